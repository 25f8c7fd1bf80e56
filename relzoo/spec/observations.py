"""A model's validated data, and where they came from."""

from collections.abc import Collection
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pymc as pm

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, take
from relzoo.core.provenance import Origin, Provenance
from relzoo.core.readback import ReadBack
from relzoo.core.units import Unit
from relzoo.spec.building import own_dimension
from relzoo.spec.options import NO_QUERY, ModelOptions, Query

# Up to this many units, a row with a count becomes that many rows of the PyMC model.
EXPANDED_UNITS = 100_000


class Observations:
    """Columns of equal length, which never change.

    Attributes
    ----------
    response, dimension
        The column that holds the outcomes, and the name of the rows' dimension.
    unmodelled
        The columns that play no part in the likelihood.
    setup, setup_type
        The model's own settings, and their class.
    asked
        What a command was asked. It plays no part in the fit.
    """

    response: ClassVar[str]
    dimension: ClassVar[str] = "row"
    unmodelled: ClassVar[tuple[str, ...]] = ()
    options_type: ClassVar[type[ModelOptions]] = ModelOptions

    def __init__(
        self, data: Columns, options: ModelOptions | None = None, origin: Origin = None, asked: Query = NO_QUERY
    ) -> None:
        self.data = {name: np.array(values, dtype=float) for name, values in data.items()}
        self.options = options or self.options_type()
        self.provenance = Provenance.of(origin)
        self.asked = asked
        for values in self.data.values():
            values.flags.writeable = False

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.data, self.options, self.provenance, self.asked)

    def changed(
        self,
        *,
        data: Columns | None = None,
        options: ModelOptions | None = None,
        origin: Origin = None,
        asked: Query | None = None,
    ) -> Self:
        """The same model, with these parts in place of its own."""
        return type(self)(data or self.data, options or self.options, origin or self.provenance, asked or self.asked)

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
