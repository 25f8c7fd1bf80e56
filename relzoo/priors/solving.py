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

    def other(a: Array) -> Array:
        if form.startswith("mean"):
            return a * (1 - first) / first
        low, high = np.full(a.shape, -20.0), np.full(a.shape, 60.0)
        return np.exp(inverse(lambda z: special.betainc(a, np.exp(z), second), np.full(a.shape, 0.95), low, high))

    def excess(a: Array) -> Array:
        b = other(a)
        if form == "mean, error_factor":
            return np.log(special.betaincinv(a, b, 0.95) / special.betaincinv(a, b, 0.5) / second)
        if form == "mean, p95":
            return special.betainc(a, b, second) - 0.95
        return special.betainc(a, b, first) - (0.5 if form == "median, p95" else 0.05)

    a = _largest_root(excess, f"beta distribution has the {form.replace(',', ' and')} {first:g} and {second:g}")
    return a, float(other(np.array([a]))[0])
