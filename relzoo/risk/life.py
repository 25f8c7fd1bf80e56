"""Reliability, hazard and lives from the fit of any lifetime family."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.datasets.columns import Array, Columns
from relzoo.inference.fit import Fit
from relzoo.models.lifetimes import Lifetimes
from relzoo.models.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.risk.bands import band, points

NEEDS = "a lifetime family"


def reliability(fit: Fit, times: ArrayLike, *, age: float = 0, level: float = 0.9) -> pd.DataFrame:
    """The probability of surviving each time, with its interval.

    With ``age``, it is that of a unit of this age surviving each further time. The column ``mean`` is the
    predictive probability, which averages over the parameters.
    """
    family, survived = fit._data(Lifetimes, NEEDS), points("age", age).to_numpy()

    def curve(p: Columns, further: Array) -> Array:
        return np.exp(
            family.at_times("log_survival", p, survived + further) - family.at_times("log_survival", p, survived)
        )

    return band(curve, fit._points(), points("time", times), level, mean=True)


def hazard_curve(family: Lifetimes, p: Columns, times: Array) -> Array:
    """The hazard rate at each draw and time."""
    return np.exp(family.at_times("log_density", p, times) - family.at_times("log_survival", p, times)) / times


def hazard(fit: Fit, times: ArrayLike, *, level: float = 0.9) -> pd.DataFrame:
    """The failure rate of the survivors at each time above zero, with its interval."""
    family = fit._data(Lifetimes, NEEDS)
    return band(lambda p, at: hazard_curve(family, p, at), fit._points(), points("time", times, np.inf), level)


def b_life(fit: Fit, percent: ArrayLike = 10, *, level: float = 0.9) -> pd.DataFrame:
    """The time by which each percentage of units has failed, with its interval. B10 is ``percent=10``."""
    family = fit._data(Lifetimes, NEEDS)
    return band(
        lambda p, at: family.life(p, np.log1p(-at / 100)), fit._points(), points("percent", percent, 100), level
    )


def mean_life(fit: Fit, *, level: float = 0.9) -> pd.Series:
    """Posterior percentiles of the mean life, and ``probability_infinite``, the probability that there is none.

    A percentile is infinite where enough draws have too heavy a tail. The posterior mean is seldom finite.
    """
    family, p, levels = fit._data(Lifetimes, NEEDS), fit._points(), probabilities(level)
    log_mean = p["log_scale"] + family.log_mean(p)
    with np.errstate(over="ignore"):
        percentiles = dict(zip(map(percentile_name, levels), np.exp(quantiles(log_mean, levels))))
    return pd.Series(percentiles | {"probability_infinite": np.isinf(log_mean).mean()}, name="mean life")
