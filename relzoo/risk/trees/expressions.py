"""The values of Open-PSA expressions: at their means, or at given quantiles of their deviates."""

from collections.abc import Callable
from functools import reduce
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.mef import Definition, Model, children, unsupported

MAX_CHAIN = 100
_UNITS = ("hours", "hours-1", "float", "int", "bool", "demands")
type Value = Any


def _lognormal(*arguments: Value) -> tuple[Value, Value]:
    """Mu and sigma, from themselves or from the mean, the error factor and its level."""
    if len(arguments) == 2:
        return arguments[0], arguments[1]
    mean, factor, level = arguments
    sigma = np.where((factor > 1) & (level > 0.5), np.log(factor) / special.ndtri(level), np.nan)
    return np.log(mean) - sigma**2 / 2, sigma


def _positive(*values: Value) -> Value:
    return np.where(np.min(np.broadcast_arrays(*values), axis=0) > 0, 1.0, np.nan)


# The numbers of arguments, the mean, and the quantile at a normal score z. A bad argument gives NaN.
_DEVIATES: dict[str, tuple[tuple[int, ...], Callable[..., Value], Callable[..., Value]]] = {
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
}
_MANY = tuple(range(2, 1000))
_FUNCTIONS: dict[str, tuple[tuple[int, ...], Callable[..., Value]]] = {
    "exponential": ((2,), lambda rate, time: -np.expm1(-rate * time)),
    "add": (_MANY, lambda *terms: reduce(np.add, terms)),
    "sub": (_MANY, lambda *terms: reduce(np.subtract, terms)),
    "mul": (_MANY, lambda *terms: reduce(np.multiply, terms)),
    "div": (_MANY, lambda *terms: reduce(np.divide, terms)),
    "pow": ((2,), np.power),
    "neg": ((1,), np.negative),
    "exp": ((1,), np.exp),
    "log": ((1,), np.log),
}


class Evaluation:
    """``scores`` gives a deviate's standard normal scores, from its name; without it, each is at its mean.

    A parameter is evaluated once, so all that use it share its values. ``deviates`` has those under each element.
    """

    def __init__(self, model: Model, mission_time: float | None, scores: Callable[[str], Array] | None = None) -> None:
        self._model, self._mission_time, self._scores = model, mission_time, scores
        self._values: dict[Element, Value] = {}
        self._chain: list[Definition] = []
        self.deviates: dict[Element, frozenset[Element]] = {}
        self.owners: dict[Element, str] = {}

    def __call__(self, element: Element | None, owner: Definition) -> Value:
        if element is None:
            raise InputError(f"The {owner} has no value. Add the file that has it, or give it a fit with --event.")
        if element not in self._values:
            with np.errstate(all="ignore"):
                self._values[element] = self._value(element, owner)
        return self._values[element]

    def _parameter(self, element: Element, owner: Definition) -> Value:
        parameter = self._model.referred_to(element, owner)
        if parameter in self._chain or len(self._chain) >= MAX_CHAIN:
            raise InputError(f"The {parameter} depends on itself, or on a chain of over {MAX_CHAIN} others. Break it.")
        if (unit := parameter.element.get("unit", "float")) not in _UNITS:
            raise InputError(f"The {parameter} is in {unit}, and no unit is converted. Give it in hours or hours-1.")
        self._chain.append(parameter)
        value = self(body := parameter.body, parameter)
        self._chain.pop()
        assert body is not None
        self.deviates[element] = self.deviates[body]
        return value

    def _value(self, element: Element, owner: Definition) -> Value:
        tag, self.deviates[element] = element.tag, frozenset()
        if tag in ("float", "int"):
            try:
                return np.float64(element.get("value", ""))
            except ValueError as error:
                raise InputError(f"In the {owner}, {element.get('value')!r} is not a number.") from error
        if tag == "parameter":
            return self._parameter(element, owner)
        if tag == "system-mission-time":
            if self._mission_time is None:
                raise InputError(
                    f"The {owner} needs the mission time, which no file holds. Give --mission-time, in hours."
                )
            return self._mission_time
        if tag not in _DEVIATES and tag not in _FUNCTIONS:
            raise unsupported(
                element, f"the {owner}", f"Use a number, a parameter, or: {listing([*_DEVIATES, *_FUNCTIONS])}."
            )
        parts = children(element)
        if len(parts) not in (_DEVIATES.get(tag) or _FUNCTIONS[tag])[0]:
            raise InputError(f"In the {owner}, <{tag}> cannot have {len(parts)} arguments.")
        arguments = [self(part, owner) for part in parts]
        self.deviates[element] = frozenset([element] * (tag in _DEVIATES)).union(
            *(self.deviates[part] for part in parts)
        )
        if tag in _FUNCTIONS:
            return _FUNCTIONS[tag][1](*arguments)
        self.owners[element] = owner.name
        if np.isnan(mean := _DEVIATES[tag][1](*arguments)).any():
            raise InputError(f"In the {owner}, the arguments of <{tag}> give no distribution. Correct them.")
        if self._scores is None:
            return mean
        place = list(owner.element.iter()).index(element)
        return _DEVIATES[tag][2](self._scores(f"{owner}, element {place}"), *arguments)
