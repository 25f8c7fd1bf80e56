"""Posterior expectations by quadrature, each on a lattice that covers its own integrand.

A mean can live in a tail that no draw reaches, and that a lattice grown for the density alone does not cover.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.lattice import DEPTH, Lattice

type Function = Callable[[Columns], Array]

_AT_THE_EDGE = 1e-4  # the most of an integral that may come from the outermost cells
_SETTLED = 3e-3  # between two steps; the finer one's error is about the square of this
_TEMPERING = 0.3  # the power on the density by which weighted points are chosen
_MAX_WORK = 100_000_000  # cells times rows, for one integrand


@dataclass(frozen=True)
class Cover:
    """Quantities at the cells of a lattice, and the posterior's log weight there."""

    p: Columns
    log_weights: Array
    lattice: Lattice

    def log_mean(self, log_values: Array) -> float:
        """The log of a positive function's expectation; NaN unless these cells reach it and resolve it."""
        with np.errstate(all="ignore"):
            terms = np.where(np.isfinite(self.log_weights), self.log_weights + log_values, -np.inf)
            if (top := terms.max()) == -np.inf:
                return -math.inf
            shares = np.exp(terms - top)
            total, lattice = shares.sum(), self.lattice
            edge = shares[lattice.outermost | (log_values > 1200)].sum() / total
            change = abs(shares[lattice.coarse].sum() * 2**lattice.size / total - 1)
        return float(top + np.log(total)) if edge <= _AT_THE_EDGE and change <= _SETTLED else math.nan

    def mean(self, values: Array) -> float:
        """The expectation of a function that these cells are known to cover."""
        with np.errstate(all="ignore"):
            terms = np.exp(self.log_weights + np.log(np.abs(values))) * np.sign(values)
        return float(terms[np.isfinite(self.log_weights)].sum())


class Integrator:
    """``lattice`` covers the density ``logp``, and ``quantities`` gives the model's quantities at its points."""

    def __init__(
        self, lattice: Lattice, logp: Callable[[Array], Array], quantities: Callable[[Array], Columns], width: int
    ) -> None:
        self._lattice, self._logp, self._quantities = lattice, logp, quantities
        self._limit = min(4 * len(lattice.keys) + 50_000, max(_MAX_WORK // width, 5000))
        self._points: dict[int, Columns] = {}

    def points(self, count: int) -> Columns:
        """The quantities at points of equal weight. Unlike draws, they do not depend on a seed."""
        if count not in self._points:
            self._points[count] = self._quantities(self._lattice.even_points(count))
        return self._points[count]

    @cached_property
    def _base(self) -> Cover:
        lattice = self._lattice
        return Cover(self._quantities(lattice.points), special.log_softmax(lattice.values), lattice)

    def weighted_points(self, count: int, *, repeated: bool) -> tuple[Columns, Array]:
        """Up to ``count`` cells with their weights, chosen so that the far tails get their share.

        With ``repeated``, a heavy cell comes several times, for a caller that draws something further at each point.
        """
        base = self._base
        weights = np.exp(base.log_weights)
        if len(weights) <= count and not repeated:
            return take(base.p, weights > 0), weights[weights > 0]
        expected = count * special.softmax(_TEMPERING * base.log_weights)
        chosen = np.searchsorted(np.cumsum(expected), np.arange(0.5, count))
        times_taken = np.where(expected < 1, expected, np.bincount(chosen, minlength=len(weights)))
        shares = weights[chosen] / times_taken[chosen]
        return take(base.p, chosen), shares / shares.sum()

    def cover(self, log_function: Function, first: Cover | None = None) -> Cover | None:
        """Cells on which a positive function's expectation settles; None if it diverges, or takes too many.

        ``first`` is tried before any others.
        """

        def tilt(p: Columns) -> Array:
            with np.errstate(all="ignore"):
                return np.nan_to_num(log_function(p), nan=-np.inf, posinf=1e6, neginf=-np.inf)

        for known in filter(None, (first, self._base)):
            if not math.isnan(known.log_mean(tilted := tilt(known.p))):
                return known
        if tilted[np.isfinite(known.log_weights)].max() >= 1e6:
            return None
        terms = known.log_weights + tilted
        hills = np.flatnonzero(self._lattice.summits & (terms > terms.max() - DEPTH / 2))
        seeds = self._lattice.points[[terms.argmax(), *hills]]
        lattice, wanted = Lattice.around(seeds, 0.35)
        while grown := lattice.grown(lambda u: self._logp(u) + tilt(self._quantities(u)), wanted, self._limit):
            tilted = tilt(p := self._quantities(grown.points))
            with np.errstate(invalid="ignore"):
                log_weights = grown.values - tilted + grown.size * math.log(grown.step) - self._lattice.log_integral
            found = Cover(p, np.where(np.isfinite(grown.values), log_weights, -np.inf), grown)
            if not math.isnan(found.log_mean(tilted)) and np.isfinite(grown.value_near(seeds)).all():
                return found
            if grown.weights[grown.outermost | (tilted > 1200)].sum() > _AT_THE_EDGE or grown.step < 1e-3:
                break
            lattice, wanted = grown.halved()
            wanted = np.r_[wanted.ravel(), Lattice.around(seeds, lattice.step)[1]]
        return None

    def log_means(self, log_function: Callable[[Columns, int], Array], count: int) -> Array:
        """The log expectation of each of several functions, of which neighbours are alike; NaN where unsettled."""
        found, last = np.full(count, np.nan), None
        for at in range(count):
            if cover := self.cover(lambda p, at=at: log_function(p, at), last):  # type: ignore[misc]
                with np.errstate(all="ignore"):
                    found[at] = cover.log_mean(np.nan_to_num(log_function(cover.p, at), nan=-np.inf, neginf=-np.inf))
                    last = cover
        return found

    def moments(self, name: str, limit: float) -> tuple[float, float]:
        """A quantity's mean and standard deviation, NaN where unsettled. Those from order ``limit`` are not sought."""
        typical = float(np.median(np.abs(self.points(1000)[name]))) + 1e-300

        def size(p: Columns) -> Array:
            return np.where(np.abs(p[name]) > 1e290, np.inf, np.log(np.abs(p[name]) + typical))

        if not limit > 1 or (first := self.cover(size)) is None:
            return math.nan, math.nan
        mean = first.mean(first.p[name])
        if not limit > 2 or (second := self.cover(lambda p: 2 * size(p), first)) is None:
            return mean, math.nan
        with np.errstate(all="ignore"):
            terms = second.log_weights + 2 * np.log(np.abs(second.p[name] - mean))
            return mean, float(np.exp(np.logaddexp.reduce(terms[np.isfinite(second.log_weights)]) / 2))
