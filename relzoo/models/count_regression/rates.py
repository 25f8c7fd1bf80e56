"""Poisson counts whose log rate is a sum of terms."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_rising_excess
from relzoo.models.count_regression.model import CountRegression, Summed, shared_draws
from relzoo.priors import Prior, bounded_lognormal, normal
from relzoo.spec.parameters import Parameter

CENTRE = Parameter("intercept", "real", alternatives={"centre": "real"})


class RateRegression(CountRegression):
    name = "rate_regression"
    title = "Failure rates, by their conditions"
    formula = "events ~ Poisson(rate × exposure), where ln(rate) = intercept + each coefficient × its term"
    latex = (r"\ln(\text{rate}) = \text{intercept} + \sum_j b_j x_j",)
    distribution = "Poisson"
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

    def _parts(self, p: Tensors, row: Tensors) -> tuple[Tensor, Tensor]:
        """Each row's mean, and the part of its log likelihood that no unit's effect changes."""
        events, linear = row["events"], self.linear(p, row)
        log_exposure = pt.log(pt.switch(events > 0, row["exposure"], 1.0))
        return row["exposure"] * pt.exp(linear), events * (linear + log_exposure) - pt.gammaln(events + 1)

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        mean, own = self._parts(p, row)
        return summed(own - mean)

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        mean = row["exposure"] * pt.exp(self.linear(p, row))
        if self.spread:
            options["rng"], factor = pt.random.gamma(p["alpha"] + 0 * mean, scale=1 / p["alpha"], **options)
            mean = mean * shared_draws(factor, row)
        return pt.random.poisson(pt.minimum(mean, 1e18), **options)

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
    distribution = "NegativeBinomial"
    spread = "alpha"
    parameters = (CENTRE, Parameter("alpha"))
    reported = ("intercept", "alpha")
    arguments = ("centre", "alpha")

    def own_priors(self) -> dict[str, Prior]:
        return super().own_priors() | {"alpha": bounded_lognormal(1, 1.5, 0.1, 1e8)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        (mean, own) = self._parts(p, row)
        alpha = p["alpha"]
        events = summed(row["events"])
        return summed(own) + log_rising_excess(alpha, events) - (alpha + events) * pt.log1p(summed(mean) / alpha)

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
