"""The assurance plan of Hamada, Wilson, Reese and Martz, which limits two posterior risks."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.models.decisions.plans import DemonstrationPlan, at_most, fewest
from relzoo.priors import Prior

MAX_FAILURES = 500
_T = np.linspace(-3, 3, 241)  # the tanh-sinh rule, which crowds its points at both ends of a range
_NODES = special.expit(np.pi * np.sinh(_T))
_WEIGHTS = np.cosh(_T) * _NODES * (1 - _NODES) / np.sum(np.cosh(_T) * _NODES * (1 - _NODES))


@dataclass(frozen=True)
class DiscretePrior:
    """A prior on a probability of failure, or on a rate, as weighted values."""

    values: Array
    weights: Array
    is_rate: bool

    @classmethod
    def of_prior(cls, prior: Prior, is_rate: bool, breaks: tuple[float, float]) -> "DiscretePrior":
        """By quadrature on each side of the ``breaks``, which are the acceptable and the rejectable value."""
        edges = np.r_[0, prior.cdf(breaks), 1]
        levels = (edges[:-1, None] + np.diff(edges)[:, None] * _NODES).clip(1e-300, 1 - 1e-16)
        return cls(prior.quantile(levels.ravel()), np.outer(np.diff(edges), _WEIGHTS).ravel(), is_rate)

    @classmethod
    def of_draws(cls, draws: Array, is_rate: bool) -> "DiscretePrior":
        """From equally weighted values."""
        values = np.quantile(draws, np.arange(0.5, 4000) / 4000)
        return cls(values, np.full(len(values), 1 / len(values)), is_rate)

    def passing(self, failures: int, size: float, values: Array) -> Array:
        """The probability of passing at each value, for a test of ``size`` units or of that total time."""
        return special.pdtr(failures, values * size) if self.is_rate else at_most(failures, size, values)


@dataclass(frozen=True)
class Assurance:
    """A test plan's limits on two posterior risks.

    The consumer's risk is the probability of a ``rejectable`` value given a pass. The producer's is that of an
    ``acceptable`` value given a failure.
    """

    prior: DiscretePrior
    acceptable: float
    rejectable: float
    producer_limit: float
    consumer_limit: float

    def _risks(self, failures: int, size: float) -> tuple[float, float, float]:
        """The probability of passing, and the producer's and the consumer's risks."""
        values, weights = self.prior.values, self.prior.weights
        passed = weights * self.prior.passing(failures, size, values)
        failed = weights - passed
        producer = failed[values <= self.acceptable].sum() / max(failed.sum(), 1e-300)
        return passed.sum(), producer, passed[values >= self.rejectable].sum() / passed.sum() if passed.any() else 1.0

    def _protects(self, failures: int, size: float) -> bool:
        return self._risks(failures, size)[2] <= self.consumer_limit

    def _smallest(self, failures: int) -> float:
        """A larger test lowers the consumer's risk and raises the producer's, so this is the one to try."""
        protects: Callable[[float], bool] = partial(self._protects, failures)
        if not self.prior.is_rate:
            return fewest(protects, failures + 1)
        step = 1e-4 / self.rejectable
        steps = fewest(lambda count: protects(count * step), 1)
        start, fine = (steps - 1) * step, step / 2**20
        return start + fine * bisect_left(range(2**20), True, lo=1, key=lambda count: protects(start + fine * count))

    def plan(self, warnings: tuple[str, ...]) -> DemonstrationPlan:
        """The smallest test that keeps both risks within their limits."""
        bad = float(self.prior.weights[self.prior.values >= self.rejectable].sum())
        if bad <= self.consumer_limit:
            basis = f"No test is needed: the prior gives a rejectable value a probability of only {bad:.3g}."
            return DemonstrationPlan(None, None, None, None, pd.DataFrame(), basis, {"consumer_risk": bad}, warnings)
        if bad > 1 - 1e-9:
            raise InputError(
                "The prior holds the product to be rejectable, all but certainly, so no test could show otherwise. "
                "Check the prior, and the unit of the rejectable value."
            )
        for failures in range(MAX_FAILURES + 1):
            size = self._smallest(failures)
            passing, producer, consumer = self._risks(failures, size)
            if producer <= self.producer_limit:
                break
        else:
            raise InputError(
                f"No test with up to {MAX_FAILURES} failures meets both limits. Set the two values further apart."
            )
        truths = np.geomspace(self.acceptable / 10, min(2 * self.rejectable, math.inf if self.prior.is_rate else 1), 41)
        index = pd.Index(truths, name="true_rate" if self.prior.is_rate else "true_probability")
        curve = pd.DataFrame({"probability_of_passing": self.prior.passing(failures, size, truths)}, index)
        units, time = (None, size) if self.prior.is_rate else (int(size), None)
        risks = {"producer_risk": float(producer), "consumer_risk": float(consumer)}
        return DemonstrationPlan(units, failures, time, float(passing), curve, "Under the prior", risks, warnings)
