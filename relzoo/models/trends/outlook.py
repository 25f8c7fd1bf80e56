"""What a Bayesian trend fit says about the direction of change and the next year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.core.progress import tracked
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.sampling import sample
from relzoo.inference.settings import Settings
from relzoo.models.trends.line import Trend
from relzoo.models.trends.log_linear_trend import log_linear_trend
from relzoo.models.trends.poisson_trend import poisson_trend
from relzoo.models.trends.series import Window
from relzoo.priors import PriorSet
from relzoo.priors.text import PriorLike, as_prior


def sample_windows[K](windows: Mapping[K, Window], prior: PriorLike, options: dict[str, Any]) -> dict[K, Fit]:
    """Fit each window's Bayesian model, all from one seed."""
    given = for_counts = as_prior(prior)
    if isinstance(given, PriorSet) and any(window.exposure is None for window in windows.values()):
        for_counts = PriorSet({name: value for name, value in given.items() if name != "sigma"})
    models = {
        key: log_linear_trend(window.years, window.values, prior=given)
        if window.exposure is None
        else poisson_trend(window.years, window.values, window.exposure, prior=for_counts)
        for key, window in windows.items()
    }
    options = options | {"seed": Settings.of(seed=options.get("seed")).seed}
    return {key: sample(model, **options) for key, model in tracked(models.items(), "Bayesian fits", len(models))}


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
    from scipy.optimize import brentq

    data = fit.require(Trend, "poisson_trend or log_linear_trend").data
    p = fit.points()
    levels = probabilities(level)
    year = data["years"].max() + 1
    line = p["at_zero"] + p["slope"] * year
    if "exposure" in data:
        exposure = data["exposure"][data["years"].argmax()] if exposure is None else exposure
        means = np.exp(line.clip(max=600)) * real_number("Next year's exposure", exposure, 0)

        def count(level: float) -> float:
            low, high = -1, 1
            while special.pdtr(high, means).mean() < level and high < 2**60:
                low, high = high, 2 * high
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if special.pdtr(middle, means).mean() < level else (low, middle)
            return high

        predicted = [count(level) for level in levels]
    elif exposure is not None:
        raise InputError("An index has no exposure.")
    else:
        reach = (line - 40 * p["sigma"]).min(), (line + 40 * p["sigma"]).max()
        predicted = [
            np.exp(brentq(lambda y, q: special.ndtr((y - line) / p["sigma"]).mean() - q, *reach, (q,))) for q in levels
        ]
    names = [percentile_name(level) for level in levels]
    return pd.Series(
        {"probability_rising": np.mean(p["slope"] > 0)}
        | {f"change_{name}": change for name, change in zip(names, np.expm1(quantiles(p["slope"], levels)))}
        | {"next_year": year}
        | {f"next_{name}": value for name, value in zip(names, predicted)},
        name="outlook",
    )
