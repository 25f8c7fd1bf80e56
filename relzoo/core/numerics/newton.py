"""Maximise a function of a few variables that is cheap to evaluate at many points at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from relzoo.core.arrays import Array

type Batched = Callable[[Array], Array]

_STEP = 0.02
_NEAR = 3.0  # standard deviations from the top, within which a whole step is likely to do
_AS_FORETOLD = 0.2  # the share by which a whole step's gain may differ from a quadratic's
_FURTHEST = 10.0  # the longest whole step along any axis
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


@dataclass(frozen=True)
class _Local:
    """A function's value at a point, and its derivatives there along the columns of a root."""

    value: float
    gradient: Array
    hessian: Array


def _around(function: Batched, point: Array, root: Array) -> _Local:
    """By central differences."""
    size = len(point)
    with np.errstate(all="ignore"):
        values = function(point + _stencil(size) @ root.T)
        ahead, behind = values[1:].reshape(2, -1)
        slopes = (ahead - behind) / _STEP
        bends = (ahead + behind - 2 * values[0]) / _STEP**2
        hessian = np.diag(bends[:size])
        for (i, j), bend in zip(combinations(range(size), 2), bends[2 * size :]):
            hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
        return _Local(float(values[0]), (8 * slopes[size : 2 * size] - slopes[:size]) / 6, hessian)


def maximise(function: Batched, start: Array, root: Array | None = None, tolerance: float = 1e-3) -> Peak:
    """Newton's method, until the step is below ``tolerance`` standard deviations.

    A whole step is taken if it gains about what a quadratic foretells. Otherwise a line search sets its length.
    """
    point = start
    root = 0.1 * np.eye(len(start)) if root is None else root
    here = _around(function, point, root)
    for _ in range(80):
        if not (np.isfinite(here.hessian).all() and np.isfinite(here.gradient).all()):
            root = root / 8
            here = _around(function, point, root)
            continue
        curvatures, directions = np.linalg.eigh(-here.hessian)
        scales = np.abs(curvatures).clip(1e-2, 1e8) ** -0.5
        root = root @ directions * scales
        step = scales * (directions.T @ here.gradient)
        if np.abs(root).max() > 1e12:
            break
        move = root @ step
        longest = np.abs(step).max()
        settled = bool(curvatures[0] > 0.25 and curvatures[-1] < 4)
        if settled and longest < tolerance:
            return Peak(point + move, here.value, root, True)
        if curvatures[0] > 1e-2 and longest < _NEAR and np.abs(move).max() < _FURTHEST:
            there = _around(function, point + move, root)
            foretold = step @ step / 2
            if abs(there.value - here.value - foretold) < _AS_FORETOLD * foretold:
                point, here = point + move, there
                continue
        trials = point + _LENGTHS[:, None] * move / max(1.0, np.abs(move).max() / _FURTHEST)
        values = function(trials)
        if values.max() > here.value:
            point = trials[values.argmax()]
        elif settled:  # rounding hides any further gain
            return Peak(point, here.value, root, bool(longest < 1e-2))
        here = _around(function, point, root)
    return Peak(point, here.value, root, False)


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
