"""What differs between Poisson events in an exposure and binomial failures on demand.

A *count* is a number of events or of failures, and its *amount* is the exposure or the demands that it is out of.
The *quantity* to be estimated is a rate or a probability. Everything here works on arrays, and is quick to import.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, tail_probabilities
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import Unit, after, per
from relzoo.datasets.columns import Column, doubt_opposite_name

_LARGEST_MEAN = 1e18  # of a Poisson draw


class PoissonFamily:
    """Events in an exposure, at a rate whose conjugate distribution is the gamma."""

    name = "Poisson"
    count = "events"
    amount = "exposure"
    quantity = "rate"
    description = "rate"
    count_noun = "event"
    raw_estimate = "raw_rate"
    ratio = "rate ratio"
    conjugate = "gamma"
    reader = "rates"
    pooled_factory = "poisson_rate"
    is_rate = True

    def validated(self, events: ArrayLike, exposure: ArrayLike) -> Columns:
        """Columns ``events`` and ``exposure``."""
        counted = Column.of("events", events)
        exposed = Column.of("exposure", exposure, counted)
        data = {"events": counted.counts(), "exposure": exposed.amounts()}
        exposed.refuse(
            (data["events"] > 0) & (data["exposure"] == 0), "there are events but no exposure. Give the time at risk."
        )
        if not data["exposure"].any():
            raise InputError(f"Column {exposed.name!r} is zero in every row, so the data say nothing about a rate.")
        return data

    def amount_text(self, exposure: float, unit: Unit | None) -> str:
        """A total exposure in words."""
        return f"an exposure of {amount_text(exposure)}{after(unit)}"

    def unit_text(self, unit: Unit | None) -> str:
        """What follows a rate in a sentence."""
        return f" events {per(unit)}"

    def trials(self, exposure: Array) -> Array:
        """The most that a count can be. A Poisson count is the limit of a binomial one with ever more trials."""
        return np.full(np.shape(exposure), math.inf)

    def link(self, rate: float) -> float:
        """The scale on which covariates act."""
        return math.log(rate)

    def inverse_link(self, log_rate: Array) -> Array:
        """The rate, from a linear predictor."""
        return np.exp(log_rate)

    def draw(self, rng: np.random.Generator, mean: Array, exposure: Array) -> Array:
        """Counts with these means."""
        return rng.poisson(np.minimum(mean, _LARGEST_MEAN))

    def cdf(self, events: Array, mean: Array, exposure: Array) -> Array:
        """The probability of at most so many events."""
        return np.where(events < 0, 0.0, special.pdtr(events.clip(0), mean))

    def confidence_limits(self, events: Array, exposure: Array, level: float) -> tuple[Array, Array]:
        """The exact (chi-square) limits of each rate."""
        low, high = tail_probabilities(level)
        lower = np.where(events > 0, special.gammaincinv(np.maximum(events, 1), low), 0.0)
        return lower / exposure, special.gammaincinv(events + 1, high) / exposure

    def jeffreys_mean(self, events: Array, exposure: Array) -> Array:
        """The posterior mean under Jeffreys' prior."""
        return (events + 0.5) / exposure

    def updated(self, alpha: Array, beta: Array, events: Array, exposure: Array) -> tuple[Array, Array]:
        """The shape and rate of a gamma prior's posterior."""
        return alpha + events, beta + exposure

    def conjugate_draws(self, rng: np.random.Generator, alpha: Array, beta: Array) -> Array:
        """One rate from each gamma."""
        return rng.standard_gamma(alpha) / beta

    def conjugate_quantile(self, alpha: Array, beta: Array, probability: Array) -> Array:
        """A quantile of each gamma."""
        return special.gammaincinv(alpha, probability) / beta

    def conjugate_moments(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Each gamma's mean and mean square."""
        mean = alpha / beta
        return mean, mean * (alpha + 1) / beta

    def draw_given_total(self, rng: np.random.Generator, events: int, exposure: Array, size: int) -> Array:
        """Each unit's count, if all the units have one rate and so many events between them."""
        return rng.multinomial(events, exposure / exposure.sum(), size)

    def pearson_moments(self, events: float, exposure: Array) -> tuple[float, float]:
        """The exact mean and variance of Pearson's statistic, given the total of events (Haldane, 1937)."""
        units = len(exposure)
        expected = events * exposure / exposure.sum()
        return units - 1, 2 * (units - 1) + np.sum(1 / expected) - (units**2 + 2 * units - 2) / events


class BinomialFamily:
    """Failures out of demands, at a probability whose conjugate distribution is the beta."""

    name = "binomial"
    count = "failures"
    amount = "demands"
    quantity = "probability"
    description = "probability of failure on demand"
    count_noun = "failure"
    raw_estimate = "raw_share"
    ratio = "odds ratio"
    conjugate = "beta"
    reader = "demands"
    pooled_factory = "binomial"
    is_rate = False

    def validated(self, failures: ArrayLike, demands: ArrayLike) -> Columns:
        """Columns ``failures`` and ``demands``."""
        failed = Column.of("failures", failures)
        doubt_opposite_name(failed, "failures")
        demanded = Column.of("demands", demands, failed)
        data = {"failures": failed.counts(), "demands": demanded.counts()}
        failed.refuse(
            data["failures"] > data["demands"], f"{{}} failures are more than the {demanded.name}. Correct one of them."
        )
        if not data["demands"].any():
            raise InputError(
                f"Column {demanded.name!r} is zero in every row, so the data say nothing about a probability."
            )
        return data

    def amount_text(self, demands: float, unit: Unit | None) -> str:
        """A total of demands in words."""
        return count_text(demands, "demand")

    def unit_text(self, unit: Unit | None) -> str:
        """A probability has no unit."""
        return ""

    def trials(self, demands: Array) -> Array:
        """The most that a count can be."""
        return demands

    def link(self, probability: float) -> float:
        """The scale on which covariates act."""
        return float(special.logit(probability))

    def inverse_link(self, log_odds: Array) -> Array:
        """The probability, from a linear predictor."""
        return special.expit(log_odds)

    def draw(self, rng: np.random.Generator, mean: Array, demands: Array) -> Array:
        """Counts with these means."""
        return rng.binomial(demands.astype(int), mean / np.maximum(demands, 1))

    def cdf(self, failures: Array, mean: Array, demands: Array) -> Array:
        """The probability of at most so many failures."""
        probability = mean / np.maximum(demands, 1)
        shapes = failures.clip(0) + 1, np.maximum(demands - failures, 1)
        if (probability[probability > 0] < 1e-8).any():  # where 1 - probability loses the digits that matter
            at_most = special.betaincc(*shapes, probability)
        else:
            at_most = special.betainc(*shapes[::-1], 1 - probability)  # the same, and far quicker
        return np.where(failures < 0, 0.0, np.where(failures < demands, at_most, 1.0))

    def confidence_limits(self, failures: Array, demands: Array, level: float) -> tuple[Array, Array]:
        """The exact (Clopper-Pearson) limits of each probability."""
        low, high = tail_probabilities(level)
        successes = demands - failures
        lower = np.where(failures > 0, special.betaincinv(np.maximum(failures, 1), successes + 1, low), 0.0)
        upper = np.where(successes > 0, special.betaincinv(failures + 1, np.maximum(successes, 1), high), 1.0)
        return lower, upper

    def jeffreys_mean(self, failures: Array, demands: Array) -> Array:
        """The posterior mean under Jeffreys' prior."""
        return (failures + 0.5) / (demands + 1)

    def updated(self, alpha: Array, beta: Array, failures: Array, demands: Array) -> tuple[Array, Array]:
        """The two shapes of a beta prior's posterior."""
        return alpha + failures, beta + (demands - failures)

    def conjugate_draws(self, rng: np.random.Generator, alpha: Array, beta: Array) -> Array:
        """One probability from each beta."""
        return rng.beta(alpha, beta)

    def conjugate_quantile(self, alpha: Array, beta: Array, probability: Array) -> Array:
        """A quantile of each beta."""
        return special.betaincinv(alpha, beta, probability)

    def conjugate_moments(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Each beta's mean and mean square."""
        mean = alpha / (alpha + beta)
        return mean, mean * (alpha + 1) / (alpha + beta + 1)

    def draw_given_total(self, rng: np.random.Generator, failures: int, demands: Array, size: int) -> Array:
        """Each unit's count, if so many failures fall at random among all the demands."""
        if demands.sum() >= 1e9:  # beyond NumPy's range, and where replacement makes no difference
            return rng.multinomial(failures, demands / demands.sum(), size)
        return rng.multivariate_hypergeometric(demands.astype(int), failures, size)

    def pearson_moments(self, failures: float, demands: Array) -> tuple[float, float]:
        """The exact mean and variance of Pearson's statistic, given the total (Haldane, 1940; Dawson, 1954)."""
        units = len(demands)
        total = float(demands.sum())
        of_units = (units - 1) * (total - units) / (total - 1)
        of_outcomes = (total - 2) / (total - 1)
        uneven_units = (total * float(np.sum(1 / demands)) - units**2) / (total - 2)
        uneven_outcomes = (total / failures + total / (total - failures) - 4) / (total - 2)
        variance = 2 * total / (total - 3) * (of_units - uneven_units) * (of_outcomes - uneven_outcomes)
        variance += total**2 / (total - 1) * uneven_units * uneven_outcomes
        return (units - 1) * total / (total - 1), variance


type Family = PoissonFamily | BinomialFamily

POISSON = PoissonFamily()
BINOMIAL = BinomialFamily()
