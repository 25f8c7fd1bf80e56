"""Formulas as binary decision diagrams from oxidd, and those diagrams as arrays."""

import operator
import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from relzoo.core.arrays import Array
from relzoo.risk.trees.logic.formulas import Graph, Node
from relzoo.risk.trees.logic.modules import TOP, enclosing
from relzoo.risk.trees.logic.passes import SUM, FlatDiagram
from relzoo.risk.trees.logic.terms import Term

MAX_NODES = 2**23
_ORDERS = (0, 1, -1)  # of a gate's inputs, by their size: as written, the smaller first, and the larger first
_STACK = "OXIDD_STACK_SIZE", str(2**26)  # by default each manager reserves a gigabyte for its one worker


def _exported(functions: list[BDDFunction]) -> tuple[FlatDiagram, list[int]]:
    """One table of these functions' nodes, lowest level first, and each function's row. No function is a constant.

    Each node has its level in place of a variable. oxidd's own export is far quicker than a walk from Python.
    """
    if not functions:
        return FlatDiagram(none := np.zeros(2, np.int32), none, none, 0), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "diagram"
        functions[0].manager.export_dddmp(path, functions, ascii=True)
        with path.open() as file:
            header = {line.split()[0]: line.split()[1:] for line in iter(file.readline, ".nodes\n")}
            leaves = dict(file.readline().split()[1::-1] for _ in range(2))
            size = int(header[".nnodes"][0]) - 2
            rows = pd.read_csv(file, sep=" ", header=None, nrows=size, dtype=np.int32).to_numpy()
    row_of = np.arange(-1, len(rows) + 2, dtype=np.int32)
    row_of[[int(leaves["F"]), int(leaves["T"])]] = 0, 1
    columns = np.array(header[".ids"], np.int32)[rows[:, 1]], row_of[rows[:, 2]], row_of[rows[:, 3]]
    variable, high, low = (np.r_[np.zeros(2, np.int32), column] for column in columns)
    return FlatDiagram(variable, high, low, 0), row_of[np.array(header[".rootids"], int)].tolist()


def _is_constant(function: BDDFunction) -> bool:
    return function.valid() or not function.satisfiable()


def _flattened(
    graph: Graph, functions: dict[int, BDDFunction], levels: list[int], roots: Sequence[int]
) -> dict[int, FlatDiagram]:
    """The diagram of each root. ``functions`` has those of the roots and modules, and ``levels`` each level's node."""
    open_ = {at: function for at, function in functions.items() if not _is_constant(function)}
    table, tops = _exported(list(open_.values()))
    row_of = {at: int(function.valid()) for at, function in functions.items()} | dict(zip(open_, tops))
    labels = [-row_of[at] if graph.nodes[at].inputs else graph.nodes[at].number for at in levels]
    table.variable[2:] = np.array(labels, np.int32)[table.variable[2:]]
    return {root: table.under(row_of[root]) for root in roots}


@dataclass(frozen=True)
class Diagrams:
    """The diagram of each root, and the variables in the order that they all have."""

    flats: dict[int, FlatDiagram]
    order: Array

    def of_sum(self, terms: Sequence[Term]) -> FlatDiagram:
        """One diagram for a sum. A factor is a node whose other side is false, and so multiplies."""
        if len(terms) == 1 and not terms[0].factors:
            return self.flats[terms[0].root]
        rows = [np.zeros((3, 2), np.int32)]
        size = 2
        total = 0
        starts = dict[int, int]()
        for term in terms:
            flat = self.flats[term.root]
            if term.root not in starts:
                starts[term.root] = shift = size - 2
                moved = [np.where(side > 1, side + shift, side) for side in (flat.high, flat.low)]
                branches_on = np.where(flat.variable < SUM, flat.variable - shift, flat.variable)
                rows.append(np.array([branches_on, *moved])[:, 2:])
                size += len(flat.low) - 2
            top = flat.root + starts[term.root] if flat.root > 1 else flat.root
            for variable, low in [*((factor, 0) for factor in term.factors), (SUM, total)]:
                rows.append(np.array([[variable], [top], [low]]))
                top, size = size, size + 1
            total = top
        variable, high, low_sides = np.ascontiguousarray(np.hstack(rows), np.int32)
        return FlatDiagram(variable, high, low_sides, total)


def _manager(nodes: int) -> BDDManager:
    stated = _STACK[0] in os.environ
    os.environ.setdefault(*_STACK)
    try:
        return BDDManager(nodes, min(nodes, 2**20), 1)
    finally:
        if not stated:
            del os.environ[_STACK[0]]


def _function(manager: BDDManager, node: Node, inputs: list[BDDFunction]) -> BDDFunction:
    inputs.sort(key=lambda each: -(each.node_level() or 0))  # from the last variable up, so that each step is short
    if node.operation in ("false", "true"):
        return manager.true() if node.operation == "true" else manager.false()
    if node.operation == "not":
        return ~inputs[0]
    if node.operation != "atleast":
        return reduce({"and": operator.and_, "or": operator.or_, "xor": operator.xor}[node.operation], inputs)
    so_many = [manager.true(), *[manager.false()] * node.number]
    for each in inputs:
        so_many[1:] = [each.ite(fewer, more) for fewer, more in pairwise(so_many)]
    return so_many[-1]


def _levels(graph: Graph, visit: list[int], around: dict[int, int]) -> list[int]:
    """The variables and modules, in the order of a visit within each module, and with a module's own below it."""
    modules = set(around.values())
    depth = {TOP: 0} | {at: place for place, at in enumerate(reversed(visit), 1)}
    chosen = [at for at in visit if at in modules or graph.nodes[at].operation == "variable"]
    return sorted(chosen, key=lambda at: depth[around[at]])


def _build(graph: Graph, roots: Sequence[int], visit: list[int], around: dict[int, int], nodes: int) -> Diagrams | int:
    """Build the diagrams with the variables in the order of ``visit``. Past the limit, return the module at fault."""
    modules = set(around.values())
    levels = {at: level for level, at in enumerate(_levels(graph, visit, around))}
    last_use = {used: at for at in visit for used in graph.nodes[at].inputs} | dict.fromkeys(roots, -1)
    manager = _manager(nodes)
    manager.add_vars(len(levels))
    functions = dict[int, BDDFunction]()
    apart = dict[int, BDDFunction]()
    for at in visit:
        node = graph.nodes[at]
        try:
            if node.operation == "variable":
                functions[at] = manager.var(levels[at])
                continue
            functions[at] = _function(manager, node, [functions[used] for used in node.inputs])
            if at in modules:  # above here it is one variable
                apart[at] = functions[at]
                functions[at] = apart[at] if _is_constant(apart[at]) else manager.var(levels[at])
        except DDMemoryError:
            return at if at in modules else around[at]
        for used in set(node.inputs):  # so that its nodes can be freed
            if last_use[used] == at:
                del functions[used]
    order = np.array([graph.nodes[at].number for at in visit if graph.nodes[at].operation == "variable"], np.int32)
    return Diagrams(_flattened(graph, apart | {root: functions[root] for root in roots}, list(levels), roots), order)


def diagrams_of(graph: Graph, roots: Sequence[int], share: float) -> Diagrams | None:
    """Build each root's diagram, trying further variable orders for any module that outgrows a share of the limit."""
    nodes = max(int(share * MAX_NODES), 64)
    around = enclosing(graph, roots)
    sizes: dict[int, float] = {}
    for at in graph.descendants(roots):
        sizes[at] = min(sum(sizes[used] for used in graph.nodes[at].inputs), 1e300) or 1.0
    tried = Counter[int]()
    while max(tried.values(), default=0) < len(_ORDERS):
        visit = graph.descendants(roots, lambda at: _ORDERS[tried[around[at]]] * sizes[at])
        if isinstance(built := _build(graph, roots, visit, around, nodes), Diagrams):
            return built
        tried[built] += 1
    return None
