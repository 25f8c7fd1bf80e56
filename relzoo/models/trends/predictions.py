"""The direction of a Bayesian trend, and the posterior predictive distribution of its next year."""

from bisect import bisect_left

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.trends.likelihood import Trend, log_trend


def _count_quantile(means: Array, probability: float) -> int:
    """That of an equal mixture of Poisson counts."""
    return bisect_left(range(2**60), probability, key=lambda count: special.pdtr(count, means).mean())


def _index_quantile(log_medians: Array, sigmas: Array, probability: float) -> float:
    """That of an equal mixture of lognormal values."""
    from scipy.optimize import brentq

    def excess(log_value: float) -> float:
        return special.ndtr((log_value - log_medians) / sigmas).mean() - probability

    return np.exp(brentq(excess, (log_medians - 40 * sigmas).min(), (log_medians + 40 * sigmas).max()))


@takes_fit
def trend_outlook(fit: Fit, *, exposure: float | None = None, level: float = 0.9) -> pd.Series:
    """The probability of a rising trend, the relative change a year, and next year's predicted count or value.

    ``exposure`` is next year's, by default the same as the last year's. The prediction includes the year's own scatter.

    Parameters
    ----------
    fit : Fit
        Of `poisson_trend` or `log_linear_trend`.
    exposure : float, optional
    level : float
        The probability of the interval.

    Returns
    -------
    Series

    Examples
    --------
    >>> fit = rz.sample(rz.models.poisson_trend(range(2015, 2021), [9, 7, 8, 4, 5, 2], 100), method="exact", seed=1)
    >>> print(rz.risk.trend_outlook(fit)["probability_rising"].round(2))
    0.01
    """
    data = fit.require(Trend, "poisson_trend or log_linear_trend").data
    p = fit.points()
    levels = probabilities(level)
    year = data["years"].max() + 1
    line = log_trend(p, year)
    if "exposure" in data:
        exposure = data["exposure"][data["years"].argmax()] if exposure is None else exposure
        means = np.exp(line.clip(max=600)) * real_number("Next year's exposure", exposure, 0)
        predicted: list[float] = [_count_quantile(means, each) for each in levels]
    elif exposure is not None:
        raise InputError("An index has no exposure.")
    else:
        predicted = [_index_quantile(line, p["sigma"], each) for each in levels]
    names = [percentile_name(level) for level in levels]
    return pd.Series(
        {"probability_rising": np.mean(p["slope"] > 0)}
        | {f"change_{name}": change for name, change in zip(names, np.expm1(quantiles(p["slope"], levels)))}
        | {"next_year": year}
        | {f"next_{name}": value for name, value in zip(names, predicted)},
        name="outlook",
    )
