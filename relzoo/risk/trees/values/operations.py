"""The format's functions and random deviates."""

from collections.abc import Callable, Container
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from relzoo.risk.trees.values import built_ins

type Value = Any  # a number, or an array with one for each draw


def _lognormal(*arguments: Value) -> tuple[Value, Value]:
    """Mu and sigma, from themselves or from the mean, the error factor and its level."""
    if len(arguments) == 2:
        return arguments[0], arguments[1]
    mean, factor, level = arguments
    sigma = np.where((factor > 1) & (level > 0.5), np.log(factor) / special.ndtri(level), np.nan)
    return np.log(mean) - sigma**2 / 2, sigma


def _positive(*values: Value) -> Value:
    return np.where(np.min(np.broadcast_arrays(*values), axis=0) > 0, 1.0, np.nan)


def _bins(first: Value, *rest: Value) -> tuple[Value, Value]:
    """A histogram's bounds, and the probability of each bin."""
    bounds, weights = (np.array(np.broadcast_arrays(*each), float) for each in ([first, *rest[::2]], rest[1::2]))
    sound = (np.diff(bounds, axis=0) > 0).all() and (weights >= 0).all()
    return bounds, weights / weights.sum(axis=0) * (1 if sound else np.nan)


def _histogram_mean(*given: Value) -> Value:
    bounds, shares = _bins(*given)
    return sum(share * (low + high) / 2 for share, low, high in zip(shares, bounds, bounds[1:]))


def _histogram_quantile(z: Value, *given: Value) -> Value:
    bounds, shares = _bins(*given)
    value, below = bounds[0], 0.0
    for share, low, high in zip(shares, bounds, bounds[1:]):
        value = value + (high - low) * np.clip((special.ndtr(z) - below) / np.maximum(share, 1e-300), 0, 1)
        below = below + share
    return value


def _bins_of_values(first: Value, *rest: Value) -> tuple[Value, Value]:
    """As the specification reads a histogram: each bin's value, and its share of the width as its probability."""
    bounds = np.array(np.broadcast_arrays(first, *rest[::2]), float)
    widths = np.diff(bounds, axis=0)
    return rest[1::2], widths / widths.sum(axis=0) * (1 if (widths > 0).all() else np.nan)


def _mean_of_values(*given: Value) -> Value:
    values, shares = _bins_of_values(*given)
    return sum(value * share for value, share in zip(values, shares))


def _quantile_of_values(z: Value, *given: Value) -> Value:
    values, shares = _bins_of_values(*given)
    found = values[0]
    for value, below in zip(values[1:], np.cumsum(shares, axis=0)):
        found = np.where(special.ndtr(z) > below, value, found)
    return found + np.zeros_like(z)


def _switch(*given: Value) -> Value:
    """Pairs of a condition and its value, and then the value where none holds."""
    value = given[-1]
    for condition, own in reversed(list(zip(given[:-1:2], given[1::2]))):
        value = np.where(condition != 0, own, value)
    return value


def _folded(operation: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *terms: reduce(operation, terms) * 1.0


# The numbers of arguments, the mean, and the quantile at a normal score z. A bad argument gives NaN.
DEVIATES: dict[str, tuple[Container[int], Callable[..., Value], Callable[..., Value]]] = {
    "uniform-deviate": (
        (2,),
        lambda a, b: (a + b) / 2 * _positive(b - a),
        lambda z, a, b: a + (b - a) * special.ndtr(z),
    ),
    "normal-deviate": ((2,), lambda mean, sd: mean * _positive(sd), lambda z, mean, sd: mean + sd * z),
    "lognormal-deviate": (
        (2, 3),
        lambda *given: (
            np.exp(_lognormal(*given)[0] + _lognormal(*given)[1] ** 2 / 2) * _positive(_lognormal(*given)[1])
        ),
        lambda z, *given: np.exp(_lognormal(*given)[0] + _lognormal(*given)[1] * z),
    ),
    "gamma-deviate": (
        (2,),
        lambda k, scale: k * scale * _positive(k, scale),
        lambda z, k, scale: special.gammainccinv(k, special.ndtr(-z)) * scale,
    ),
    "beta-deviate": (
        (2,),
        lambda a, b: a / (a + b) * _positive(a, b),
        lambda z, a, b: special.betainccinv(a, b, special.ndtr(-z)),
    ),
    "histogram": (range(3, 2001, 2), _histogram_mean, _histogram_quantile),
}
HISTOGRAM_OF_VALUES = (DEVIATES["histogram"][0], _mean_of_values, _quantile_of_values)
COMPARISONS = ("lt", "gt", "leq", "geq")
STEPPING = ("mod", "floor", "ceil", "periodic-test", "Weibull", *COMPARISONS)  # those that can jump or bend in time
_MANY = range(1, 20_000)
_OF_ONE = {name: getattr(np, name) for name in "abs cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor".split()}  # noqa: SIM905
_OF_ONE |= {
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "neg": np.negative,
    "not": lambda x: (x == 0) * 1.0,
}
_OF_TWO: dict[str, np.ufunc] = {
    "pow": np.power,
    "mod": np.fmod,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
}
_OF_TWO |= {"leq": np.less_equal, "geq": np.greater_equal}
_OF_MANY: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
}
_OF_MANY |= {"max": np.maximum, "and": np.logical_and, "or": np.logical_or}
FUNCTIONS: dict[str, tuple[Container[int], Callable[..., Value]]] = {
    **{name: ((1,), function) for name, function in _OF_ONE.items()},
    **{name: ((2,), _folded(function)) for name, function in _OF_TWO.items()},
    **{name: (_MANY[1:], _folded(function)) for name, function in _OF_MANY.items()},
    "pi": ((0,), lambda: np.float64(np.pi)),
    "mean": (_MANY, lambda *terms: sum(terms) / len(terms)),
    "ite": ((3,), _switch),
    "switch": (_MANY[::2], _switch),
    "exponential": ((2,), built_ins.exponential),
    "GLM": ((4,), built_ins.repairable),
    "Weibull": ((4,), built_ins.weibull),
    "periodic-test": ((4, 5, 11), built_ins.periodic_test),
}
