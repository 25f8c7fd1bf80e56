"""A tree as a binary decision diagram from oxidd, and that diagram as arrays."""

import heapq
import operator
import tempfile
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from oxidd.bdd import BDDManager
from oxidd.util import BooleanOperator, DDMemoryError

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.risk.trees.groups import sets_of
from relzoo.risk.trees.mef import EVENTS, Definition, Model, children, unsupported
from relzoo.risk.trees.passes import best_paths

MAX_NODES = 2**23
MAX_EVENTS = 20_000
MAX_FOR_CUT_SETS = 200_000_000  # nodes times events


@dataclass(frozen=True)
class Variable:
    """A basic event; or for a common-cause group, a set of its members that fail together."""

    name: str
    source: Definition
    members: tuple[str, ...] = ()


@dataclass(frozen=True)
class Flat:
    """One row a node, after its children. Rows 0 and 1 are false and true, and ``root`` is the top."""

    variable: Array
    high: Array
    low: Array
    root: int


def flattened(function: Any) -> Flat:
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
    columns = np.array(header[".ids"], np.int32)[rows[:, 1]], row_of[rows[:, 2]], row_of[rows[:, 3]]
    variable, high, low = (np.r_[np.zeros(2, np.int32), column] for column in columns)
    return Flat(variable, high, low, int(row_of[int(header[".rootids"][0])]))


class Diagram:
    """Variables are in the order of a depth-first visit."""

    def __init__(self, model: Model, top: Definition) -> None:
        events, self._model, self.coherent = model.in_order([top]), model, True
        self.variables = _variables(events)
        self._manager = BDDManager(MAX_NODES, 2**20, 1)
        self._manager.add_vars(len(self.variables))
        self._functions: dict[Definition, Any] = {}
        try:
            self._function = self._built(events)
        except DDMemoryError as error:
            raise InputError(
                f"The {top} outgrows the limit of {MAX_NODES:,} nodes. Quantify independent parts of it with --top."
            ) from error
        self.flat = flattened(self._function)

    def _built(self, events: list[Definition]) -> Any:
        by_source: dict[Definition, list[tuple[int, Variable]]] = {}
        for at, variable in enumerate(self.variables):
            by_source.setdefault(variable.source, []).append((at, variable))
        last_use = {used: gate for gate in events if gate.sort == "gate" for used in self._model.used_by(gate)}
        for event in events:
            if event.sort == "basic-event":
                own = [
                    at
                    for at, each in by_source[event.group or event]
                    if not event.group or event.element.get("name") in each.members
                ]
                self._functions[event] = reduce(operator.or_, map(self._manager.var, reversed(own)))
                continue
            if (body := event.body) is None or (event.sort == "house-event" and body.tag != "constant"):
                raise InputError(
                    f"The {event} needs {'a formula' if event.sort == 'gate' else 'a constant, true or false'}."
                )
            self._functions[event] = self._formula(body, event)
            for used in self._model.used_by(event):  # so that its nodes can be freed
                if last_use[used] is event:
                    self._functions.pop(used, None)
        return self._functions.pop(events[-1])

    def _formula(self, element: Element, gate: Definition) -> Any:
        tag, true = element.tag, self._manager.true()
        if tag in ("event", *EVENTS):
            return self._functions[self._model.referred_to(element, gate)]
        if tag == "constant" and element.get("value") in ("true", "false"):
            return true if element.get("value") == "true" else ~true
        if tag not in ("and", "or", "not", "xor", "atleast", "nand", "nor"):
            raise unsupported(
                element, f"the {gate}", "Use and, or, not, xor, atleast, nand, nor, or a constant true or false."
            )
        inputs = [self._formula(child, gate) for child in reversed(children(element))]  # from the last variable up
        if not inputs or len(inputs) != {"not": 1, "xor": 2}.get(tag, len(inputs)):
            raise InputError(f"In the {gate}, <{tag}> cannot have {len(inputs)} inputs.")
        self.coherent &= tag in ("and", "or", "atleast")
        if tag != "atleast":
            joined = reduce(
                {"and": operator.and_, "nand": operator.and_, "xor": operator.xor}.get(tag, operator.or_), inputs
            )
            return ~joined if tag.startswith("n") else joined
        if not (least := element.get("min", "")).isdecimal() or not 1 <= int(least) <= len(inputs):
            raise InputError(f"In the {gate}, <atleast> needs a min from 1 to its {len(inputs)} inputs.")
        so_many = [true, *[~true] * int(least)]
        for each in inputs:
            so_many[1:] = [more | (each & fewer) for fewer, more in pairwise(so_many)]
        return so_many[-1]

    def minimal(self) -> tuple[int, Flat] | None:
        """The number of minimal cut sets, and the diagram whose paths they are; None if that is too large.

        A cut set has no negated events, so the function is first made monotone.
        """
        if len(self.flat.low) * len(self.variables) > MAX_FOR_CUT_SETS:
            return None
        function, variables = self._function, [self._manager.var(at) for at in reversed(range(len(self.variables)))]

        def without(whole: Any, variable: Any) -> Any:
            return whole.apply_exists(BooleanOperator.AND, ~variable, variable)

        try:
            for variable in variables if not self.coherent else ():
                function |= without(function, variable)
            least = function
            for variable in variables:
                least &= ~(variable & without(function, variable))
        except DDMemoryError:
            return None
        return least.sat_count(len(variables)), flattened(least)


def _variables(events: list[Definition]) -> list[Variable]:
    found: list[Variable] = []
    for source in dict.fromkeys(event.group or event for event in events if event.sort == "basic-event"):
        if source.sort == "basic-event":
            found.append(Variable(source.name, source))
        else:
            found += [Variable(f"[{' '.join(members)}]", source, members) for members in reversed(sets_of(source))]
    if len(found) > MAX_EVENTS:
        raise InputError(f"The tree has {len(found):,} basic events, and the limit is {MAX_EVENTS:,}.")
    return found


def leading_sets(minimal: Flat, probabilities: Array, count: int) -> list[tuple[float, list[int]]]:
    """The most probable cut sets, best first, by a search that knows the best ending from each node."""
    best = best_paths(minimal.variable, minimal.high, minimal.low, probabilities)
    found: list[tuple[float, list[int]]] = []
    queue: list[tuple[float, int, int, float, list[int]]] = [(0.0, 0, minimal.root, 1.0, [])] if minimal.root else []
    while queue and len(found) < count:
        _, _, node, so_far, events = heapq.heappop(queue)
        while node > 1:
            at, high, low = int(minimal.variable[node]), int(minimal.high[node]), int(minimal.low[node])
            ways = [(so_far * probabilities[at], high, [*events, at]), (so_far, low, events)]
            (so_far, node, events), *others = sorted(
                (way for way in ways if way[1]), key=lambda way: -way[0] * best[way[1]]
            )
            for chance, child, taken in others:
                heapq.heappush(queue, (-chance * best[child], len(taken), child, chance, taken))
        found.append((float(so_far), events))
    return found
