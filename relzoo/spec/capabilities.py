"""What a few likelihoods can do, and for which no default would make sense."""

from collections.abc import Mapping, Sequence
from typing import Protocol, runtime_checkable

import pandas as pd

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.summaries import Estimate
from relzoo.priors import Prior


@runtime_checkable
class HasLatentUnits(Protocol):
    """A model of units whose own values are integrated out, and derived again from the draws."""

    def new_unit_summary(
        self,
        p: Columns,
        levels: Sequence[float],
        parameters: Mapping[str, Json],
        priors: Mapping[str, Prior],
        integrator: Integrator | None,
    ) -> Estimate:
        """What the summary says of a new unit, given its rows for the parameters."""

    def units_summary(
        self, p: Columns, levels: Sequence[float], new: Json, integrator: Integrator | None
    ) -> pd.DataFrame:
        """The summary's row for each unit, given that for a new one."""


@runtime_checkable
class HasFragility(Protocol):
    """A model with the quantities ``intercept``, ``slope`` and ``median`` of a curve in its column ``load``."""

    def probit(self, p: Columns, load: Array) -> Array:
        """The normal quantile of the probability of failure."""
