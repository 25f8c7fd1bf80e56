"""Mixtures of gammas or betas: the posterior of a unit's rate or probability, given draws of its fleet's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.numerics.summaries import percentile_name, weighted_quantiles

_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill the unit interval evenly


def _root_of_covariance(points: Array) -> Array:
    return np.linalg.cholesky(np.cov(points, bias=True) + 1e-14 * np.eye(2))


def condense(first: Array, second: Array, side: int) -> tuple[Array, Array]:
    """Stand ``side`` squared points in for many draws of two positive quantities.

    The points are the centres of cells of equal probability, spread to the draws' covariance in logs.
    """
    logs = np.log([first, second])
    if len(first) < 2 * side**2:
        return first, second
    edges = np.linspace(0, len(first), side**2 + 1).astype(int)
    order = np.argsort(logs[0])
    seconds = logs[1, order]
    strips = pairwise(edges[::side].tolist())
    within = np.concatenate([start + seconds[start:stop].argsort() for start, stop in strips])
    logs = logs.take(order[within], axis=1)
    centres = np.add.reduceat(logs, edges[:-1], axis=1) / np.diff(edges)
    centres -= centres.mean(axis=1, keepdims=True)
    have, want = _root_of_covariance(centres), _root_of_covariance(logs)
    points = np.exp(logs.mean(axis=1, keepdims=True) + want @ np.linalg.solve(have, centres))
    return points[0], points[1]


class _Curve(NamedTuple):
    """The CDF of each component at its row's point, and its first two derivatives."""

    below: Array
    slope: Array
    bend: Array


@dataclass(frozen=True)
class GammaMixture:
    """One equally weighted mixture a row; ``shape`` and ``rate`` hold its components."""

    shape: Array
    rate: Array

    def mean(self) -> Array:
        """The mean of each row."""
        return (self.shape / self.rate).mean(axis=1)

    def sd(self) -> Array:
        """The standard deviation of each row."""
        return np.sqrt((self.shape / self.rate**2).mean(axis=1) + (self.shape / self.rate).var(axis=1))

    def density_of_log(self, log_x: Array) -> Array:
        """The density of the logarithm, at one value a row."""
        scaled = np.log(self.rate) + log_x[:, None]
        with np.errstate(over="ignore"):
            return np.exp(self.shape * scaled - np.exp(scaled) - special.gammaln(self.shape)).mean(axis=1)

    def repeated(self, times: int) -> "GammaMixture":
        """Each row so many times."""
        return GammaMixture(self.shape.repeat(times, axis=0), self.rate.repeat(times, axis=0))

    def quantile(self, probability: float | Array) -> Array:
        """At one probability, or one for each row. It is sought in logs, and below 1e-300 the answer is 0."""

        def at_log(rows: Array, at: Array) -> _Curve:
            shape = self.shape[rows]
            scaled = self.rate[rows] * np.exp(at)[:, None]
            density = np.exp(shape * (log_rate[rows] + at[:, None]) - scaled - scale[rows])
            return _Curve(special.gammainc(shape, scaled), density, density * (shape - scaled))

        with np.errstate(all="ignore"):
            log_rate = np.log(self.rate)
            scale = special.gammaln(self.shape)
            typical = special.gammaincinv(np.median(self.shape, axis=1), probability) / np.median(self.rate, axis=1)
            log_x = _root(at_log, np.log(typical), probability)
        return np.where(log_x < -691, 0.0, np.exp(log_x))


@dataclass(frozen=True)
class BetaMixture:
    """One equally weighted mixture a row; ``a`` and ``b`` hold its components."""

    a: Array
    b: Array

    def mean(self) -> Array:
        """The mean of each row."""
        return (self.a / (self.a + self.b)).mean(axis=1)

    def sd(self) -> Array:
        """The standard deviation of each row."""
        total = self.a + self.b
        return np.sqrt((self.a / total * self.b / total / (total + 1)).mean(axis=1) + (self.a / total).var(axis=1))

    def repeated(self, times: int) -> "BetaMixture":
        """Each row so many times."""
        return BetaMixture(self.a.repeat(times, axis=0), self.b.repeat(times, axis=0))

    def quantile(self, probability: float | Array) -> Array:
        """At one probability, or one for each row. It is sought in log odds, and below 1e-300 the answer is 0."""
        scale = special.betaln(self.a, self.b)

        def at_log_odds(rows: Array, at: Array) -> _Curve:
            a, b, x = self.a[rows], self.b[rows], at[:, None]
            share = special.expit(x)
            density = np.exp(a * special.log_expit(x) + b * special.log_expit(-x) - scale[rows])
            return _Curve(special.betainc(a, b, share), density, density * (a - (a + b) * share))

        with np.errstate(all="ignore"):
            start = special.logit(special.betaincinv(np.median(self.a, axis=1), np.median(self.b, axis=1), probability))
            log_odds = _root(at_log_odds, start, probability)
        return np.where(log_odds < -691, 0.0, special.expit(log_odds))


def _root(curve: Callable[[Array, Array], _Curve], start: Array, probability: float | Array) -> Array:
    """Where each row's CDF reaches its probability, between -700 and 700: by Halley's method, or else by bisection.

    SciPy's elementwise finder cannot use the derivatives, and takes over three times as long on a fleet's units.
    """
    wanted = np.broadcast_to(probability, start.shape)
    tail = np.minimum(wanted, 1 - wanted)
    x = start.clip(-690, 690)
    low = np.full_like(x, -700)
    high = np.full_like(x, 700)
    rows = np.arange(len(x))
    for _ in range(100):
        at = x[rows]
        below, slope, bend = (part.mean(axis=1) for part in curve(rows, at))
        excess = below - wanted[rows]
        low[rows] = np.where(excess < 0, at, low[rows])
        high[rows] = np.where(excess > 0, at, high[rows])
        newton = excess / slope
        correction = np.nan_to_num(newton * bend / slope / 2).clip(-0.5, 0.5)
        halley = at - newton / (1 - correction)
        inside = (halley >= low[rows]) & (halley <= high[rows])
        x[rows] = np.where(inside, halley, (low[rows] + high[rows]) / 2)
        # Halley's step from so small an excess, where the slope hardly changes, leaves about its cube.
        close = inside & (np.abs(excess) < 1e-3 * tail[rows]) & (np.abs(correction) < 1e-3)
        settled = close | (np.abs(x[rows] - at) <= 1e-6)
        if not (rows := rows[~settled]).size:
            break
    return x


def quantiles_of_one(mixture: GammaMixture | BetaMixture, levels: Sequence[float]) -> Array:
    """The quantiles of a mixture that has one row. A level that comes twice is found once."""
    distinct, which = np.unique(np.round(levels, 15), return_inverse=True)
    return mixture.repeated(len(distinct)).quantile(distinct)[which]


def side_for(units: int) -> int:
    """For `condense`. Small fleets have the broad posteriors, and can afford the finer mixtures that those need."""
    return int(np.clip(math.sqrt(20_000 / units), 12, 40)) if units <= 2000 else 6


def unit_table(
    mixture: Callable[[slice], GammaMixture | BetaMixture], shape: tuple[int, ...], levels: Sequence[float]
) -> pd.DataFrame:
    """Percentiles and moments of so many mixtures, of so many components, taken in blocks."""
    parts = map(mixture, blocks(*shape))
    values = [np.column_stack([*map(part.quantile, levels), part.mean(), part.sd()]) for part in parts]
    return pd.DataFrame(np.vstack(values), columns=[*map(percentile_name, levels), "mean", "sd"]).assign(note="")


def unit_moments(
    integrator: Integrator, raw: Callable[[Columns, int | slice], tuple[Array, Array]], least: int, rough: Array
) -> Array:
    """Each unit's mean and sd, on cells that cover those of the unit that has the ``least`` data and longest tail.

    ``raw`` gives the first two moments of some units, given the fleet's quantities. ``rough`` are those from draws.
    """

    def tilt(q: Columns) -> Array:
        first, second = raw(q, least)
        return np.log(1 + first / rough[least, 0] + second / (rough[least] ** 2).sum())

    if (cover := integrator.cover(tilt)) is None:
        return rough
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(cover.log_weights + tilt(cover.p), nan=-np.inf)
        kept = terms > terms.max() - 18
        q = take(cover.p, kept)
        weights = np.exp(cover.log_weights[kept])
        first, second = np.hstack([np.array(raw(q, rows)) @ weights for rows in blocks(len(rough), len(weights))])
        return np.column_stack([first, np.sqrt(np.maximum(second - first**2, 0))])


def new_unit_quantiles(
    quantile: Callable[[Columns, Array], Array], p: Columns, weights: Array, levels: Sequence[float]
) -> Array:
    """A new unit's quantiles under each row of weights, from its ``quantile`` function given the fleet's quantities.

    Those below the median are given as the median: they are all but 0 in a sparse fleet, and nobody acts on them.
    """
    values = quantile(p, np.arange(0.5, weights.shape[1]) * _GOLDEN % 1)
    return weighted_quantiles(values, weights, np.maximum(levels, 0.5).tolist())
