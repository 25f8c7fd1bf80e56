"""The kinds of prior."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relzoo.datasets.columns import Array
from relzoo.datasets.errors import InputError
from relzoo.models.priors.base import Prior


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    kind = "gamma"
    shape: float
    rate: float

    @property
    def _powers(self) -> tuple[float, float]:
        return self.shape, math.inf

    def _quantile(self, probability: Array) -> Array:
        return special.gammaincinv(self.shape, probability) / self.rate

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        from relzoo.models.distributions.started_gamma import StartedGamma

        return (StartedGamma if name == "cumulative_hazard" else pm.Gamma)(name, *parameters)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    kind = "exponential"
    rate: float

    @property
    def _powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return -np.log1p(-probability) / self.rate

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.Exponential(name, *parameters)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    kind = "lognormal"
    _signed = ("mu",)
    mu: float
    sigma: float

    def _quantile(self, probability: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(probability))

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.LogNormal(name, *parameters)


@dataclass(frozen=True, repr=False)
class BoundedLogNormal(Prior):
    kind = "bounded_lognormal"
    _signed = ("mu",)
    mu: float
    sigma: float
    lower: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.diff(self._kept())[0] < 1e-6:
            raise InputError(f"The bounds of {self} leave almost none of the lognormal. Widen them.")

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    def _kept(self) -> Array:
        return special.ndtr((np.log(self.support) - self.mu) / self.sigma)

    def _quantile(self, probability: Array) -> Array:
        low, high = self._kept()
        return np.exp(self.mu + self.sigma * special.ndtri(low + (high - low) * probability)).clip(*self.support)

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        from relzoo.models.distributions import bounded_lognormal

        return bounded_lognormal.BoundedLogNormal(name, *parameters)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    kind = "normal"
    _signed = ("mean",)
    mean: float
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.mean + self.sd * special.ndtri(probability)

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.Normal(name, *parameters)


@dataclass(frozen=True, repr=False)
class HalfNormal(Prior):
    kind = "half_normal"
    sigma: float

    @property
    def _powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.sigma * math.sqrt(2) * special.erfinv(probability)

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.HalfNormal(name, *parameters)


@dataclass(frozen=True, repr=False)
class Uniform(Prior):
    kind = "uniform"
    _signed = ("lower", "upper")
    lower: float
    upper: float

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def _powers(self) -> tuple[float, float]:
        return 1.0 if self.lower == 0 else math.inf, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.lower + (self.upper - self.lower) * probability

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.Uniform(name, *parameters)


@dataclass(frozen=True, repr=False)
class Fixed(Prior):
    kind = "fixed"
    free = False
    _signed = ("value",)
    value: float

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def _quantile(self, probability: Array) -> Array:
        return np.full_like(probability, self.value)

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        return pm.Deterministic(name, pm.math.constant(parameters[0], dtype="float64"))


@dataclass(frozen=True, repr=False)
class BetaPrime(Prior):
    kind = "beta_prime"
    p: float
    q: float

    @property
    def _powers(self) -> tuple[float, float]:
        return self.p, self.q

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.p, self.q, probability) / special.betainccinv(self.q, self.p, probability)

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        from relzoo.models.distributions import beta_prime

        return beta_prime.BetaPrime(name, *parameters)


@dataclass(frozen=True, repr=False)
class Improper(BetaPrime):
    """The beta-prime kernel x^(p - 1) / (1 + x)^(p + q) with q <= 0. (1, -1) is flat, and (0.5, -0.5) Jeffreys'."""

    kind = "improper"
    proper = False
    _signed = ("q",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.q > 0:
            raise InputError(f"{self} is proper: write it as beta_prime.")

    def _quantile(self, probability: Array) -> Array:
        raise InputError(f"The prior {self} is improper, so it has no quantiles and cannot be drawn from.")

    def _variable(self, pm: Any, name: str, *parameters: Any) -> Any:
        from relzoo.models.distributions import beta_prime

        return beta_prime.improper(name, *parameters)
