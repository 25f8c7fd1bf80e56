"""The posterior mean of a tiny probability, for a model with too many parameters for quadrature.

Such a mean lies in a tail that no draw reaches. Importance sampling reaches it from the peaks of the density times
the probability.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.newton import Batched, Peak, maximise
from relzoo.inference.accelerator.density import Density
from relzoo.spec.model_spec import ModelSpec

MAX_DIMENSIONS = 40
_MAX_SEARCHED = 20  # dimensions, above which a search for further peaks would cost more than the sampling
_POINTS = 50_000
_FREEDOM = 6  # of the t distribution that proposes the points
_USUAL_ROUNDS = 5
_MOST_ROUNDS = 12  # a last round can bring one point of great weight, which further rounds then cover
_PLENTY = _POINTS // 10  # effective points; fewer suggest a part that the proposal has yet to find
_ENOUGH = 100  # effective points, which leave an error of about 10%


def _peaks(log_density: Batched, size: int) -> list[Peak]:
    """The maxima that hold a share of the mass, from scattered starts.

    There may be one for each way in which the rare thing can happen: by either of two modes, say.
    """
    scattered = np.random.default_rng(0).standard_normal((24, size)) * np.repeat([1, 3, 10], 8)[:, None]
    first = maximise(log_density, np.zeros(size))
    found = [first]
    for start in scattered[np.isfinite(log_density(scattered))] if size <= _MAX_SEARCHED else ():
        peak = maximise(log_density, start)
        distances = (np.abs(np.linalg.solve(peak.root, peak.point - other.point)).max() for other in found)
        if peak.converged and min(distances) > 0.3:
            found.append(peak)
    masses = np.array([peak.value + np.linalg.slogdet(peak.root)[1] if peak.converged else -np.inf for peak in found])
    return [peak for peak, mass in zip(found, masses) if peak is first or mass > masses.max() - 8]


def _proposal(centre: Array, covariance: Array) -> Any:
    """A multivariate t distribution, with some width in every direction."""
    least = 1e-6 + 1e-8 * np.trace(covariance)
    return stats.multivariate_t(centre, covariance + least * np.eye(len(centre)), _FREEDOM)


def _log_integral(log_density: Batched, size: int, rng: np.random.Generator) -> float:
    """Up to a constant. It is NaN if a few points would decide it.

    The points of all rounds count, as draws from the mixture of their proposals (Cornuet et al., 2012). So a point
    that one proposal was unlikely to give loses its great weight once a later one covers its place.
    """
    proposals = [
        _proposal(peak.point, peak.root @ peak.root.T if peak.converged else np.eye(size))
        for peak in _peaks(log_density, size)
    ]
    points, heights = np.empty((0, size)), np.empty(0)
    for round_number in range(1, _MOST_ROUNDS + 1):
        unused = proposals[len(points) // _POINTS :]
        drawn = np.vstack([each.rvs(_POINTS, rng).reshape(_POINTS, size) for each in unused])
        points = np.vstack([points, drawn])
        heights = np.r_[heights, log_density(drawn)]
        log_weights = heights - special.logsumexp([each.logpdf(points) for each in proposals], axis=0)
        weights = special.softmax(log_weights)
        effective = 1 / (weights @ weights)
        if effective > (_PLENTY if round_number < _USUAL_ROUNDS else _ENOUGH):
            break
        flattened = special.softmax(0.8 * log_weights)  # so that a few points do not decide the next proposal
        covariance = np.atleast_2d(np.cov(points.T, aweights=flattened, ddof=0))
        proposals.append(_proposal(flattened @ points, covariance))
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
