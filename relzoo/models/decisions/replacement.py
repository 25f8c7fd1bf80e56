"""The best age at which to replace a unit that has not failed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import Displayable, chance, number
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.units import Unit, after, headed, per
from relzoo.diagnostics.checks import check
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.distribution import LifeDistribution
from relzoo.spec.options import At

LEAST_SAVING, LEAST_CHANCE = 0.05, 0.9
NEARLY_AS_GOOD = 0.02
REPLACE, RUN = "replace", "run to failure"
_AGES = 900


@dataclass(frozen=True, repr=False)
class Replacement(Displayable):
    """See `replacement`. Cost rates are posterior means, for each unit of time."""

    best_age: float | None
    cost_rate: float
    run_to_failure_rate: float
    probability_cheaper: float | None
    curve: pd.DataFrame
    unit: Unit | None
    checks: Checks
    _nearly_as_good: tuple[float, ...] = ()

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that the best age saves."""
        return 0.0 if self.best_age is None else 1 - self.cost_rate / self.run_to_failure_rate

    @property
    def advice(self) -> str:
        """To replace, if that saves at least 5%, and is cheaper with a probability of at least 0.9."""
        return REPLACE if self.saving >= LEAST_SAVING and (self.probability_cheaper or 0) >= LEAST_CHANCE else RUN

    @property
    def sentence(self) -> str:
        """The advice, with its reason."""
        if self.best_age is None or self.probability_cheaper is None:
            return "Run to failure. No age of replacement is expected to cost less."
        age = f"{number(self.best_age, 3)}{after(self.unit)}"
        sure = chance(self.probability_cheaper)
        if self.advice == REPLACE:
            low, high = (number(each, 2) for each in self._nearly_as_good)
            return (
                f"Replace at {age}. That is expected to save {self.saving:.0%}, and is cheaper with probability "
                f"{sure}. Ages from {low} to {high} cost within about {NEARLY_AS_GOOD:.0%} of that."
            )
        reason = "too little" if self.saving < LEAST_SAVING else "too unsure"
        return (
            f"Run to failure. Replacing at {age} is expected to save {self.saving:.1%}, and is cheaper with "
            f"probability {sure}: that is {reason}."
        )

    def record(self) -> dict[str, object]:
        """As the JSON has it."""
        names = ("advice", "best_age", "cost_rate", "saving", "run_to_failure_rate", "probability_cheaper")
        return {name: getattr(self, name) for name in names} | {
            "unit": self.unit and self.unit.record(),
            "curve": self.curve.rename_axis("age").reset_index().to_dict("records"),
            "verdict": self.checks.verdict,
            "checks": [each.record() for each in self.checks],
        }

    def display(self) -> tuple[str, pd.DataFrame]:
        rates = {RUN: self.run_to_failure_rate} | ({} if self.best_age is None else {"at the best age": self.cost_rate})
        table = pd.DataFrame({f"cost {per(self.unit)}" if self.unit else "cost rate": rates}).rename_axis("policy")
        return f"{self.sentence} The fit's verdict is {self.checks.verdict}.", table


def _cost_rates(life: LifeDistribution, p: Columns, ages: Array, planned: float, failure: float) -> Array:
    """At each point and age: the mean cost of a cycle, over its mean length."""
    found, middles = [], np.sqrt(ages[1:] * ages[:-1])
    for block in blocks(len(next(iter(p.values()))), len(ages)):
        at_ends, between = (np.exp(life.at_times("log_survival", take(p, (block, None)), t)) for t in (ages, middles))
        heights = at_ends * ages  # Simpson's rule, in the log of the age
        pieces = (heights[:, 1:] + 4 * between * middles + heights[:, :-1]) / 6 * np.diff(np.log(ages))
        lengths = np.cumsum(np.column_stack([ages[0] * (1 + at_ends[:, 0]) / 2, pieces]), axis=1)
        found.append((failure - (failure - planned) * at_ends) / lengths)
    return np.vstack(found)


def _lowest(ages: Array, means: Array) -> tuple[float, float]:
    """The age and the value at the vertex of a parabola through three points."""
    before, here, beyond = means
    move = (before - beyond) / (before - 2 * here + beyond) / 2
    return float(ages[1] * (ages[2] / ages[1]) ** move), float(here - (before - beyond) * move / 4)


def _stretch_around(ages: Array, good: Array, at: int) -> tuple[float, float]:
    """The first and last of the unbroken run of good ages that has this position."""
    run = np.cumsum(~good)
    together = ages[good & (run == run[at])]
    return float(together[0]), float(together[-1])


@takes_fit
def replacement(fit: Fit, *, planned_cost: float, failure_cost: float, at: At = None) -> Replacement:
    """The age of replacement at which the posterior mean of the long-run cost rate is least.

    Parameters
    ----------
    fit : Fit
        Of lifetimes.
    planned_cost, failure_cost : float
        The whole cost of a planned replacement, and of one after a failure.
    at : str or mapping, optional
        For a fit with covariates, the conditions of use.

    Returns
    -------
    Replacement
        With ``advice``, ``best_age``, ``cost_rate``, ``saving``, ``probability_cheaper``, ``curve`` and ``checks``.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("generator_fans")), method="exact")
    >>> fit.replacement(planned_cost=1, failure_cost=10).advice
    'run to failure'
    """
    planned = real_number("The planned cost", planned_cost, 0)
    failure = real_number("The failure cost", failure_cost, 0)
    life, p = LifeDistribution.of(fit, at), fit.points(4096)
    with np.errstate(all="ignore"):
        running = np.nan_to_num(failure / life.means(p).clip(1e-300), nan=0.0)
        typical = float(np.median(life.life(p, math.log(0.9))))
        if not 0 < typical < math.inf:
            typical = float(np.median(fit.likelihood.data["times"]))
        ages = typical * np.geomspace(1e-5, 1e4, 2 * _AGES)
        rates = _cost_rates(life, p, ages, planned, failure)
    if not np.isfinite(rates).all():
        raise InputError("The lives in this fit are too spread out for a cost rate. Use a more informative prior.")
    means = rates.mean(axis=0)
    least = int(rates.mean(axis=0).argmin())
    shown = np.flatnonzero((means < 4 * max(means[least], running.mean())) & (ages < 30 * typical))[::8]
    curve = pd.DataFrame(quantiles(rates[:, shown], probabilities(0.9)).T, ages[shown], ["p50", "p05", "p95"])
    curve = curve.assign(mean=means[shown]).rename_axis(headed("age", fit.likelihood.unit))
    if not 0 < least < len(ages) - 1 or means[least] > running.mean() * (1 - 1e-6):
        return Replacement(
            None, float(running.mean()), float(running.mean()), None, curve, fit.likelihood.unit, check(fit)
        )
    age, cost = _lowest(ages[least - 1 : least + 2], means[least - 1 : least + 2])
    cheaper = float(np.mean(rates[:, least] < running))
    near = _stretch_around(ages, means <= cost * (1 + NEARLY_AS_GOOD), least)
    return Replacement(age, cost, float(running.mean()), cheaper, curve, fit.likelihood.unit, check(fit), near)
