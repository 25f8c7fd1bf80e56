"""What shared code knows about a model of the zoo."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, at_each_point, blocks, numeric, take
from relzoo.priors import Prior
from relzoo.spec.observations import Observations
from relzoo.spec.parameters import Parameter, Support

_FORMS: dict[Hashable, "Likelihood"] = {}


@dataclass(frozen=True)
class Coordinate:
    """A quantity (its log, if it is positive) as a function of the sampler's coordinate.

    ``log_slope`` is the log of the size of its derivative. ``known`` has arguments that were found on the way,
    which spares `Likelihood.solve` an inversion.
    """

    value: Tensor
    log_slope: Tensor
    known: Tensors = field(default_factory=dict)


class Likelihood(Observations, ABC):
    """Validated data, and the formulas that say how they arise.

    ``p`` is always a mapping of quantities by name, and ``row`` a mapping of the data's columns. The formulas are
    elementwise PyTensor expressions that see the data only through their arguments, so one compiled graph serves every
    data set of the same `form`. The other methods work on NumPy arrays, with draws along the first axis and rows along
    the last. What only some models can do is in `relzoo.spec.capabilities`.

    Attributes
    ----------
    name, title, formula
        The factory's name, and words for people.
    pymc_model
        The model itself: a function of these data and their priors, which adds its variables to the current model.
    latex
        The formula's lines, for a report to typeset.
    observed, dtype
        The observed variable's name and type.
    parameters
        What is estimated, in the order in which it is sampled.
    reported, arguments
        The quantities that results show, and those that the likelihood is written in.
    default_basis, defaults_from_outcomes
        What the default priors take their scale from, and those of them that depend on the outcomes.
    headline
        The quantity that an analyst asks about first.
    latent
        The variables that are integrated out, and derived again from the draws.
    exported
        The parameters whose means go into exports, and so never come from draws if they can be integrated.
    separable
        Whether the rows are independent observations, as residuals and leaving one out assume.
    multimodal
        Whether to search for several maxima.
    slow_to_mix
        Whether NUTS often needs more than the usual draws, so that a default run is lengthened when it does.
    hidden
        Parameters that mean nothing to an analyst, and are left out of summaries.
    powers
        For each quantity that has the data's unit, its power: 1 for a time, and -1 for a rate.
    unseen
        The standard normal scores of what is not in the data, such as a new lot. Each draw gets its own.
    anchors
        The settings, such as a reference time, that give the priors their meaning. An update keeps the earlier fit's.
    has_covariates
        Whether the rows differ by terms, lots or modes, which give the model further parameters.
    is_a_probability
        Whether a basic event takes the fit as it is, with no time, though the data have a unit.
    saved_as
        The name under which the model is registered, if that is not its ``name``.
    """

    name: str
    title: str
    formula: str
    latex: tuple[str, ...] = ()
    pymc_model: ClassVar[Callable[..., None]]
    observed: ClassVar[str]
    dtype: ClassVar[type] = float
    parameters: tuple[Parameter, ...]
    reported: tuple[str, ...]
    arguments: tuple[str, ...]
    default_basis: ClassVar[str]
    defaults_from_outcomes: tuple[str, ...] = ()
    headline: str
    latent: ClassVar[tuple[str, ...]] = ()
    exported: ClassVar[tuple[str, ...]] = ()
    separable: bool = True
    multimodal: bool = False
    slow_to_mix: ClassVar[bool] = False
    hidden: ClassVar[tuple[str, ...]] = ()
    powers: Mapping[str, int] = {}
    unseen: ClassVar[tuple[str, ...]] = ()
    anchors: ClassVar[tuple[str, ...]] = ()
    has_covariates: bool = False
    is_a_probability: ClassVar[bool] = False
    saved_as: ClassVar[str] = ""

    @classmethod
    @abstractmethod
    def example(cls) -> Self:
        """Small constructed data, on which the tests try everything that a model gets."""

    @cached_property
    def form(self) -> Self:
        """The model without its data. All data sets with the same formulas share it, and so share compiled graphs."""
        key = type(self), self.options.structure
        if key not in _FORMS:
            _FORMS[key] = type(self)({}, self.options)
        return cast("Self", _FORMS[key])

    def evaluate(self, formula: Callable[..., Tensor], *arguments: ArrayLike | Tensors) -> Tensor:
        """Apply one of this model's formulas to arrays."""
        return numeric(getattr(self.form, formula.__name__), *arguments, vectors=bool(self.coords()))

    # Data

    @classmethod
    @abstractmethod
    def validate(cls, data: Columns) -> Columns:
        """Check columns that a user replaced with ``pm.set_data``."""

    def constants(self) -> dict[str, float]:
        """Numbers that `solve` and `coordinate` need."""
        return {}

    def statistics(self) -> Columns:
        """What `total` needs of the data."""
        return self.grouping[0]

    @cached_property
    def reduced(self) -> Columns:
        """The `statistics`, as floats. They are found once, for the posterior, the maximum and the checks."""
        return {name: np.asarray(values, float) for name, values in self.statistics().items()}

    # Priors

    def parameter_index(self, quantity: str) -> int | None:
        """The parameter that a prior on this quantity determines."""
        return next((at for at, parameter in enumerate(self.parameters) if quantity in parameter.quantities), None)

    def support(self, quantity: str) -> Support:
        """The values that a quantity can take. One that no parameter lists is taken to be positive."""
        at = self.parameter_index(quantity)
        return "positive" if at is None else self.parameters[at].quantities.get(quantity, "positive")

    def is_real(self, quantity: str) -> bool:
        """Whether a quantity can be negative."""
        return self.support(quantity) == "real"

    def dims(self, quantity: str) -> tuple[str, ...]:
        """A vector's dimension; nothing for a single number."""
        at = self.parameter_index(quantity)
        return () if at is None or (dimension := self.parameters[at].dimension) is None else (dimension,)

    def coords(self) -> dict[str, list[str]]:
        """The labels of each vector's elements, by dimension."""
        return {}

    def shape(self, quantity: str) -> tuple[int, ...]:
        """The shape of a quantity at one draw."""
        return tuple(len(self.coords()[dimension]) for dimension in self.dims(quantity))

    @abstractmethod
    def default_priors(self) -> dict[str, Prior]:
        """One prior for each parameter, in order."""

    def search_ranges(self) -> dict[str, Prior]:
        """For each parameter, the quantity in which to seek the likelihood's maximum, and roughly where it lies."""
        return self.default_priors()

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        """Refuse priors under which the posterior is not known to be proper."""
        for name, prior in priors.items():
            if not prior.proper:
                raise InputError(f"The prior on {name} is improper, and the posterior may be too. Use a proper one.")

    # Formulas

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        """All that is reported, and the arguments, from those that carry the priors."""
        return dict(free)

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """A better coordinate ``z`` for a free quantity, given those of the earlier parameters, if there is one."""
        return None

    @abstractmethod
    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        """The log likelihood of one unit of each row."""

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        """The log likelihood of all the data."""
        return (statistics["count"] * self.log_likelihood(p, statistics)).sum()

    # Predictions and checks

    @abstractmethod
    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        """New responses, as the model's observed variable draws them."""

    @abstractmethod
    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        """The CDF just below and at each observation: the range of its probability integral transform."""

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        """The observations and their replicates, in a form that `discrepancies` can compare."""
        replicates = self.simulate(rng, p, row)
        return np.broadcast_to(row[self.response], replicates.shape), replicates

    @abstractmethod
    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        """Statistics of a data set for predictive checks, one value a draw."""

    def pointwise(self, p: Columns, row: Columns) -> Array:
        """`log_likelihood` on arrays."""
        return self.evaluate(self.log_likelihood, {name: p[name] for name in self.arguments}, row)

    def log_total(self, p: Columns) -> Array:
        """The log likelihood of all the data at each draw."""
        width = max(values.size for values in self.reduced.values())
        size = len(p[self.arguments[0]])
        parts = (take(p, block) for block in blocks(size, 4 * width))
        return np.concatenate([at_each_point(self.form.total, part, self.reduced) for part in parts])

    def cautions(self, p: Columns) -> list[str]:
        """Sentences on what these data cannot tell, so that the prior decides it."""
        return []

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Tests beyond those that every model gets. ``residuals`` are the units' quantile residuals."""
        return []

    def headline_draws(self, p: Columns) -> Array:
        """The headline quantity at each draw."""
        return p[self.headline]
