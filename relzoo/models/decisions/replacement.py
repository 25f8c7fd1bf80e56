"""The best age at which to replace a unit that has not failed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_simpson

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import Displayable, chance, number
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.numerics.summaries import percentiles
from relzoo.core.units import Unit, after, headed, per
from relzoo.diagnostics.checks import check
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.distribution import HasLife, LifeDistribution, lacks_conditions, spans_lots, subject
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
    subject: str | None = None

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
        is_sharp = self._nearly_as_good and self._nearly_as_good[1] < 1.1 * self._nearly_as_good[0]
        age = f"{number(self.best_age, 5 if is_sharp else 3)}{after(self.unit)}"
        sure = chance(self.probability_cheaper)
        if self.advice == REPLACE:
            first, last = self._nearly_as_good
            low, high = (number(each, 2 if last > 1.1 * first else 4) for each in (first, last))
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
        """Its entry in the JSON output."""
        names = ("advice", "best_age", "cost_rate", "saving", "run_to_failure_rate", "probability_cheaper", "subject")
        return {name: getattr(self, name) for name in names} | {
            "unit": self.unit and self.unit.record(),
            "curve": self.curve.rename_axis("age").reset_index().to_dict("records"),
            "verdict": self.checks.verdict,
            "checks": [each.record() for each in self.checks],
        }

    def display(self) -> tuple[str, pd.DataFrame]:
        rates = {RUN: self.run_to_failure_rate} | ({} if self.best_age is None else {"at the best age": self.cost_rate})
        table = pd.DataFrame({f"cost {per(self.unit)}" if self.unit else "cost rate": rates}).rename_axis("policy")
        what = f" This is {self.subject}." if self.subject else ""
        return f"{self.sentence}{what} The fit's verdict is {self.checks.verdict}.", table


def _cost_rates(life: LifeDistribution, p: Columns, ages: Array, planned: float, failure: float) -> Array:
    """The renewal-reward cost rate at each point and age: a cycle's mean cost over its mean length."""
    log_ages = np.interp(np.arange(0, len(ages) - 0.5, 0.5), np.arange(len(ages)), np.log(ages))  # with the midpoints
    times, found = np.exp(log_ages), []
    for block in blocks(len(next(iter(p.values()))), len(times)):
        logs = life.at_times("log_survival", take(p, (block, None)), times)
        survival = np.exp(logs)
        lengths = cumulative_simpson(survival * times, x=log_ages, initial=ages[0] * (1 + survival[:, :1]) / 2)
        found.append((planned - (failure - planned) * np.expm1(logs[:, ::2])) / lengths[:, ::2])
    return np.vstack(found)


def _lowest(ages: Array, means: Array) -> tuple[float, float]:
    """The age and the value at the vertex of a parabola through three points."""
    if means.max() > 1.01 * means[1]:  # a wall, which no parabola fits
        return float(ages[1]), float(means[1])
    parabola = np.polynomial.Polynomial.fit(np.log(ages), means, 2)
    vertex = np.clip(parabola.deriv().roots()[0], *np.log(ages[[0, 2]]))
    return float(np.exp(vertex)), float(parabola(vertex))


def _ages(life: LifeDistribution, p: Columns, typical: float, cost_ratio: float, count: int) -> Array:
    """A wide grid, which reaches lower the more a failure costs. Tight lives get a fine stretch too."""
    wide = typical * np.geomspace(min(1e-5, 1e-3 / cost_ratio), 1e4, count)
    late = float(np.median(life.life(p, math.log(0.1))))
    if not typical < late < 1.3 * typical:
        return wide
    fine = typical * (late / typical) ** np.linspace(-6, 4, count // 2)
    return np.r_[wide[wide < 0.999 * fine[0]], fine, wide[wide > 1.001 * fine[-1]]]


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
        Of lifetimes, or of degradation with lognormal drifts. With lots, the spares are taken to come from new ones.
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
    life = LifeDistribution.of_population(fit, at)
    if lacks_conditions(fit, at):
        raise InputError(
            "The best age depends on the conditions of use. Give them with --at (at=), as in 'celsius=40'."
        )
    is_costly = spans_lots(fit, at) or isinstance(fit.likelihood, HasLife)  # each survival is then a mixture
    p, what = fit.points(200 if is_costly else 4096), subject(fit, at, population=True)
    with np.errstate(all="ignore"):
        running = np.nan_to_num(failure / life.mean_lives(p).clip(1e-300), nan=0.0)
        typical = float(np.median(life.life(p, math.log(0.9))))
        if not 0 < typical < math.inf:
            typical = float(np.median(fit.likelihood.data["clock" if isinstance(fit.likelihood, HasLife) else "times"]))
        ages = _ages(life, p, typical, failure / planned, _AGES // 2 if is_costly else 2 * _AGES)
        rates = _cost_rates(life, p, ages, planned, failure)
    if not np.isfinite(rates).all():
        raise InputError("The lives in this fit are too spread out for a cost rate. Use a more informative prior.")
    means = rates.mean(axis=0)
    least = int(means.argmin())
    shown = np.flatnonzero((means < 4 * max(means[least], running.mean())) & (ages < 30 * typical))[::8]
    curve = pd.DataFrame(percentiles(rates[:, shown]), ages[shown])
    curve = curve.assign(mean=means[shown]).rename_axis(headed("age", fit.likelihood.unit))
    run_rate, unit = float(running.mean()), fit.likelihood.unit
    if not 0 < least < len(ages) - 1 or means[least] > run_rate * (1 - 1e-6):
        return Replacement(None, run_rate, run_rate, None, curve, unit, check(fit), (), what)
    age, cost = _lowest(ages[least - 1 : least + 2], means[least - 1 : least + 2])
    cheaper = float(np.mean(rates[:, least] < running))
    near = _stretch_around(ages, means <= means[least] * (1 + NEARLY_AS_GOOD), least)
    return Replacement(age, cost, run_rate, cheaper, curve, unit, check(fit), near, what)
