"""Two tests of normality. Tests hold them equal to those of ``scipy.stats``, which is slow to import."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from relzoo.core.arrays import Array

# Royston's (1992) polynomials for the weights of the two most extreme pairs, in 1 / sqrt(size).
_EXTREME_WEIGHTS = (
    (0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
    (0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
)


def _shapiro_weights(size: int) -> Array:
    scores = special.ndtri((np.arange(1, size + 1) - 0.375) / (size + 0.25))
    corrections = np.array([polyval(size**-0.5, each) for each in _EXTREME_WEIGHTS])
    extreme = scores[[-1, -2]] / np.linalg.norm(scores) + corrections
    inner = scores[2:-2] / np.linalg.norm(scores[2:-2]) * math.sqrt(1 - 2 * extreme @ extreme)
    return np.concatenate([-extreme, inner, extreme[::-1]])


def shapiro_wilk(values: Array) -> float:
    """The p-value, by Royston's approximation for 6 to 5,000 values."""
    size = len(values)
    centred = np.sort(values) - values.mean()
    w = (_shapiro_weights(size) @ centred) ** 2 / (centred @ centred)
    transformed = math.log(max(1 - float(w), 1e-300))
    if size <= 11:
        transformed = -math.log(0.459 * size - 2.273 - transformed)
        mean = polyval(size, (0.5440, -0.39978, 0.025054, -0.0006714))
        log_sd = polyval(size, (1.3822, -0.77857, 0.062767, -0.0020322))
    else:
        mean = polyval(math.log(size), (-1.5861, -0.31082, -0.083751, 0.0038915))
        log_sd = polyval(math.log(size), (-0.4803, -0.082676, 0.0030302))
    return float(special.ndtr((mean - transformed) / math.exp(log_sd)))


def anderson_darling(values: Array) -> float:
    """The statistic, with the mean and the standard deviation estimated."""
    size = len(values)
    scores = (np.sort(values) - values.mean()) / values.std(ddof=1)
    tails = special.log_ndtr(scores) + special.log_ndtr(-scores[::-1])
    return float(-size - np.arange(1, 2 * size, 2) @ tails / size)
