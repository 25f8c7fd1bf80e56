"""The power-law process from counts in intervals of age: the grouped Crow-AMSAA likelihood."""

from typing import Self

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.provenance import Origin
from relzoo.distributions.counts import log_poisson
from relzoo.distributions.power_law import PowerLawProcess
from relzoo.models.counts.likelihood import Counts
from relzoo.models.repairs.power_law import PowerLaw, RepairOptions
from relzoo.models.repairs.records import Histories, Intervals, intervals


class GroupedPowerLaw(PowerLaw):
    """A row is an interval from ``start`` to ``exposure``, whose count is Poisson."""

    name = "power_law_grouped"
    title = "Failures of repaired systems, counted in intervals"
    dimension = "interval"
    exact_ages = False
    if_overdispersed = Counts.if_overdispersed

    @classmethod
    def of_intervals(cls, found: Intervals, origin: Origin = None) -> Self:
        """From validated intervals."""
        data = {"events": found.counts, "start": found.starts, "exposure": found.stops}
        return cls(data, RepairOptions(systems=found.names, system_of_row=found.system.tolist()), origin)

    @classmethod
    def example(cls) -> Self:
        return cls.of_intervals(intervals([2, 4, 7, 3, 6], [4, 2, 3, 5, 1], list("aaabb")))

    @property
    def histories(self) -> Histories:
        system, data = np.array(self.options.system_of_row), self.data
        return Intervals(list(self.options.systems), system, data["start"], data["exposure"], data["events"]).histories

    def classical_tests(self) -> dict[str, dict[str, float]]:
        return {}

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return log_poisson(row["events"], PowerLawProcess.expected({**p, **row}))

    def statistics(self) -> Columns:
        return Counts.statistics(self)

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        return Counts.total(self, p, statistics)

    def cautions(self, p: Columns) -> list[str]:
        found = super().cautions(p)
        if len(self._spans()[0]["exposure"]) == 1:
            found.append("With one interval of age, the prior decides the trend.")
        return found

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        return Counts.own_checks(self, p, residuals)
