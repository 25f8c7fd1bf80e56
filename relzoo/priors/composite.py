"""Priors that are made of other priors."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from types import ModuleType

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.roots import inverse
from relzoo.priors.base import Prior, masked_log_density, number_text
from relzoo.priors.maths import NUMPY, Bounds, Value, finite_ends, from_line, to_line
from relzoo.priors.tabulation import Tabulation

MAX_DEPTH = 4
MAX_PARTS = 50
LEAST_KEPT = 1e-9
FARTHEST_LOG = 700.0


@dataclass(frozen=True, repr=False)
class Composite(Prior):
    """A prior that is derived from other distributions. Its numbers are constants of its graph, not inputs."""

    def __post_init__(self) -> None:
        if depth_of(self) > MAX_DEPTH or len(leaves_of(self)) > MAX_PARTS:
            raise InputError(f"Priors can be nested {MAX_DEPTH} deep, with {MAX_PARTS} distributions in all.")
        for part in self.parts:
            if part.joint or not (part.free and part.proper):
                raise InputError(
                    f"{part} cannot be part of a {self.kind} prior. Use a proper distribution of one number."
                )

    @property
    def parts(self) -> tuple[Prior, ...]:
        """The priors that it is made of."""
        return ()

    @property
    def parameters(self) -> tuple[float, ...]:
        return ()

    @property
    def template(self) -> Prior:
        return self

    @property
    def mode_hints(self) -> tuple[float, ...]:
        low, high = self.support
        return tuple(value for part in self.parts for value in part.mode_hints if low < value < high)

    def bounds(self, *parameters: Value) -> Bounds:
        return finite_ends(self.support)

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        from relzoo.priors.variables import variable_of

        return variable_of(self, name, **options)


def depth_of(prior: Prior) -> int:
    """How many levels of priors lie inside one."""
    parts = prior.parts if isinstance(prior, Composite) else ()
    return 1 + max(map(depth_of, parts)) if parts else 0


def leaves_of(prior: Prior) -> list[Prior]:
    """The plain distributions that a prior is made of."""
    parts = prior.parts if isinstance(prior, Composite) else ()
    return [leaf for part in parts for leaf in leaves_of(part)] or [prior]


@dataclass(frozen=True, repr=False)
class Truncated(Composite):
    kind = "truncated"
    prior: Prior
    lower: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.lower < self.upper:
            raise InputError(f"The lower bound of {self} must be below its upper bound.")
        if not self.kept >= LEAST_KEPT:
            raise InputError(f"The bounds of {self} leave almost none of the distribution. Widen them.")

    def __format__(self, spec: str) -> str:
        ends = {"lower": self.lower, "upper": self.upper}
        stated = [f"{name}={number_text(end, spec)}" for name, end in ends.items() if math.isfinite(end)]
        return f"truncated({', '.join([format(self.prior, spec), *stated])})"

    @property
    def parts(self) -> tuple[Prior, ...]:
        return (self.prior,)

    @property
    def support(self) -> tuple[float, float]:
        return max(self.lower, self.prior.support[0]), min(self.upper, self.prior.support[1])

    @cached_property
    def _cut_below(self) -> float:
        return float(self.prior.cdf(self.lower)) if self.lower > self.prior.support[0] else 0.0

    @cached_property
    def kept(self) -> float:
        """The share of the prior's probability that lies between the bounds."""
        return (float(self.prior.cdf(self.upper)) if self.upper < self.prior.support[1] else 1.0) - self._cut_below

    @property
    def tail_powers(self) -> tuple[float, float]:
        near, far = self.prior.tail_powers
        if self.lower > self.prior.support[0]:
            near = 1.0 if self.lower == 0 else math.inf
        return near, far if math.isinf(self.upper) else math.inf

    def _quantile(self, probability: Array) -> Array:
        return self.prior.quantile((self._cut_below + self.kept * probability).clip(0, 1)).clip(*self.support)

    def _cdf(self, values: Array) -> Array:
        return (self.prior.cdf(values) - self._cut_below) / self.kept

    def log_density(self, x: Value, *parameters: Value) -> Value:
        return masked_log_density(self.prior, x) - math.log(self.kept)


@dataclass(frozen=True, repr=False)
class Weighted(Composite):
    """Priors with positive weights that add up to 1."""

    priors: tuple[Prior, ...]
    weights: tuple[float, ...]

    def __format__(self, spec: str) -> str:
        priors = ", ".join(format(prior, spec) for prior in self.priors)
        return f"{self.kind}([{priors}], weights=[{', '.join(number_text(each, spec) for each in self.weights)}])"

    @property
    def parts(self) -> tuple[Prior, ...]:
        return self.priors


@dataclass(frozen=True, repr=False)
class Mixture(Weighted):
    kind = "mixture"

    @cached_property
    def mean(self) -> float:
        return sum(weight * prior.mean for weight, prior in zip(self.weights, self.priors))

    @property
    def support(self) -> tuple[float, float]:
        return min(prior.support[0] for prior in self.priors), max(prior.support[1] for prior in self.priors)

    @property
    def tail_powers(self) -> tuple[float, float]:
        return min(prior.tail_powers[0] for prior in self.priors), min(prior.tail_powers[1] for prior in self.priors)

    @property
    def mode_hints(self) -> tuple[float, ...]:
        return tuple(value for prior in self.priors for value in prior.mode_hints or [float(prior.quantile(0.5))])

    def _cdf(self, values: Array) -> Array:
        return np.tensordot(self.weights, [prior.cdf(values) for prior in self.priors], 1)

    def _quantile(self, probability: Array) -> Array:
        ends = finite_ends(self.support)
        side = -1 if ends[0] is None and ends[1] is not None else 1
        with np.errstate(all="ignore"):
            own = side * to_line(NUMPY, np.array([prior.quantile(probability) for prior in self.priors]), *ends)[0]
            own = own if ends == (None, None) else own.clip(-FARTHEST_LOG, FARTHEST_LOG)
            z = inverse(lambda z: self.cdf(from_line(NUMPY, side * z, *ends)[0]), probability, own.min(0), own.max(0))
        return from_line(NUMPY, side * z, *ends)[0]

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        chosen = rng.choice(len(self.priors), shape, p=self.weights)
        values = np.empty(shape)
        for at, prior in enumerate(self.priors):
            values[chosen == at] = prior.draw(rng, (int(np.sum(chosen == at)),))
        return values

    def log_density(self, x: Value, *parameters: Value) -> Value:
        import pytensor.tensor as pt

        terms = [math.log(weight) + masked_log_density(prior, x) for prior, weight in zip(self.priors, self.weights)]
        highest = pt.maximum(reduce(pt.maximum, terms), -1e300)  # finite, in a gap between the components too
        return highest + pt.log(sum(pt.exp(term - highest) for term in terms))

    def weights_given(self, points: Array) -> Array:
        """Each component's posterior weight, from equally weighted points of the posterior."""
        with np.errstate(all="ignore"):
            densities = np.array([prior.log_density_at(points) for prior in self.priors])
            terms = np.log(self.weights)[:, None] + densities
            return np.nanmean(special.softmax(terms, axis=0), axis=1)


@dataclass(frozen=True, repr=False)
class Tabulated(Composite):
    """A prior whose probabilities come from integrating `kernel`."""

    def kernel(self, x: Array) -> Array:
        """The log density, up to a constant."""
        raise NotImplementedError

    def guess(self) -> tuple[float, float]:
        """Two values between which much of the mass lies."""
        raise NotImplementedError

    @cached_property
    def table(self) -> Tabulation:
        """The distribution of the unconstrained value."""
        ends = finite_ends(self.support)

        def on_line(z: Array) -> Array:
            x, log_slope = from_line(NUMPY, z, *ends)
            return np.where((x > self.support[0]) & (x < self.support[1]), self.kernel(x) + log_slope, -np.inf)

        with np.errstate(all="ignore"):
            low, high = np.sort(np.nan_to_num(to_line(NUMPY, np.array(self.guess()), *ends)[0], posinf=9, neginf=-9))
        scale = (high - low) / 2 or 1.0
        return Tabulation.of(on_line, (low + high) / 2, scale, 1e9 * scale if ends == (None, None) else FARTHEST_LOG)

    @property
    def _falls_along_the_line(self) -> bool:
        return math.isinf(self.support[0]) and math.isfinite(self.support[1])

    def _quantile(self, probability: Array) -> Array:
        z = self.table.quantile(1 - probability if self._falls_along_the_line else probability)
        return from_line(NUMPY, z, *finite_ends(self.support))[0]

    def _cdf(self, values: Array) -> Array:
        share = self.table.cdf(to_line(NUMPY, values, *finite_ends(self.support))[0])
        return 1 - share if self._falls_along_the_line else share

    @property
    def tail_powers(self) -> tuple[float, float]:
        low, high = self.support
        near = self.table.tail_slope(-1) if low == 0 else math.inf
        return near, self.table.tail_slope(1) if math.isfinite(low) and math.isinf(high) else math.inf


@dataclass(frozen=True, repr=False)
class LogPool(Weighted, Tabulated):
    kind = "log_pool"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.support[0] < self.support[1]:
            raise InputError(f"No value is possible under every prior of {self}. Use a mixture.")

    @property
    def support(self) -> tuple[float, float]:
        return max(prior.support[0] for prior in self.priors), min(prior.support[1] for prior in self.priors)

    def kernel(self, x: Array) -> Array:
        return np.tensordot(self.weights, [prior.log_density_at(x) for prior in self.priors], 1)

    def guess(self) -> tuple[float, float]:
        low, high = np.median([prior.quantile([0.16, 0.84]) for prior in self.priors], axis=0).clip(*self.support)
        return low, high

    def log_density(self, x: Value, *parameters: Value) -> Value:
        terms = [weight * masked_log_density(prior, x) for prior, weight in zip(self.priors, self.weights)]
        return sum(terms) - self.table.log_mass


def cut_at_one(prior: Prior) -> Prior:
    """A positive prior as one for a probability. Each component of a mixture keeps its stated weight."""
    if prior.support[1] <= 1:
        return prior
    if isinstance(prior, Mixture):
        return Mixture(tuple(map(cut_at_one, prior.priors)), prior.weights)
    if prior.cdf(1) < LEAST_KEPT:
        raise InputError(f"The prior {prior} is for a probability, but lies above 1.")
    return Truncated(prior, -math.inf, 1.0)


def share_above_one(prior: Prior) -> float | None:
    """The probability that was cut off above 1; None if there was no such cut."""
    if isinstance(prior, Truncated) and prior.upper == 1 < prior.prior.support[1]:
        return max(1 - float(prior.prior.cdf(1)), 0.0)
    if isinstance(prior, Mixture):
        shares = [share_above_one(part) for part in prior.priors]
        return None if set(shares) == {None} else float(np.dot(prior.weights, [share or 0 for share in shares]))
    return None
