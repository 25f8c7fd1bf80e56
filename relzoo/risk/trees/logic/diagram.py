"""Formulas as binary decision diagrams from oxidd, and those diagrams as arrays."""

import operator
import os
import tempfile
from collections.abc import Iterator, Sequence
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
from relzoo.risk.trees.logic.passes import SUM, Flat
from relzoo.risk.trees.logic.terms import Term

MAX_NODES = 2**23
_STACK = "OXIDD_STACK_SIZE", str(2**26)  # by default each manager reserves a gigabyte for its one worker


def _flattened(function: BDDFunction, order: Array) -> Flat:
    """Through oxidd's own export, which is far quicker than a walk from Python."""
    if not function.satisfiable() or function.valid():
        return Flat(none := np.zeros(2, np.int32), none, none, int(function.valid()))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "diagram"
        function.manager.export_dddmp(path, [function], ascii=True)
        with path.open() as file:
            header = {line.split()[0]: line.split()[1:] for line in iter(file.readline, ".nodes\n")}
            leaves = dict(file.readline().split()[1::-1] for _ in range(2))
            rows = pd.read_csv(
                file, sep=" ", header=None, nrows=int(header[".nnodes"][0]) - 2, dtype=np.int32
            ).to_numpy()
    row_of = np.arange(-1, len(rows) + 2, dtype=np.int32)
    row_of[[int(leaves["F"]), int(leaves["T"])]] = 0, 1
    columns = order[np.array(header[".ids"], np.int32)[rows[:, 1]]], row_of[rows[:, 2]], row_of[rows[:, 3]]
    variable, high, low = (np.r_[np.zeros(2, np.int32), column] for column in columns)
    return Flat(variable, high, low, int(row_of[int(header[".rootids"][0])]))


@dataclass(frozen=True)
class Diagrams:
    """The diagram of each root, and the variables in the order that they all have."""

    flats: dict[int, Flat]
    order: Array

    def of_sum(self, terms: Sequence[Term]) -> Flat:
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
                rows.append(np.array([flat.variable, *moved])[:, 2:])
                size += len(flat.low) - 2
            top = flat.root + starts[term.root] if flat.root > 1 else flat.root
            for variable, low in [*((factor, 0) for factor in term.factors), (SUM, total)]:
                rows.append(np.array([[variable], [top], [low]]))
                top, size = size, size + 1
            total = top
        variable, high, low_sides = np.ascontiguousarray(np.hstack(rows), np.int32)
        return Flat(variable, high, low_sides, total)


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


def _built(graph: Graph, roots: Sequence[int], visit: list[int], nodes: int) -> Diagrams | None:
    """With the variables in the order of a visit; None if that takes more than so many nodes."""
    order = np.array([graph.nodes[at].number for at in visit if graph.nodes[at].operation == "variable"], np.int32)
    levels = {int(variable): level for level, variable in enumerate(order)}
    last_use = {used: at for at in visit for used in graph.nodes[at].inputs} | dict.fromkeys(roots, -1)
    manager = _manager(nodes)
    functions = dict[int, BDDFunction]()
    manager.add_vars(len(order))
    try:
        for at in visit:
            node = graph.nodes[at]
            if node.operation == "variable":
                functions[at] = manager.var(levels[node.number])
                continue
            functions[at] = _function(manager, node, [functions[used] for used in node.inputs])
            for used in set(node.inputs):  # so that its nodes can be freed
                if last_use[used] == at:
                    del functions[used]
    except DDMemoryError:
        return None
    return Diagrams({root: _flattened(functions[root], order) for root in set(roots)}, order)


def _visits(graph: Graph, roots: Sequence[int]) -> Iterator[list[int]]:
    """Depth first: as written, with the smaller inputs first, and with the larger first."""
    yield (as_written := graph.under(roots))
    sizes: dict[int, float] = {}
    for at in as_written:
        sizes[at] = min(sum(sizes[used] for used in graph.nodes[at].inputs), 1e300) or 1.0
    yield graph.under(roots, sizes.__getitem__)
    yield graph.under(roots, lambda at: -sizes[at])


def diagrams_of(graph: Graph, roots: Sequence[int], share: float) -> Diagrams | None:
    """Under the first order of the variables that needs at most a share of the limit on nodes."""
    nodes = max(int(share * MAX_NODES), 64)
    return next(filter(None, (_built(graph, roots, visit, nodes) for visit in _visits(graph, roots))), None)
