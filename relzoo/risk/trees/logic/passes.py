"""Evaluate a decision diagram and its gradient with Numba, in blocks of draws that stay within the cache."""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from relzoo.core.arrays import Array

SUM = -1  # in place of a variable, for a node that adds its two sides


@dataclass(frozen=True)
class FlatDiagram:
    """A binary decision diagram as arrays, with a row for each node, after its children.

    Rows 0 and 1 are false and true, and ``root`` is the top. A node that branches on a module has, as its
    ``variable``, minus the earlier row that is the module's own top.
    """

    variable: Array
    high: Array
    low: Array
    root: int

    @cached_property
    def events(self) -> Array:
        """The variables that it branches on."""
        variables = self.variable[2:]
        return np.flatnonzero(np.bincount(variables[variables >= 0]))

    def under(self, root: int) -> "FlatDiagram":
        """The diagram of one row, without the rows that it does not need."""
        kept = _needed(self.variable, self.high, self.low, root)
        variable = self.variable[kept]
        on_module = variable < SUM
        variable[on_module] = -np.searchsorted(kept, -variable[on_module])
        high, low = (np.searchsorted(kept, side[kept]).astype(np.int32) for side in (self.high, self.low))
        return FlatDiagram(variable, high, low, int(np.searchsorted(kept, root)))

    @cached_property
    def slots(self) -> Array:
        """Where a pass keeps each row's values. A slot is used again once no later row needs it."""
        return _slots(self.variable, self.high, self.low, self.root)


@numba.njit("UniTuple(int64, 3)(int32[:], int32[:], int32[:], int64)", cache=True)
def _inputs(variable: Array, high: Array, low: Array, node: int) -> tuple[int, int, int]:
    """The rows that one uses. False stands in for a module, where it branches on none."""
    return high[node], low[node], -variable[node] if variable[node] < SUM else 0


@numba.njit(cache=True)
def _needed(variable: Array, high: Array, low: Array, root: int) -> Array:
    """The rows under one, in order."""
    seen = np.zeros(len(low), np.bool_)
    seen[0] = seen[1] = True
    rows, waiting = [0, 1], [root]
    while waiting:
        node = waiting.pop()
        if not seen[node]:
            seen[node] = True
            rows.append(node)
            waiting.extend(_inputs(variable, high, low, node))
    return np.sort(np.array(rows))


@numba.njit(cache=True)
def _slots(variable: Array, high: Array, low: Array, root: int) -> Array:
    slots = np.full(len(low), -1, np.int32)
    slots[0], slots[1] = 0, 1
    slots[root] = min(root, 2)
    free, count = [3], 4
    for node in range(len(low) - 1, 1, -1):  # backwards, so that a row is first met at its last use
        for used in (node, *_inputs(variable, high, low, node)):
            if slots[used] < 0 and free:
                slots[used] = free.pop()
            elif slots[used] < 0:
                slots[used], count = count, count + 1
        if node != root:
            free.append(slots[node])
    return slots


@numba.njit(cache=True)
def _passes(
    diagram: tuple[Array, Array, Array, Array, int], own: Array, p: Array, moving: Array, slopes: Array
) -> Array:
    """The top probability at each column of ``p``. If ``slopes`` has rows, its derivatives are added to them.

    ``own`` holds one block of the events' values. Each row of ``moving`` has an event, and its row in ``p``.
    """
    variable, high, low, slot, root = diagram
    top, width = np.empty(p.shape[1]), own.shape[1]
    value = np.zeros((slot.max() + 1, width))
    reach = np.zeros((len(low) if len(slopes) else 0, width))
    value[1] = 1.0
    for start in range(0, p.shape[1], width):
        size = min(width, p.shape[1] - start)
        for event, row in moving:
            for at in range(size):
                own[event, at] = p[row, start + at]
        for node in range(2, len(low)):
            yes, no, here = value[slot[high[node]]], value[slot[low[node]]], value[slot[node]]
            if variable[node] == SUM:
                for at in range(size):
                    here[at] = yes[at] + no[at]
                continue
            chance = own[variable[node]] if variable[node] >= 0 else value[slot[-variable[node]]]
            for at in range(size):
                here[at] = chance[at] * yes[at] + (1 - chance[at]) * no[at]
        for at in range(size):
            top[start + at] = value[slot[root], at]
        if len(slopes):
            reach[:] = 0.0
            reach[root] = 1.0
            for node in range(len(low) - 1, 1, -1):
                event, one, other = variable[node], high[node], low[node]
                if event == SUM:
                    reach[one] += reach[node]
                    reach[other] += reach[node]
                    continue
                chance = own[event] if event >= 0 else value[-event]
                slope = slopes[event, start : start + size] if event >= 0 else reach[-event, :size]
                for at in range(size):
                    weight = reach[node, at]
                    slope[at] += weight * (value[one, at] - value[other, at])
                    reach[one, at] += weight * chance[at]
                    reach[other, at] += weight * (1 - chance[at])
    return top


def _run(flat: FlatDiagram, events: int, fixed: Array | None, p: Array, moving: Array, slopes: Array) -> Array:
    slots = np.arange(len(flat.low), dtype=np.int32) if len(slopes) else flat.slots  # the slopes need every row again
    rows = int(slots.max()) + 1
    width = min(p.shape[1], int(np.clip(2**17 // rows, 16 if rows < 2**21 else 8, 128)))
    own = np.empty((events, width))
    if fixed is not None:
        own[flat.events] = fixed[flat.events, None]
    diagram = flat.variable, flat.high, flat.low, slots, flat.root
    return _passes(diagram, own, np.ascontiguousarray(p, float), moving, slopes)


def passes(flat: FlatDiagram, p: Array, *, with_slopes: bool = False) -> tuple[Array, Array]:
    """The top probability for each column of events' probabilities; and if asked, each event's Birnbaum importance."""
    slopes = np.zeros(p.shape if with_slopes else (0, 0))
    return _run(flat, len(p), None, p, np.column_stack([flat.events, flat.events]), slopes), slopes


@numba.njit(cache=True)
def best_paths(variable: Array, high: Array, low: Array, p: Array) -> Array:
    """From each node, the greatest product of the failed events' probabilities on a path to false, and to true."""
    best = np.zeros((len(low), 2))
    best[0, 0] = best[1, 1] = 1.0
    for node in range(2, len(low)):
        passing, failing = 1.0, p[max(variable[node], 0)]
        if variable[node] < SUM:
            passing, failing = best[-variable[node], 0], best[-variable[node], 1]
        for end in range(2):
            best[node, end] = max(failing * best[high[node], end], passing * best[low[node], end])
    return best


def passes_with(flat: FlatDiagram, fixed: Array, events: list[int], values: Array) -> Array:
    """The top probability for each column of some events' values, with all the others fixed."""
    moving = np.column_stack([np.array(events, int), np.arange(len(events))])
    return _run(flat, len(fixed), fixed, values, moving, np.zeros((0, 0)))
