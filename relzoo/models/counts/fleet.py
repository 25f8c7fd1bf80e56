"""Hierarchical models of counts: each unit's rate or probability is latent, and is derived again from the draws."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.mixtures import (
    BetaMixture,
    GammaMixture,
    condense,
    new_unit_quantiles,
    quantiles_of_one,
    side_for,
    unit_moments,
    unit_table,
)
from relzoo.models.counts.likelihood import Counts

NO_RECORD = np.zeros(1), np.zeros(1)  # the count and the amount of a new unit


class Fleet(Counts):
    """Each row is a unit, whose rate or probability comes from the family's conjugate distribution.

    That distribution has the parameters ``alpha`` and ``beta``. Given those, a unit's posterior is of the same sort, so
    over all the draws it is a ``mixture`` of gammas or of betas.
    """

    mixture: ClassVar[type[GammaMixture] | type[BetaMixture]]
    dimension = "unit"
    exported = ("mean",)
    units_differ = True

    def expected(self, p: Columns, row: Columns) -> Array:
        return p["mean"] * row[self.family.amount]

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        alpha, beta, amounts = np.broadcast_arrays(p["alpha"], p["beta"], row[self.family.amount])
        return self.family.draw(rng, self.family.conjugate_draws(rng, alpha, beta) * amounts, amounts)

    def latent_draws(self, rng: np.random.Generator, p: Columns, *, by_row: bool) -> Columns:
        family = self.family
        draws = {self.headline: family.conjugate_draws(rng, p["alpha"], p["beta"])}
        if by_row:
            posterior = family.updated(p["alpha"][:, None], p["beta"][:, None], self.data[self.response], self.amounts)
            draws[family.quantity] = family.conjugate_draws(rng, *posterior)
        return draws

    def components(self, p: Columns, counts: Array, amounts: Array) -> tuple[Array, Array]:
        """The parameters of the mixture that is the posterior of units with these records, one row each."""
        alpha, ratio = condense(p["alpha"], p["alpha"] / p["beta"], side_for(len(counts)))
        return self.family.updated(alpha, alpha / ratio, counts[:, None], amounts[:, None])

    def headline_quantiles(self, p: Columns, levels: Sequence[float]) -> Array:
        return quantiles_of_one(self.mixture(*self.components(p, *NO_RECORD)), levels)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        def quantile(q: Columns, shares: Array) -> Array:
            return self.family.conjugate_quantile(q["alpha"], q["beta"], shares)

        return {f"a new unit's {self.family.quantity}": new_unit_quantiles(quantile, p, weights, levels)}

    def longest_tailed(self, amounts: Array) -> int:
        """The position of the unit whose moments are the hardest to integrate."""
        return int(amounts.argmin())

    def unit_estimates(
        self, p: Columns, levels: Sequence[float], counts: Array, amounts: Array, integrator: Integrator | None
    ) -> pd.DataFrame:
        """The percentiles, mean and sd of units with these records. The moments are by quadrature, if there is any."""

        def raw_moments(q: Columns, rows: int | slice) -> tuple[Array, Array]:
            posterior = self.family.updated(q["alpha"], q["beta"], counts[rows, None], amounts[rows, None])
            return self.family.conjugate_moments(*posterior)

        alpha, beta = self.components(p, counts, amounts)
        table = unit_table(lambda block: self.mixture(alpha[block], beta[block]), alpha.shape, levels)
        if integrator:
            from_draws = table[["mean", "sd"]].to_numpy()
            table[["mean", "sd"]] = unit_moments(integrator, raw_moments, self.longest_tailed(amounts), from_draws)
        return table

    def distinct_units(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        """`unit_estimates` for each distinct record in the data. ``new`` is the summary's row for a new unit."""
        distinct = self.grouping[0]
        return self.unit_estimates(p, levels, distinct[self.response], distinct[self.family.amount], integrator)

    def units_summary(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        table = self.distinct_units(p, levels, new, integrator).iloc[self.grouping[1]]
        return table.set_axis([f"{self.family.quantity}[{label}]" for label in self.labels or ()])
