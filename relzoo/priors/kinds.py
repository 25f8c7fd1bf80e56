"""The families of prior. Each takes its density from PyMC, and its quantiles and CDF from SciPy's functions."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import ModuleType
from typing import Any, ClassVar

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.priors.base import Prior
from relzoo.priors.maths import Bounds, Value, finite_ends


@dataclass(frozen=True, repr=False)
class Standard(Prior):
    """A distribution of one number. Its fields are, in order, the parameters of PyMC's class ``pymc_name``."""

    pymc_name: ClassVar[str]

    def bounds(self, *parameters: Value) -> Bounds:
        return finite_ends(self.support)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        return getattr(pm, self.pymc_name)(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Bounded(Standard):
    """One whose fields ``lower`` and ``upper`` are the ends of its support."""

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.bounds(*self.parameters)
        return lower, upper

    def bounds(self, *parameters: Value) -> tuple[Value, Value]:
        by_name = dict(zip((each.name for each in fields(self)), parameters))
        return by_name["lower"], by_name["upper"]


@dataclass(frozen=True, repr=False)
class Gamma(Standard):
    kind = "gamma"
    shape: float
    rate: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.shape, math.inf

    def _quantile(self, probability: Array) -> Array:
        return special.gammaincinv(self.shape, probability) / self.rate

    def _cdf(self, values: Array) -> Array:
        return special.gammainc(self.shape, self.rate * values)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions.started_gamma import StartedGamma

        peaked = isinstance(parameters[0], float) and parameters[1] < parameters[0] <= 0.5
        return (StartedGamma if peaked else pm.Gamma)(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Exponential(Standard):
    kind = "exponential"
    pymc_name = "Exponential"
    rate: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return -np.log1p(-probability) / self.rate

    def _cdf(self, values: Array) -> Array:
        return -np.expm1(-self.rate * values)


@dataclass(frozen=True, repr=False)
class LogNormal(Standard):
    kind = "lognormal"
    pymc_name = "LogNormal"
    _signed = ("mu",)
    mu: float
    sigma: float

    def _quantile(self, probability: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(probability))

    def _cdf(self, values: Array) -> Array:
        return special.ndtr((np.log(values) - self.mu) / self.sigma)


@dataclass(frozen=True, repr=False)
class BoundedLogNormal(Bounded):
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

    def _kept(self) -> Array:
        return special.ndtr((np.log(self.support) - self.mu) / self.sigma)

    def _quantile(self, probability: Array) -> Array:
        low, high = self._kept()
        return np.exp(self.mu + self.sigma * special.ndtri(low + (high - low) * probability)).clip(*self.support)

    def _cdf(self, values: Array) -> Array:
        return (special.ndtr((np.log(values) - self.mu) / self.sigma) - self._kept()[0]) / np.diff(self._kept())[0]

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions import bounded_lognormal

        return bounded_lognormal.BoundedLogNormal(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Normal(Standard):
    kind = "normal"
    pymc_name = "Normal"
    _signed = ("mean",)
    mean: float = field()  # and not the base's, which is computed
    sd: float

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.mean + self.sd * special.ndtri(probability)

    def _cdf(self, values: Array) -> Array:
        return special.ndtr((values - self.mean) / self.sd)


@dataclass(frozen=True, repr=False)
class HalfNormal(Standard):
    kind = "half_normal"
    pymc_name = "HalfNormal"
    sigma: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.sigma * math.sqrt(2) * special.erfinv(probability)

    def _cdf(self, values: Array) -> Array:
        return special.erf(values / (self.sigma * math.sqrt(2)))


@dataclass(frozen=True, repr=False)
class Uniform(Bounded):
    kind = "uniform"
    pymc_name = "Uniform"
    _signed = ("lower", "upper")
    lower: float
    upper: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return 1.0 if self.lower == 0 else math.inf, math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.lower + (self.upper - self.lower) * probability

    def _cdf(self, values: Array) -> Array:
        return (values - self.lower) / (self.upper - self.lower)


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

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        shape = [len(pm.modelcontext(None).coords[dimension]) for dimension in options.get("dims") or ()]
        return pm.Deterministic(name, pm.math.constant(np.full(shape, parameters[0]), dtype="float64"), **options)


@dataclass(frozen=True, repr=False)
class BetaPrime(Standard):
    kind = "beta_prime"
    p: float
    q: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.p, self.q

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.p, self.q, probability) / special.betainccinv(self.q, self.p, probability)

    def _cdf(self, values: Array) -> Array:
        return special.betainc(self.p, self.q, 1 / (1 + 1 / values))

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions import beta_prime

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

    def __format__(self, spec: str) -> str:
        """With a format for the numbers it is for people to read, and Jeffreys' prior goes by its name."""
        return "jeffreys()" if spec and (self.p, self.q) == (0.5, -0.5) else super().__format__(spec)

    def _quantile(self, probability: Array) -> Array:
        raise InputError(f"The prior {self} is improper, so it has no quantiles and cannot be drawn from.")

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions import beta_prime

        return beta_prime.improper(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Beta(Standard):
    kind = "beta"
    pymc_name = "Beta"
    a: float
    b: float

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def tail_powers(self) -> tuple[float, float]:
        return self.a, math.inf

    def _quantile(self, probability: Array) -> Array:
        return special.betaincinv(self.a, self.b, probability)

    def _cdf(self, values: Array) -> Array:
        return special.betainc(self.a, self.b, values)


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

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        return pm.Dirichlet(name, pm.math.stack(parameters), **options)


@dataclass(frozen=True, repr=False)
class InverseGamma(Standard):
    kind = "inverse_gamma"
    pymc_name = "InverseGamma"
    shape: float
    scale: float

    @property
    def tail_powers(self) -> tuple[float, float]:
        return math.inf, self.shape

    def _quantile(self, probability: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self.scale / special.gammainccinv(self.shape, probability)

    def _cdf(self, values: Array) -> Array:
        return special.gammaincc(self.shape, self.scale / values)


@dataclass(frozen=True, repr=False)
class LogitNormal(Standard):
    kind = "logit_normal"
    _signed = ("mu",)
    mu: float
    sigma: float

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _quantile(self, probability: Array) -> Array:
        return special.expit(self.mu + self.sigma * special.ndtri(probability))

    def _cdf(self, values: Array) -> Array:
        return special.ndtr((special.logit(values) - self.mu) / self.sigma)

    def log_density(self, x: Value, *parameters: Value) -> Value:
        """That of the log odds, with its Jacobian. PyMC's own loses digits near 1, and is NaN at 0 and 1."""
        import pymc as pm
        import pytensor.tensor as pt

        log_x, log_rest = pt.log(x), pt.log1p(-x)
        density = pm.logp(pm.Normal.dist(*parameters), log_x - log_rest) - log_x - log_rest
        return pt.where((x > 0) & (x < 1), density, -np.inf)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        # PyMC gives this distribution no transform of its own.
        return pm.LogitNormal(name, *parameters, default_transform=pm.distributions.transforms.logodds, **options)


@dataclass(frozen=True, repr=False)
class LogUniform(Bounded):
    kind = "loguniform"
    lower: float
    upper: float

    def _quantile(self, probability: Array) -> Array:
        return (self.lower * (self.upper / self.lower) ** probability).clip(*self.support)

    def _cdf(self, values: Array) -> Array:
        return np.log(values / self.lower) / math.log(self.upper / self.lower)

    def log_density(self, x: Value, *parameters: Value) -> Value:
        import pytensor.tensor as pt

        lower, upper = parameters
        return -pt.log(x * pt.log(upper / lower))

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.priors.variables import variable_of

        return variable_of(self, name, **options)


@dataclass(frozen=True, repr=False)
class Triangular(Bounded):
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
    def tail_powers(self) -> tuple[float, float]:
        if self.lower:
            near = math.inf
        elif self.mode:
            near = 2.0
        else:
            near = 1.0
        return near, math.inf

    @cached_property
    def _frozen(self) -> Any:
        from scipy import stats

        width = self.upper - self.lower
        return stats.triang((self.mode - self.lower) / width, self.lower, width)

    def _quantile(self, probability: Array) -> Array:
        return self._frozen.ppf(probability)

    def _cdf(self, values: Array) -> Array:
        return self._frozen.cdf(values)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        lower, mode, upper = parameters
        # PyMC divides by the mode's distance from each bound, so that must be at least a rounding error.
        below, above = (np.finfo(float).eps * abs(end) + 1e-100 * (upper - lower) for end in (lower, upper))
        return pm.Triangular(name, lower, upper, pm.math.clip(mode, lower + below, upper - above), **options)
