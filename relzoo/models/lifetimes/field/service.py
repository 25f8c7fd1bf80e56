"""Which units are still in service, and the failures to come among them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import Unit, after
from relzoo.distributions.lifetime import Formula
from relzoo.models.lifetimes.reading.records import REMOVED, bounds


class Survival(Protocol):
    """What a forecast needs of a model of lifetimes."""

    def for_rows(self, p: Columns, row: Columns) -> Columns:
        """The quantities as they are for each row."""

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """The log survival, among other formulas."""


@dataclass(frozen=True)
class Survivors:
    """The units of a table that have not failed. Those that were removed, or are past their warranty, fail no more."""

    model: Survival
    data: Columns
    warranty: float | None
    unit: Unit | None

    def __post_init__(self) -> None:
        if not self.in_service:
            raise InputError(f"No unit is still in service, so there is nothing to forecast. {self._left_out}".strip())

    @cached_property
    def _unfailed(self) -> Columns:
        rows = {"count": np.ones(len(self.data["times"])), REMOVED: np.zeros(len(self.data["times"]))} | self.data
        return take(rows, np.isinf(bounds(rows)[1]) & (rows["count"] > 0))

    @cached_property
    def _rows(self) -> Columns:
        """The distinct rows in service, sorted, so that the table's order plays no part."""
        rows = self._unfailed
        rows = take(rows, (rows[REMOVED] == 0) & (rows["times"] < (self.warranty or np.inf) * (1 - 1e-9)))
        count = rows.pop("count")
        distinct, position = np.unique(np.column_stack(list(rows.values())), axis=0, return_inverse=True)
        return dict(zip(rows, distinct.T)) | {"count": np.bincount(position.ravel(), count)}

    @property
    def in_service(self) -> int:
        """How many units the forecast is for."""
        return int(self._rows["count"].sum())

    @property
    def _left_out(self) -> str:
        removed = float(self._unfailed["count"] @ self._unfailed[REMOVED])
        expired = self._unfailed["count"].sum() - removed - self.in_service
        reasons = []
        if removed:
            reasons.append(f"{count_text(removed, 'unit')} removed without failing")
        if expired:
            reasons.append(f"{count_text(expired, 'unit')} past the warranty")
        return f"It leaves out {' and '.join(reasons)}." if reasons else ""

    @property
    def basis(self) -> str:
        """Who is counted, who is left out, and what had to be assumed."""
        sentences = [f"This counts {count_text(self.in_service, 'unit')} in service.", self._left_out]
        if self.warranty is not None:
            sentences.append(f"Failures beyond age {amount_text(self.warranty)}{after(self.unit)} are not counted.")
        if REMOVED not in self.data:
            sentences.append("The data do not say that any unit was removed, so every survivor is taken to be running.")
        return " ".join(filter(None, sentences))

    def _chances(self, p: Columns, horizon: float) -> Iterator[Array]:
        """For each block of points, the chance that a unit of each row fails."""
        ages = self._rows["times"]
        ends = np.minimum(ages + horizon, self.warranty or np.inf)
        for block in blocks(len(next(iter(p.values()))), len(ages)):
            q = self.model.for_rows(take(p, (block, None)), self._rows)
            now, then = (self.model.at_times("log_survival", q, times) for times in (ages, ends))
            yield np.nan_to_num(-np.expm1(then - now), nan=1.0).clip(0, 1)

    def expected_failures(self, p: Columns, horizon: float) -> Array:
        """At each point, the expected number of failures in a further time."""
        return np.concatenate([chance @ self._rows["count"] for chance in self._chances(p, horizon)])

    def future_failures(self, rng: np.random.Generator, p: Columns, horizon: float) -> Array:
        """At each point, some draws of that number."""
        count = self._rows["count"].astype(int)
        repeats = 5 if count.size <= 200 else 1
        drawn = (rng.binomial(count, chance, (repeats, *chance.shape)) for chance in self._chances(p, horizon))
        return np.vstack([failures.sum(axis=-1).T for failures in drawn])
