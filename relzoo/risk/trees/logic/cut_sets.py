"""The number of minimal cut sets, by Rauzy's method. Negated events are left out of them."""

import sys

from relzoo.core.arrays import Array
from relzoo.risk.trees.logic.passes import SUM, FlatDiagram


class _TooLargeError(Exception):
    """The search has used up its steps."""


class _ZDD:
    """Families of sets, as a zero-suppressed decision diagram: 0 is no set, and 1 the empty set alone."""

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
        """Rauzy's ``without``: the sets that contain none of the others, which are minimal."""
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


def count_minimal(flat: FlatDiagram, order: Array, steps: int) -> int | None:
    """The number of minimal cut sets; None if that takes more than so many steps."""
    if len(flat.low) > steps / 4:
        return None
    levels = {int(variable): level for level, variable in enumerate(order)}
    families = _ZDD(len(order), steps)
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
    return counts[top]
