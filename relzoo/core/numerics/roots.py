"""Invert increasing functions of arrays with SciPy's elementwise root finder."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array

_TINY = np.finfo(float).tiny


def inverse(
    increasing: Callable[[Array], Array], targets: ArrayLike, low: ArrayLike, high: ArrayLike, tolerance: float = 1e-16
) -> Array:
    """The least value between bounds at which a function reaches each target; ``high`` where it never does.

    The function is always given an array of the whole broadcast shape, so it may close over parameters of that shape.

    >>> inverse(np.square, [4, 100, -1], 0, 5).round(9)
    array([2., 5., 0.])
    """
    from scipy.optimize.elementwise import find_root

    targets, low, high = np.broadcast_arrays(targets, low, high)
    points = np.array(low, dtype=float)

    def excess(x: Array, index: Array) -> Array:
        points.flat[index] = x  # SciPy passes only the elements that have not converged
        found = np.ravel(increasing(points) - targets)[index]
        return np.where(found < 0, found, np.fmax(found, _TINY))  # never 0, so that a flat stretch gives its start

    index = np.arange(points.size).reshape(points.shape)
    tolerances = {"xatol": tolerance, "fatol": 0.0}
    with np.errstate(all="ignore"):
        root = find_root(excess, (low.astype(float), high.astype(float)), args=(index,), tolerances=tolerances)
    return np.where(root.f_bracket[0] > 0, *root.bracket)
