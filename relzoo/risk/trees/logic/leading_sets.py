"""The most probable minimal cut sets of a sum of terms, by a best-first search of their decision diagrams.

Each minimal cut set is the failed events of one path to true. A set is no less probable than any that holds it, so
it is found first, and a path can be dropped once it holds a set that has been found. The search needs no list of all
the sets, so it serves a model of any size.
"""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from relzoo.core.arrays import Array
from relzoo.risk.trees.logic.passes import SUM, FlatDiagram, best_paths
from relzoo.risk.trees.logic.terms import Term

MAX_STEPS = 1_000_000
_LEAST = 1e-30  # stands in for a probability of 0, so that such sets come last


class CutSet(NamedTuple):
    """``term`` is a position among the terms, and ``events`` are positions among the variables."""

    term: int
    events: frozenset[int]


@dataclass(frozen=True)
class _Return:
    """Where a path goes on from false and from true at the end of a module, and the best that it can then reach."""

    nodes: tuple[int, int]
    best: tuple[float, float]
    outer: "_Return | None"


@dataclass(order=True)
class _Path:
    rank: tuple[float, int, int]
    term: int = field(compare=False)
    node: int = field(compare=False)
    then: _Return = field(compare=False)
    probability: float = field(compare=False)
    events: frozenset[int] = field(compare=False)


_END = _Return((0, 1), (0.0, 1.0), None)


def leading_sets(flats: Mapping[int, FlatDiagram], terms: Sequence[Term], values: Array) -> Iterator[CutSet]:
    """Each minimal cut set, from the most probable down, until the search has used up its steps."""
    values = np.maximum(values, _LEAST)
    roots = {term.root: flats[term.root] for term in terms}
    best = {root: best_paths(flat.variable, flat.high, flat.low, np.r_[values, 0]) for root, flat in roots.items()}
    found: list[list[frozenset[int]]] = [[] for _ in terms]
    queue: list[_Path] = []
    clock = count()

    def reach(term: int, node: int, then: _Return) -> float:
        to_false, to_true = best[terms[term].root][node].tolist()
        return max(to_false * then.best[0], to_true * then.best[1])

    def push(term: int, node: int, then: _Return, probability: float, events: frozenset[int]) -> None:
        if bound := probability * reach(term, node, then):
            rank = -float(f"{bound:.10e}"), len(events), -next(clock)  # equal but for rounding: the smaller set first
            heapq.heappush(queue, _Path(rank, term, node, then, probability, events))

    for at, term in enumerate(terms):
        push(at, roots[term.root].root, _END, float(np.prod(values[list(term.factors)])), frozenset())
    for _ in range(MAX_STEPS):
        if not queue:
            return
        path = heapq.heappop(queue)
        at, node, then = path.term, path.node, path.then
        if any(each <= path.events for each in found[at]):
            continue
        if node <= 1 and then.outer is None:
            found[at].append(path.events)
            yield CutSet(at, path.events)
        elif node <= 1 and then.outer:
            push(at, then.nodes[node], then.outer, path.probability, path.events)
        else:
            flat = roots[terms[at].root]
            variable, high, low = int(flat.variable[node]), int(flat.high[node]), int(flat.low[node])
            if variable < SUM:
                inner = _Return((low, high), (reach(at, low, then), reach(at, high, then)), then)
                push(at, -variable, inner, path.probability, path.events)
            else:
                push(at, high, then, path.probability * values[variable], path.events | {variable})
                push(at, low, then, path.probability, path.events)
