"""What every prior is: an immutable value whose text form reads back to an equal value."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.roots import inverse
from relzoo.priors.maths import Bounds, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def number_text(value: float, spec: str = "") -> str:
    """The shortest text that reads back to the same number, unless a format is given."""
    return format(value, spec) if spec else repr(float(value)).removesuffix(".0")


@dataclass(frozen=True, repr=False)
class Prior(ABC):
    """The distribution of one quantity before the data. Make one with the functions of `relzoo.priors`."""

    kind: ClassVar[str]
    proper: ClassVar[bool] = True
    free: ClassVar[bool] = True  # whether the quantity is estimated at all
    joint: ClassVar[bool] = False  # whether it is for a whole vector, not for each element
    _signed: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            low = -math.inf if field.name in self._signed else 0
            value = real_number(f"The {field.name} of a {self.kind} prior", getattr(self, field.name), low)
            object.__setattr__(self, field.name, value)
        if self.free and not self.support[0] < self.support[1]:
            raise InputError(f"The lower bound of {self} must be below its upper bound.")

    def __repr__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        return f"{self.kind}({', '.join(number_text(value, spec) for value in self.parameters)})"

    @property
    def parameters(self) -> tuple[float, ...]:
        """The parameters, in the order of the text form."""
        return astuple(self)

    @property
    def support(self) -> tuple[float, float]:
        """The smallest and largest possible values."""
        return 0.0, math.inf

    def quantile(self, probability: ArrayLike) -> Array:
        """The value below which the prior has this probability."""
        return self._quantile(np.asarray(probability, dtype=float))

    @cached_property
    def mean(self) -> float:
        """The mean. It is infinite where the upper tail is too heavy to have one."""
        if self.tail_powers[1] <= 1:
            return math.inf
        scores = np.linspace(-8, 8, 3201)
        weights = np.exp(-(scores**2) / 2)
        return float(np.average(self.quantile(special.ndtr(scores)), weights=weights))

    def plot(self) -> "Figure":
        """Draw the distribution, with its 5th, 50th and 95th percentiles, and return the figure."""
        return import_module("relzoo.plots").prior(self)

    def cdf(self, values: ArrayLike) -> Array:
        """The prior's probability of at most each value."""
        with np.errstate(all="ignore"):
            return self._cdf(np.clip(np.asarray(values, dtype=float), *self.support))

    def _cdf(self, values: Array) -> Array:
        return inverse(self._quantile, values, 0, 1, tolerance=1e-19)

    def log_density(self, x: Value, *parameters: Value) -> Value:
        """The log density as a PyTensor graph. Unless a subclass has its own, it is that of the PyMC variable."""
        import pymc as pm

        with pm.Model(model=None):
            return pm.logp(self.variable(pm, "x", *parameters), x)

    def log_density_at(self, values: Array) -> Array:
        """The log density of a prior for one number, on arrays. It is minus infinity outside the support."""
        from relzoo.core.numerics.evaluate import numeric

        lower, upper = self.support
        within = (values >= lower) & (values <= upper)
        return np.where(within, numeric(self.log_density, values, *self.parameters, vectors=True), -np.inf)

    def bounds(self, *parameters: Value) -> Bounds | None:
        """The support's ends in terms of the parameters. None leaves the transform to the PyMC variable."""
        return None

    @property
    def template(self) -> "type[Prior] | Prior":
        """The key of its compiled graph: priors with equal templates differ only in their parameters."""
        return type(self)

    @property
    def mode_hints(self) -> tuple[float, ...]:
        """For a prior that may have several modes, a value near each."""
        return ()

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """Random values."""
        return self.quantile(rng.random(shape))

    @property
    def tail_powers(self) -> tuple[float, float]:
        """(p, q) where the density is x^(p - 1) near 0 and x^(-q - 1) far out; infinite for a lighter tail."""
        return math.inf, math.inf

    def create_variable(self, name: str, *, dims: str | tuple[str, ...] | None = None) -> Any:
        """Add a variable with this prior to the current PyMC model, and return it.

        Examples
        --------
        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     shape = rz.priors.gamma(2, 1).create_variable("shape")
        >>> model.free_RVs
        [shape]
        """
        import pymc as pm

        dims = (dims,) if isinstance(dims, str) else dims
        return self.variable(pm, name, *map(np.float64, self.parameters), dims=dims)

    @abstractmethod
    def _quantile(self, probability: Array) -> Array: ...

    @abstractmethod
    def variable(self, pm: Any, name: str, *parameters: Any, **options: Any) -> Any:
        """What `create_variable` does. The accelerator gives it symbolic parameters."""


def masked_log_density(prior: Prior, x: Value) -> Value:
    """A prior's log density at any values. Outside its support the median stands in, to keep gradients finite."""
    import pytensor.tensor as pt

    lower, upper = prior.support
    within = (x >= lower) & (x <= upper)
    safe = pt.where(within, x, float(prior.quantile(0.5)))
    return pt.where(within, prior.log_density(safe, *map(np.float64, prior.parameters)), -np.inf)


class PriorSet(Mapping[str, Prior]):
    """Priors by the name of their quantity, independent of each other."""

    __slots__ = ("_priors", "alternatives", "label")

    def __init__(
        self, priors: Mapping[str, Prior], label: str | None = None, alternatives: tuple[tuple[str, ...], ...] = ()
    ) -> None:
        self._priors = dict(priors)
        self.label = label
        # A preset for several models lists each one's names, so that a model can take its own.
        self.alternatives = alternatives

    def argument_of(self, preset: str) -> str | None:
        """What stands between the label's brackets, if this is that preset."""
        name, _, rest = (self.label or "").partition("(")
        return rest.removesuffix(")") if name == preset else None

    def __getitem__(self, name: str) -> Prior:
        return self._priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._priors)

    def __len__(self) -> int:
        return len(self._priors)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        """A preset's name; or, and always with a format for the numbers, each prior."""
        return (not spec and self.label) or ", ".join(f"{name}={prior:{spec}}" for name, prior in self.items())
