"""Binomial counts whose log odds are a sum of terms."""

import math
from typing import Self

import numpy as np
import pymc as pm
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.counts import Summed, log_binomial
from relzoo.models.count_regression.model import CountRegression
from relzoo.models.count_regression.rates import CENTRE
from relzoo.priors import Prior, PriorSet, half_normal, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.parameters import Parameter

_SCORES = np.linspace(-4.5, 4.5, 37)
_SHARES = special.softmax(-(_SCORES**2) / 2)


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
    observed, response, amount = "observed_failures", "failures", "demands"
    headline, ratio_name = "probability", "odds ratio"
    parameters: tuple[Parameter, ...] = (CENTRE,)
    reported: tuple[str, ...] = ("intercept",)
    arguments: tuple[str, ...] = ("centre",)

    @classmethod
    def example(cls) -> Self:
        counts = {"failures": np.array([1, 0, 3, 4, 12, 5.0]), "demands": np.array([30, 20, 40, 30, 40, 20.0])}
        return cls.of(counts, {"age": [1, 1, 2, 3, 4, 5]}, "age")

    def own_priors(self) -> dict[str, Prior]:
        return {"centre": normal(-math.log(max(self.data["demands"].mean(), 1)), 4)}

    def search_ranges(self) -> dict[str, Prior]:
        pooled = (self.data["failures"].sum() + 0.5) / (self.data["demands"].sum() + 1)
        return self.default_priors() | {"centre": normal(float(special.logit(pooled)), 1)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        return summed(log_binomial(row["failures"], row["demands"], self.linear(p, row)))

    @staticmethod
    def natural(linear: Array) -> Array:
        return special.expit(linear)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        return 0 * scores

    def _chances(self, p: Columns, row: Columns) -> list[tuple[float, Array]]:
        """A new unit's probability, at values of its effect with these weights."""
        return [(1.0, special.expit(self.linear(p, row)))]

    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        chances, n = self._chances(p, row), row["demands"]
        first, second = (np.sum([share * each**power for share, each in chances], axis=0) for power in (1, 2))
        return n * first, n * (first - second) + n**2 * (second - first**2)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return rng.binomial(row["demands"].astype(int), self.drawn_values(rng, p, row))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        n, chances = row["demands"], self._chances(p, row)

        def at_most(x: Array) -> Array:
            parts = [share * special.betaincc(x.clip(0) + 1, np.maximum(n - x, 1), each) for share, each in chances]
            return np.where(x < 0, 0.0, np.where(x < n, np.sum(parts, axis=0), 1.0))

        return at_most(row["failures"] - 1), at_most(row["failures"])


class FleetDemandRegression(DemandRegression):
    name = "demand_regression_fleet"
    title = "Failures on demand of units that differ, by their conditions"
    formula = f"{DemandRegression.formula}; each unit adds an effect ~ Normal(0, sigma)"
    spread = "sigma"
    parameters = (CENTRE, Parameter("sigma"))
    reported = ("intercept", "sigma")
    arguments = ("centre", "sigma")

    def own_priors(self) -> dict[str, Prior]:
        return super().own_priors() | {"sigma": half_normal(1.5)}

    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        arguments = {"log_odds": self.linear(p, row), "sigma": p["sigma"], "demands": row["demands"]}
        return distributions.LogitNormalBinomial.of_unit(row["failures"], arguments, summed)

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        if not own:
            return p["sigma"] * scores
        linear = self.linear({name: p[name][:, None] for name in self.arguments}, own)
        low = np.full(len(scores), -8.0)
        high = np.full(len(scores), 8.0)
        found = scores
        for _ in range(3):  # each grid spans what the one before found
            grid = np.linspace(low, high, 101).T
            logs = -(grid**2) / 2
            for x, n, each in zip(own["failures"], own["demands"], linear.T):
                odds = each[:, None] + p["sigma"][:, None] * grid
                logs += x * odds - n * np.logaddexp(0, odds)
            heights = special.softmax(logs, axis=1)
            below = np.cumsum(heights, axis=1) - heights / 2
            levels = np.column_stack([0 * low + 1e-7, special.ndtr(scores), 0 * low + 1 - 1e-7])
            low, found, high = np.array([np.interp(*each) for each in zip(levels, below, grid)]).T
        return p["sigma"] * found

    def _chances(self, p: Columns, row: Columns) -> list[tuple[float, Array]]:
        linear = self.linear(p, row)
        return [(share, special.expit(linear + p["sigma"] * score)) for share, score in zip(_SHARES, _SCORES)]
