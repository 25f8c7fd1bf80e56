"""The trapezoid rule on a lattice that grows to cover a density.

The rule converges exponentially for a smooth integrand. The lattice is even in v, and u = 3 sinh(v / 3), so it is
fine near the mode and reaches thousands of standard deviations. Only cells next to ones that matter are ever
evaluated, which is how it follows a ridge or a tail.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import product

import numpy as np
from scipy import special

from relzoo.core.arrays import Array

STRETCH = 3.0
REACH = 24.0
DEPTH = 30.0  # cells this far below the highest log density are the edge
_BITS = 20


def _keys(cells: Array) -> Array:
    return (cells + 2 ** (_BITS - 1)) @ _strides(cells.shape[1])


@cache
def _strides(size: int) -> Array:
    return 2 ** (_BITS * np.arange(size - 1, -1, -1))


def _cells(keys: Array, size: int) -> Array:
    return keys[:, None] // _strides(size) % 2**_BITS - 2 ** (_BITS - 1)


def _distinct(keys: Array) -> Array:
    keys = np.sort(keys, axis=None)
    return keys[np.r_[True, keys[1:] != keys[:-1]][: len(keys)]]


@cache
def _box(size: int, reach: int) -> Array:
    """The cells within so many steps of the origin along every axis."""
    return np.array(list(product(range(-reach, reach + 1), repeat=size)))


@lru_cache(maxsize=16)
def _even_uniforms(count: int, size: int) -> Array:
    index = np.arange(count)[:, None] + 0.5
    within = index * np.array([0.6180339887498949, 0.41421356237309503, 0.7320508075688772][:size]) % 1
    return np.hstack([index / count, within])


def _stretched(v: Array) -> Array:
    return STRETCH * np.sinh(v / STRETCH)


@dataclass(frozen=True)
class Lattice:
    """Cells by sorted key, and the log density of v at the centre of each."""

    size: int
    step: float
    keys: Array
    values: Array

    @classmethod
    def around(cls, seeds: Array, step: float) -> tuple["Lattice", Array]:
        """An empty lattice, and the keys from which it should grow."""
        size = seeds.shape[1]
        box = _box(size, 7 if size <= 2 else 3)  # in few dimensions, spare cells cost less than rounds of growth
        empty = cls(size, step, np.empty(0, np.int64), np.empty(0))
        return empty, _keys((empty.cells_of(seeds)[:, None] + box).reshape(-1, size))

    def cells_of(self, u: Array) -> Array:
        """The cell that holds each point."""
        return np.rint((STRETCH * np.arcsinh(u / STRETCH)).clip(-REACH, REACH) / self.step).astype(np.int64)

    def halved(self) -> tuple["Lattice", Array]:
        """The lattice with half the step, which keeps the values so far, and the keys that are new inside it."""
        keys = _keys(2 * _cells(self.keys, self.size))
        offsets = np.array(list(product((0, 1), repeat=self.size))) @ _strides(self.size)
        inside = keys[self.values > self.values.max() - DEPTH, None]
        return Lattice(self.size, self.step / 2, keys, self.values), np.hstack([inside + offsets, inside - offsets])

    def grown(self, logp: Callable[[Array], Array], wanted: Array, limit: int) -> "Lattice | None":
        """Evaluate the wanted cells and spread from those that matter. None if that takes more than ``limit`` cells."""
        keys, values = self.keys, self.values
        neighbours = _box(self.size, 1) @ _strides(self.size)
        further = _box(self.size, 3 if self.size <= 2 else 1) @ _strides(self.size)
        sides = np.r_[_strides(self.size), -_strides(self.size)]
        while True:
            wanted = _distinct(wanted)
            at = np.searchsorted(keys, wanted)
            v = _cells(wanted, self.size) * self.step
            new = (np.abs(v).max(axis=1) <= REACH) & (np.r_[keys, -1][at] != wanted)
            if not new.any():
                return Lattice(self.size, self.step, keys, values)
            if len(keys) + new.sum() > limit:
                return None
            found = logp(_stretched(v[new])) + np.log(np.cosh(v[new] / STRETCH)).sum(axis=1)
            keys = np.insert(keys, at[new], wanted[new])
            values = np.insert(values, at[new], found)
            front = wanted[new][found > values.max() - DEPTH]
            if len(front) < 40:  # spare cells then cost less than more rounds
                wanted = front[:, None] + further
            else:
                wanted = front[:, None] + (neighbours if len(front) < 2000 else sides)

    @cached_property
    def points(self) -> Array:
        """The cells' centres, in u."""
        return _stretched(_cells(self.keys, self.size) * self.step)

    @cached_property
    def weights(self) -> Array:
        """The rule's weights, which add up to 1."""
        return special.softmax(self.values)

    @cached_property
    def log_integral(self) -> float:
        """The log of the density's integral."""
        highest = self.values.argmax()
        return float(self.values[highest] - np.log(self.weights[highest]) + self.size * np.log(self.step))

    @cached_property
    def outermost(self) -> Array:
        """Which cells are near the edge. An integral that gets much from them has not converged."""
        return (self.values < self.values.max() - DEPTH + 4) | (
            np.abs(self.points).max(axis=1) > _stretched(np.array(REACH - 1))
        )

    def value_at(self, keys: Array) -> Array:
        """The log density of cells; minus infinity for those outside."""
        at = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        return np.where(self.keys[at] == keys, self.values[at], -np.inf)

    @cached_property
    def summits(self) -> Array:
        """Which cells are the tops of hills that hold some of the mass."""
        around = self.value_at(self.keys[:, None] + _box(self.size, 1) @ _strides(self.size))
        return (self.values >= around.max(axis=1)) & (self.values > self.values.max() - DEPTH / 2)

    def value_near(self, u: Array) -> Array:
        """The log density of the cell that holds each point."""
        return self.value_at(_keys(self.cells_of(u)))

    def covers(self, u: Array, logp: Array) -> bool:
        """Whether the lattice has seen each of these points at about its height."""
        return bool((self.value_near(u) > logp - 3).all())

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """The cells that matter, the slopes of the log density within each, and their cumulative weight."""
        live = self.values > self.values.max() - DEPTH
        keys, centre = self.keys[live], self.values[live, None]
        ahead, behind = (
            np.maximum(self.value_at(keys[:, None] + sign * _strides(self.size)) - centre, -50) for sign in (1, -1)
        )
        steepest = np.maximum(ahead, behind).clip(0, 5) + 1  # so that a cliff on one side cannot raise the other
        slope = ((ahead - behind) / 2).clip(-steepest, steepest)
        slope = np.where(np.abs(slope) < 1e-9, 1e-9, slope)
        factor = np.sinh(slope / 2) / (slope / 2) * np.exp((ahead + behind).clip(-4, 4) / 24)
        return _cells(keys, self.size), slope, np.cumsum(self.weights[live] * factor.prod(axis=1))

    def sample(self, uniforms: Array) -> Array:
        """Map uniform numbers, ``size + 1`` a row, to points u. The density is taken as log-linear within a cell."""
        cells, slope, cumulative = self._pieces
        chosen = np.searchsorted(cumulative, uniforms[:, 0] * cumulative[-1])
        within = np.log1p(uniforms[:, 1:] * np.expm1(slope).take(chosen, axis=0)) / slope.take(chosen, axis=0) - 0.5
        return _stretched((cells.take(chosen, axis=0) + within) * self.step)

    def even_points(self, count: int) -> Array:
        """Points of equal weight that cover the density far more evenly than random draws do."""
        if count not in self._even:
            self._even[count] = self.sample(_even_uniforms(count, self.size))
        return self._even[count]

    @cached_property
    def _even(self) -> dict[int, Array]:
        return {}

    @cached_property
    def coarse(self) -> Array:
        """Which cells make up the lattice with twice the step."""
        return (_cells(self.keys, self.size) % 2 == 0).all(axis=1)
