"""Move a sampler's draws between modes that its own steps would seldom cross."""

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.inference.accelerator.density import Density

STEPS = 40
FREEDOM = 4


def between_modes(density: Density, points: Array, rng: np.random.Generator) -> Array:
    """Apply Metropolis-Hastings steps to every draw, with proposals from a t distribution at each known mode.

    Each step leaves the posterior as it is, and together they give every mode its right share of the draws.
    """
    peaks = density.distant_peaks()
    if len(peaks) < 2:
        return points
    centres = np.array([peak.point for peak in peaks])
    roots = np.array([peak.root for peak in peaks])
    volumes = np.linalg.slogdet(roots)[1]
    inverses = np.linalg.inv(roots)
    shares = 0.8 * special.softmax([peak.value for peak in peaks] + volumes) + 0.2 / len(peaks)

    def log_weight(u: Array) -> Array:
        distances = (np.einsum("kij,nkj->nki", inverses, u[:, None] - centres) ** 2).sum(axis=-1)
        terms = np.log(shares) - volumes - (FREEDOM + density.size) / 2 * np.log1p(distances / FREEDOM)
        return density.logp(u) - special.logsumexp(terms, axis=1)

    current = points.reshape(-1, density.size).copy()
    weights = log_weight(current)
    for _ in range(STEPS):
        mode = rng.choice(len(peaks), len(current), p=shares)
        steps = rng.standard_normal(current.shape) / np.sqrt(rng.chisquare(FREEDOM, (len(current), 1)) / FREEDOM)
        proposed = centres[mode] + np.einsum("nij,nj->ni", roots[mode], steps)
        theirs = log_weight(proposed)
        accepted = np.log(rng.random(len(current))) < theirs - weights
        current[accepted], weights[accepted] = proposed[accepted], theirs[accepted]
    return current.reshape(points.shape)
