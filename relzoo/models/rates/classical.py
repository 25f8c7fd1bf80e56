"""The classical estimators of NUREG/CR-6823 for rates of events."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable, number
from relzoo.core.errors import InputError, tail_probabilities, whole_number
from relzoo.core.numerics.evaluate import blocks, numeric
from relzoo.core.numerics.special import log_rising_excess
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.priors.stated import gamma_shape
from relzoo.datasets.unit_column import unit_labels
from relzoo.models.rates.records import event_counts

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


@dataclass(frozen=True)
class Poolability:
    """Pearson's test that all units share one rate. ``simulations`` is 0 where the chi-square distribution served."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float
    simulations: int
    note: str = ""

    def sentence(self, shared: str) -> str:
        """The outcome in words; ``shared`` is what the units would have in common."""
        if self.note:
            return f"Poolability: {self.note}"
        method = f"from {self.simulations:,} simulations" if self.simulations else "from the chi-square distribution"
        relation = "≤" if self.simulations and self.p_value * (self.simulations + 1) < 1.5 else "="
        verdict = "The units do not share one" if self.p_value < 0.05 else "The data do not rule out one common"
        return (
            f"Poolability: chi-square {number(self.chi_square, 5)} on {self.degrees_of_freedom:,} degrees of freedom, "
            f"p {relation} {number(self.p_value, 2)} {method}. {verdict} {shared}."
        )


def gamma_table(shape: Array, rate: Array, level: float) -> pd.DataFrame:
    """Percentiles and means of gamma distributions."""
    columns = {percentile_name(p): special.gammaincinv(shape, p) / rate for p in probabilities(level)}
    return pd.DataFrame({"shape": shape, "rate": rate, **columns, "mean": shape / rate})


def _exposed(events: ArrayLike, exposure: ArrayLike) -> tuple[Array, Array]:
    data = event_counts(events, exposure)
    return data["events"][data["exposure"] > 0], data["exposure"][data["exposure"] > 0]


def _with_stability(alpha: float, beta: float) -> GammaEstimate:
    unstable = f"Unstable: with alpha below {UNSTABLE_ALPHA}, the lower percentiles are unrealistically small."
    return GammaEstimate(float(alpha), float(beta), unstable if alpha < UNSTABLE_ALPHA else "")


def _no_spread(x: Array) -> GammaEstimate | None:
    if not x.any():
        return GammaEstimate(note="No estimate: there are no events.")
    return GammaEstimate(note="No estimate: there is a single unit.") if len(x) < 2 else None


def marginal_maximum(x: Array, t: Array) -> GammaEstimate:
    """Maximise the negative binomial likelihood over a grid of alpha, since it can have two maxima, then refine."""
    from scipy.optimize import brentq

    if missing := _no_spread(x):
        return missing
    pooled = x.sum() / t.sum()
    (counts, repeats) = np.unique(x, return_counts=True)

    def mean_at(alpha: float) -> float:
        def score(log_ratio: float) -> float:
            expected = pooled * math.exp(log_ratio) * t
            return float(((x - expected) / (alpha + expected)).sum())

        return pooled * math.exp(brentq(score, -40, math.log((x / t).max() / pooled) + 1, xtol=1e-14))

    def gain(log_alpha: float) -> float:
        """The profile log likelihood, less that of the Poisson limit."""
        mean = mean_at(alpha := math.exp(log_alpha))
        rising = repeats @ numeric(log_rising_excess, alpha, counts)
        return float(rising + x.sum() * (math.log(mean / pooled) + 1) - (alpha + x) @ np.log1p(mean * t / alpha))

    def slope(log_alpha: float) -> float:
        expected = mean_at(alpha := math.exp(log_alpha)) * t
        return float(repeats @ (special.psi(alpha + counts) - special.psi(alpha)) - np.log1p(expected / alpha).sum())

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
    data = event_counts(events, exposure)
    labels = pd.Index(unit_labels(units, events), name="unit")
    x, t = data["events"], data["exposure"]
    found = marginal_maximum(x[t > 0], t[t > 0])
    alpha, beta, note = found.alpha, found.beta, found.note
    mu = alpha / beta
    d = alpha + mu * t
    j11 = alpha / mu * np.sum(t / d)
    j22 = np.sum(special.polygamma(1, alpha) - special.polygamma(1, alpha + x)) - mu / alpha * np.sum(t / d)
    if j22 <= 0:
        j22 = math.nan
        note = f"{note} No Kass-Steffey adjustment: the information J22 is negative.".strip()
    mean = mu * (alpha + x) / d
    variance = mean / (beta + t) + (alpha * (alpha + x) / d**2) ** 2 / j11 + (mu * (mu * t - x) / d**2) ** 2 / j22
    plain = gamma_table(alpha + x, beta + t, level)
    adjusted = gamma_table(mean**2 / variance, mean / variance, level)
    return EmpiricalBayes(alpha, beta, plain.set_axis(labels), adjusted.set_axis(labels), note)


def moment_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the mean and variance of the units' rates, less the variance that Poisson noise accounts for."""
    if missing := _no_spread(x):
        return missing
    mean = x.sum() / t.sum()
    excess = t @ (x / t - mean) ** 2 - (len(x) - 1) * mean
    if excess <= 1e-9 * mean:
        return GammaEstimate(note="No estimate: the counts are not overdispersed.")
    variance = excess / (t.sum() - t @ t / t.sum())
    return _with_stability(mean**2 / variance, mean / variance)


def raw_moment_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the mean and variance of the raw rates, Poisson noise included, as Ewing and Kunz appear to."""
    if missing := _no_spread(x):
        return missing
    mean, variance = (x / t).mean(), (x / t).var()
    if variance <= 1e-20 * mean**2:
        return GammaEstimate(note="No estimate: the raw rates are all equal.")
    return _with_stability(mean**2 / variance, mean / variance)


def quantile_matching(x: Array, t: Array) -> GammaEstimate:
    """Match the 5th and 95th percentiles of the raw rates."""
    if missing := _no_spread(x):
        return missing
    low, high = np.quantile(x / t, [0.05, 0.95])
    if low == 0:
        return GammaEstimate(note="No estimate: the 5th percentile of the raw rates is 0, which no gamma has.")
    try:
        alpha = gamma_shape(high / low, 0.05, 0.95)
    except InputError:
        return GammaEstimate(note="No estimate: no gamma has the raw rates' percentiles.")
    return _with_stability(alpha, special.gammaincinv(alpha, 0.95) / high)


def exact_limits(events: Array, exposure: Array, level: float) -> tuple[Array, Array]:
    """Chi-square confidence limits for each row's rate."""
    low, high = tail_probabilities(level)
    lower = np.where(events > 0, special.gammaincinv(np.maximum(events, 1), low), 0.0)
    return lower / exposure, special.gammaincinv(events + 1, high) / exposure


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
    x, t = _exposed(events, exposure)
    lower, upper = exact_limits(x.sum(), t.sum(), level)
    return float(lower), float(upper)


def poolability(events: ArrayLike, exposure: ArrayLike, *, seed: int = 0) -> Poolability:
    """Test whether all units share one rate.

    Where an expected count is below 1, or a fifth of them are below 5, the p-value comes from up to 20,000
    multinomial simulations, and cannot be below 1 / (simulations + 1). They stop early once it is known to 3%.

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
    x, t = _exposed(events, exposure)
    if missing := _no_spread(x):
        return Poolability(math.nan, len(x) - 1, math.nan, 0, missing.note.replace("estimate", "test"))
    expected = x.sum() * t / t.sum()
    statistic = float(((x - expected) ** 2 / expected).sum())
    if expected.min() >= 1 and np.mean(expected < 5) <= 0.2:
        return Poolability(statistic, len(x) - 1, float(special.chdtrc(len(x) - 1, statistic)), 0)
    rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    most = int(np.clip(2e6 // len(x), 200, 20_000))
    simulations = as_large = 0
    for block in blocks(most, len(x)):
        drawn = rng.multinomial(int(x.sum()), t / t.sum(), len(range(most)[block]))
        simulations += len(drawn)
        as_large += int((((drawn - expected) ** 2 / expected).sum(axis=1) >= statistic * (1 - 1e-12)).sum())
        if as_large >= 1000:
            break
    return Poolability(statistic, len(x) - 1, (as_large + 1) / (simulations + 1), simulations)
