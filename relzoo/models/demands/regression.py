"""Binomial counts whose log odds are a sum of terms."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np
import pymc as pm
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.counts import Summed, log_binomial
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.regression.likelihood import INTERCEPT, CountRegression, unit_positions
from relzoo.priors import Prior, PriorSet, half_normal, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.parameters import Parameter

# A new unit's normal effect is integrated on these scores, with these weights.
_SCORES = np.linspace(-4.5, 4.5, 37)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)


def demand_regression_model(trials: "DemandRegression", priors: PriorSet) -> None:
    """The log odds are a sum of terms. If the units differ too, each has a normal effect, which is integrated out."""
    rows = trials.create_data()
    demands = rows["demands"].astype("int64")
    log_odds = trials.create_predictor(priors, rows)
    observed = {"observed": rows["failures"], "dims": own_dimension("row")}
    if "sigma" in priors:
        sigma = priors["sigma"].create_variable("sigma")
        distributions.LogitNormalBinomial("observed_failures", demands, log_odds, sigma, rows.get("unit"), **observed)
    else:
        pm.Binomial("observed_failures", n=demands, logit_p=log_odds, **observed)


class DemandRegression(CountRegression):
    name = "demand_regression"
    pymc_model = staticmethod(demand_regression_model)
    title = "Failures on demand, by their conditions"
    formula = "failures ~ Binomial(demands, probability), whose log odds = intercept + each coefficient × its term"
    latex = (r"\mathrm{logit}(\text{probability}) = \text{intercept} + \sum_j b_j x_j",)
    family = BINOMIAL
    headline = "probability"

    @classmethod
    def example(cls) -> Self:
        counts = {"failures": np.array([1, 0, 3, 4, 12, 5.0]), "demands": np.array([30, 20, 40, 30, 40, 20.0])}
        return cls.of(counts, {"age": [1, 1, 2, 3, 4, 5]}, "age")

    def own_priors(self) -> dict[str, Prior]:
        return {"centre": normal(-math.log(max(self.data["demands"].mean(), 1)), 4)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        return summed(log_binomial(row["failures"], row["demands"], self.predictor(p, row)))


class FleetDemandRegression(DemandRegression):
    name = "demand_regression_fleet"
    title = "Failures on demand of units that differ, by their conditions"
    formula = f"{DemandRegression.formula}; each unit adds an effect ~ Normal(0, sigma)"
    units_differ = True
    spread = "sigma"
    parameters = (INTERCEPT, Parameter("sigma"))
    reported = ("intercept", "sigma")
    arguments = ("centre", "sigma")

    def own_priors(self) -> dict[str, Prior]:
        return super().own_priors() | {"sigma": half_normal(1.5)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        arguments = {"log_odds": self.predictor(p, row), "sigma": p["sigma"], "demands": row["demands"]}
        return distributions.LogitNormalBinomial.of_unit(row["failures"], arguments, summed)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        """A known unit's posterior has no closed form, so its CDF is found on a grid and inverted."""
        if not own:
            return p["sigma"] * scores
        log_odds = self.predictor({name: p[name][:, None] for name in self.arguments}, own)
        low = np.full(len(scores), -8.0)
        high = np.full(len(scores), 8.0)
        found = scores
        for _ in range(3):  # each grid spans what the one before found
            grid = np.linspace(low, high, 101).T
            logs = -(grid**2) / 2
            for x, n, each in zip(own["failures"], own["demands"], log_odds.T):
                odds = each[:, None] + p["sigma"][:, None] * grid
                logs += x * odds - n * np.logaddexp(0, odds)
            heights = special.softmax(logs, axis=1)
            below = np.cumsum(heights, axis=1) - heights / 2
            levels = np.column_stack([0 * low + 1e-7, special.ndtr(scores), 0 * low + 1 - 1e-7])
            low, found, high = np.array([np.interp(*each) for each in zip(levels, below, grid)]).T
        return p["sigma"] * found

    def _probabilities(self, p: Columns, row: Columns) -> Iterator[tuple[float, Array]]:
        """Each weight of the integral over a new unit's effect, and the probability of failure there."""
        log_odds = self.predictor(p, row)
        for weight, score in zip(_WEIGHTS, _SCORES):
            yield weight, special.expit(log_odds + p["sigma"] * score)

    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        mean = mean_square = np.zeros(())
        for weight, probability in self._probabilities(p, row):
            mean = mean + weight * probability
            mean_square = mean_square + weight * probability**2
        demands = row["demands"]
        return demands * mean, demands * (mean - mean_square) + demands**2 * (mean_square - mean**2)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        log_odds = self.predictor(p, row)
        position = unit_positions(row)
        effects = p["sigma"] * rng.standard_normal((len(log_odds), position.max() + 1))
        return rng.binomial(row["demands"].astype(int), special.expit(log_odds + effects[:, position]))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        failures, demands = row["failures"], row["demands"]
        below = at = np.zeros(())
        for weight, probability in self._probabilities(p, row):
            below = below + weight * BINOMIAL.cdf(failures - 1, probability * demands, demands)
            at = at + weight * BINOMIAL.cdf(failures, probability * demands, demands)
        return below.clip(0, 1), at.clip(0, 1)
