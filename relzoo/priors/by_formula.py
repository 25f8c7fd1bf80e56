"""Priors that PyMC has no fitting class for, and that are given to it as their own formula."""

import math
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.priors.base import Prior
from relzoo.priors.maths import Maths, Value


@dataclass(frozen=True, repr=False)
class FormulaPrior(Prior):
    """A subclass gives `log_density`, `bounds` and the quantiles."""

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.priors.variables import variable_of

        return variable_of(self, name, **options)


@dataclass(frozen=True, repr=False)
class LogUniform(FormulaPrior):
    kind = "loguniform"
    lower: float
    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _quantile(self, probability: Array) -> Array:
        return (self.lower * (self.upper / self.lower) ** probability).clip(*self.support)

    def _cdf(self, values: Array) -> Array:
        return np.log(values / self.lower) / math.log(self.upper / self.lower)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        lower, upper = parameters
        return -m.log(x * m.log(upper / lower))

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return parameters[0], parameters[1]


@dataclass(frozen=True, repr=False)
class Triangular(FormulaPrior):
    """PyMC's own divides by zero when the mode is at a bound."""

    kind = "triangular"
    _signed = ("lower", "mode", "upper")
    lower: float
    mode: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.lower <= self.mode <= self.upper:
            raise InputError(f"The mode of {self} must lie between its bounds. The order is lower, mode, upper.")

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def tail_powers(self) -> tuple[float, float]:
        if self.lower:
            near = math.inf
        elif self.mode:
            near = 2.0
        else:
            near = 1.0
        return near, math.inf

    def _quantile(self, probability: Array) -> Array:
        width = self.upper - self.lower
        rise = self.mode - self.lower
        fall = self.upper - self.mode
        rising = self.lower + np.sqrt(probability * width * rise)
        return np.where(probability < rise / width, rising, self.upper - np.sqrt((1 - probability) * width * fall))

    def _cdf(self, values: Array) -> Array:
        width = self.upper - self.lower
        rise = self.mode - self.lower
        fall = self.upper - self.mode
        falling = 1 - (self.upper - values) ** 2 / (width * (fall or 1))
        return np.where(values < self.mode, (values - self.lower) ** 2 / (width * rise), falling)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        lower, mode, upper = parameters
        rising = (x < mode) | m.eq(mode, upper)
        height = m.where(rising, x - lower, upper - x) / m.where(rising, mode - lower, upper - mode)
        return m.log(2 * height / (upper - lower))

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return parameters[0], parameters[2]
