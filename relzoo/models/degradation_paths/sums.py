"""The likelihood of all the readings, at a cost that is at most linear in their number.

A unit's readings are turned so that the Wiener term and the errors are independent from one to the next. Its start and
drift add a matrix of rank two to that diagonal covariance, which Woodbury's identity inverts from six weighted sums.
"""

import math
from collections import defaultdict

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.panels import condensed

_PRODUCTS = ("one one", "one clock", "clock clock", "one rest", "clock rest", "rest rest")


def _stand_ins(levels: Array) -> tuple[Array, Array]:
    """Paths with the likelihood of these units, which were read alike, and the number of units that each stands for.

    Many units count only through their mean path and their scatter about it. A path of the scatter stands for none.
    """
    units, readings = levels.shape
    if units <= readings + 1:
        return levels, np.ones(units)
    mean = levels.mean(axis=0)
    return np.vstack([mean, np.linalg.qr(levels - mean, mode="r")]), np.r_[units, np.zeros(readings)]


def _of_alike(clock: Array, levels: Array, width: int) -> Columns:
    """The statistics of units with one clock, padded to a width. ``rest`` is what a path's own chord leaves of it."""
    paths, units = _stand_ins(levels)
    slope = (paths[:, -1] - paths[:, 0]) / (clock[-1] - clock[0] or math.inf)
    intercept = paths[:, 0] - slope * clock[0]
    stretch, turn = np.linalg.eigh(np.minimum.outer(clock, clock))
    turned = {
        "one": turn.sum(axis=0),
        "clock": clock @ turn,
        "rest": (paths - paths[:, :1] - slope[:, None] * (clock - clock[0])) @ turn,
    }
    wide = {name: np.zeros((len(paths), width)) for name in ("stretch", "readings", *_PRODUCTS)}
    wide["stretch"][:, : len(clock)] = stretch.clip(0)
    wide["readings"][:, : len(clock)] = units[:, None]
    for name in _PRODUCTS:
        first, second = name.split()
        wide[name][:, : len(clock)] = turned[first] * turned[second]
    return wide | {"units": units, "intercept": intercept, "slope": slope}


def statistics(rows: Columns, covariates: Columns) -> Columns:
    """What `total` needs. ``rows`` has a row for each unit, and ``covariates`` a value for each."""
    sizes = rows["seen"].sum(axis=1).astype(int)
    alike = defaultdict(list)
    for at, size in enumerate(sizes):
        alike[rows["clock"][at, :size].tobytes(), *(values[at] for values in covariates.values())].append(at)
    parts = []
    for members in alike.values():
        first, size = members[0], sizes[members[0]]
        part = _of_alike(rows["clock"][first, :size], rows["level"][members, :size], sizes.max())
        parts.append(part | {name: np.full(len(part["units"]), values[first]) for name, values in covariates.items()})
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    stretches, repeats = condensed(found["stretch"].ravel(), found.pop("readings").ravel())
    return found | {"stretches": stretches, "repeats": repeats}


def total(p: Tensors, s: Tensors, start: Tensor, factor: Tensor) -> Tensor:
    """The log likelihood, from `statistics`, each path's mean start, and the factor on its drift."""
    weight = 1 / (p["wiener_sd"] ** 2 * s["stretch"] + p["error_sd"] ** 2)
    ones, mixed, clocks, one_rest, clock_rest, rests = ((weight * s[name]).sum(axis=1) for name in _PRODUCTS)
    has_mean = pt.minimum(s["units"], 1)
    above = s["intercept"] - has_mean * start
    steeper = s["slope"] - has_mean * p["drift"] * factor
    own_start, own_drift = p["start_sd"], p["drift_sd"] * factor
    a = 1 + own_start**2 * ones
    b = own_start * own_drift * mixed
    c = 1 + own_drift**2 * clocks
    u = own_start * (one_rest + above * ones + steeper * mixed)
    v = own_drift * (clock_rest + above * mixed + steeper * clocks)
    determinant = pt.maximum(a * c - b**2, a + c - 1)  # the bound holds but for rounding
    start_score = (c * u - b * v) / determinant
    drift_score = (a * v - b * u) / determinant
    # As a sum of squares, rounding in the scores can lower the likelihood far from the data, but cannot raise it.
    above = above - own_start * start_score
    steeper = steeper - own_drift * drift_score
    of_line = above**2 * ones + 2 * above * steeper * mixed + steeper**2 * clocks
    misfit = rests + 2 * (above * one_rest + steeper * clock_rest) + of_line
    squares = pt.maximum(misfit, 0) + start_score**2 + drift_score**2
    by_path = pt.maximum(s["units"], 1) * squares + s["units"] * pt.log(determinant)
    diagonal = s["repeats"] * pt.log(2 * math.pi * (p["wiener_sd"] ** 2 * s["stretches"] + p["error_sd"] ** 2))
    return -(by_path.sum() + diagonal.sum()) / 2
