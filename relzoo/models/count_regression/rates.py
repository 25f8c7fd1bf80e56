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
from relzoo.models.count_regression.model import CountRegression
from relzoo.priors import Prior, PriorSet, bounded_lognormal, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.parameters import Parameter

CENTRE = Parameter("intercept", "real", alternatives={"centre": "real"})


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
    observed, response, amount = "observed_events", "events", "exposure"
    headline, ratio_name = "rate", "rate ratio"
    parameters: tuple[Parameter, ...] = (CENTRE,)
    reported: tuple[str, ...] = ("intercept",)
    arguments: tuple[str, ...] = ("centre",)
    powers: Mapping[str, int] = {"rate": -1}

    @classmethod
    def example(cls) -> Self:
        counts = {"events": np.array([1, 0, 3, 4, 9, 5.0]), "exposure": np.array([3, 2, 4, 3, 4, 2.0])}
        return cls.of(counts, {"age": [1, 1, 2, 3, 4, 5]}, "age")

    def own_priors(self) -> dict[str, Prior]:
        return {"centre": normal(-math.log(self.data["exposure"].mean()), 5)}

    def search_ranges(self) -> dict[str, Prior]:
        pooled = (self.data["events"].sum() + 0.5) / self.data["exposure"].sum()
        return self.default_priors() | {"centre": normal(math.log(pooled), 1)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        events, exposure, log_rate = row["events"], row["exposure"], self.linear(p, row)
        constant = x_log_y(events, exposure) - pt.gammaln(events + 1)
        return summed(constant + events * log_rate - exposure * pt.exp(log_rate))

    @staticmethod
    def natural(linear: Array) -> Array:
        return np.exp(linear)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        return 0 * scores

    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        mean = row["exposure"] * np.exp(self.linear(p, row))
        return mean, mean + mean**2 / p.get("alpha", np.inf)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return rng.poisson(np.minimum(self.drawn_values(rng, p, row) * row["exposure"], 1e18))

    def _cdf(self, events: Array, p: Columns, mean: Array) -> Array:
        return special.pdtr(events, mean)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        events, mean = row["events"], self.moments(p, row)[0]
        return np.where(events > 0, self._cdf(np.maximum(events - 1, 0), p, mean), 0.0), self._cdf(events, p, mean)


class FleetRateRegression(RateRegression):
    name = "rate_regression_fleet"
    title = "Failure rates of units that differ, by their conditions"
    formula = f"{RateRegression.formula}; each unit's rate has a factor ~ Gamma(alpha) with mean 1"
    spread = "alpha"
    parameters = (CENTRE, Parameter("alpha"))
    reported = ("intercept", "alpha")
    arguments = ("centre", "alpha")

    def own_priors(self) -> dict[str, Prior]:
        return super().own_priors() | {"alpha": bounded_lognormal(1, 1.5, 0.1, 1e8)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        arguments = {"alpha": p["alpha"], "mean": pt.exp(self.linear(p, row)), "exposure": row["exposure"]}
        return distributions.GammaPoisson.of_unit(row["events"], arguments, summed)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        shape = rate = p["alpha"]
        if own:
            wide = {name: p[name][:, None] for name in self.arguments}
            shape = shape + own["events"].sum()
            rate = rate + self.moments(wide, own)[0].sum(axis=1)
        return np.log(special.gammaincinv(shape, special.ndtr(scores)).clip(1e-300) / rate)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        mean = self.moments(p, row)[0]
        position = np.unique(row["unit"], return_inverse=True)[1] if "unit" in row else np.arange(mean.shape[-1])
        factors = rng.gamma(p["alpha"], 1 / p["alpha"], (len(mean), position.max() + 1))
        return rng.poisson(np.minimum(mean * factors[:, position], 1e18))

    def _cdf(self, events: Array, p: Columns, mean: Array) -> Array:
        return special.betaincc(events + 1, p["alpha"], mean / (p["alpha"] + mean))
