"""Passes over a flat diagram, for blocks of draws that stay within the cache."""

from dataclasses import dataclass

import numba
import numpy as np

from relzoo.core.arrays import Array

SUM = -1  # in place of a variable, for a node that adds its two sides


@dataclass(frozen=True)
class Flat:
    """One row a node, after its children. Rows 0 and 1 are false and true, and ``root`` is the top.

    A node that branches on a module has, as its ``variable``, minus the earlier row that is the module's own top.
    """

    variable: Array
    high: Array
    low: Array
    root: int

    def under(self, root: int) -> "Flat":
        """The diagram of one row, without the rows that it does not need."""
        kept = _needed(self.variable, self.high, self.low, root)
        row_of = np.cumsum(kept, dtype=np.int32) - 1
        variable = self.variable[kept]
        on_module = variable < SUM
        variable[on_module] = -row_of[-variable[on_module]]
        return Flat(variable, row_of[self.high[kept]], row_of[self.low[kept]], int(row_of[root]))


@numba.njit(cache=True)
def _needed(variable: Array, high: Array, low: Array, root: int) -> Array:
    needed = np.zeros(len(low), np.bool_)
    needed[0] = needed[1] = needed[root] = True
    for node in range(root, 1, -1):
        if needed[node]:
            needed[high[node]] = needed[low[node]] = True
            if variable[node] < SUM:
                needed[-variable[node]] = True
    return needed


@numba.njit(cache=True)
def _passes(variable: Array, high: Array, low: Array, root: int, p: Array, width: int, slopes: Array) -> Array:
    """The top probability at each column of ``p``. If ``slopes`` has rows, its derivatives are added to them."""
    top = np.empty(p.shape[1])
    value = np.zeros((len(low), width))
    reach = np.zeros((len(low) if len(slopes) else 0, width))
    own = np.zeros((len(p), width))
    value[1] = 1.0
    for start in range(0, p.shape[1], width):
        size = min(width, p.shape[1] - start)
        for event in range(len(p)):
            for at in range(size):
                own[event, at] = p[event, start + at]
        for node in range(2, len(low)):
            if variable[node] == SUM:
                for at in range(size):
                    value[node, at] = value[high[node], at] + value[low[node], at]
                continue
            chance = own[variable[node]] if variable[node] >= 0 else value[-variable[node]]
            yes, no, here = value[high[node]], value[low[node]], value[node]
            for at in range(size):
                here[at] = chance[at] * yes[at] + (1 - chance[at]) * no[at]
        for at in range(size):
            top[start + at] = value[root, at]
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


def passes(flat: Flat, p: Array, *, with_slopes: bool = False) -> tuple[Array, Array]:
    """The top probability for each column of events' probabilities; and if asked, each event's Birnbaum importance."""
    slopes = np.zeros(p.shape if with_slopes else (0, 0))
    width = min(p.shape[1], int(np.clip(2**17 // len(flat.low), 16 if len(flat.low) < 2**21 else 8, 128)))
    return _passes(flat.variable, flat.high, flat.low, flat.root, np.ascontiguousarray(p, float), width, slopes), slopes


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


def passes_with(flat: Flat, fixed: Array, events: list[int], values: Array) -> Array:
    """The top probability for each column of some events' values, with all the others fixed."""
    found, width = [], max(1, 2**20 // len(fixed))
    p = np.repeat(fixed[:, None], min(width, values.shape[1]), axis=1)
    for start in range(0, values.shape[1], width):
        part = values[:, start : start + width]
        p[events, : part.shape[1]] = part
        found.append(passes(flat, p[:, : part.shape[1]])[0])
    return np.concatenate(found)
