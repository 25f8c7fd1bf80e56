"""A probability of failure that depends on a year, a temperature or the like."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.readback import Reading
from relzoo.datasets.columns import Column
from relzoo.distributions.counts import log_binomial
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.likelihood import Counts
from relzoo.priors import Prior, PriorSet, normal
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.model_spec import build
from relzoo.spec.options import ModelOptions
from relzoo.spec.parameters import Parameter


def logistic_model(trials: "Logistic", priors: PriorSet) -> None:
    """The log odds of failure are linear in x."""
    rows = trials.create_data()
    slope = priors["slope"].create_variable("slope")
    if "intercept" in priors:
        intercept = priors["intercept"].create_variable("intercept")
    else:
        centre = priors["centre"].create_variable("centre")
        intercept = pm.Deterministic("intercept", centre - slope * trials.options.x_mean)
    pm.Binomial(
        "observed_failures",
        n=rows["demands"].astype("int64"),
        logit_p=intercept + slope * rows["x"],
        observed=rows["failures"],
        dims=own_dimension("row"),
    )


def log_odds(p: Tensors, x: Tensor) -> Tensor:
    """Those of failure at x. It serves for arrays too."""
    return p["intercept"] + p["slope"] * x


def probability_at(p: Columns, x: Array) -> Array:
    """That of failure."""
    return special.expit(log_odds(p, x))


@dataclass(frozen=True, kw_only=True)
class CurveOptions(ModelOptions):
    """The covariate's header, and its mean and standard deviation over the demands."""

    x_name: str = "x"
    x_mean: float = 0.0
    x_spread: float = 1.0


class Logistic(Counts):
    options: CurveOptions
    options_type = CurveOptions
    anchors = ("x_mean", "x_spread")
    name = "logistic"
    pymc_model = staticmethod(logistic_model)
    family = BINOMIAL
    title = "Trend in a probability of failure on demand"
    formula = "failures ~ Binomial(demands, p); ln(p / (1 - p)) = intercept + slope x"
    latex = (
        r"\text{failures} \sim \mathrm{Binomial}(\text{demands}, p)",
        r"\ln\frac{p}{1 - p} = \text{intercept} + \text{slope} \times x",
    )
    reported = arguments = ("intercept", "slope")
    parameters = (Parameter("slope", "real"), Parameter("centre", "real", alternatives={"intercept": "real"}))
    default_basis = "centred on no trend, and scaled by the spread of x; centre is the log odds at the mean of x"
    headline = "slope"

    @classmethod
    def of(cls, x: ArrayLike | Reading, failures: ArrayLike | None = None, demands: ArrayLike | None = None) -> Self:
        """Validate a factory's arguments."""
        if isinstance(x, Reading):
            x.require("demands, with over=", {"x"}, failures, demands)
            found = cls.of(x["x"], x["failures"], x["demands"])
            return found.changed(origin=x.input)
        if failures is None or demands is None:
            raise InputError("Give x, the failures and the demands.")
        column = Column.of("x", x, Column.of("failures", failures))
        data = {"x": column.numbers(), **BINOMIAL.validated(failures, demands)}
        mean = float(np.average(data["x"], weights=data["demands"]))
        spread = math.sqrt(np.average((data["x"] - mean) ** 2, weights=data["demands"]))
        if np.ptp(data["x"][data["demands"] > 0]) == 0:
            raise InputError(f"Column {column.name!r} is the same for every demand, so nothing can depend on it.")
        return cls(data, CurveOptions(x_name=column.name, x_mean=mean, x_spread=spread))

    @classmethod
    def example(cls) -> Self:
        return cls.of([50, 60, 70, 80], [5, 3, 1, 1], 10)

    def constants(self) -> dict[str, float]:
        return {"x_mean": self.options.x_mean, "x_spread": self.options.x_spread}

    def default_priors(self) -> dict[str, Prior]:
        return {
            "slope": normal(0, 2.5 / self.options.x_spread),
            "centre": normal(-math.log(self.data["demands"].mean()), 4),
        }

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return (
            dict(free)
            if "intercept" in free
            else {**free, "intercept": free["centre"] - free["slope"] * constants["x_mean"]}
        )

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if name == "slope":
            return Coordinate(z / constants["x_spread"], -pt.log(constants["x_spread"]))
        return Coordinate(z - earlier["slope"] * constants["x_mean"], 0.0) if name == "intercept" else None

    def expected(self, p: Columns, row: Columns) -> Array:
        return probability_at(p, row["x"]) * row["demands"]

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return log_binomial(row["failures"], row["demands"], log_odds(p, row["x"]))

    def degeneracy(self) -> str | None:
        if cause := super().degeneracy():
            return cause
        x, failures = self.data["x"], self.data["failures"]
        failed = x[failures > 0]
        worked = x[failures < self.data["demands"]]
        if worked.max() <= failed.min() or failed.max() <= worked.min():
            return f"There is separation: one value of {self.options.x_name} divides the failures from the successes"
        return None

    def cautions(self, p: Columns) -> list[str]:
        return [f"{cause}, so the prior decides the slope."] if (cause := self.degeneracy()) else []


def logistic(
    x: ArrayLike | Reading,
    failures: ArrayLike | None = None,
    demands: ArrayLike | None = None,
    *,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Fit ln(p / (1 - p)) = intercept + slope x to failures on demand.

    Parameters
    ----------
    x : array_like
        A year, a temperature or the like; or, in place of all the data, what `relzoo.datasets.demands` read.
    failures, demands : array_like
    prior : optional
        On ``slope``; and on ``intercept``, or ``centre``, the log odds at the mean of x.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> model = rz.models.logistic(rz.datasets.demands("o_rings", over="temperature_f"))
    >>> print(rz.inference.maximum_likelihood(model).table.loc["slope", "estimate"].round(4))
    -0.2162
    """
    return build(Logistic.of(x, failures, demands), prior, name)
