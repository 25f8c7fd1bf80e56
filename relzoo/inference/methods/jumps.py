"""Move a sampler's draws between modes that its own steps would seldom cross."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.newton import Peak
from relzoo.inference.accelerator.density import Density

STEPS = 40
FREEDOM = 4
SWEEPS, SHIFTS = 5, 4  # over all the modes; and pairs of steps for each in a sweep

type LogDensity = Callable[[Array], Array]


def between_modes(density: Density, points: Array, rng: np.random.Generator) -> Array:
    """Apply Metropolis-Hastings steps to every draw. Each leaves the posterior as it is.

    Independent proposals give each known mode its right share of the draws. Those modes differ from the heaviest in
    one mixture's component each, so shifts between them then reach the combinations of several mixtures.
    """
    peaks = density.distant_peaks()
    if len(peaks) < 2:
        return points
    current = _jumped(density.logp, peaks, points.reshape(-1, density.size), rng)
    if len({position for position, _ in density.mode_hints}) > 1:
        heaviest = max(peaks, key=lambda peak: peak.value + np.linalg.slogdet(peak.root)[1])
        others = [peak for peak in peaks if peak is not heaviest]
        for peak in others * SWEEPS:
            current = _shifted(density.logp, heaviest, peak, current, rng)
    return current.reshape(points.shape)


def _shifted(logp: LogDensity, start: Peak, end: Peak, points: Array, rng: np.random.Generator) -> Array:
    """Each step maps one mode onto the other, forwards or backwards. Every other step also matches their widths."""
    start_root, end_root = (np.linalg.cholesky(peak.root @ peak.root.T) for peak in (start, end))
    current, heights = points.copy(), logp(points)
    for stretch in (np.eye(points.shape[1]), end_root @ np.linalg.inv(start_root)) * SHIFTS:
        is_forward = rng.random(len(current)) < 0.5
        forward = end.point + (current - start.point) @ stretch.T
        backward = start.point + (current - end.point) @ np.linalg.inv(stretch).T
        proposed = np.where(is_forward[:, None], forward, backward)
        theirs = logp(proposed)
        log_jacobian = np.where(is_forward, 1, -1) * np.linalg.slogdet(stretch)[1]
        accepted = np.log(rng.random(len(current))) < theirs - heights + log_jacobian
        current[accepted], heights[accepted] = proposed[accepted], theirs[accepted]
    return current


def _jumped(logp: LogDensity, peaks: list[Peak], points: Array, rng: np.random.Generator) -> Array:
    """The proposals come from a t distribution at each mode."""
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
