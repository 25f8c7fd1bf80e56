"""A positive index that changes by the same factor each year, with lognormal scatter."""

from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI
from relzoo.datasets.columns import Column
from relzoo.models.trends.likelihood import Trend, log_trend
from relzoo.models.trends.records import calendar_years, index_values
from relzoo.models.trends.series import index_degeneracy
from relzoo.priors import Prior, PriorSet, bounded_lognormal, normal
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.model_spec import build
from relzoo.spec.parameters import Parameter


def log_linear_trend_model(series: "LogLinearTrend", priors: PriorSet) -> None:
    """The log of the index is linear in the year, with normal scatter."""
    rows = series.create_data()
    sigma = priors["sigma"].create_variable("sigma")
    slope = priors["slope"].create_variable("slope")
    intercept = priors["intercept"].create_variable("intercept")
    line = intercept + slope * (rows["years"] - series.options.reference_year)
    pm.LogNormal("observed_values", mu=line, sigma=sigma, observed=rows["values"], dims=own_dimension("row"))


def _validated(years: ArrayLike, values: ArrayLike) -> Columns:
    column = Column.of("years", years)
    return {
        "years": calendar_years(column),
        "values": index_values(Column.of("values", values, column)),
    }


class LogLinearTrend(Trend):
    name = "log_linear_trend"
    pymc_model = staticmethod(log_linear_trend_model)
    title = "Trend in an index"
    formula = "ln value ~ Normal(intercept + slope (year - reference year), sigma)"
    latex = (
        r"\ln(y) \sim \mathrm{Normal}(\text{intercept} + \text{slope} \times (\text{year} - \text{reference}), \sigma)",
    )
    observed = "observed_values"
    response = "values"
    reported = ("intercept", "slope", "sigma")
    arguments = ("at_zero", "slope", "sigma")
    parameters = (Parameter("sigma"), Parameter("slope", "real"), Parameter("intercept", "real"))
    default_basis = "centred on no trend, and on the geometric mean of the values"
    defaults_from_outcomes = ("intercept",)

    @classmethod
    def example(cls) -> Self:
        return cls.of(_validated(range(2010, 2016), [5, 3, 4, 1, 2, 1.5]), None)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return _validated(data["years"], data["values"])

    def default_priors(self) -> dict[str, Prior]:
        centre = float(np.log(self.data["values"]).mean())
        return {"sigma": bounded_lognormal(-1, 1.5, 1e-3, 30), "slope": normal(0, 0.5), "intercept": normal(centre, 4)}

    def constants(self) -> dict[str, float]:
        years = self.data["years"] - self.options.reference_year
        logs = np.log(self.data["values"])
        centred = years - years.mean()
        sums = {"squares": centred @ centred, "products": centred @ logs, "count": len(logs)}
        return super().constants() | sums | {"mean_year": years.mean(), "mean_log": logs.mean()}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """Given sigma the line is normal, about its least-squares value, with a width in proportion to sigma."""
        if name == "sigma":
            return None
        sigma, c = earlier["sigma"], constants
        if name == "slope":
            weight = c["squares"] + (2 * sigma) ** 2  # the default prior's share keeps one year finite
            return Coordinate(c["products"] / weight + sigma / pt.sqrt(weight) * z, pt.log(sigma / pt.sqrt(weight)))
        width = sigma / pt.sqrt(c["count"])
        return Coordinate(c["mean_log"] - earlier["slope"] * c["mean_year"] + width * z, pt.log(width))

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        logs = pt.log(row["values"])
        return (
            -(((logs - log_trend(p, row["years"])) / p["sigma"]) ** 2) / 2 - pt.log(p["sigma"]) - logs - LOG_ROOT_TWO_PI
        )

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return np.exp(rng.normal(log_trend(p, row["years"]), p["sigma"]).clip(-700, 700))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        below = special.ndtr((np.log(row["values"]) - log_trend(p, row["years"])) / p["sigma"])
        return below, below

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        residuals = (np.log(values) - log_trend(p, row["years"])) / p["sigma"]  # in order of year
        return {
            "largest residual": np.abs(residuals).max(axis=1),
            "serial correlation": (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / (residuals**2).sum(axis=1),
        }

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Durbin and Watson's test, against independent errors in the same years."""
        order = np.argsort(self.data["years"])
        years, logs = self.data["years"][order], np.log(self.data["values"][order])
        if len(years) < 6 or index_degeneracy(years, self.data["values"][order]):
            return []
        series = np.column_stack([logs, np.random.default_rng(0).standard_normal((len(years), 4000))])
        line = np.vander(years - years.mean(), 2)
        errors = series - line @ np.linalg.lstsq(line, series)[0]
        seen, *simulated = (np.diff(errors, axis=0) ** 2).sum(axis=0) / (errors**2).sum(axis=0)
        p_value = float(np.mean(np.array(simulated) <= seen))
        finding = f"Durbin and Watson's statistic is {seen:.2f}: p = {p_value:.2g}."
        remedy = "Neighbouring years are alike, so the slope is less certain than it looks. A trend may be chance."
        return [Check.judged("serial_correlation", finding, remedy, p_value < 0.1, "Are the years independent?")]

    def cautions(self, p: Columns) -> list[str]:
        cause = index_degeneracy(self.data["years"], self.data["values"])
        return [f"{cause.capitalize()}, so the prior decides the scatter about the trend."] if cause else []


def log_linear_trend(
    years: ArrayLike,
    values: ArrayLike,
    *,
    reference_year: float | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Fit ln value = intercept + slope (year - reference year), with normal errors, to a yearly index.

    Parameters
    ----------
    years, values : array_like
        One row a calendar year, in any order. Values are above zero.
    reference_year : float, optional
        The year to which the intercept refers; by default the middle of the years given.
    prior : optional
        On ``intercept``, ``slope`` and ``sigma``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> rz.models.log_linear_trend([2018, 2019, 2020], [1.2, 0.9, 0.8]).free_RVs
    [sigma, slope, intercept]
    """
    return build(LogLinearTrend.of(_validated(years, values), reference_year), prior, name)
