"""The classical estimators of NUREG/CR-6823 for rates. As in the handbook, ``x`` is events and ``t`` exposure."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import numeric
from relzoo.core.numerics.panels import condensed
from relzoo.core.numerics.special import log_rising_excess
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.datasets.unit_column import unit_labels
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.poolability import Poolability, poolability_test, why_no_spread
from relzoo.priors.solving import gamma_shape

UNSTABLE_ALPHA = 0.3


@dataclass(frozen=True)
class GammaEstimate:
    """A gamma distribution for a rate; NaN, with a note, where the estimator does not exist."""

    alpha: float = math.nan
    beta: float = math.nan
    note: str = ""


@dataclass(frozen=True, repr=False)
class EmpiricalBayes(Displayable):
    """The fleet's gamma distribution by maximum likelihood, and each unit's posterior under it.

    ``units`` and ``kass_steffey`` have each unit's gamma ``shape`` and ``rate``, its percentiles and its mean,
    without and with the adjustment for the uncertainty of ``alpha`` and ``beta``. What does not exist is NaN,
    and ``note`` says why.
    """

    alpha: float
    beta: float
    units: pd.DataFrame
    kass_steffey: pd.DataFrame
    note: str

    def display(self) -> tuple[str, pd.DataFrame]:
        return (
            f"alpha {self.alpha:.4g}, beta {self.beta:.4g}. {self.note} With the Kass-Steffey adjustment:",
            self.kass_steffey,
        )


def gamma_table(shape: Array, rate: Array, level: float) -> pd.DataFrame:
    """Percentiles and means of gamma distributions."""
    columns = {percentile_name(p): special.gammaincinv(shape, p) / rate for p in probabilities(level)}
    return pd.DataFrame({"shape": shape, "rate": rate, **columns, "mean": shape / rate})


def _with_stability(alpha: float, beta: float) -> GammaEstimate:
    unstable = f"Unstable: with alpha below {UNSTABLE_ALPHA}, the lower percentiles are unrealistically small."
    return GammaEstimate(float(alpha), float(beta), unstable if alpha < UNSTABLE_ALPHA else "")


def _no_spread(x: Array, t: Array) -> GammaEstimate | None:
    reason = why_no_spread(POISSON, x, t)
    return GammaEstimate(note=f"No estimate: {reason}.") if reason else None


def marginal_maximum(x: Array, t: Array) -> GammaEstimate:
    """Maximise the negative binomial likelihood over a grid of alpha, since it can have two maxima, then refine."""
    from scipy.optimize import brentq

    if missing := _no_spread(x, t):
        return missing
    pooled = x.sum() / t.sum()
    highest = math.log((x / t).max() / pooled)
    counts, repeats = np.unique(x, return_counts=True)
    exposures, units, events = condensed(t, np.ones(len(t)), x)

    def mean_at(alpha: float) -> float:
        def score(log_ratio: float) -> float:
            expected = pooled * math.exp(log_ratio) * exposures
            return float(((events - units * expected) / (alpha + expected)).sum())

        return pooled * math.exp(brentq(score, -40, highest + 1, xtol=1e-14))

    def gain(log_alpha: float) -> float:
        """The profile log likelihood, less that of the Poisson limit."""
        mean = mean_at(alpha := math.exp(log_alpha))
        rising = repeats @ numeric(log_rising_excess, alpha, counts)
        by_exposure = (alpha * units + events) @ np.log1p(mean * exposures / alpha)
        return float(rising + events.sum() * (math.log(mean / pooled) + 1) - by_exposure)

    def slope(log_alpha: float) -> float:
        expected = mean_at(alpha := math.exp(log_alpha)) * exposures
        return float(repeats @ (special.psi(alpha + counts) - special.psi(alpha)) - units @ np.log1p(expected / alpha))

    grid = np.arange(-18, 15 + math.log1p(x.max()), 0.75)
    gains = np.array([gain(value) for value in grid])
    best = grid[gains.argmax()]
    if gains.max() < 1e-7 or not slope(best - 0.75) > 0 > slope(best + 0.75):
        return GammaEstimate(note="No estimate: the counts are not overdispersed, so the maximum is at infinite alpha.")
    alpha = math.exp(brentq(slope, best - 0.75, best + 0.75, xtol=1e-13))
    return _with_stability(alpha, alpha / mean_at(alpha))


def empirical_bayes(
    events: ArrayLike, exposure: ArrayLike, *, units: ArrayLike | None = None, level: float = 0.9
) -> EmpiricalBayes:
    """Fit the fleet's gamma distribution by maximum likelihood, and update it for each unit.

    Parameters
    ----------
    events : array_like
        Each unit's count.
    exposure : array_like
        Each unit's time at risk.
    units : array_like, optional
        A name for each unit.
    level : float
        The probability of the interval.

    Returns
    -------
    EmpiricalBayes
        With ``alpha``, ``beta``, ``units``, ``kass_steffey`` and ``note``.

    Examples
    --------
    >>> pumps = rz.datasets.load("pumps")
    >>> round(rz.inference.empirical_bayes(pumps.failures, pumps.thousand_hours).alpha, 2)
    0.82
    """
    data = POISSON.validated(events, exposure)
    labels = pd.Index(unit_labels(units, events), name="unit")
    x, t = data["events"], data["exposure"]
    fleet, shape, rate = kass_steffey(x, t)
    plain = gamma_table(fleet.alpha + x, fleet.beta + t, level)
    adjusted = gamma_table(shape, rate, level)
    return EmpiricalBayes(fleet.alpha, fleet.beta, plain.set_axis(labels), adjusted.set_axis(labels), fleet.note)


def kass_steffey(x: Array, t: Array) -> tuple[GammaEstimate, Array, Array]:
    """The fleet's gamma at the maximum, and each unit's shape and rate once that gamma's own error is allowed for."""
    fleet = marginal_maximum(x[t > 0], t[t > 0])
    alpha, beta = fleet.alpha, fleet.beta
    mu = alpha / beta
    d = alpha + mu * t
    counts, repeats = np.unique(x, return_counts=True)
    j11 = alpha / mu * np.sum(t / d)
    j22 = repeats @ (special.polygamma(1, alpha) - special.polygamma(1, alpha + counts)) - mu / alpha * np.sum(t / d)
    if j22 <= 0:
        j22 = math.nan
        note = f"{fleet.note} No Kass-Steffey adjustment: the information J22 is negative."
        fleet = replace(fleet, note=note.strip())
    mean = mu * (alpha + x) / d
    variance = mean / (beta + t) + (alpha * (alpha + x) / d**2) ** 2 / j11 + (mu * (mu * t - x) / d**2) ** 2 / j22
    return fleet, mean**2 / variance, mean / variance


def moment_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the mean and variance of the units' rates, less the variance that Poisson noise accounts for."""
    if missing := _no_spread(x, t):
        return missing
    mean = x.sum() / t.sum()
    excess = t @ (x / t - mean) ** 2 - (len(x) - 1) * mean
    if excess <= 1e-9 * mean:
        return GammaEstimate(note="No estimate: the counts are not overdispersed.")
    variance = excess / (t.sum() - t @ t / t.sum())
    return _with_stability(mean**2 / variance, mean / variance)


def raw_moment_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the mean and variance of the raw rates, Poisson noise included, as Ewing and Kunz appear to."""
    if missing := _no_spread(x, t):
        return missing
    mean, variance = (x / t).mean(), (x / t).var()
    if variance <= 1e-20 * mean**2:
        return GammaEstimate(note="No estimate: the raw rates are all equal.")
    return _with_stability(mean**2 / variance, mean / variance)


def quantile_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the 5th and 95th percentiles of the raw rates."""
    if missing := _no_spread(x, t):
        return missing
    low, high = np.quantile(x / t, [0.05, 0.95])
    if low == 0:
        return GammaEstimate(note="No estimate: the 5th percentile of the raw rates is 0, which no gamma has.")
    try:
        alpha = gamma_shape(high / low, 0.05, 0.95)
    except InputError:
        return GammaEstimate(note="No estimate: no gamma has the raw rates' percentiles.")
    return _with_stability(alpha, special.gammaincinv(alpha, 0.95) / high)


def poisson_interval(events: ArrayLike, exposure: ArrayLike, *, level: float = 0.9) -> tuple[float, float]:
    """The exact confidence interval for one common rate.

    Parameters
    ----------
    events : array_like
        Each unit's count.
    exposure : array_like
        Each unit's time at risk.
    level : float
        The probability of the interval.

    Returns
    -------
    tuple of float

    Examples
    --------
    >>> [round(limit, 2) for limit in poisson_interval(1, 4.89)]
    [0.01, 0.97]
    """
    data = POISSON.validated(events, exposure)
    lower, upper = POISSON.confidence_limits(data["events"].sum(), data["exposure"].sum(), level)
    return float(lower), float(upper)


def poolability(events: ArrayLike, exposure: ArrayLike, *, seed: int = 0) -> Poolability:
    """Test whether all units share one rate.

    Where an expected count is below 1, or a fifth of them are below 5, the p-value comes from up to 20,000
    multinomial simulations, and cannot be below 1 / (simulations + 1). They stop early once it is known to 3%.
    Above 2,000 units none are run if Cantelli's inequality already puts the p-value below what they could show.

    Parameters
    ----------
    events : array_like
        Each unit's count.
    exposure : array_like
        Each unit's time at risk.
    seed : int, optional
        For the simulations.

    Returns
    -------
    Poolability
        With ``chi_square``, ``degrees_of_freedom`` and ``p_value``.

    Examples
    --------
    >>> print(round(rz.inference.poolability([10, 30], [1, 1]).chi_square, 1))
    10.0
    """
    return poolability_test(POISSON, POISSON.validated(events, exposure), seed)
