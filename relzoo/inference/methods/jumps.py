"""Move a sampler's draws between modes that its own steps would seldom cross."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.newton import Peak, nearest_peak
from relzoo.inference.accelerator.density import Density

STEPS = 40
FREEDOM = 4


def between_modes(density: Density, points: Array, rng: np.random.Generator) -> Array:
    """Apply Metropolis-Hastings steps to every draw, with proposals from a t distribution at each known mode.

    Each step leaves the posterior as it is, and together they give every mode its right share of the draws. Steps in
    all the coordinates at once suit parameters that move together. Steps in one alone reach every combination of
    several mixtures, and are accepted however many other parameters there are.
    """
    current = points.reshape(-1, density.size)
    current = _jumped(density.logp, density.distant_peaks(), current, rng)
    for position in sorted({position for position, _ in density.mode_hints}) if density.size > 1 else ():
        current = _jumped_along(density, position, current, rng)
    return current.reshape(points.shape)


def _jumped_along(density: Density, position: int, points: Array, rng: np.random.Generator) -> Array:
    """Steps in one of the graph's own coordinates, with the others held as each draw has them."""
    direction = np.linalg.solve(density.root, np.eye(density.size)[position])
    offsets = points @ density.root[position]
    others = points - offsets[:, None] * direction
    starts = [value - density.centre[position] for at, value in density.mode_hints if at == position]

    def at_the_centre(offset: Array) -> Array:
        return density.logp(offset * direction)

    possible = [np.array([start]) for start in starts if np.isfinite(at_the_centre(np.array([[start]]))[0])]
    peaks = [peak for start in possible if (peak := nearest_peak(at_the_centre, start)).converged]
    offsets = _jumped(lambda offset: density.logp(others + offset * direction), peaks, offsets[:, None], rng)
    return others + offsets * direction


def _jumped(logp: Callable[[Array], Array], peaks: list[Peak], points: Array, rng: np.random.Generator) -> Array:
    if len(peaks) < 2:
        return points
    centres = np.array([peak.point for peak in peaks])
    roots = np.array([peak.root for peak in peaks])
    volumes = np.linalg.slogdet(roots)[1]
    inverses = np.linalg.inv(roots)
    shares = 0.8 * special.softmax([peak.value for peak in peaks] + volumes) + 0.2 / len(peaks)

    def log_weight(u: Array) -> Array:
        distances = (np.einsum("kij,nkj->nki", inverses, u[:, None] - centres) ** 2).sum(axis=-1)
        terms = np.log(shares) - volumes - (FREEDOM + u.shape[1]) / 2 * np.log1p(distances / FREEDOM)
        return logp(u) - special.logsumexp(terms, axis=1)

    current = points.copy()
    weights = log_weight(current)
    for _ in range(STEPS):
        mode = rng.choice(len(peaks), len(current), p=shares)
        steps = rng.standard_normal(current.shape) / np.sqrt(rng.chisquare(FREEDOM, (len(current), 1)) / FREEDOM)
        proposed = centres[mode] + np.einsum("nij,nj->ni", roots[mode], steps)
        theirs = log_weight(proposed)
        accepted = np.log(rng.random(len(current))) < theirs - weights
        current[accepted], weights[accepted] = proposed[accepted], theirs[accepted]
    return current
