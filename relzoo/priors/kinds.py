"""The kinds of prior."""

import math
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.priors.base import Prior
from relzoo.priors.maths import Maths, Value


def log_normal_density(m: Maths, x: Value, mean: Value, sd: Value) -> Value:
    """That of a normal distribution."""
    return -(((x - mean) / sd) ** 2) / 2 - m.log(sd) - math.log(2 * math.pi) / 2


def _times_log(m: Maths, power: Value, x: Value) -> Value:
    return m.where(m.eq(power, 0), 0.0, power * m.log(x))


def _log_beta(m: Maths, a: Value, b: Value) -> Value:
    return m.gammaln(a) + m.gammaln(b) - m.gammaln(a + b)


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

    def _cdf(self, values: Array) -> Array:
        return special.gammainc(self.shape, self.rate * values)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        shape, rate = parameters
        return shape * m.log(rate) - m.gammaln(shape) + _times_log(m, shape - 1, x) - rate * x

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions.started_gamma import StartedGamma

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

    def _cdf(self, values: Array) -> Array:
        return -np.expm1(-self.rate * values)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        (rate,) = parameters
        return m.log(rate) - rate * x

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        return pm.Exponential(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    kind = "lognormal"
    _signed = ("mu",)
    mu: float
    sigma: float

    def _quantile(self, probability: Array) -> Array:
        return np.exp(self.mu + self.sigma * special.ndtri(probability))

    def _cdf(self, values: Array) -> Array:
        return special.ndtr((np.log(values) - self.mu) / self.sigma)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        mu, sigma = parameters
        return m.where(x > 0, log_normal_density(m, m.log(x), mu, sigma) - m.log(x), -np.inf)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def _cdf(self, values: Array) -> Array:
        return (special.ndtr((np.log(values) - self.mu) / self.sigma) - self._kept()[0]) / np.diff(self._kept())[0]

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        mu, sigma, lower, upper = parameters
        below, above = (m.erfc((mu - m.log(end)) / (sigma * math.sqrt(2))) / 2 for end in (lower, upper))
        return log_normal_density(m, m.log(x), mu, sigma) - m.log(x * (above - below))

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return parameters[2], parameters[3]

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions import bounded_lognormal

        return bounded_lognormal.BoundedLogNormal(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    kind = "normal"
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

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        mean, sd = parameters
        return log_normal_density(m, x, mean, sd)

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return None, None

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def _cdf(self, values: Array) -> Array:
        return special.erf(values / (self.sigma * math.sqrt(2)))

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        (sigma,) = parameters
        return math.log(2) + log_normal_density(m, x, 0.0, sigma)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def _cdf(self, values: Array) -> Array:
        return (values - self.lower) / (self.upper - self.lower)

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        lower, upper = parameters
        return 0 * x - m.log(upper - lower)

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return parameters[0], parameters[1]

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def _cdf(self, values: Array) -> Array:
        return special.betainc(self.p, self.q, 1 / (1 + 1 / values))

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        p, q = parameters
        return m.where(x > 0, (p - 1) * m.log(x) - (p + q) * m.log1p(x) - _log_beta(m, p, q), -np.inf)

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

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        p, q = parameters
        return m.where(x > 0, (p - 1) * m.log(x) - (p + q) * m.log1p(x), -np.inf)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.distributions import beta_prime

        return beta_prime.improper(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class Beta(Prior):
    kind = "beta"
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

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        a, b = parameters
        return _times_log(m, a - 1, x) + m.where(m.eq(b, 1), 0.0, (b - 1) * m.log1p(-x)) - _log_beta(m, a, b)

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return 0.0, 1.0

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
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

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        return pm.Dirichlet(name, pm.math.stack(parameters), **options)


@dataclass(frozen=True, repr=False)
class InverseGamma(Prior):
    kind = "inverse_gamma"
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

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        shape, scale = parameters
        return m.where(x > 0, shape * m.log(scale) - m.gammaln(shape) - (shape + 1) * m.log(x) - scale / x, -np.inf)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        return pm.InverseGamma(name, *parameters, **options)


@dataclass(frozen=True, repr=False)
class LogitNormal(Prior):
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

    def log_density(self, m: Maths, x: Value, *parameters: Value) -> Value:
        mu, sigma = parameters
        density = log_normal_density(m, m.log(x) - m.log1p(-x), mu, sigma) - m.log(x) - m.log1p(-x)
        return m.where((x > 0) & (x < 1), density, -np.inf)

    def bounds(self, *parameters: Value) -> tuple[Value | None, Value | None]:
        return 0.0, 1.0

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        # PyMC gives this distribution no transform of its own.
        return pm.LogitNormal(name, *parameters, default_transform=pm.distributions.transforms.logodds, **options)
