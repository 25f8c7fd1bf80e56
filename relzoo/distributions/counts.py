"""Counts of units that differ, with each unit's own rate or probability integrated out."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_rising_excess, x_log_y
from relzoo.distributions.by_formulas import ByFormulas, Draws

type Summed = Callable[[Tensor], Tensor]  # from a value for each row to the sum over its unit

# A unit's normal effect is integrated by the trapezoidal rule in t, where its standardised value is 2 sinh(t).
_STEP = 0.15
_NODES = _STEP * np.arange(-17, 18)
_FAR = 170.0  # log odds beyond which the square of a product of two odds would overflow
_LARGEST_MEAN = 1e18  # of a Poisson draw


def log_poisson(events: Tensor, mean: Tensor) -> Tensor:
    """The Poisson's log probability."""
    return x_log_y(events, mean) - mean - pt.gammaln(events + 1)


def log_choices(failures: Tensor, demands: Tensor) -> Tensor:
    """The log of the binomial coefficient."""
    return pt.gammaln(demands + 1) - pt.gammaln(failures + 1) - pt.gammaln(demands - failures + 1)


def log_binomial(failures: Tensor, demands: Tensor, log_odds: Tensor) -> Tensor:
    """The binomial's log probability."""
    successes = demands - failures
    return log_choices(failures, demands) - failures * pt.softplus(-log_odds) - successes * pt.softplus(log_odds)


def log_gamma_factor(alpha: Tensor, events: Tensor, expected: Tensor) -> Tensor:
    """log E[u^events exp(-u expected)], where u is gamma with mean 1. It tends to -expected as alpha grows."""
    return log_rising_excess(alpha, events) - (alpha + events) * pt.log1p(expected / alpha)


def poisson_draws(draws: Draws, mean: Tensor) -> Tensor:
    """Poisson counts, whose mean a vague prior may make too large for a whole number."""
    return draws(pt.random.poisson, pt.minimum(mean, _LARGEST_MEAN))


def by_unit(of_unit: Callable[[Summed], Tensor], arguments: Tensors) -> Tensor:
    """Each row's log likelihood. Rows that share a ``unit`` each get an equal share of that unit's."""
    if "unit" not in arguments:
        return of_unit(lambda values: values)
    same = pt.eq(arguments["unit"][:, None], arguments["unit"]).astype("float64")
    return of_unit(lambda values: pt.dot(values + 0 * arguments["unit"], same)) / same.sum(axis=0)


def _one_for_each_unit(values: Tensor, arguments: Tensors) -> Tensor:
    if "unit" not in arguments:
        return values
    return values[..., pt.eq(arguments["unit"][:, None], arguments["unit"]).argmax(axis=0)]


class GammaPoisson(ByFormulas):
    """The events in an ``exposure``, at a rate drawn from Gamma(alpha, rate beta).

    This is a negative binomial that stays exact as alpha grows. Rows with the same ``unit`` share one draw of the rate.
    """

    positive = ("alpha",)
    not_negative = ("mean", "exposure")

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, exposure: Tensor, unit: Tensor = None, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        mean = pt.as_tensor(alpha).astype("float64") / beta
        return cls.with_arguments({"alpha": alpha, "mean": mean, "exposure": exposure, "unit": unit}, **options)

    @classmethod
    def of_unit(cls, events: Tensor, arguments: Tensors, summed: Summed) -> Tensor:
        """The log likelihood of all the rows of a unit."""
        mean, exposure = arguments["mean"], arguments["exposure"]
        poisson = events * pt.log(mean) + x_log_y(events, exposure) - pt.gammaln(events + 1)
        return summed(poisson) + log_gamma_factor(arguments["alpha"], summed(events), summed(mean * exposure))

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return by_unit(partial(cls.of_unit, value, arguments), arguments)

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return value < 0

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        factor = draws(pt.random.gamma, arguments["alpha"], scale=1 / arguments["alpha"])
        return poisson_draws(draws, _one_for_each_unit(factor, arguments) * arguments["mean"] * arguments["exposure"])


class BetaBinomial(ByFormulas):
    """The failures in ``n`` demands, at a probability drawn from Beta(alpha, beta). It stays exact as those grow."""

    positive = ("alpha", "beta")

    @classmethod
    def dist(cls, n: Tensor, alpha: Tensor, beta: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.with_arguments({"alpha": alpha, "beta": beta, "demands": n}, **options)

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        alpha, beta, demands = arguments["alpha"], arguments["beta"], arguments["demands"]
        excess = log_rising_excess(alpha, value) + log_rising_excess(beta, demands - value)
        excess -= log_rising_excess(alpha + beta, demands)
        return log_binomial(value, demands, pt.log(alpha) - pt.log(beta)) + excess

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return (value < 0) | (value > arguments["demands"])

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        probability = draws(pt.random.beta, arguments["alpha"], arguments["beta"])
        return draws(pt.random.binomial, arguments["demands"].astype("int64"), probability)


class LogitNormalBinomial(ByFormulas):
    """The failures in ``n`` demands, at log odds drawn from Normal(logit_p, sigma).

    Rows with the same ``unit`` share one draw of the effect.
    """

    positive = ("sigma",)

    @classmethod
    def dist(cls, n: Tensor, logit_p: Tensor, sigma: Tensor, unit: Tensor = None, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.with_arguments({"log_odds": logit_p, "sigma": sigma, "demands": n, "unit": unit}, **options)

    @classmethod
    def of_unit(cls, failures: Tensor, arguments: Tensors, summed: Summed) -> Tensor:
        """The points of the integral lie around a normal approximation to the posterior of the unit's effect."""
        demands, sigma = arguments["demands"], arguments["sigma"]
        log_odds = arguments["log_odds"] + 0 * (demands + failures + sigma)  # one for each row
        failed = summed(failures) + 0.5
        passed = summed(demands - failures) + 0.5
        expected_failed = summed(demands * pt.sigmoid(log_odds)) + 1e-200
        expected_passed = summed(demands * pt.sigmoid(-log_odds)) + 1e-200
        shrunk = 1 / (1 + failed * passed / (failed + passed) * sigma**2)
        middle = (1 - shrunk) * (pt.log(failed / expected_failed) - pt.log(passed / expected_passed))

        nodes = _NODES.reshape(-1, *[1] * log_odds.ndim)
        scores = middle / sigma + pt.sqrt(shrunk) * 2 * np.sinh(nodes)
        log_odds = pt.clip(log_odds, -_FAR, _FAR)
        effects = pt.clip(sigma * scores, -_FAR, _FAR)
        odds = pt.exp(log_odds) * pt.maximum(pt.exp(effects), 0)  # few exponentials, which PyTensor must not join
        logs = summed(failures * log_odds) + summed(failures) * effects - summed(demands * pt.log1p(odds))
        logs += np.log(2 * _STEP * np.cosh(nodes)) - scores**2 / 2
        highest = logs.max(axis=0)
        integral = highest + pt.log(pt.exp(logs - highest).sum(axis=0)) + pt.log(shrunk / (2 * math.pi)) / 2
        return summed(log_choices(failures, demands)) + integral

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return by_unit(partial(cls.of_unit, value, arguments), arguments)

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return (value < 0) | (value > arguments["demands"])

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        effect = _one_for_each_unit(draws(pt.random.normal, 0.0, arguments["sigma"]), arguments)
        probability = pt.sigmoid(arguments["log_odds"] + effect)
        return draws(pt.random.binomial, arguments["demands"].astype("int64"), probability)


class FractionalMultinomial(ByFormulas):
    """Counts of ``n`` events by sort, with the shares ``p``. They may be fractions, so there is no coefficient."""

    vectors = not_negative = ("shares",)

    @classmethod
    def dist(cls, n: Tensor, p: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        options = {"shape": pt.as_tensor(p).shape} | options
        return cls.with_arguments({"total": n, "shares": p}, **options)

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return x_log_y(value, arguments["shares"])

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return value < 0

    @classmethod
    def checked(cls, result: Tensor, arguments: Tensors) -> Tensor:
        is_whole = pt.isclose(arguments["shares"].sum(axis=-1), 1)
        return check_parameters(super().checked(result, arguments), is_whole, msg="sum(p) = 1")

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        total = pt.round(arguments["total"]).astype("int64")
        return draws(pt.random.multinomial, total, arguments["shares"], size=None).astype("float64")
