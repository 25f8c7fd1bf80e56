"""Find the gamma or beta distribution that has the mean or the percentiles that an analyst states."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.priors.maths import inverse

_LOG_SHAPES = np.linspace(-7, 25, 641)


def _largest_root(excess: Callable[[Array], Array], statement: str) -> float:
    """The largest shape at which a function of it is zero."""
    with np.errstate(all="ignore"):
        values = excess(np.exp(_LOG_SHAPES))
        crossings = np.flatnonzero(values[:-1] * values[1:] < 0)
        if not crossings.size:
            raise InputError(f"No {statement}. A lognormal may have them.")
        at = crossings[-1]
        low, high = _LOG_SHAPES[[at]], _LOG_SHAPES[[at + 1]]
        return math.exp(inverse(lambda z: np.sign(values[at + 1]) * excess(np.exp(z)), np.zeros(1), low, high)[0])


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

    def other(a: Array) -> Array:
        return a * (1 - first) / first

    def excess(a: Array) -> Array:
        b = other(a)
        if form == "mean, error_factor":
            return np.log(special.betaincinv(a, b, 0.95) / special.betaincinv(a, b, 0.5) / second)
        return special.betainc(a, b, second) - 0.95

    a = _largest_root(excess, f"beta distribution has the {form.replace(',', ' and')} {first:g} and {second:g}")
    return a, float(other(np.array([a]))[0])


def beta_by_percentiles(levels: tuple[float, float], values: tuple[float, float]) -> tuple[float, float]:
    """The beta that has these values at these levels."""

    def other(a: Array) -> Array:
        low, high, level = (np.full(a.shape, each) for each in (-20.0, 60.0, levels[1]))
        return np.exp(inverse(lambda z: special.betainc(a, np.exp(z), values[1]), level, low, high))

    statement = f"beta distribution has the percentiles {values[0]:g} and {values[1]:g}"
    a = _largest_root(lambda a: special.betainc(a, other(a), values[0]) - levels[0], statement)
    return a, float(other(np.array([a]))[0])
