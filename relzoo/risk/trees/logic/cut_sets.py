"""Minimal cut sets, by Rauzy's method, as a diagram whose paths they are. Negated events are left out of them."""

import heapq
import sys

import numpy as np

from relzoo.core.arrays import Array
from relzoo.risk.trees.logic.passes import SUM, Flat, best_paths


class _TooLargeError(Exception):
    """The search has used up its steps."""


class _Families:
    """Families of sets, as a zero-suppressed diagram: 0 is no set, and 1 the empty set alone."""

    def __init__(self, levels: int, steps: int) -> None:
        self.rows: list[tuple[int, int, int]] = [(levels, 0, 0), (levels, 1, 1)]
        self._positions: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}
        self._steps = steps

    def node(self, level: int, high: int, low: int) -> int:
        if not high:
            return low
        if (row := (level, high, low)) not in self._positions:
            self._positions[row] = len(self.rows)
            self.rows.append(row)
        return self._positions[row]

    def without(self, sets: int, others: int) -> int:
        """Those of some sets that hold none of the others, which are minimal."""
        if not sets or others in (1, sets):
            return 0
        if not others or sets == 1:
            return sets
        if (key := sets << 32 | others) in self._known:
            return self._known[key]
        if len(self._known) > self._steps:
            raise _TooLargeError
        (level, high, low), (other_level, other_high, other_low) = self.rows[sets], self.rows[others]
        if level > other_level:
            found = self.without(sets, other_low)
        elif level < other_level:
            found = self.node(level, self.without(high, others), self.without(low, others))
        else:
            kept = self.without(self.without(high, other_high), other_low)
            found = self.node(level, kept, self.without(low, other_low))
        self._known[key] = found
        return found


def minimal(flat: Flat, order: Array, steps: int) -> tuple[int, Flat] | None:
    """The number of minimal cut sets, and their diagram; None if that takes more than so many steps."""
    if len(flat.low) > steps / 4:
        return None
    levels = {int(variable): level for level, variable in enumerate(order)}
    families = _Families(len(order), steps)
    rows = list(zip(flat.variable.tolist(), flat.high.tolist(), flat.low.tolist()))
    known: dict[tuple[int, int, int], int] = {}

    def sets_of(node: int, if_true: int, if_false: int) -> int:
        """The cut sets of a node, where its diagram's two ends lead on to these families."""
        if node <= 1:
            return if_true if node else if_false
        if (key := (node, if_true, if_false)) not in known:
            if len(known) > steps / 4:
                raise _TooLargeError
            variable, high, low = rows[node]
            with_it, without_it = sets_of(high, if_true, if_false), sets_of(low, if_true, if_false)
            if variable < SUM:
                known[key] = sets_of(-variable, with_it, without_it)
            else:
                known[key] = families.node(levels[variable], families.without(with_it, without_it), without_it)
        return known[key]

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 4 * len(order))
    try:
        top = sets_of(flat.root, 1, 0)
    except _TooLargeError:
        return None
    finally:
        sys.setrecursionlimit(limit)
    counts = [0, 1]
    for _, high, low in families.rows[2:]:
        counts.append(counts[high] + counts[low])
    level, highs, lows = np.ascontiguousarray(np.array(families.rows, np.int32).T)
    variables = np.r_[order, 0].astype(np.int32)[level]
    return counts[top], Flat(variables, highs, lows, top)


def leading_sets(minimal: Flat, probabilities: Array, count: int) -> list[tuple[float, list[int]]]:
    """The most probable cut sets, best first, by a search that knows the best ending from each node."""
    best = best_paths(minimal.variable, minimal.high, minimal.low, probabilities)
    found: list[tuple[float, list[int]]] = []
    queue: list[tuple[float, int, int, float, list[int]]] = [(0.0, 0, minimal.root, 1.0, [])] if minimal.root else []
    while queue and len(found) < count:
        _, _, node, so_far, events = heapq.heappop(queue)
        while node > 1:
            at = int(minimal.variable[node])
            high = int(minimal.high[node])
            low = int(minimal.low[node])
            ways = [(so_far * probabilities[at], high, [*events, at]), (so_far, low, events)]
            (so_far, node, events), *others = sorted(
                (way for way in ways if way[1]), key=lambda way: -way[0] * best[way[1]]
            )
            for chance, child, taken in others:
                heapq.heappush(queue, (-chance * best[child], len(taken), child, chance, taken))
        found.append((float(so_far), events))
    return found
