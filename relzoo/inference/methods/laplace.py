"""Metropolis-Hastings with independent proposals from the Laplace approximation.

The draws are of the posterior itself. They are worth having only where the approximation is close, which the
proposals' importance weights show.
"""

import math

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.pareto import tail_shape
from relzoo.inference.accelerator.density import Density
from relzoo.inference.settings import Settings

MAX_TAIL_SHAPE = 0.5  # above it the weights have no variance
LEAST_EFFICIENCY = 0.7
_PILOT = 100
_WIDE_SHARE = 0.05  # of the proposals, which come from a t distribution, so that a heavy tail is seen
_WIDE_FREEDOM = 3
_LEVEL = 1.5  # times the mean weight. Weights that all stay below it have no tail to fit


def _proposals(density: Density, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
    """Points and their log weights. The density's coordinates make the approximation a standard normal."""
    size, freedom = density.size, _WIDE_FREEDOM
    stretch = np.sqrt(freedom / rng.chisquare(freedom, count))
    points = rng.standard_normal((count, size)) * np.where(rng.random(count) < _WIDE_SHARE, stretch, 1)[:, None]
    squares = (points**2).sum(axis=1)
    normal = -squares / 2 - size / 2 * math.log(2 * math.pi)
    constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2) - size / 2 * math.log(freedom * math.pi)
    wide = constant - (freedom + size) / 2 * np.log1p(squares / freedom)
    proposed = np.logaddexp(math.log1p(-_WIDE_SHARE) + normal, math.log(_WIDE_SHARE) + wide)
    return points, density.logp(points) - proposed


def efficiency(log_weights: Array) -> float:
    """The effective share of the proposals."""
    if np.isneginf(log_weights).all():
        return 0.0
    return float(1 / np.sum(special.softmax(log_weights) ** 2) / log_weights.size)


def tail_of(log_weights: Array) -> float:
    """The Pareto shape of the weights, or 0 if they are all but level."""
    weights = special.softmax(log_weights.ravel()) * log_weights.size
    return tail_shape(weights) if weights.max() > _LEVEL else 0.0


def run_laplace(density: Density, settings: Settings) -> tuple[Array, Columns] | None:
    """Points by chain and draw, and the sampler's statistics; None if the approximation is not close."""
    if density.multimodal or len(density.modes) > 1:
        return None
    rng, shape = settings.rng("laplace"), (settings.chains, settings.draws)
    pilot, pilot_weights = _proposals(density, rng, _PILOT)
    if efficiency(pilot_weights) < LEAST_EFFICIENCY:
        return None
    proposals, log_weights = _proposals(density, rng, math.prod(shape))
    if efficiency(log_weights) < LEAST_EFFICIENCY or not tail_of(log_weights) <= MAX_TAIL_SHAPE:
        return None
    proposals, log_weights = proposals.reshape(*shape, -1), log_weights.reshape(shape)
    start = rng.choice(_PILOT, settings.chains, p=special.softmax(pilot_weights))
    point, weight = pilot[start], pilot_weights[start]
    points, accepted = np.empty_like(proposals), np.empty(shape, bool)
    for step, bar in enumerate(-rng.standard_exponential(shape).T):
        moves = accepted[:, step] = log_weights[:, step] - weight > bar
        point = points[:, step] = np.where(moves[:, None], proposals[:, step], point)
        weight = np.where(moves, log_weights[:, step], weight)
    return points, {"accepted": accepted, "proposal_log_weight": log_weights}
