"""The life of a new unit, in the form in which the questions about lifetimes take it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.distributions.lifetime import Formula
from relzoo.models.degradation_paths.passage import clock_at
from relzoo.models.degradation_paths.population import Population
from relzoo.models.degradation_paths.records import Scales


@dataclass(frozen=True)
class Life:
    """``typical`` is a length of the clock."""

    scales: Scales
    typical: float
    population: Callable[[Columns], Population]

    def _cdf(self, p: Columns, clock: Array) -> Array:
        return self.population(p).failed_by(self.scales.threshold, clock)

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """``log_cdf``, ``log_survival``, or ``log_density`` of the log of the time."""
        with np.errstate(all="ignore"):
            if formula == "log_density":
                before, after = (self._cdf(p, self.scales.clock(times * np.exp(step))) for step in (-1e-4, 1e-4))
                return np.log(np.maximum(after - before, 0) / 2e-4)
            failed = self._cdf(p, self.scales.clock(times)) * (times > 0)
            return np.log(failed) if formula == "log_cdf" else np.log1p(-failed)

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival; infinite if so many units never fail."""
        failed = -np.expm1(log_survival) + 0 * p["drift"]
        return self.scales.time(clock_at(lambda clock: self._cdf(p, clock), failed, self.typical))

    def mean_lives(self, p: Columns) -> Array:
        """At each point, if the model has one."""
        return self.population(p).mean_life(self.scales)
