"""The format's functions and random deviates."""

from collections.abc import Callable, Container
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.risk.trees.values import built_ins

type Value = Any  # a number, or an array with one for each draw


class Function(NamedTuple):
    """``arity`` has the numbers of arguments that it takes."""

    arity: Container[int]
    apply: Callable[..., Value]


class Deviate(NamedTuple):
    """``quantile`` takes a standard normal score before the arguments. ``mean`` is NaN for bad arguments."""

    arity: Container[int]
    mean: Callable[..., Value]
    quantile: Callable[..., Value]


def _lognormal(*arguments: Value) -> tuple[Value, Value]:
    """Mu and sigma, from themselves or from the mean, the error factor and its level."""
    if len(arguments) == 2:
        return arguments[0], arguments[1]
    mean, factor, level = arguments
    sigma = np.where((factor > 1) & (level > 0.5), np.log(factor) / special.ndtri(level), np.nan)
    return np.log(mean) - sigma**2 / 2, sigma


def _lognormal_mean(*arguments: Value) -> Value:
    mu, sigma = _lognormal(*arguments)
    return np.exp(mu + sigma**2 / 2) * _positive(sigma)


def _lognormal_quantile(z: Value, *arguments: Value) -> Value:
    mu, sigma = _lognormal(*arguments)
    return np.exp(mu + sigma * z)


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
    conditions = [np.asarray(condition != 0) for condition in given[:-1:2]]
    return np.select(conditions, given[1::2], given[-1]) if conditions else given[-1]


def _folded(operation: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *terms: reduce(operation, terms) * 1.0


DEVIATES = {
    "uniform-deviate": Deviate(
        (2,), lambda a, b: (a + b) / 2 * _positive(b - a), lambda z, a, b: a + (b - a) * special.ndtr(z)
    ),
    "normal-deviate": Deviate((2,), lambda mean, sd: mean * _positive(sd), lambda z, mean, sd: mean + sd * z),
    "lognormal-deviate": Deviate((2, 3), _lognormal_mean, _lognormal_quantile),
    "gamma-deviate": Deviate(
        (2,),
        lambda k, scale: k * scale * _positive(k, scale),
        lambda z, k, scale: special.gammainccinv(k, special.ndtr(-z)) * scale,
    ),
    "beta-deviate": Deviate(
        (2,), lambda a, b: a / (a + b) * _positive(a, b), lambda z, a, b: special.betainccinv(a, b, special.ndtr(-z))
    ),
    "histogram": Deviate(range(3, 2001, 2), _histogram_mean, _histogram_quantile),
}
HISTOGRAM_OF_VALUES = DEVIATES["histogram"]._replace(mean=_mean_of_values, quantile=_quantile_of_values)
COMPARISONS = ("lt", "gt", "leq", "geq")
STEPPING = ("mod", "floor", "ceil", "periodic-test", "Weibull", *COMPARISONS)  # those that can jump or bend in time
_MANY = range(1, 20_000)
_NAMED_AS_IN_NUMPY = "abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_BINARY: dict[str, np.ufunc] = {
    "pow": np.power,
    "mod": np.fmod,
    "eq": np.equal,
    "df": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "leq": np.less_equal,
    "geq": np.greater_equal,
}
_VARIADIC: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.logical_and,
    "or": np.logical_or,
}
FUNCTIONS = {
    **{name: Function((1,), getattr(np, name)) for name in _NAMED_AS_IN_NUMPY.split()},
    **{name: Function((2,), _folded(function)) for name, function in _BINARY.items()},
    **{name: Function(_MANY[1:], _folded(function)) for name, function in _VARIADIC.items()},
    "neg": Function((1,), np.negative),
    "not": Function((1,), lambda x: (x == 0) * 1.0),
    "pi": Function((0,), lambda: np.float64(np.pi)),
    "mean": Function(_MANY, lambda *terms: sum(terms) / len(terms)),
    "ite": Function((3,), _switch),
    "switch": Function(_MANY[::2], _switch),
    "exponential": Function((2,), built_ins.exponential),
    "GLM": Function((4,), built_ins.repairable),
    "Weibull": Function((4,), built_ins.weibull),
    "periodic-test": Function((4, 5, 11), built_ins.periodic_test),
}
