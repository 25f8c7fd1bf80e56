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
from relzoo.distributions.degradation import LOG_SHARES, NODES, lognormal_as_normals
from relzoo.models.degradation_paths import chains

# The six weighted sums, each with the two vectors whose product it is.
_PRODUCTS = {
    "ones": ("one", "one"),
    "one_clock": ("one", "clock"),
    "clocks": ("clock", "clock"),
    "one_rest": ("one", "rest"),
    "clock_rest": ("clock", "rest"),
    "rests": ("rest", "rest"),
}


def _stand_ins(levels: Array) -> tuple[Array, Array]:
    """Paths with the likelihood of these units, which were read alike, and the number of units that each stands for.

    Many units count only through their mean path and their scatter about it. A path of the scatter stands for none.
    """
    units, readings = levels.shape
    if units <= readings + 1:
        return levels, np.ones(units)
    mean = levels.mean(axis=0)
    return np.vstack([mean, np.linalg.qr(levels - mean, mode="r")]), np.r_[units, np.zeros(readings)]


def _turned(clock: Array, paths: Array, width: int) -> Columns:
    """The statistics of paths with one clock, padded to a width. ``rest`` is what a path's own chord leaves of it."""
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
    wide["readings"][:, : len(clock)] = 1
    for name, (first, second) in _PRODUCTS.items():
        wide[name][:, : len(clock)] = turned[first] * turned[second]
    return wide | {"intercept": intercept, "slope": slope}


def _in_steps(clock: Array, paths: Array, width: int) -> Columns:
    """As `_turned`, for `chains`. Beyond the last reading, the clock and the level stand still."""
    last = np.minimum(np.arange(width), len(clock) - 1)
    seen = np.arange(width) < len(clock)
    rows = {"clock": clock[last], "seen": seen, "first": np.arange(width) == 0}
    return {name: np.tile(values, (len(paths), 1)) for name, values in rows.items()} | {"level": paths[:, last]}


def statistics(rows: Columns, covariates: Columns, *, rounds: int, each_unit: bool, one_wander: bool) -> Columns:
    """What `total` needs. ``rows`` has a row for each unit, and ``covariates`` a value for each.

    With ``rounds``, the clock is not known beforehand. ``one_wander`` says that all units have one Wiener term.
    """
    sizes = rows["seen"].sum(axis=1).astype(int)
    alike = defaultdict(list)
    for at, size in enumerate(sizes):
        alike[rows["clock"][at, :size].tobytes(), *(values[at] for values in covariates.values())].append(at)
    parts = []
    for members in alike.values():
        first, size = members[0], sizes[members[0]]
        clock, levels = rows["clock"][first, :size], rows["level"][members, :size]
        paths, units = (levels, np.ones(len(levels))) if each_unit else _stand_ins(levels)
        part = _in_steps(clock, paths, 2**rounds - 1) if rounds else _turned(clock, paths, sizes.max())
        part["units"] = units
        parts.append(part | {name: np.full(len(units), values[first]) for name, values in covariates.items()})
    found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if rounds or not one_wander:
        return found
    stretches, repeats = condensed(found["stretch"].ravel(), (found.pop("readings") * found["units"][:, None]).ravel())
    return found | {"stretches": stretches, "repeats": repeats}


def with_known_clock(s: Tensors, wiener: Tensor, error: Tensor) -> dict[str, Tensor]:
    """Each path's six sums and its chord, and the log determinant of all the noise. The two terms are variances."""
    variance = pt.shape_padright(wiener) * s["stretch"] + error
    found = {name: (s[name] / variance).sum(axis=1) for name in _PRODUCTS}
    if "repeats" in s:
        noise = s["repeats"] * pt.log(2 * math.pi * (wiener * s["stretches"] + error))
    else:
        noise = s["units"][:, None] * s["readings"] * pt.log(2 * math.pi * variance)
    return found | {"intercept": s["intercept"], "slope": s["slope"], "noise": noise.sum()}


def with_moving_clock(s: Tensors, clock: Tensor, wiener: Tensor, error: Tensor, rounds: int) -> dict[str, Tensor]:
    """As `with_known_clock`."""
    level, later = s["level"], s["seen"] - s["first"]
    span = clock[:, -1] - clock[:, 0]
    slope = (level[:, -1] - level[:, 0]) / (span + 1 - later.max(axis=1))
    ticks, rises = (pt.concatenate([each[:, :1], pt.diff(each, axis=1)], axis=1) for each in (clock, level))
    vectors = {"one": s["first"], "clock": ticks, "rest": later * (rises - slope[:, None] * ticks)}
    diagonal = pt.shape_padright(wiener) * ticks + error * (s["seen"] + later) + 1 - s["seen"]
    found, log_determinant = chains.weighted_sums(vectors, _PRODUCTS, diagonal, -error * later, rounds)
    noise = s["units"] * (log_determinant + math.log(2 * math.pi) * s["seen"].sum(axis=1))
    return found | {"intercept": level[:, 0] - slope * clock[:, 0], "slope": slope, "noise": noise.sum()}


def _misfit(
    s: Tensors, above: Tensor, steeper: Tensor, own: Tensor, shared: Tensor, spread: Tensor
) -> tuple[Tensor, Tensor]:
    """Each path's sum of squares, and the determinant that its start and drift add.

    Its chord lies ``above`` the mean line, and is ``steeper``. One score moves the start by ``own``. The other moves
    the start by ``shared``, and the drift by ``spread``.
    """
    ones, mixed, clocks, one_rest, clock_rest, rests = (s[name] for name in _PRODUCTS)
    by_start = one_rest + above * ones + steeper * mixed
    by_drift = clock_rest + above * mixed + steeper * clocks
    a = 1 + own**2 * ones
    b = own * (shared * ones + spread * mixed)
    c = 1 + pt.maximum(shared**2 * ones + 2 * shared * spread * mixed + spread**2 * clocks, 0)
    u = own * by_start
    v = shared * by_start + spread * by_drift
    determinant = pt.maximum(a * c - b**2, a + c - 1)  # the bound holds but for rounding
    start_score = (c * u - b * v) / determinant
    drift_score = (a * v - b * u) / determinant
    # As a sum of squares, rounding in the scores can lower the likelihood far from the data, but cannot raise it.
    above = above - own * start_score - shared * drift_score
    steeper = steeper - spread * drift_score
    of_line = above**2 * ones + 2 * above * steeper * mixed + steeper**2 * clocks
    misfit = rests + 2 * (above * one_rest + steeper * clock_rest) + of_line
    return pt.maximum(misfit, 0) + start_score**2 + drift_score**2, determinant


def total(p: Tensors, s: Tensors, units: Tensor, start: Tensor, factor: Tensor) -> Tensor:
    """The log likelihood, from the sums, the units that each path stands for, its mean start and its drift's factor."""
    correlation = p.get("correlation", 0.0)
    shared = p["start_sd"] * correlation
    own = p["start_sd"] * pt.sqrt(pt.maximum(1 - correlation**2, 1e-30))
    if "drift_log_sd" in p:
        moved, kept, drift, spread = lognormal_as_normals(
            pt, NODES[:, None], shared, p["drift"] * factor, p["drift_log_sd"]
        )
        squares, determinant = _misfit(s, s["intercept"] - start - moved, s["slope"] - drift, own, kept, spread)
        terms = LOG_SHARES[:, None] - (squares + pt.log(determinant)) / 2
        top = terms.max(axis=0)
        return (top + pt.log(pt.exp(terms - top).sum(axis=0))).sum() - s["noise"] / 2
    has_mean = pt.minimum(units, 1)
    above, steeper = s["intercept"] - has_mean * start, s["slope"] - has_mean * p["drift"] * factor
    squares, determinant = _misfit(s, above, steeper, own, shared, p["drift_sd"] * factor)
    return -((pt.maximum(units, 1) * squares + units * pt.log(determinant)).sum() + s["noise"]) / 2
