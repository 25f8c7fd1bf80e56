"""The posterior mean of a tiny probability, for a model with too many parameters for quadrature.

Such a mean lies in a tail that no draw reaches. Importance sampling reaches it from the peak of the density times
the probability.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.description import Description
from relzoo.core.numerics.newton import Batched, maximise
from relzoo.inference.density import Density

MAX_DIMENSIONS = 40
_POINTS = 50_000
_FREEDOM = 6  # of the t distribution that proposes the points
_ROUNDS = 5
_ENOUGH = 100  # effective points, which leave an error of about 10%


def _log_integral(log_density: Batched, size: int, rng: np.random.Generator) -> float:
    """Up to a constant that depends on ``size`` alone. It is NaN if a few points would decide it."""
    peak = maximise(log_density, np.zeros(size))
    centre = peak.point
    root = peak.root if peak.converged else np.eye(size)
    best_effective, best = float(_ENOUGH), math.nan
    for _ in range(_ROUNDS):
        steps = rng.standard_normal((_POINTS, size)) / np.sqrt(rng.chisquare(_FREEDOM, (_POINTS, 1)) / _FREEDOM)
        points = centre + steps @ root.T
        log_proposal = -(_FREEDOM + size) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
        log_weights = log_density(points) - log_proposal + np.linalg.slogdet(root)[1]
        weights = special.softmax(log_weights)
        effective = 1 / (weights @ weights)
        if effective > best_effective:
            best_effective = effective
            best = float(special.logsumexp(log_weights))
        if effective > 10 * _ENOUGH:
            break
        flattened = special.softmax(0.8 * log_weights)  # so that a few points do not decide the next proposal
        centre = flattened @ points
        root = np.linalg.cholesky(np.atleast_2d(np.cov(points.T, aweights=flattened, ddof=0)) + 1e-6 * np.eye(size))
    return best


def log_mean(description: Description, log_function: Callable[[Columns], Array], rng: np.random.Generator) -> float:
    """The log of a positive function's posterior mean; NaN where it cannot be reached."""
    unseen = description.likelihood.unseen
    if description.altered or description.size + len(unseen) > MAX_DIMENSIONS:
        return math.nan
    density = Density.of_description(description).standardised()

    def posterior(points: Array) -> Array:
        scores = points[:, density.size :]
        return density.logp(points[:, : density.size]) - (scores**2).sum(axis=1) / 2

    def tilted(points: Array) -> Array:
        p = description.complete(density.variables(points[:, : density.size]))
        scores = dict(zip(unseen, points[:, density.size :].T))
        return np.nan_to_num(posterior(points) + log_function(p | scores), nan=-np.inf, neginf=-np.inf)

    with np.errstate(all="ignore"):
        size = density.size + len(unseen)
        return _log_integral(tilted, size, rng) - _log_integral(posterior, size, rng)
