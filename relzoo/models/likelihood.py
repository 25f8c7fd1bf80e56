"""What shared code knows about a model of the zoo."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from relzoo.datasets.columns import Array, Columns
from relzoo.datasets.errors import InputError
from relzoo.datasets.readback import ReadBack
from relzoo.models.numerics.evaluate import Tensor, Tensors, blocks, numeric, take
from relzoo.models.numerics.summaries import quantiles, weighted_quantiles
from relzoo.models.priors import Prior

if TYPE_CHECKING:
    from relzoo.models.numerics.integrator import Integrator

# Up to this many units, a row with a count becomes that many rows of the PyMC model.
EXPANDED_UNITS = 100_000

_KINDS: dict[str, type["Likelihood"]] = {}


@dataclass(frozen=True)
class Coordinate:
    """A quantity (its log, if it is positive) as a function of the sampler's coordinate.

    ``log_slope`` is the log of the size of its derivative. ``known`` has core quantities that were found on the way,
    which spares `Likelihood.solve` an inversion.
    """

    value: Tensor
    log_slope: Tensor
    known: Tensors = field(default_factory=dict)


@dataclass(frozen=True)
class OwnCheck:
    """A test of the model against its data that suits this model alone."""

    name: str
    finding: str
    remedy: str
    warn: bool


class Likelihood(ABC):
    """Validated data, and the formulas that say how they arise.

    ``p`` is always a mapping of quantities by name, and ``row`` a mapping of the data's columns. Class methods are
    elementwise PyTensor formulas that see the data only through their arguments, so one compiled graph serves every
    data set. Instance methods work on NumPy arrays, with draws along the first axis and rows along the last.

    Attributes
    ----------
    name, title, formula, distribution
        The factory's name, and words for people.
    observed, response, dimension, dtype
        The observed variable's name, the column that it holds, the name of its dimension, and its type.
    parameters
        The quantities that are reported.
    core
        The quantities that the likelihood is written in.
    slots
        For each free parameter, the quantities that can carry its prior.
    signed
        The quantities that can be negative.
    default_basis, defaults_from_outcomes
        What the default priors take their scale from, and those of them that depend on the outcomes.
    headline
        The quantity that an analyst asks about first.
    latent
        The variables that are integrated out, and derived again from the draws.
    exported
        The parameters whose means go into exports, and so never come from draws if they can be integrated.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    formula: ClassVar[str]
    distribution: ClassVar[str]
    observed: ClassVar[str]
    response: ClassVar[str]
    dimension: ClassVar[str] = "row"
    dtype: ClassVar[type] = float
    parameters: ClassVar[tuple[str, ...]]
    core: ClassVar[tuple[str, ...]]
    slots: ClassVar[tuple[tuple[str, ...], ...]]
    signed: ClassVar[tuple[str, ...]] = ()
    default_basis: ClassVar[str]
    defaults_from_outcomes: ClassVar[tuple[str, ...]] = ()
    headline: ClassVar[str]
    latent: ClassVar[tuple[str, ...]] = ()
    exported: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _KINDS[cls.name] = cls

    def __init__(self, data: Columns, info: Mapping[str, Any], readback: ReadBack | None = None) -> None:
        self.readback = readback  # what was understood of the table, if the data come from one
        self.data = {name: np.array(values, dtype=float) for name, values in data.items()}
        self.info = dict(info)
        for values in self.data.values():
            values.flags.writeable = False

    @staticmethod
    def named(name: str) -> type["Likelihood"]:
        """The likelihood of a factory."""
        getattr(import_module("relzoo.models"), name, None)
        if name not in _KINDS:
            raise InputError(f"There is no model {name!r} in this version of relzoo.")
        return _KINDS[name]

    # Data

    @classmethod
    @abstractmethod
    def validate(cls, data: Columns) -> Columns:
        """Check columns that a user replaced with ``pm.set_data``."""

    @property
    def labels(self) -> list[str] | None:
        """Names of the rows, where they have any."""
        return self.info.get("labels")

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
        if "count" in self.data and self.counts.sum() > EXPANDED_UNITS:
            return take(self.data, self.counts > 0)
        index = np.repeat(np.arange(len(self.counts)), self.counts.astype(int))
        return {name: values[index] for name, values in self.data.items() if name != "count"}

    def units(self, rng: np.random.Generator, limit: int = EXPANDED_UNITS) -> Columns:
        """One row a unit, in sorted order; above the limit, a random subset of the units."""
        distinct = dict(self.grouping[0])
        ends = np.cumsum(distinct.pop("count").astype(int))
        chosen = np.arange(ends[-1]) if ends[-1] <= limit else np.sort(rng.choice(ends[-1], limit, replace=False))
        return take(distinct, np.searchsorted(ends, chosen, side="right"))

    def constants(self) -> dict[str, float]:
        """Numbers that `solve` and `shear` need."""
        return {}

    def statistics(self) -> Columns:
        """What `total` needs of the data."""
        return self.grouping[0]

    # Priors

    @classmethod
    def slot_of(cls, quantity: str) -> int | None:
        """The slot that a prior on this quantity fills."""
        return next((index for index, names in enumerate(cls.slots) if quantity in names), None)

    @abstractmethod
    def default_priors(self) -> dict[str, Prior]:
        """One prior for each slot, in order."""

    def search_ranges(self) -> dict[str, Prior]:
        """For each slot, the quantity in which to search for the likelihood's maximum, and roughly where it lies."""
        return self.default_priors()

    @classmethod
    def reported(cls, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        """The quantities that are reported under these priors."""
        return cls.parameters

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        """Refuse priors under which the posterior is not known to be proper."""
        for name, prior in priors.items():
            if not prior.proper:
                raise InputError(f"The prior on {name} is improper, and the posterior may be too. Use a proper one.")

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """For each quantity known to lack moments, the order from which it does; NaN if they diverge both ways."""
        return {}

    # Formulas

    @classmethod
    def solve(cls, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        """All reported and core quantities, from those that carry the priors."""
        return dict(free)

    @classmethod
    def shear(cls, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """A better coordinate ``z`` for a free quantity, given those of the earlier slots, if there is one."""
        return None

    @classmethod
    @abstractmethod
    def log_likelihood(cls, p: Tensors, row: Tensors) -> Tensor:
        """The log likelihood of one unit of each row."""

    @classmethod
    def total(cls, p: Tensors, statistics: Tensors) -> Tensor:
        """The log likelihood of all the data."""
        return (statistics["count"] * cls.log_likelihood(p, statistics)).sum()

    @classmethod
    @abstractmethod
    def draw(cls, p: Tensors, row: Tensors, **options: Any) -> tuple[Tensor, Tensor]:
        """The next generator and new responses. The options go to a function of ``pytensor.tensor.random``."""

    # Predictions and checks

    @abstractmethod
    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        """New responses, as `draw` gives them."""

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
        return numeric(self.log_likelihood, {name: p[name] for name in self.core}, row)

    def log_total(self, p: Columns) -> Array:
        """The log likelihood of all the data at each draw."""
        rows, size = self.grouping[0], len(p[self.core[0]])
        parts = (take(p, (block, None)) for block in blocks(size, len(rows["count"])))
        return np.concatenate([self.pointwise(part, rows) @ rows["count"] for part in parts])

    def degeneracy(self) -> str | None:
        """Why the likelihood has no finite maximum, where the data show it at a glance."""
        return None

    def cautions(self, p: Columns) -> list[str]:
        """Sentences on what these data cannot tell, so that the prior decides it."""
        return []

    def own_checks(self, p: Columns) -> list[OwnCheck]:
        """Tests beyond those that every model gets."""
        return []

    def headline_draws(self, p: Columns) -> Array:
        """The headline quantity at each draw."""
        return p[self.headline]

    def headline_quantiles(self, p: Columns, levels: Sequence[float]) -> Array:
        """Quantiles of the headline quantity."""
        return quantiles(self.headline_draws(p), levels)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        """Quantiles of the numbers that an analyst acts on, with one row for each row of weights on the draws."""
        return {self.headline: weighted_quantiles(self.headline_draws(p), weights, levels)}

    def latent_draws(self, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
        """Draws of what was integrated out. Those with one value a row come only if ``by_row``."""
        return {}

    def latent_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: pd.DataFrame,
        priors: Mapping[str, Prior],
        integrator: "Integrator | None",
        *,
        by_row: bool,
    ) -> pd.DataFrame | None:
        """Rows for the summary on what was integrated out, given the rows of the parameters."""
        return None
