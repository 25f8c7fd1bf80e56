"""A rate of events that changes by the same factor each year."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.datasets import records
from relzoo.datasets.columns import Column, Columns
from relzoo.datasets.series import count_degeneracy
from relzoo.models.counts import Counts
from relzoo.models.description import build
from relzoo.models.numerics.evaluate import Tensor, Tensors
from relzoo.models.priors import Prior, normal
from relzoo.models.priors.text import PriorLike
from relzoo.models.trends import Trend

if TYPE_CHECKING:
    import pymc as pm


class PoissonTrend(Trend, Counts):
    name = "poisson_trend"
    title = "Trend in a rate of events"
    formula = "events ~ Poisson(rate × exposure); ln rate = intercept + slope (year - reference year)"
    parameters = ("intercept", "slope")
    core = ("at_zero", "slope")
    slots = (("slope",), ("intercept",))
    default_basis = "centred on no trend, and on one event in a year's mean exposure"

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return {"years": records.calendar_years(Column.of("years", data["years"])), **super().validate(data)}

    def default_priors(self) -> dict[str, Prior]:
        return {"slope": normal(0, 0.5), "intercept": normal(-math.log(self.data["exposure"].mean()), 4)}

    @classmethod
    def expected(cls, p: Tensors, row: Tensors) -> Tensor:
        return pt.exp(p["at_zero"] + p["slope"] * row["years"]) * row["exposure"]

    def cautions(self, p: Columns) -> list[str]:
        exposed = self.data["exposure"] > 0
        cause = count_degeneracy(np.asarray(self.data["years"][exposed]), self.data["events"][exposed])
        return [f"{cause.capitalize()}, so the prior decides the slope."] if cause else []


def poisson_trend(
    years: ArrayLike,
    events: ArrayLike,
    exposure: ArrayLike,
    *,
    reference_year: float | None = None,
    prior: PriorLike = None,
) -> "pm.Model":
    """Fit ln rate = intercept + slope (year - reference year) to yearly counts.

    Parameters
    ----------
    years, events, exposure : array_like
        One row a calendar year, in any order.
    reference_year : float, optional
        The year to which the intercept refers; by default the middle of the years given.
    prior : optional
        On ``intercept`` and ``slope``.
    """
    column = Column.of("years", years)
    Column.of("events", events, column)
    data = {"years": records.calendar_years(column), **records.event_counts(events, exposure)}
    return build(PoissonTrend.of(data, reference_year), prior)
