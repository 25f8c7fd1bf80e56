"""The posterior mean of a tiny probability, for a model with too many parameters for quadrature.

Such a mean lies in a tail that no draw reaches. Importance sampling reaches it from the peak of the density times
the probability.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special, stats

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.newton import Batched, maximise
from relzoo.inference.accelerator.density import Density
from relzoo.spec.model_spec import ModelSpec

MAX_DIMENSIONS = 40
_POINTS = 50_000
_FREEDOM = 6  # of the t distribution that proposes the points
_USUAL_ROUNDS = 5
_MOST_ROUNDS = 12  # a last round can bring one point of great weight, which further rounds then cover
_PLENTY = _POINTS // 10  # effective points; fewer suggest a part that the proposal has yet to find
_ENOUGH = 100  # effective points, which leave an error of about 10%


def _log_integral(log_density: Batched, size: int, rng: np.random.Generator) -> float:
    """Up to a constant. It is NaN if a few points would decide it.

    The points of all rounds count, as draws from the mixture of their proposals (Cornuet et al., 2012). So a point
    that one proposal was unlikely to give loses its great weight once a later one covers its place.
    """
    peak = maximise(log_density, np.zeros(size))
    proposals = [stats.multivariate_t(peak.point, peak.root @ peak.root.T if peak.converged else 1.0, _FREEDOM)]
    points, heights = np.empty((0, size)), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        drawn = proposals[-1].rvs(_POINTS, rng).reshape(_POINTS, size)
        points = np.vstack([points, drawn])
        heights = np.r_[heights, log_density(drawn)]
        log_weights = heights - special.logsumexp([each.logpdf(points) for each in proposals], axis=0)
        weights = special.softmax(log_weights)
        effective = 1 / (weights @ weights)
        if effective > (_PLENTY if len(proposals) < _USUAL_ROUNDS else _ENOUGH):
            break
        flattened = special.softmax(0.8 * log_weights)  # so that a few points do not decide the next proposal
        covariance = np.atleast_2d(np.cov(points.T, aweights=flattened, ddof=0)) + 1e-6 * np.eye(size)
        proposals.append(stats.multivariate_t(flattened @ points, covariance, _FREEDOM))
    return float(special.logsumexp(log_weights)) if effective > _ENOUGH else math.nan


def log_mean(spec: ModelSpec, log_function: Callable[[Columns], Array], rng: np.random.Generator) -> float:
    """The log of a positive function's posterior mean; NaN where it cannot be reached."""
    unseen = spec.likelihood.unseen
    if spec.altered or spec.size + len(unseen) > MAX_DIMENSIONS:
        return math.nan
    density = Density.of_spec(spec).standardised()

    def posterior(points: Array) -> Array:
        scores = points[:, density.size :]
        return density.logp(points[:, : density.size]) - (scores**2).sum(axis=1) / 2

    def tilted(points: Array) -> Array:
        p = spec.complete(density.variables(points[:, : density.size]))
        scores = dict(zip(unseen, points[:, density.size :].T))
        return np.nan_to_num(posterior(points) + log_function(p | scores), nan=-np.inf, neginf=-np.inf)

    with np.errstate(all="ignore"):
        size = density.size + len(unseen)
        return _log_integral(tilted, size, rng) - _log_integral(posterior, size, rng)
