"""The generalised Pareto tail of draws, and importance sampling that is smoothed by it.

The methods are Zhang and Stephens' (2009) and Vehtari et al.'s (2024). Tests hold the numbers equal to ArviZ's, which
takes one row at a time, and takes longer to import than a small fit takes to run.
"""

import math

import numpy as np
from scipy import special

from relzoo.core.arrays import Array

_FEWEST = 5  # draws in a tail


def _tail_size(draws: int) -> int:
    return int(3 * math.sqrt(draws)) if draws > 225 else draws // 5


def _fitted(excess: Array) -> tuple[Array, Array]:
    """The shape and scale for each row of sorted exceedances. They are NaN where the lowest quarter are equal."""
    size = excess.shape[1]
    trials = 30 + int(math.sqrt(size))
    quartile = excess[:, [int(size / 4 - 0.5)]]
    spacing = 1 - np.sqrt(trials / np.arange(0.5, trials))
    ratios = 1 / excess[:, -1:] + spacing / (3 * quartile)  # of minus the shape to the scale
    shapes = np.log1p(-ratios[:, :, None] * excess[:, None, :]).mean(axis=2)
    profile = size * (np.log(-ratios / shapes) - shapes - 1)
    ratio = (special.softmax(profile, axis=1) * ratios).sum(axis=1)
    shape = np.log1p(-ratio[:, None] * excess).mean(axis=1)
    scale = -shape / ratio
    shrunk = (size * shape + 5) / (size + 10)  # ten imagined draws of shape 0.5
    shrunk = np.where(np.isnan(shrunk), np.inf, shrunk)
    return np.where(quartile[:, 0] > excess[:, 0], shrunk, np.nan), scale


def tail_shape(draws: Array) -> float:
    """The shape k of the upper tail; NaN if it has too few draws that differ."""
    if (size := _tail_size(len(draws))) < _FEWEST:
        return math.nan
    cutoff, *tail = np.sort(draws)[-size - 1 :]
    with np.errstate(all="ignore"):
        return float(_fitted(np.array([tail]) - cutoff)[0][0])


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """Each row's log density given the other rows, and the shape k of its weights. Draws run along the last axis.

    Where k is NaN or infinite, the weights are used as they are.
    """
    lowest = log_likelihood.min(axis=1)
    with np.errstate(all="ignore"):
        weights = np.exp(lowest[:, None] - log_likelihood)
        plain = lowest - np.log(weights.mean(axis=1))
        if (size := _tail_size(weights.shape[1])) < _FEWEST:
            return plain, np.full(len(plain), np.nan)
        rest = weights.shape[1] - size
        weights = np.partition(weights, rest - 1, axis=1)
        cutoff = weights[:, [rest - 1]]
        tail = np.sort(weights[:, rest:], axis=1)
        shape, scale = _fitted(tail - cutoff)
        hazards = -np.log1p(-np.arange(0.5, size) / size)
        smooth = np.minimum(cutoff + scale[:, None] * hazards * special.exprel(shape[:, None] * hazards), 1)
        # A weight times its likelihood is the same at every draw, but for those whose weight was replaced.
        products = rest + (smooth / tail).sum(axis=1)
        smoothed = lowest + np.log(products / (weights[:, :rest].sum(axis=1) + smooth.sum(axis=1)))
    return np.where(np.isfinite(shape) & np.isfinite(smoothed), smoothed, plain), shape
