"""What shared code knows about a model of the zoo."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Self, cast

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, at_each_point, blocks, numeric, take
from relzoo.core.numerics.summaries import quantiles, weighted_quantiles
from relzoo.core.provenance import Origin, Provenance
from relzoo.core.readback import ReadBack
from relzoo.core.units import Unit
from relzoo.priors import Prior, PriorSet
from relzoo.spec.building import own_dimension
from relzoo.spec.in_service import UnitsInService
from relzoo.spec.options import NO_QUERY, ModelOptions, Query
from relzoo.spec.parameters import Parameter, Support

# Up to this many units, a row with a count becomes that many rows of the PyMC model.
EXPANDED_UNITS = 100_000

_WITHOUT_DATA: dict[Hashable, "Likelihood"] = {}


@dataclass(frozen=True)
class Coordinate:
    """A quantity (its log, if it is positive) as a function of the sampler's coordinate.

    ``log_slope`` is the log of the size of its derivative. ``known`` has arguments that were found on the way,
    which spares `Likelihood.solve` an inversion.
    """

    value: Tensor
    log_slope: Tensor
    known: Tensors = field(default_factory=dict)


class Likelihood(ABC):
    """Validated data, and the formulas that say how they arise.

    ``p`` is always a mapping of quantities by name, and ``row`` a mapping of the data's columns. The formulas are
    elementwise PyTensor expressions that see the data only through their arguments, so one compiled graph serves every
    data set of the same structure. The other methods work on NumPy arrays, with draws along the first axis and rows
    along the last. A method with a body is optional.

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
    response, dimension
        The column that holds the outcomes, and the name of the rows' dimension.
    unmodelled
        The columns that play no part in the likelihood.
    data
        Columns of equal length, which never change.
    options, options_type
        The model's own settings, and their class.
    query
        What a command was asked. It plays no part in the fit.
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
    response: ClassVar[str]
    dimension: ClassVar[str] = "row"
    unmodelled: ClassVar[tuple[str, ...]] = ()
    options_type: ClassVar[type[ModelOptions]] = ModelOptions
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

    def __init__(
        self, data: Columns, options: ModelOptions | None = None, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        self.data = {name: np.array(values, dtype=float) for name, values in data.items()}
        self.options = options or self.options_type()
        self.provenance = Provenance.of(origin)
        self.query = query
        for values in self.data.values():
            values.flags.writeable = False

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.data, self.options, self.provenance, self.query)

    def changed(
        self,
        *,
        data: Columns | None = None,
        options: ModelOptions | None = None,
        origin: Origin = None,
        query: Query | None = None,
    ) -> Self:
        """The same model, with these parts in place of its own."""
        return type(self)(data or self.data, options or self.options, origin or self.provenance, query or self.query)

    @classmethod
    @abstractmethod
    def example(cls) -> Self:
        """Small constructed data, on which the tests try everything that a model gets."""

    @cached_property
    def without_data(self) -> Self:
        """The model without its data. All data sets with the same formulas share it, and so share compiled graphs."""
        key = type(self), self.options.structure
        if key not in _WITHOUT_DATA:
            _WITHOUT_DATA[key] = type(self)({}, self.options)
        return cast("Self", _WITHOUT_DATA[key])

    def evaluate(self, formula: Callable[..., Tensor], *arguments: ArrayLike | Tensors) -> Tensor:
        """Apply one of this model's formulas to arrays."""
        return numeric(getattr(self.without_data, formula.__name__), *arguments, vectors=bool(self.coords()))

    # Data

    @property
    def readback(self) -> ReadBack | None:
        """What was understood of the table, if the data come from one."""
        return self.provenance.readback

    @property
    def unit(self) -> Unit | None:
        """That of the times or exposures, if it is known."""
        return self.provenance.unit

    @property
    def labels(self) -> list[str] | None:
        """Names of the rows, where they have any."""
        return self.options.labels

    @property
    def counts(self) -> Array:
        """The number of units that each row stands for."""
        return self.data.get("count", np.ones(len(self.data[self.response])))

    @cached_property
    def grouping(self) -> tuple[Columns, Array]:
        """The distinct rows, sorted and with their ``count``, and the position among them of each row of `rows`."""
        columns = {name: values for name, values in self.rows.items() if name != "count"}
        order = np.lexsort(list(columns.values())[::-1])
        ordered = take(columns, order)
        starts = np.r_[True, np.any([values[1:] != values[:-1] for values in ordered.values()], axis=0)]
        position = np.empty_like(order)
        position[order] = np.cumsum(starts) - 1
        count = np.bincount(position, self.rows.get("count")).astype(float)
        return take(ordered, starts) | {"count": count}, position

    @cached_property
    def rows(self) -> Columns:
        """The rows of the PyMC model: one a unit, unless that would be too many."""
        modelled = {name: values for name, values in self.data.items() if name not in self.unmodelled}
        if "count" in self.data and self.counts.sum() > EXPANDED_UNITS:
            return take(modelled, self.counts > 0)
        index = np.repeat(np.arange(len(self.counts)), self.counts.astype(int))
        return {name: values[index] for name, values in modelled.items() if name != "count"}

    def create_data(self, without: Collection[str] = ()) -> dict[str, Tensor]:
        """Add each column of `rows` to the current model, as a ``pm.Data``."""
        dims = own_dimension(self.dimension)
        return {name: pm.Data(name, values, dims=dims) for name, values in self.rows.items() if name not in without}

    def units(self, rng: np.random.Generator, limit: int = EXPANDED_UNITS) -> Columns:
        """One row a unit, in sorted order; above the limit, a random subset of the units."""
        distinct = dict(self.grouping[0])
        ends = np.cumsum(distinct.pop("count").astype(int))
        chosen = np.arange(ends[-1]) if ends[-1] <= limit else np.sort(rng.choice(ends[-1], limit, replace=False))
        return take(distinct, np.searchsorted(ends, chosen, side="right"))

    def observations(self) -> Columns:
        """The data in a form in which they are equal if the same things were observed."""
        return self.grouping[0]

    def axis_name(self, role: str | None = None, otherwise: str | None = None) -> str:
        """The header of the column that had a role, by default the response's."""
        role = role or self.response
        return (self.readback.roles.get(role) if self.readback else None) or otherwise or role

    @classmethod
    @abstractmethod
    def validate(cls, data: Columns) -> Columns:
        """Check columns that a user replaced with ``pm.set_data``."""

    def coded_columns(self) -> list[str]:
        """The columns whose values are not those that the user gave, and so cannot be replaced by others."""
        return []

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

    def adapted(self, preset: PriorSet) -> PriorSet:
        """A preset in this model's own terms and units. It is known by its label, so adapting it twice is safe."""
        return preset

    def under(self, priors: PriorSet, earlier: Sequence["Likelihood"]) -> "Likelihood":
        """The likelihood for these priors and any earlier data, if its form depends on them."""
        return self

    @property
    def has_marginal_likelihood(self) -> bool:
        """Whether the likelihood's integral over the prior is the probability of the data."""
        return True

    def reported_under(self, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        """The quantities that results show under these priors."""
        return self.reported

    def conjugate(self, priors: Mapping[str, Prior]) -> tuple[Prior, float] | None:
        """For a model of one vector: its posterior and log marginal likelihood, if they have a closed form."""
        return None

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """For each quantity known to lack moments, the order from which it does; NaN if they diverge both ways."""
        return {}

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        """Tests of the data against what these priors predict."""
        return []

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        """What a reader needs in order to understand these priors."""
        return []

    # Maxima

    def mode_hints(self) -> dict[str, list[float]]:
        """For a parameter in which there may be several maxima, a value near each."""
        return {}

    def for_maximum(self) -> "Likelihood":
        """The likelihood whose maximum is the classical estimate, such as one with random effects integrated out."""
        return self

    def degeneracy(self) -> str | None:
        """Why the likelihood has no finite maximum, where the data show it at a glance."""
        return None

    # Formulas

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        """All that is reported, and the arguments, from those that carry the priors."""
        return dict(free)

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """A better coordinate ``z`` for a free quantity, given those of the earlier parameters, if there is one.

        For a model that nobody has changed, the ``constants`` include the `statistics`.
        """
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
        return np.concatenate([at_each_point(self.without_data.total, part, self.reduced) for part in parts])

    def cautions(self, p: Columns) -> list[str]:
        """Sentences on what these data cannot tell, so that the prior decides it."""
        return []

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Tests beyond those that every model gets. ``residuals`` are the units' quantile residuals."""
        return []

    def predictive_plot(self) -> str:
        """What suits these data: "rootogram", "censored", "calibration", "distribution" or "pit"."""
        return "rootogram" if self.dtype is int else "distribution"

    def for_arviz(self) -> Columns:
        """What ArviZ's plots look for among the constant data, beside the rows."""
        return {}

    # Answers

    def headline_draws(self, p: Columns) -> Array:
        """The headline quantity at each draw."""
        return p[self.headline]

    def headline_quantiles(self, p: Columns, levels: Sequence[float]) -> Array:
        """Its quantiles."""
        return quantiles(self.headline_draws(p), levels)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        """Quantiles of the numbers that an analyst acts on, with one row for each row of weights on the draws."""
        return {self.headline: weighted_quantiles(self.headline_draws(p), weights, levels)}

    def latent_draws(self, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
        """Draws of whatever was integrated out. Those with one value a row come only if ``by_row``."""
        return {}

    def units_in_service(self, warranty: float | None) -> UnitsInService:
        """The units now in service, and the failures to come among them."""
        raise InputError(f"The model {self.name} makes no forecast. One of lifetimes or of repairs does.")
