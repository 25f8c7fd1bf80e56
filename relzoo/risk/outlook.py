"""What a Bayesian trend fit says about the direction of change and the next year."""

import numpy as np
import pandas as pd
from scipy import special

from relzoo.datasets.errors import InputError, real_number
from relzoo.inference.fit import Fit
from relzoo.models.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.models.trends import Trend


def trend_outlook(fit: Fit, *, exposure: float | None = None, level: float = 0.9) -> pd.Series:
    """The probability of a rising trend, the relative change a year, and next year's predicted count or value.

    ``exposure`` is next year's, by default the same as the last year's. The prediction includes the year's own scatter.
    """
    from scipy.optimize import brentq

    data, p, levels = fit._data(Trend, "poisson_trend or log_linear_trend").data, fit._points(), probabilities(level)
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
