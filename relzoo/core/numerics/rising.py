"""The sum of `log_rising_excess` over many counts, which the likelihood of a fleet needs at every step of a sampler.

The first factors of each product are the same for all counts that reach them, so they are tallied. Beyond them
Stirling's series is exact to rounding, whatever the shape is. Neither part needs the costly log-gamma function.
"""

import math

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.panels import condensed

_TALLIED = 16  # factors; from here on, the series below errs by about 1e-14
_ALL_TALLIED = 64  # where no count is larger, tallying all their factors is quicker than the series
_CONDENSED_UP_TO = 1e5  # the terms of larger counts cancel in too many digits to be interpolated


def tallied(name: str, counts: Array) -> Columns:
    """What `summed_excess` needs of whole numbers, under keys that start with ``name``."""
    limit = _ALL_TALLIED if counts.max() <= _ALL_TALLIED else _TALLIED
    by_count = np.bincount(np.minimum(counts, limit).astype(int))
    reaching = len(counts) - np.cumsum(by_count)[1:-1]
    large, repeats = np.unique(counts[counts > limit], return_counts=True)
    if limit < counts.max() <= _CONDENSED_UP_TO:
        large, repeats = condensed(large, repeats)
    return {
        f"{name} steps": np.arange(1, len(reaching) + 1),
        f"{name} by step": reaching,
        f"{name} large": large,
        f"{name} by large": repeats,
    }


def _stirling(z: Tensor) -> Tensor:
    """log Γ(z), less its leading terms."""
    inverse = 1 / z
    square = inverse * inverse
    return inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))


def summed_excess(name: str, a: Tensor, statistics: Tensors) -> Tensor:
    """The sum of ``log_rising_excess(a, count)`` over the counts that were `tallied` under this name."""
    log_a = pt.log(a)
    first = pt.log(a + statistics[f"{name} steps"]) - log_a

    large = statistics[f"{name} large"]
    further = large - _TALLIED
    start = a + _TALLIED
    log_start_over_a = pt.softplus(math.log(_TALLIED) - log_a)
    rest = (a + large - 0.5) * pt.log1p(further / start) + further * (log_start_over_a - 1)
    rest += _stirling(a + large) - _stirling(start)
    return (statistics[f"{name} by step"] * first).sum() + (statistics[f"{name} by large"] * rest).sum()
