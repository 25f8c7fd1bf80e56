"""What ArviZ's Gelman-Rubin factor lacks: its upper limit, and the multivariate form."""

import math

import numpy as np
from scipy import special

from relzoo.core.arrays import Array


def upper_limit(chains: Array) -> float:
    """The upper 97.5% limit of the scale reduction factor, with Brooks and Gelman's (1998) degrees of freedom."""
    m, n = chains.shape
    means = chains.mean(axis=1)
    variances = chains.var(axis=1, ddof=1)
    within = variances.mean()
    between = n * means.var(ddof=1)
    inflation = 1 + 1 / m
    var_within = variances.var(ddof=1) / m
    var_between = 2 * between**2 / (m - 1)
    covariance = n / m * np.cov(variances, (means - means.mean()) ** 2)[0, 1]
    pooled = (n - 1) / n * within + inflation * between / n
    var_pooled = ((n - 1) ** 2 * var_within + inflation**2 * var_between + 2 * (n - 1) * inflation * covariance) / n**2
    freedom = 2 * pooled**2 / var_pooled
    quantile = special.fdtri(m - 1, min(2 * within**2 / var_within, 1e9), 0.975)
    return float(np.sqrt((1 + 2 / (freedom + 1)) * ((n - 1) / n + quantile * inflation * between / (n * within))))


def multivariate(chains: Array) -> float:
    """The largest factor of any linear combination of the parameters, which run along the last axis."""
    m, n, _ = chains.shape
    chains = chains / chains.std(axis=(0, 1))
    within = np.mean([np.atleast_2d(np.cov(chain.T)) for chain in chains], axis=0)
    try:
        largest = np.linalg.eigvals(np.linalg.solve(within, np.atleast_2d(np.cov(chains.mean(axis=1).T)))).real.max()
    except np.linalg.LinAlgError:
        return math.nan
    return math.sqrt((n - 1) / n + (m + 1) / m * max(largest, 0))
