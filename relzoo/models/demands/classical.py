"""The classical route of NUREG/CR-6823: test whether the units can be pooled, and if not use empirical Bayes."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable, number
from relzoo.core.errors import tail_probabilities
from relzoo.core.numerics.evaluate import blocks
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.readback import Reading
from relzoo.inference.mle import estimate
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.trials import Trials
from relzoo.models.rates import Poolability
from relzoo.spec.model_spec import ModelSpec


@dataclass(frozen=True, repr=False)
class DemandEstimates(Displayable):
    """``alpha`` and ``beta`` maximise the beta-binomial likelihood, and are NaN where ``note`` says why.

    ``units`` has each unit's beta under that prior, and ``kass_steffey`` the same widened for the prior's own error.
    """

    poolability: Poolability
    alpha: float
    beta: float
    units: pd.DataFrame
    kass_steffey: pd.DataFrame
    note: str

    def display(self) -> tuple[str, pd.DataFrame]:
        fitted = self.note or f"Empirical Bayes gives beta({number(self.alpha)}, {number(self.beta)})."
        return f"{self.poolability.sentence('probability')} {fitted}", self.kass_steffey


def beta_table(a: Array, b: Array, level: float) -> pd.DataFrame:
    """Percentiles and moments of beta distributions."""
    distinct, which = np.unique(a + 1j * b, return_inverse=True)  # in a large fleet, many units have the same record
    columns = {
        percentile_name(p): special.betaincinv(distinct.real, distinct.imag, p)[which] for p in probabilities(level)
    }
    mean = a / (a + b)
    return pd.DataFrame(
        {"alpha": a, "beta": b, **columns, "mean": mean, "sd": np.sqrt(mean * (1 - mean) / (a + b + 1))}
    )


def exact_interval(x: float, n: float, level: float = 0.9) -> tuple[float, float]:
    """Clopper and Pearson's confidence limits."""
    low, high = tail_probabilities(level)
    return float(special.betaincinv(x, n - x + 1, low)) if x else 0.0, float(
        special.betaincinv(x + 1, n - x, high)
    ) if x < n else 1.0


def _shared_out(rng: np.random.Generator, failures: int, demands: Array, times: int) -> Array:
    """Each unit's failures, where so many fall at random among all the demands."""
    if demands.sum() >= 1e9:  # beyond NumPy's range, and where replacement makes no difference
        return rng.multinomial(failures, demands / demands.sum(), times)
    return rng.multivariate_hypergeometric(demands.astype(int), failures, times)


def pearson_moments(failures: float, demands: Array) -> tuple[float, float]:
    """The exact mean and variance of Pearson's statistic, given the total of failures (Haldane, 1940; Dawson, 1954)."""
    units, total = len(demands), float(demands.sum())
    of_units = (units - 1) * (total - units) / (total - 1)
    of_outcomes = (total - 2) / (total - 1)
    uneven_units = (total * float(np.sum(1 / demands)) - units**2) / (total - 2)
    uneven_outcomes = (total / failures + total / (total - failures) - 4) / (total - 2)
    variance = 2 * total / (total - 3) * (of_units - uneven_units) * (of_outcomes - uneven_outcomes)
    variance += total**2 / (total - 1) * uneven_units * uneven_outcomes
    return (units - 1) * total / (total - 1), variance


@lru_cache(maxsize=1)  # the terminal, the JSON and the report all ask
def pooling_test(likelihood: Trials) -> Poolability:
    """Pearson's test. Where expected counts are small, the p-value is simulated with the total held fixed."""
    x, n = (likelihood.data[name][likelihood.data["demands"] > 0] for name in ("failures", "demands"))
    if len(x) < 2 or not 0 < x.sum() < n.sum():
        return Poolability(math.nan, len(x) - 1, math.nan, 0, "No test: it needs two units, a failure and a success.")
    pooled = x.sum() / n.sum()
    expected, rarer = n * pooled, n * min(pooled, 1 - pooled)

    def statistic(failures: Array) -> Array:
        return ((failures - expected) ** 2 / expected).sum(axis=-1) / (1 - pooled)

    seen = float(statistic(x))
    if rarer.min() >= 1 and np.mean(rarer < 5) <= 0.2:
        return Poolability(seen, len(x) - 1, float(special.chdtrc(len(x) - 1, seen)), 0)
    rng = np.random.default_rng(0)
    size = int(np.clip(2e6 // len(x), 200, 20_000))
    if bounded := Poolability.bounded(seen, len(x), lambda: pearson_moments(x.sum(), n), size):
        return bounded
    as_large = 0
    for block in blocks(size, len(x)):
        drawn = _shared_out(rng, int(x.sum()), n, len(range(size)[block]))
        as_large += int((statistic(drawn) >= seen * (1 - 1e-12)).sum())
    return Poolability(seen, len(x) - 1, (as_large + 1) / (size + 1), size)


@lru_cache(maxsize=1)
def estimates_of(likelihood: BetaBinomial, level: float = 0.9) -> DemandEstimates:
    """See `demand_estimates`."""
    (x, n) = (likelihood.data[name] for name in ("failures", "demands"))
    labels = pd.Index(likelihood.labels, name="unit")
    found = estimate(ModelSpec.resolve(likelihood, None), None)
    a, b = found.table.loc[["alpha", "beta"], "estimate"]
    cause = likelihood.degeneracy() or "The units show no spread beyond the binomial's"
    note = "" if found.exists else f"No empirical Bayes estimate. {cause}, so pool them."

    def curvature(shape: float, counts: Array) -> float:
        return float(np.sum(special.polygamma(1, shape) - special.polygamma(1, shape + counts)))

    information = np.diag([curvature(a, x), curvature(b, n - x)]) - curvature(a + b, n)
    total = a + b + n
    mean = (a + x) / total
    gradient = np.array([b + n - x, -(a + x)]) / total**2
    added = np.sum(gradient * np.linalg.solve(information, gradient), axis=0) if found.exists else np.nan
    widened = mean * (1 - mean) / (mean * (1 - mean) / (total + 1) + added) - 1
    widened = np.where((widened > 0) & (added >= 0), widened, np.nan)
    tables = beta_table(a + x, b + n - x, level), beta_table(mean * widened, (1 - mean) * widened, level)
    return DemandEstimates(pooling_test(likelihood), a, b, tables[0].set_axis(labels), tables[1].set_axis(labels), note)


def demand_estimates(
    failures: ArrayLike | Reading,
    demands: ArrayLike | None = None,
    *,
    units: ArrayLike | None = None,
    level: float = 0.9,
) -> DemandEstimates:
    """Test whether units share one probability of failure, and estimate each one's by empirical Bayes.

    Parameters
    ----------
    failures, demands, units
        As in `relzoo.models.beta_binomial`.
    level : float
        The probability of the intervals.

    Returns
    -------
    DemandEstimates
        With ``poolability``, ``alpha``, ``beta``, ``units``, ``kass_steffey`` and ``note``.

    Examples
    --------
    >>> print(round(rz.inference.demand_estimates(rz.datasets.demands("rats")).alpha, 3))
    2.342
    """
    return estimates_of(BetaBinomial.of(failures, demands, units), level)
