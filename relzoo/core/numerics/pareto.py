"""ArviZ's Pareto smoothing, for rows of which some may have no tail to fit."""

import math

import numpy as np
from arviz_stats.base import array_stats
from scipy import special

from relzoo.core.arrays import Array


def tail_shape(draws: Array) -> float:
    """The shape k of the upper tail; NaN if it has too few draws that differ."""
    try:
        with np.errstate(all="ignore"):
            return float(array_stats.pareto_khat(draws[None], r_eff=1.0, tail="right"))
    except ValueError:
        return math.nan


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """Each row's log density given the other rows, and the shape k of its weights. Draws run along the last axis.

    Where there is no tail to fit, k is NaN and the weights are used as they are.
    """
    densities, shapes = np.empty((2, len(log_likelihood)))
    for at, row in enumerate(log_likelihood):
        with np.errstate(all="ignore"):
            try:
                log_weights, shapes[at] = array_stats.psislw(row)
            except ValueError:
                log_weights, shapes[at] = special.log_softmax(-row), math.nan
            densities[at] = special.logsumexp(log_weights + row)
    return densities, shapes
