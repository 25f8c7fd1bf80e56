"""The kinds of prior."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.priors.base import Prior


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    kind = "gamma"
    shape: float
    rate: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.shape, math.inf

    def _quantile(self, probability: Array) -> Array:
        return special.gammaincinv(self.shape, probability) / self.rate

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        from relzoo.core.distributions.started_gamma import StartedGamma

        peaked = isinstance(parameters[0], float) and parameters[1] < parameters[0] <= 0.5
        return (StartedGamma if peaked else pm.Gamma)(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    kind = "exponential"
    rate: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return -np.log1p(-probability) / self.rate

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.Exponential(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    kind = "lognormal"
    _signed = ("mu",)
    mu: float
    sigma: float

    def _quantile(self, probability: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(probability))

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.LogNormal(name, *parameters, **options)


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

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        from relzoo.core.distributions import bounded_lognormal

        return bounded_lognormal.BoundedLogNormal(name, *parameters, **options)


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

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.Normal(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class HalfNormal(Prior):
    kind = "half_normal"
    sigma: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.sigma * math.sqrt(2) * special.erfinv(probability)

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.HalfNormal(name, *parameters, **options)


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
    def tail_powers(self) -> tuple[float, float]:
        return 1.0 if self.lower == 0 else math.inf, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.lower + (self.upper - self.lower) * probability

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.Uniform(name, *parameters, **options)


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

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        shape = [len(pm.modelcontext(None).coords[dimension]) for dimension in options.get("dims") or ()]
        return pm.Deterministic(name, pm.math.constant(np.full(shape, parameters[0]), dtype="float64"), **options)


@dataclass(frozen=True, repr=False)
class BetaPrime(Prior):
    kind = "beta_prime"
    p: float
    q: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.p, self.q

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.p, self.q, probability) / special.betainccinv(self.q, self.p, probability)

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        from relzoo.core.distributions import beta_prime

        return beta_prime.BetaPrime(name, *parameters, **options)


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

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        from relzoo.core.distributions import beta_prime

        return beta_prime.improper(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    kind = "beta"
    a: float
    b: float

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.a, self.b, probability)

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.Beta(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Dirichlet(Prior):
    """Its quantiles are those of each share alone, along a last axis."""

    kind = "dirichlet"
    joint = True
    weights: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.weights) < 2:
            raise InputError("A dirichlet prior needs at least two numbers.")
        checked = tuple(real_number("Each number of a dirichlet prior", each, 0) for each in self.weights)
        object.__setattr__(self, "weights", checked)

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.weights

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.weights, sum(self.weights) - np.array(self.weights), probability[..., None])

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return rng.dirichlet(self.weights, shape[:-1])

    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        return pm.Dirichlet(name, pm.math.stack(parameters), **options)
