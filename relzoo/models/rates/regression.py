"""Poisson counts whose log rate is a sum of terms."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import x_log_y
from relzoo.distributions.counts import Summed
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.overdispersed import negative_binomial_cdf_range
from relzoo.models.counts.regression.likelihood import INTERCEPT, CountRegression, unit_positions
from relzoo.priors import Prior, PriorSet, bounded_lognormal, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.parameters import Parameter


def rate_regression_model(counts: "RateRegression", priors: PriorSet) -> None:
    """The log rate is a sum of terms. If the units differ too, each has a gamma factor, which is integrated out."""
    rows = counts.create_data()
    rate = pt.exp(counts.create_predictor(priors, rows))
    observed = {"observed": rows["events"], "dims": own_dimension("row")}
    if "alpha" in priors:
        alpha = priors["alpha"].create_variable("alpha")
        distributions.GammaPoisson(
            "observed_events", alpha, alpha / rate, rows["exposure"], rows.get("unit"), **observed
        )
    else:
        pm.Poisson("observed_events", mu=rate * rows["exposure"], **observed)


class RateRegression(CountRegression):
    name = "rate_regression"
    pymc_model = staticmethod(rate_regression_model)
    title = "Failure rates, by their conditions"
    formula = "events ~ Poisson(rate × exposure), where ln(rate) = intercept + each coefficient × its term"
    latex = (r"\ln(\text{rate}) = \text{intercept} + \sum_j b_j x_j",)
    family = POISSON
    headline = "rate"
    powers: Mapping[str, int] = {"rate": -1}

    @classmethod
    def example(cls) -> Self:
        counts = {"events": np.array([1, 0, 3, 4, 9, 5.0]), "exposure": np.array([3, 2, 4, 3, 4, 2.0])}
        return cls.of(counts, {"age": [1, 1, 2, 3, 4, 5]}, "age")

    def own_priors(self) -> dict[str, Prior]:
        return {"centre": normal(-math.log(self.data["exposure"].mean()), 5)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        events, exposure, log_rate = row["events"], row["exposure"], self.predictor(p, row)
        constant = x_log_y(events, exposure) - pt.gammaln(events + 1)
        return summed(constant + events * log_rate - exposure * pt.exp(log_rate))


class FleetRateRegression(RateRegression):
    name = "rate_regression_fleet"
    title = "Failure rates of units that differ, by their conditions"
    formula = f"{RateRegression.formula}; each unit's rate has a factor ~ Gamma(alpha) with mean 1"
    units_differ = True
    spread = "alpha"
    parameters = (INTERCEPT, Parameter("alpha"))
    reported = ("intercept", "alpha")
    arguments = ("centre", "alpha")

    def own_priors(self) -> dict[str, Prior]:
        return super().own_priors() | {"alpha": bounded_lognormal(1, 1.5, 0.1, 1e8)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        arguments = {"alpha": p["alpha"], "mean": pt.exp(self.predictor(p, row)), "exposure": row["exposure"]}
        return distributions.GammaPoisson.of_unit(row["events"], arguments, summed)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        shape = rate = p["alpha"]
        if own:
            wide = {name: p[name][:, None] for name in self.arguments}
            shape = shape + own["events"].sum()
            rate = rate + self.expected(wide, own).sum(axis=1)
        return np.log(special.gammaincinv(shape, special.ndtr(scores)).clip(1e-300) / rate)

    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        mean = self.expected(p, row)
        return mean, mean + mean**2 / p["alpha"]

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        mean = self.expected(p, row)
        position = unit_positions(row)
        factors = rng.gamma(p["alpha"], 1 / p["alpha"], (len(mean), position.max() + 1))
        return POISSON.draw(rng, mean * factors[:, position], row["exposure"])

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return negative_binomial_cdf_range(row["events"], self.expected(p, row), p["alpha"])
