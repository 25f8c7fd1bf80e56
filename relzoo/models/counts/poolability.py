"""Pearson's test that all units share one rate or probability, as in NUREG/CR-6823."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import number
from relzoo.core.errors import whole_number
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.models.counts.families import Family

_LARGE_FLEET = 2000  # units, above which there is time for fewer than 1,000 simulations
_ENOUGH = 1000  # simulations that exceed the statistic, which give the p-value to 3%


@dataclass(frozen=True)
class Poolability:
    """Pearson's test that all units share one rate or probability. ``simulations`` is 0 where none were needed.

    With ``is_bound``, the true p-value is at most ``p_value``.
    """

    chi_square: float
    degrees_of_freedom: int
    p_value: float
    simulations: int
    note: str = ""
    is_bound: bool = False

    def sentence(self, shared: str) -> str:
        """The outcome in words; ``shared`` is what the units would have in common."""
        if self.note:
            return f"Poolability: {self.note}"
        method = f"from {self.simulations:,} simulations" if self.simulations else "from the chi-square distribution"
        relation = "≤" if self.simulations and self.p_value * (self.simulations + 1) < 1.5 else "="
        if self.is_bound:
            method, relation = "by Cantelli's inequality", "≤"
        verdict = "The units do not share one" if self.p_value < 0.05 else "The data do not rule out one common"
        return (
            f"Poolability: chi-square {number(self.chi_square, 5)} on {self.degrees_of_freedom:,} degrees of freedom, "
            f"p {relation} {number(self.p_value, 2)} {method}. {verdict} {shared}."
        )


def why_no_spread(family: Family, counts: Array, amounts: Array) -> str | None:
    """Why these records cannot show that units differ, if they cannot."""
    if not counts.any():
        return f"there are no {family.count}"
    if (counts == family.trials(amounts)).all():
        return "every demand failed"
    return "there is a single unit" if len(counts) < 2 else None


def _cantelli_bound(family: Family, statistic: float, total: float, amounts: Array) -> float:
    """An upper limit on the p-value, from the statistic's exact mean and variance."""
    mean, variance = family.pearson_moments(total, amounts)
    excess = statistic - mean
    return float(variance / (variance + excess**2)) if excess > 1e-6 * len(amounts) and variance > 0 else 1.0


def poolability_test(family: Family, data: Columns, seed: int = 0) -> Poolability:
    """Where few are expected, the p-value is simulated with the total held fixed, as `poolability` describes."""
    rows = take(data, data[family.amount] > 0)
    counts, amounts = rows[family.count], rows[family.amount]
    freedom = len(counts) - 1
    if reason := why_no_spread(family, counts, amounts):
        return Poolability(math.nan, freedom, math.nan, 0, f"No test: {reason}.")
    total = counts.sum()
    trials = family.trials(amounts)
    expected = total * amounts / amounts.sum()
    variance = expected * (1 - total / trials.sum())

    def pearson(values: Array) -> Array:
        return ((values - expected) ** 2 / variance).sum(axis=-1)

    statistic = float(pearson(counts))
    of_rarer_outcome = np.minimum(expected, trials - expected)
    if of_rarer_outcome.min() >= 1 and np.mean(of_rarer_outcome < 5) <= 0.2:
        return Poolability(statistic, freedom, float(special.chdtrc(freedom, statistic)), 0)
    rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    most = int(np.clip(2e6 // len(counts), 200, 20_000))
    if len(counts) > _LARGE_FLEET and (bound := _cantelli_bound(family, statistic, total, amounts)) < 1 / (most + 1):
        return Poolability(statistic, freedom, bound, 0, is_bound=True)
    simulations = as_large = 0
    for block in blocks(most, len(counts)):
        drawn = family.draw_given_total(rng, int(total), amounts, len(range(most)[block]))
        simulations += len(drawn)
        as_large += int((pearson(drawn) >= statistic * (1 - 1e-12)).sum())
        if as_large >= _ENOUGH:
            break
    return Poolability(statistic, freedom, (as_large + 1) / (simulations + 1), simulations)
