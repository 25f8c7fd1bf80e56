"""Reliability, hazard and lives from the fit of any lifetime family."""

import math
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.numerics.summaries import percentiles
from relzoo.core.units import headed
from relzoo.inference.curves import Curve, band, curve_draws, labelled_draws, points, probability_band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.distribution import NEEDS, HasLife, Law, LifeDistribution, spans_lots, subject
from relzoo.models.lifetimes.families.family import Family
from relzoo.models.lifetimes.reading.records import units_before
from relzoo.spec.options import At

B_LIVES = (1, 5, 10, 50, 90)
CONFIDENCE = 0.95  # of the classical bounds


def _points(fit: Fit) -> Columns:
    """The posterior points to evaluate a curve at. With no failures its bound is far in a tail, which needs many."""
    if fit.spec and isinstance(fit.likelihood, HasLife):
        return fit.points(1000 if "drift_log_sd" in fit.free else 4000)
    family = fit.require(Lifetimes, NEEDS)
    if not family.failures and fit.method != "exact":
        return fit.seed_free_points(2**15)
    return fit.points(4000 if family.searches_for_life else None)


@takes_fit
def reliability(
    fit: Fit,
    times: ArrayLike,
    *,
    age: float = 0,
    at: At = None,
    mode: str | None = None,
    without: str | None = None,
    level: float = 0.9,
    summary: bool = True,
) -> pd.DataFrame | xr.DataArray:
    """The probability of surviving each time, with its interval.

    With ``age``, it is that of a unit of this age surviving each further time. The column ``mean`` is the
    predictive probability, which averages over the parameters.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    times : array_like
    age : float
    at : str or mapping, optional
        For a regression, the conditions, such as ``"celsius=50"``; by default the centre of the failures. They may
        name a known lot, and are otherwise for a new one.
    mode, without : str, optional
        For competing modes: one mode alone, or all but one.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median and the interval's ends, and the mean.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> round(rz.risk.reliability(fit, 20)["p50"].item(), 2)
    0.95
    """
    life = LifeDistribution.of(fit, at, mode, without)
    survived = points("age", age).to_numpy()

    def log_curve(p: Columns, further: Array) -> Array:
        return life.at_times("log_survival", p, survived + further) - life.at_times("log_survival", p, survived)

    if not summary:
        return curve_draws(fit, "reliability", lambda p, x: np.exp(log_curve(p, x)), points("time", times), times)
    return probability_band(log_curve, fit, _points(fit), points("time", times), level).rename_axis(
        columns=subject(fit, at)
    )


def hazard_curve(family: Law, p: Columns, times: Array) -> Array:
    """The hazard rate at each draw and time."""
    return np.exp(family.at_times("log_density", p, times) - family.at_times("log_survival", p, times)) / times


@takes_fit
def hazard(
    fit: Fit,
    times: ArrayLike,
    *,
    at: At = None,
    mode: str | None = None,
    without: str | None = None,
    level: float = 0.9,
    summary: bool = True,
) -> pd.DataFrame | xr.DataArray:
    """The failure rate of the survivors at each time above zero, with its interval.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    times : array_like
    at : str or mapping, optional
        For a regression, the conditions, such as ``"celsius=50"``; by default the centre of the failures. They may
        name a known lot, and are otherwise for a new one.
    mode, without : str, optional
        For competing modes: one mode alone, or all but one.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median and the interval's ends.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> round(rz.risk.hazard(fit, 50)["p50"].item(), 3)
    0.014
    """
    life = LifeDistribution.of(fit, at, mode, without)
    curve = partial(hazard_curve, life)
    asked = points("time", times, np.inf)
    if not summary:
        return curve_draws(fit, "hazard", curve, asked, times)
    return band(curve, _points(fit), asked, level).rename_axis(columns=subject(fit, at))


@takes_fit
def b_life(
    fit: Fit,
    percent: ArrayLike = 10,
    *,
    at: At = None,
    mode: str | None = None,
    without: str | None = None,
    population: bool = False,
    level: float = 0.9,
    summary: bool = True,
) -> pd.DataFrame | xr.DataArray:
    """The time by which each percentage of units has failed, with its interval. B10 is ``percent=10``.

    It is infinite where so many never fail.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    percent : array_like
    at : str or mapping, optional
        For a regression, the conditions, such as ``"celsius=50"``; by default the centre of the failures. They may
        name a known lot, and are otherwise for a new one.
    mode, without : str, optional
        For competing modes: one mode alone, or all but one.
    population : bool
        For a fit with lots, whether to take the units of many new lots together, and not those of one.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median and the interval's ends.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> print(round(rz.risk.b_life(fit, 10)["p50"].item()))
    28
    """
    life = LifeDistribution.of(fit, at, mode, without)
    if population and spans_lots(fit, at):
        life = LifeDistribution.of_population(fit, at)
    asked = points("percent", percent, 100)

    def curve(p: Columns, share: Array) -> Array:
        return life.life(p, np.log1p(-share / 100))

    if not summary:
        return curve_draws(fit, "b_life", curve, asked, percent)
    table = band(curve, _points(fit), asked, level)
    return table.rename_axis(columns=subject(fit, at, population=population))


@takes_fit
def mean_life(
    fit: Fit,
    *,
    at: At = None,
    mode: str | None = None,
    without: str | None = None,
    level: float = 0.9,
    summary: bool = True,
) -> pd.Series | xr.DataArray:
    """Posterior percentiles of the mean life, and ``probability_infinite``, the probability that there is none.

    A percentile is infinite where enough draws have too heavy a tail. The posterior mean is seldom finite.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    at : str or mapping, optional
        For a regression, the conditions, such as ``"celsius=50"``; by default the centre of the failures. They may
        name a known lot, and are otherwise for a new one.
    mode, without : str, optional
        For competing modes: one mode alone, or all but one.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    Series

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> round(rz.risk.mean_life(fit)["p50"])
    73
    """
    life = LifeDistribution.of(fit, at, mode, without)
    if not summary:
        return labelled_draws(fit, "mean_life", life.mean_lives(fit.draws()))
    means = life.mean_lives(_points(fit))
    found = pd.Series(percentiles(means, level) | {"probability_infinite": np.isinf(means).mean()}, name="mean life")
    return found.rename_axis(subject(fit, at))


def zero_failure_bounds(fit: Fit, times: ArrayLike) -> Json | None:
    """With no failures, the classical 95% lower bounds on reliability at each time and on B10; NaN where there is none.

    With the shapes fixed they come from the scale at which surviving as the units did has probability
    5%: for a Weibull, Weibayes. Otherwise reliability is bounded by the number of units that reached
    that time, and B10 by the latest time at which that bound is 0.9.
    """
    family = fit.require(Lifetimes, NEEDS)
    fixed = fit.zoo_spec.fixed
    at = points("time", times).to_numpy()
    if family.failures:
        return None
    rows = family.grouping[0]
    log_chance = math.log1p(-CONFIDENCE)
    if isinstance(family, Family) and family.shapes.keys() <= fixed.keys():
        shapes = {name: np.array([fixed[name]]) for name in family.shapes}

        def excess(log_scale: float) -> float:
            return max(float(family.log_total(shapes | {"log_scale": np.array([log_scale])})[0]), -1e300) - log_chance

        middle = math.log(rows["times"].max())
        p = shapes | {"log_scale": np.array([brentq(excess, middle - 2000, middle + 2000, xtol=1e-12, maxiter=500)])}
        reliability = np.exp(family.at_times("log_survival", p, at))
        b10 = float(family.life(p, math.log(0.9))[0])
        method = "Weibayes" if family.name == "weibull" else "known shape"
    else:
        from_new = rows.get("entry", 0 * rows["times"]) == 0
        ages, count = rows["times"][from_new], rows["count"][from_new]

        def bound(time: Array) -> Array:
            reached = count.sum() - units_before(ages, count, time, "left")
            return np.where(reached > 0, np.exp(log_chance / np.maximum(reached, 1)), np.nan)

        reliability = bound(at)
        b10 = max(ages[bound(ages) >= 0.9], default=math.nan)
        method = "binomial"
    return {"method": method, "confidence": CONFIDENCE, "b10": b10, "reliability": dict(zip(at, reliability))}


def lives(fit: Fit, mode: str | None = None, without: str | None = None) -> pd.DataFrame:
    """The usual B-lives and the mean life.

    Where only some units can fail, lives that may well not exist are left out.
    """
    limited = "fraction" in fit.likelihood.reported
    percents = (0.01, 0.1, 0.5, *B_LIVES) if limited else B_LIVES
    table = (
        b_life(fit, percents, mode=mode, without=without)
        .rename(index=lambda percent: f"B{percent:g}")
        .rename_axis("life")
    )
    if limited:
        never = [np.mean(fit.points()["fraction"] <= percent / 100) for percent in percents]
        notes = [f"never reached, with probability {each:.2g}" if each >= 0.005 else "" for each in never]
        return table.assign(note=notes)[np.isfinite(table["p50"])]
    mean = mean_life(fit, mode=mode, without=without)
    table.loc["mean life"] = mean[table.columns]
    infinite = mean["probability_infinite"]
    return table.assign(note=[""] * len(B_LIVES) + [f"infinite with probability {infinite:.2g}" if infinite else ""])


def failure_by(fit: Fit, age: float, at: At = None) -> tuple[Curve, float]:
    """The log probability of failure by an age, as a function of points, and its posterior mean."""
    life = LifeDistribution.of(fit, at)

    def log_curve(p: Columns, times: Array) -> Array:
        return life.at_times("log_cdf", p, times)

    return log_curve, probability_band(log_curve, fit, _points(fit), pd.Index([age]), 0.9)["mean"].item()


def asked_reliability(fit: Fit) -> pd.DataFrame:
    """Reliability at the times that the user asked about, with any classical lower bound beside it."""
    if not (asked := fit.likelihood.query.reliability_at):
        return pd.DataFrame()
    table = reliability(fit, list(asked.values()))
    if classical := zero_failure_bounds(fit, table.index):
        table["classical_p05"] = [classical["reliability"][time] for time in table.index]
    return table.set_axis(pd.Index(asked, name="reliability at"))


def asked_failure(fit: Fit) -> pd.DataFrame:
    """The probability of failure by those times. It keeps the digits that a reliability near 1 loses."""
    if not (asked := fit.likelihood.query.reliability_at):
        return pd.DataFrame()
    log_curve = partial(LifeDistribution.of(fit).at_times, "log_cdf")
    table = probability_band(log_curve, fit, _points(fit), pd.Index(asked.values()), 0.9)
    return table.set_axis(pd.Index(asked, name="failure by"))


def in_its_unit(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """A table of times, or by time, with the unit in its heading."""
    return table.rename_axis(headed(str(table.index.name), fit.likelihood.unit))
