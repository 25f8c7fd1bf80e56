"""Maximise a function of a few variables that is cheap to evaluate at many points at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from relzoo.core.arrays import Array

type Batched = Callable[[Array], Array]

_STEP = 0.02
_VALLEY = 2.0  # how far the log density must fall between two hills
_LENGTHS = np.r_[2.0 ** np.arange(5, -3, -1), 4.0 ** np.arange(-2, -9, -1)]


@dataclass(frozen=True)
class Peak:
    """A maximum. ``root`` times its transpose is the inverse of minus the Hessian there."""

    point: Array
    value: float
    root: Array
    converged: bool


@cache
def _stencil(size: int) -> Array:
    """The origin; whole, half and diagonal steps forward; and the same steps back."""
    axes = np.eye(size)
    forward = np.vstack([axes, axes / 2, *(axes[i] + axes[j] for i, j in combinations(range(size), 2))])
    return _STEP * np.vstack([np.zeros(size), forward, -forward])


def _derivatives(function: Batched, point: Array, root: Array) -> tuple[Array, Array]:
    """Gradient and Hessian by central differences along the columns of ``root``."""
    size = len(point)
    values = function(point + _stencil(size) @ root.T)
    ahead, behind = values[1:].reshape(2, -1)
    slopes = (ahead - behind) / _STEP
    bends = (ahead + behind - 2 * values[0]) / _STEP**2
    hessian = np.diag(bends[:size])
    for (i, j), bend in zip(combinations(range(size), 2), bends[2 * size :]):
        hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
    return (8 * slopes[size : 2 * size] - slopes[:size]) / 6, hessian


def maximise(function: Batched, start: Array, root: Array | None = None, tolerance: float = 1e-3) -> Peak:
    """Newton's method with a line search, until the step is below ``tolerance`` standard deviations."""
    point, value = start, float(function(start[None])[0])
    root = 0.1 * np.eye(len(start)) if root is None else root
    for _ in range(80):
        with np.errstate(all="ignore"):
            gradient, hessian = _derivatives(function, point, root)
        if not (np.isfinite(hessian).all() and np.isfinite(gradient).all()):
            root = root / 8
            continue
        curvatures, directions = np.linalg.eigh(-hessian)
        scales = np.abs(curvatures).clip(1e-2, 1e8) ** -0.5
        root = root @ directions * scales
        step = scales * (directions.T @ gradient)
        if np.abs(root).max() > 1e12:
            break
        settled = bool(((curvatures > 0.25) & (curvatures < 4)).all())
        if settled and np.abs(step).max() < tolerance:
            return Peak(point + root @ step, value, root, True)
        trials = point + _LENGTHS[:, None] * (root @ step) / max(1.0, np.abs(root @ step).max() / 10)
        values = function(trials)
        if values.max() > value:
            point, value = trials[values.argmax()], float(values.max())
        elif settled:  # rounding hides any further gain
            return Peak(point, value, root, bool(np.abs(step).max() < 1e-2))
    return Peak(point, value, root, False)


def nearest_peak(function: Batched, start: Array) -> Peak:
    """The maximum of the hill that ``start`` is on. A line search may leap a valley, which is then made a wall."""
    peak = maximise(function, start)
    direction = peak.point - start
    shares = np.linspace(0, 1, 400)
    heights = function(start + shares[:, None] * direction)
    in_valley = heights < np.maximum.accumulate(heights) - _VALLEY
    if not in_valley.any():
        return peak
    wall = shares[in_valley.argmax()] * (direction @ direction)

    def near_side(points: Array) -> Array:
        return np.where((points - start) @ direction < wall, function(points), -np.inf)

    return nearest_peak(near_side, start)
