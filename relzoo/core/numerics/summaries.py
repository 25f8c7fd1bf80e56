"""Percentiles of draws, and moments only where they exist."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import tail_probabilities
from relzoo.core.numerics.pareto import tail_shape

LOG_SMALLEST = -670.0  # a positive quantity whose log is below this is beyond the range of the arithmetic


@dataclass(frozen=True)
class Estimate:
    """What a summary says of one quantity. ``note`` explains a moment that is missing or misleading."""

    percentiles: Array
    mean: float
    sd: float
    note: str = ""


def probabilities(level: float) -> tuple[float, float, float]:
    """The median and the ends of an equal-tailed interval, in the order in which tables show them."""
    return (0.5, *tail_probabilities(level))


def percentile_name(probability: float) -> str:
    """A column name such as p05.

    >>> percentile_name(0.05), percentile_name(0.975)
    ('p05', 'p97.5')
    """
    whole, _, rest = f"{100 * probability:.10f}".rstrip("0").partition(".")
    return f"p{whole:0>2}" + (f".{rest}" if rest else "")


def quantiles(draws: Array, levels: Sequence[float]) -> Array:
    """Quantiles along the first axis. Draws may be infinite, so nothing is interpolated."""
    return np.quantile(draws, levels, axis=0, method="inverted_cdf")


def percentiles(draws: Array, level: float = 0.9) -> dict[str, Any]:
    """The median and the ends of an interval, along the first axis, under the names of their columns.

    >>> {name: int(value) for name, value in percentiles(np.arange(1, 101)).items()}
    {'p50': 50, 'p05': 5, 'p95': 95}
    """
    levels = probabilities(level)
    return dict(zip(map(percentile_name, levels), quantiles(draws, levels)))


def weighted_quantiles(draws: Array, weights: Array, levels: Sequence[float]) -> Array:
    """Quantiles of one vector of draws under each row of weights."""
    return np.array([np.quantile(draws, levels, weights=row, method="inverted_cdf") for row in weights])


def tail_index(draws: Array) -> float:
    """The Pareto shape k of the heavier tail. A distribution has the moments of order below 1/k."""
    draws = np.ravel(draws)
    if not np.isfinite(draws).all():
        return math.inf
    scaled = draws / (np.abs(draws).max() or 1.0)
    indices = [-math.inf]
    for side in (scaled, -scaled):
        # A tail that is lighter than the distance from the middle to zero suggests cannot spoil a moment.
        middle, quartile = np.quantile(side, [0.5, 0.75])
        if side.max() - middle > 6 * (quartile - middle):
            indices.append(tail_shape(side))
    return float(np.nanmax(indices))


def moments(draws: Array, limit: float = math.inf) -> tuple[float, float, str]:
    """The mean, the standard deviation, and a note on any that is not a number.

    ``limit`` is the order from which moments are known not to exist; NaN if they diverge in both directions.
    """
    if not limit > 1:
        return missing_moments(limit)
    k = tail_index(draws)
    if k > 0.7:
        return math.nan, math.nan, "mean and sd withheld: heavy tail"
    scale = float(np.abs(draws).max()) or 1.0
    mean = scale * float(np.mean(draws / scale))
    sd = scale * float(np.std(draws / scale, ddof=1))
    if limit <= 2:
        return mean, math.inf, "sd is infinite"
    return (mean, math.nan, "sd withheld: heavy tail") if k > 0.5 else (mean, sd, "")


def missing_moments(limit: float) -> tuple[float, float, str]:
    """What stands for the moments of a quantity that has no mean."""
    if math.isnan(limit):
        return math.nan, math.nan, "mean and sd do not exist"
    return math.inf, math.inf, "mean and sd are infinite"
