"""Find the gamma or beta distribution that has the mean or the percentiles that an analyst states."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.roots import inverse

_LOG_SHAPES = np.linspace(-7, 25, 641)


def _largest_root(excess: Callable[[Array], Array], statement: str) -> float:
    """The largest shape at which a function of it is zero."""
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        values = excess(np.exp(_LOG_SHAPES))
        crossings = np.flatnonzero(values[:-1] * values[1:] < 0)
        if not crossings.size:
            raise InputError(f"No {statement}. A lognormal may have them.")
        low, high = _LOG_SHAPES[crossings[-1] : crossings[-1] + 2]
        return math.exp(brentq(lambda log_shape: excess(np.exp(log_shape)), low, high, xtol=1e-14))


def gamma_shape(ratio: float, low: float, high: float) -> float:
    """The shape of the gamma whose quantiles at two probabilities are in this ratio."""
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        below, above = special.gammaincinv(math.exp(log_shape), [low, high])
        return math.log(above) - math.log(max(below, 5e-324)) - math.log(ratio)

    if not excess(-5.4) > 0 > excess(40):
        raise InputError(f"No gamma distribution has percentiles in the ratio {ratio:g}.")
    return math.exp(brentq(excess, -5.4, 40, xtol=1e-14))


def gamma_by_percentiles(levels: tuple[float, float], values: tuple[float, float]) -> tuple[float, float]:
    """The shape and rate of the gamma that has these values at these levels."""
    shape = gamma_shape(values[1] / values[0], *levels)
    return shape, float(special.gammaincinv(shape, levels[1])) / values[1]


def gamma_shape_by_mean(ratio: float, level: float) -> float:
    """The shape of the gamma whose quantile at a level is so many times its mean."""
    statement = f"gamma distribution has a mean and a {100 * level:g}th percentile in the ratio {ratio:g}"
    return _largest_root(lambda shape: special.gammaincinv(shape, level) / shape - ratio, statement)


def beta_parameters(form: str, first: float, second: float) -> tuple[float, float]:
    """The beta with two stated values, whose names ``form`` gives."""
    if first >= 1 or (second >= 1 and form != "mean, error_factor"):
        raise InputError("A beta prior is for a probability, so its mean and percentiles must be below 1.")

    if not form.startswith("mean"):
        return beta_by_percentiles((0.5 if form == "median, p95" else 0.05, 0.95), (first, second))

    odds_against = (1 - first) / first

    def excess(a: Array) -> Array:
        b = a * odds_against
        if form == "mean, error_factor":
            return np.log(special.betaincinv(a, b, 0.95) / special.betaincinv(a, b, 0.5) / second)
        return special.betainc(a, b, second) - 0.95

    a = _largest_root(excess, f"beta distribution has the {form.replace(',', ' and')} {first:g} and {second:g}")
    return a, a * odds_against


def beta_by_percentiles(levels: tuple[float, float], values: tuple[float, float]) -> tuple[float, float]:
    """The beta that has these values at these levels."""

    def b_for(a: Array | float) -> Array:
        level = np.full(np.shape(a), levels[1])
        return np.exp(inverse(lambda log_b: special.betainc(a, np.exp(log_b), values[1]), level, -20, 60))

    statement = f"beta distribution has the percentiles {values[0]:g} and {values[1]:g}"
    a = _largest_root(lambda a: special.betainc(a, b_for(a), values[0]) - levels[0], statement)
    return a, float(b_for(a))
