"""Binomial counts whose log odds are a sum of terms."""

import math
from typing import Self

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.count_regression.model import CountRegression, Summed, shared_draws
from relzoo.models.count_regression.rates import CENTRE
from relzoo.priors import Prior, half_normal, normal
from relzoo.spec.parameters import Parameter

# A unit's effect is integrated by the trapezoidal rule in t, where its standardised value is 2 sinh(t).
_STEP = 0.15
_T = _STEP * np.arange(-17, 18)
_FAR = 170.0  # log odds beyond which the square of a product of two odds would overflow
_SCORES = np.linspace(-4.5, 4.5, 37)
_SHARES = special.softmax(-(_SCORES**2) / 2)


def _binomial(failures: Tensor, demands: Tensor, log_odds: Tensor) -> Tensor:
    """Without the binomial coefficient."""
    return failures * log_odds - demands * pt.softplus(log_odds)


def _with_effects(row: Tensors, linear: Tensor, effects: Tensor, summed: Summed) -> Tensor:
    """`_binomial` over a unit's rows, at each of its effects. As a product, the odds need few exponentials."""
    linear, effects = pt.clip(linear, -_FAR, _FAR), pt.clip(effects, -_FAR, _FAR)
    odds = pt.exp(linear) * pt.maximum(pt.exp(effects), 0)  # which keeps PyTensor from joining the two again
    x, n = row["failures"], row["demands"]
    return summed(x * linear) + summed(x) * effects - summed(n * pt.log1p(odds))


def _log_choices(row: Tensors) -> Tensor:
    x, n = row["failures"], row["demands"]
    return pt.gammaln(n + 1) - pt.gammaln(x + 1) - pt.gammaln(n - x + 1)


class DemandRegression(CountRegression):
    name = "demand_regression"
    title = "Failures on demand, by their conditions"
    formula = "failures ~ Binomial(demands, probability), whose log odds = intercept + each coefficient × its term"
    latex = (r"\mathrm{logit}(\text{probability}) = \text{intercept} + \sum_j b_j x_j",)
    distribution = "Binomial"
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
        return summed(_log_choices(row) + _binomial(row["failures"], row["demands"], self.linear(p, row)))

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        linear = self.linear(p, row) + 0 * row["demands"]
        if self.spread:
            options["rng"], effect = pt.random.normal(0 * linear, p["sigma"], **options)
            linear = linear + shared_draws(effect, row)
        return pt.random.binomial(row["demands"].astype("int64"), pt.sigmoid(linear), **options)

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
        """The points of the integral lie around a normal approximation to the posterior of the unit's effect."""
        x, n, sigma = row["failures"], row["demands"], p["sigma"]
        linear = self.linear(p, row) + 0 * n
        failed, passed = summed(x) + 0.5, summed(n - x) + 0.5
        expected = (summed(n * pt.sigmoid(side * linear)) + 1e-200 for side in (1, -1))
        information = failed * passed / (failed + passed)
        shrunk = 1 / (1 + information * sigma**2)
        middle = (1 - shrunk) * (pt.log(failed / next(expected)) - pt.log(passed / next(expected)))
        t = _T.reshape(-1, *[1] * linear.ndim)
        scores = middle / sigma + pt.sqrt(shrunk) * 2 * np.sinh(t)
        logs = _with_effects(row, linear, sigma * scores, summed) - scores**2 / 2 + np.log(2 * _STEP * np.cosh(t))
        highest = logs.max(axis=0)
        integral = highest + pt.log(pt.exp(logs - highest).sum(axis=0)) + pt.log(shrunk / (2 * math.pi)) / 2
        return summed(_log_choices(row)) + integral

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
