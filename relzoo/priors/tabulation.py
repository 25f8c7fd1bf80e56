"""A distribution on the real line that is known by its log density at many points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.priors.maths import Value

POINTS = 20_001
_LOWEST = -1e7  # stands for a density of zero, between which and its neighbours a line can still be drawn


@dataclass(frozen=True)
class Tabulation:
    """The points are centre + scale sinh(t) at even steps of t, and so are dense where the mass is."""

    centre: float
    scale: float
    reach: float
    logs: Array

    @classmethod
    def of(cls, log_density: Callable[[Array], Array], centre: float, scale: float, farthest: float) -> "Tabulation":
        """Tabulate out to a distance, and once more around the mass that the first try found."""
        for _ in range(3):
            found = cls(centre, scale, float(np.arcsinh(farthest / scale)), np.empty(0))
            with np.errstate(all="ignore"):
                logs = np.nan_to_num(log_density(found.points), nan=_LOWEST, neginf=_LOWEST, posinf=_LOWEST)
            if logs.max() <= _LOWEST:
                raise InputError("This prior has no probability anywhere that could be found.")
            found = cls(centre, scale, found.reach, logs.clip(_LOWEST))
            low, centre, high = found.quantile(np.array([0.16, 0.5, 0.84]))
            scale = max((high - low) / 2, 1e-12 * abs(centre), 1e-300)
        return found

    @cached_property
    def points(self) -> Array:
        """Where the density is known."""
        return self.centre + self.scale * np.sinh(np.linspace(-self.reach, self.reach, POINTS))

    @cached_property
    def _masses(self) -> Array:
        """The mass below each point, in units of the density's peak."""
        from scipy.integrate import cumulative_trapezoid

        return cumulative_trapezoid(np.exp(self.logs - self.logs.max()), self.points, initial=0)

    @property
    def log_mass(self) -> float:
        """The log of the density's integral."""
        return float(np.log(self._masses[-1]) + self.logs.max())

    def cdf(self, z: Array) -> Array:
        """The share of the mass below each point."""
        return np.interp(z, self.points, self._masses / self._masses[-1])

    def quantile(self, probability: Array) -> Array:
        """The inverse of `cdf`."""
        return np.interp(probability, self._masses / self._masses[-1], self.points)

    def log_density(self, z: Value) -> Value:
        """A PyTensor graph that interpolates the table, and is minus infinity beyond it."""
        import pytensor.tensor as pt

        from relzoo.core.numerics.lookup import interpolated

        t = pt.arcsinh((z - self.centre) / self.scale)
        found = interpolated(self.logs, (t / self.reach + 1) / 2 * (POINTS - 1))
        return pt.where((t >= -self.reach) & (t <= self.reach), found, -np.inf)

    def tail_slope(self, side: int) -> float:
        """How fast the log density falls far out on one side, if it falls in a straight line; else infinity."""
        far = np.interp(self.centre + side * np.array([100.0, 150.0, 200.0]), self.points, self.logs)
        first, second = -np.diff(far) / 50
        return round(float(second), 4) if far[-1] > _LOWEST and abs(first - second) < 1e-3 * abs(second) else np.inf
