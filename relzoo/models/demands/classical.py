"""The classical route of NUREG/CR-6823: test whether the units can be pooled, and if not use empirical Bayes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable, number
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.readback import Reading
from relzoo.inference.mle import estimate
from relzoo.models.counts.arguments import unit_counts
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.poolability import Poolability, poolability_test
from relzoo.models.demands.beta_binomial import BetaBinomial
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


def empirical_bayes(likelihood: BetaBinomial, poolability: Poolability, level: float = 0.9) -> DemandEstimates:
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
    return DemandEstimates(poolability, a, b, tables[0].set_axis(labels), tables[1].set_axis(labels), note)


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
    fleet = unit_counts(BetaBinomial, failures, demands, units)
    return empirical_bayes(fleet, poolability_test(BINOMIAL, fleet.data), level)
