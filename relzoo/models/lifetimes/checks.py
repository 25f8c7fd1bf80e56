"""Tests of a lifetime family's shape: its hazard, which censoring does not blunt, and its upper tail."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.models.lifetimes.reading.records import bounds

if TYPE_CHECKING:
    from relzoo.models.lifetimes.censoring import Lifetimes

LEVEL = 0.04
EXTREME = 0.01
LEAST_FAILURES = 12
_CELLS = 12


@dataclass(frozen=True)
class HazardWords:
    """How the check of the hazard speaks of the events that it counts."""

    subject: str = "Failures by age"
    remedy: str = "The hazard may not have this family's shape. Look for two causes or two populations, or try another."
    question: str = "Do failures come at the ages expected?"


OF_FAILURES = HazardWords()


def _by_age(family: "Lifetimes", p: Columns) -> tuple[Array, Array, Array, Array] | None:
    """Bin the failures by age. Returns the edges, the counts, and at each draw the counts' means and variances."""
    rows = family.grouping[0]
    times, upper = bounds(rows)
    count = rows["count"]
    exact = times == upper
    found = np.isfinite(upper) & ~exact  # failed by an inspection
    seen = np.where(found, upper, times)
    entry = rows.get("entry", 0 * times)
    if (inspections := family.inspections) is not None and len(inspections) <= 200:
        edges = np.r_[0, inspections]
        failed = np.bincount(np.searchsorted(inspections, upper[found]), count[found], len(inspections))
        at_risk = np.array([count[(entry <= start) & (seen >= end)].sum() for start, end in pairwise(edges)])
        chance = -np.expm1(np.diff(family.at_times("log_survival", p, edges)))
        return edges, failed, at_risk * chance, at_risk * chance * (1 - chance)
    if found.any():
        if exact.any() or (times > entry)[found].any() or len(times) > 20_000:
            return None
        # Each unit was inspected once, so it is a trial of whether it had failed by then.
        ends = np.unique(np.quantile(seen, np.arange(1, _CELLS + 1) / _CELLS, weights=count, method="inverted_cdf"))
        members = (np.searchsorted(ends, seen)[:, None] == np.arange(len(ends))) * count[:, None]
        chance = -np.expm1(family.at_times("log_survival", p, seen) - family.at_times("log_survival", p, entry))
        return np.r_[0, ends], found @ members, chance @ members, chance * (1 - chance) @ members
    # Each cut lies midway between two failures, so that no cell ends on a failure by design.
    ages, position = np.unique(times[exact], return_inverse=True)
    so_far = np.cumsum(np.bincount(position, count[exact]))
    cells = min(_CELLS, int(so_far[-1] // 3))
    last = np.unique(np.searchsorted(so_far, so_far[-1] * np.arange(1, cells) / cells))
    last = last[last < len(ages) - 1]
    edges = np.r_[0, np.sqrt(ages[last]) * np.sqrt(ages[last + 1]), times.max()]
    at_edges = -family.at_times("log_survival", p, edges)
    below = np.zeros((len(p[family.arguments[0]]), len(edges)))
    for block in blocks(len(times), len(at_edges)):
        for ends, sign in ((times[block], 1), (entry[block], -1))[: 1 + entry.any()]:
            hazard = -family.at_times("log_survival", p, ends)
            cell = np.searchsorted(edges, ends)
            earlier = cell[:, None] <= np.arange(len(edges))
            below += sign * (hazard @ (earlier * count[block, None]) + at_edges * (count[block] @ ~earlier))
    expected = np.diff(below)
    return edges, np.diff(np.r_[0, so_far[last], so_far[-1]]), expected, expected


def hazard_check(family: "Lifetimes", p: Columns, words: HazardWords = OF_FAILURES) -> list[Check]:
    """Neyman's smooth test, on the failures seen and expected in spans of age.

    The posterior's own spread shows in which directions the parameters can move the expected numbers. The test is
    of the two smoothest departures that are left.
    """
    with np.errstate(all="ignore"):
        found = _by_age(family, take(p, (slice(None), None))) if family.failures >= LEAST_FAILURES else None
    if found is None or not np.isfinite(found[2]).all():
        return []
    edges, seen, means, variances = found
    mean = np.median(means, axis=0)
    sd = np.sqrt(np.median(variances, axis=0) + 0.05)
    _, sizes, directions = np.linalg.svd((means - means.mean(axis=0)) / sd / np.sqrt(len(means)), full_matrices=False)
    fitted = directions[: len(family.parameters)][sizes[: len(family.parameters)] > 0.3]
    if (freedom := min(2, len(seen) - len(fitted))) < 1:
        return []
    place = (np.cumsum(seen) - seen / 2) / seen.sum()
    smooth = np.polynomial.legendre.legvander(2 * place - 1, len(fitted) + freedom - 1).T[len(fitted) :] * sd
    basis = np.linalg.qr(np.vstack([fitted, smooth]).T)[0][:, len(fitted) :]
    misfit = (seen - mean) / sd
    p_value = float(special.chdtrc(freedom, ((misfit @ basis) ** 2).sum()))
    at = int(np.abs(misfit).argmax())
    finding = (
        f"{words.subject} against the model's: p = {p_value:.2g}. The worst span is {number(edges[at], 3)} to "
        f"{number(edges[at + 1], 3)}, with {seen[at]:,.0f} where {number(mean[at], 3)} are expected."
    )
    return [Check.judged("hazard_shape", finding, words.remedy, p_value < LEVEL, words.question)]


def upper_tail_check(residuals: Array) -> Check:
    """Whether a complete sample has as many very high values as the model expects."""
    n = len(residuals)
    above = int((residuals > special.ndtri(0.99)).sum())
    too_many = special.bdtrc(above - 1, n, 0.01)
    too_few = special.bdtr(above, n, 0.01)
    too_far = -math.expm1(n * special.log_ndtr(residuals.max()))
    finding = (
        f"{above:,} of {n:,} values are above the fitted 99th percentile, where {0.01 * n:.3g} are expected; "
        f"a value as high as the largest has probability {too_far:.2g}."
    )
    side = "lighter" if too_few < EXTREME <= too_far else "heavier"
    remedy = f"The upper tail fits badly: it is {side} than the model's. If you rely on it, try another family."
    return Check.judged(
        "upper_tail", finding, remedy, min(too_many, too_few, too_far) < EXTREME, "Does the upper tail fit?"
    )
