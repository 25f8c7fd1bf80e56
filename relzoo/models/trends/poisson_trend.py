"""A rate of events that changes by the same factor each year."""

import math
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.datasets.columns import Column
from relzoo.distributions.counts import log_poisson
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.likelihood import Counts
from relzoo.models.trends.likelihood import Trend, log_trend
from relzoo.models.trends.records import calendar_years
from relzoo.models.trends.series import count_degeneracy
from relzoo.priors import Prior, PriorSet, normal
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def poisson_trend_model(series: "PoissonTrend", priors: PriorSet) -> None:
    """The log of the rate is linear in the year."""
    rows = series.create_data()
    slope = priors["slope"].create_variable("slope")
    intercept = priors["intercept"].create_variable("intercept")
    line = intercept + slope * (rows["years"] - series.options.reference_year)
    pm.Poisson(
        "observed_events", mu=pt.exp(line) * rows["exposure"], observed=rows["events"], dims=own_dimension("row")
    )


class PoissonTrend(Trend, Counts):
    name = "poisson_trend"
    pymc_model = staticmethod(poisson_trend_model)
    family = POISSON
    title = "Trend in a rate of events"
    formula = "events ~ Poisson(rate × exposure); ln rate = intercept + slope (year - reference year)"
    latex = (
        r"\text{events} \sim \mathrm{Poisson}(\text{rate} \times \text{exposure})",
        r"\ln(\text{rate}) = \text{intercept} + \text{slope} \times (\text{year} - \text{reference})",
    )
    reported = ("intercept", "slope")
    arguments = ("at_zero", "slope")
    parameters = (Parameter("slope", "real"), Parameter("intercept", "real"))
    default_basis = "centred on no trend, and on one event in a year's mean exposure"

    @classmethod
    def example(cls) -> Self:
        return cls.of({"years": np.arange(2010, 2016), **POISSON.validated([5, 3, 4, 0, 2, 1], 100)}, None)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return super().validate(data | {"years": calendar_years(Column.of("years", data["years"]))})

    def default_priors(self) -> dict[str, Prior]:
        return {"slope": normal(0, 0.5), "intercept": normal(-math.log(self.data["exposure"].mean()), 4)}

    def expected(self, p: Columns, row: Columns) -> Array:
        return np.exp(log_trend(p, row["years"])) * row["exposure"]

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return log_poisson(row["events"], pt.exp(log_trend(p, row["years"])) * row["exposure"])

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
    name: str | None = None,
) -> pm.Model:
    """Fit ln rate = intercept + slope (year - reference year) to yearly counts.

    Parameters
    ----------
    years, events, exposure : array_like
        One row a calendar year, in any order.
    reference_year : float, optional
        The year to which the intercept refers; by default the middle of the years given.
    prior : optional
        On ``intercept`` and ``slope``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> rz.models.poisson_trend([2018, 2019, 2020], [9, 7, 4], 100).free_RVs
    [slope, intercept]
    """
    column = Column.of("years", years)
    Column.of("events", events, column)
    data = {"years": calendar_years(column), **POISSON.validated(events, exposure)}
    return build(PoissonTrend.of(data, reference_year), prior, name)
