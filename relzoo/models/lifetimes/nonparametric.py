"""The survival curve that assumes no family: Kaplan-Meier's, or Turnbull's where failures are only bounded."""

from dataclasses import dataclass

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.models.lifetimes.reading.records import bounds, units_before


@dataclass(frozen=True)
class StepCurve:
    """Survival falls to ``survival`` somewhere from ``start`` to ``end``. It is conditional on the first entry."""

    name: str
    start: Array
    end: Array
    survival: Array

    def plotting_positions(self) -> tuple[Array, Array]:
        """The times and cumulative hazards of the points on probability paper.

        A step at a known time is plotted halfway up. One within an interval is complete by the interval's end.
        """
        midway = (np.r_[1, self.survival][:-1] + self.survival) / 2
        survived = np.where(self.end > np.nextafter(self.start, np.inf), self.survival, midway)
        shown = survived > 1e-9
        return self.end[shown], -np.log(survived[shown].clip(max=1 - 1e-12))


def survival_curve(rows: Columns) -> StepCurve:
    """The nonparametric estimate, from distinct rows with their counts."""
    (lower, upper) = bounds(rows)
    count = rows["count"]
    entry, exact = rows.get("entry", 0 * lower), lower == upper
    if (exact | np.isinf(upper)).all():
        times, position = np.unique(lower[exact], return_inverse=True)
        at_risk = units_before(entry, count, times, "left") - units_before(lower, count, times, "left")
        return StepCurve(
            "Kaplan-Meier", times, times, np.cumprod(1 - np.bincount(position, count[exact], len(times)) / at_risk)
        )
    return _turnbull(np.where(exact, np.nextafter(lower, 0), lower), upper, entry, count)


def _turnbull(lower: Array, upper: Array, entry: Array, count: Array) -> StepCurve:
    """Self-consistency, on the intervals that run from a lower bound to the next upper bound or entry."""
    starts = np.unique(lower)
    ends = np.unique(np.r_[upper, entry[entry > 0]])
    end = ends[np.searchsorted(ends, starts, side="right")]
    innermost = np.r_[end[1:] != end[:-1], True]
    start, end = starts[innermost], end[innermost]
    first = np.searchsorted(start, lower)
    after = np.searchsorted(end, upper, side="right")
    entered = np.searchsorted(start, entry)
    size = len(start) + 1
    mass = np.full(len(start), 1 / len(start))
    for _ in range(int(np.clip(5e7 // len(lower), 200, 5000))):
        tail = np.r_[np.cumsum(mass[::-1])[::-1], 0.0]
        seen = count / (tail[first] - tail[after]).clip(1e-300)
        unseen = count / tail[entered].clip(1e-300)
        share = np.cumsum(
            np.bincount(first, seen, size) - np.bincount(after, seen, size) - np.bincount(entered, unseen, size)
        )
        updated = mass * (share[:-1] + unseen.sum()).clip(0)
        mass, before = updated / updated.sum(), mass
        if np.abs(mass - before).max() < 1e-9:
            break
    kept = np.isfinite(end) & (mass > 1e-7 / count.sum())
    return StepCurve("Turnbull", start[kept], end[kept], (1 - np.cumsum(mass)).clip(0)[kept])
