"""Modules: formulas whose events play no part in anything else, so that each can be solved apart."""

from collections.abc import Sequence
from itertools import count

from relzoo.risk.trees.logic.formulas import Graph

TOP = -1  # in place of a module, for what lies in none


def _dates(graph: Graph, roots: Sequence[int]) -> tuple[dict[int, int], dict[int, int], dict[int, int]]:
    """When a depth-first walk enters each node, when it leaves it, and when it last meets it."""
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}
    clock = count()
    waiting = [(root, False) for root in roots]
    while waiting:
        at, leaving = waiting.pop()
        last[at] = next(clock)
        if leaving:
            left[at] = last[at]
        elif at not in entered:
            entered[at] = last[at]
            waiting += [(at, True), *((each, False) for each in graph.nodes[at].inputs)]
    return entered, left, last


def enclosing(graph: Graph, roots: Sequence[int]) -> dict[int, int]:
    """The smallest module around each node, by Dutuit and Rauzy's (1996) method.

    A formula is a module if all that lies under it is met only between entering it and leaving it. No root is taken as
    one. Nor is anything under a negation, since one less a probability near 1 would have lost its digits.
    """
    entered, left, last = _dates(graph, roots)
    earliest: dict[int, int] = {}
    latest: dict[int, int] = {}
    modules = set()
    for at in left:
        inputs = graph.nodes[at].inputs
        earliest[at] = min([entered[at], *(earliest[each] for each in inputs)])
        latest[at] = max([left[at], *(max(latest[each], last[each]) for each in inputs)])
        if len(inputs) > 1 and (earliest[at], latest[at]) == (entered[at], left[at]):
            modules.add(at)
    negations = [at for at in left if graph.nodes[at].operation in ("not", "xor")]
    modules.difference_update(roots, graph.descendants(each for at in negations for each in graph.nodes[at].inputs))
    found = dict.fromkeys(roots, TOP)
    for at in reversed(left):
        found |= dict.fromkeys(graph.nodes[at].inputs, at if at in modules else found[at])
    return found
