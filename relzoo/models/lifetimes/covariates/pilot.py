"""Quick maxima of a family's likelihood with shifts in its location, for tests and for a sampler's coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import blocks, numeric
from relzoo.core.numerics.newton import Peak, maximise
from relzoo.models.lifetimes.censoring import Lifetimes


@dataclass(frozen=True)
class Pilot:
    """Distinct rows with their counts, and the family's arguments from which a search starts."""

    family: Lifetimes
    rows: Columns
    start: Mapping[str, float]

    @property
    def _others(self) -> list[str]:
        return [name for name in self.family.arguments if name != self.family.location]

    @property
    def unit(self) -> float:
        """A natural step in the location."""
        return 1.0 if self.family.location == "log_scale" else self.start[next(iter(self.family.shapes))]

    def by_row(self, x: Array, design: Array, offset: Array | float = 0.0, stress: Array | None = None) -> Array:
        """Each row's log likelihood at points x: changes to the other arguments, then the design's coefficients.

        With ``stress``, the last coefficient changes the log of the first shape along it.
        """
        others, family = self._others, self.family
        p = {}
        for at, name in enumerate(others):
            start, change = self.start[name], x[:, [at]]
            p[name] = (
                special.expit(special.logit(start) + change)
                if family.support(name) == "unit"
                else start * np.exp(change)
            )
        slopes = x[:, len(others) : len(others) + design.shape[1]]
        p[family.location] = self.start[family.location] + offset + self.unit * slopes @ design.T
        if stress is not None:
            p[next(iter(family.shapes))] = p[next(iter(family.shapes))] * np.exp(x[:, [-1]] * stress)
        return self.rows["count"] * numeric(family.without_data.log_likelihood, p, self.rows)

    def peak(self, design: Array, offset: Array | float = 0.0, stress: Array | None = None) -> Peak:
        """The maximum, under a penalty so slight that it only keeps the maximum finite."""

        def total(x: Array) -> Array:
            parts = [self.by_row(x[block], design, offset, stress).sum(axis=1) for block in blocks(len(x), len(design))]
            return np.nan_to_num(np.concatenate(parts) - (x**2).sum(axis=1) / 800, nan=-np.inf, neginf=-np.inf)

        with np.errstate(all="ignore"):
            return maximise(total, np.zeros(len(self._others) + design.shape[1] + (stress is not None)))
