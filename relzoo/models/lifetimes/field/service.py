"""Which units are still in service, and the failures to come among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import after
from relzoo.models.lifetimes.reading.records import REMOVED, bounds

if TYPE_CHECKING:
    from relzoo.models.lifetimes.censoring import Lifetimes


@dataclass(frozen=True)
class Survivors:
    """The units of a table that have not failed. Those that were removed, or are past their warranty, fail no more."""

    model: "Lifetimes"
    warranty: float | None

    def __post_init__(self) -> None:
        if not self.in_service:
            raise InputError(f"No unit is still in service, so there is nothing to forecast. {self._left_out}".strip())

    @cached_property
    def _unfailed(self) -> Columns:
        rows = {"count": self.model.counts, REMOVED: np.zeros_like(self.model.counts)} | self.model.data
        return take(rows, np.isinf(bounds(rows)[1]))

    @cached_property
    def _rows(self) -> Columns:
        """The distinct rows in service, sorted, so that the table's order plays no part."""
        return self._grouping[0]

    @cached_property
    def _is_in_service(self) -> Array:
        rows = self._unfailed
        return (rows[REMOVED] == 0) & (rows["times"] < (self.warranty or np.inf) * (1 - 1e-9)) & (rows["count"] > 0)

    @cached_property
    def _grouping(self) -> tuple[Columns, Array]:
        rows = take(self._unfailed, self._is_in_service)
        count = rows.pop("count")
        distinct, position = np.unique(np.column_stack(list(rows.values())), axis=0, return_inverse=True)
        return dict(zip(rows, distinct.T)) | {"count": np.bincount(position.ravel(), count)}, position.ravel()

    @property
    def distinct(self) -> int:
        """How many different rows are in service."""
        return len(self._rows["count"])

    def table(self, names: Sequence[str] | None, columns: Columns) -> pd.DataFrame:
        """Each row in service, with its age and these values of the distinct rows. Unnamed, it has its position."""
        positions = np.flatnonzero(np.isinf(bounds(self.model.data)[1]))
        labels = np.array(names) if names and len(names) == len(positions) else positions
        own = take(self._unfailed, self._is_in_service)
        counts = {"count": own["count"].astype(int)} if "count" in self.model.data else {}
        found = {"age": own["times"], **counts, **take(columns, self._grouping[1])}
        return pd.DataFrame(found, pd.Index(labels[self._is_in_service], name="unit"))

    def further_lives(self, p: Columns, level: float) -> Array:
        """For each distinct row, the further time by which a unit has failed with this probability, over all points."""
        found = []
        for block in blocks(self.distinct, len(next(iter(p.values())))):
            rows = take(self._rows, block)
            q = self.model.for_rows(take(p, (slice(None), None)), rows)
            found.append(self._further_lives(q, rows["times"], level))
        return np.concatenate(found)

    def _further_lives(self, q: Columns, ages: Array, level: float) -> Array:
        now = self.model.at_times("log_survival", q, ages)

        def excess(log_time: Array, row: Array) -> Array:
            own = {name: values[:, row] if values.shape[1:] == ages.shape else values for name, values in q.items()}
            then = self.model.at_times("log_survival", own, ages[row] + np.exp(log_time))
            return np.nan_to_num(-np.expm1(then - now[:, row]), nan=1.0).mean(axis=0) - level

        oldest = np.full(len(ages), np.log(self.model.data["times"].max() or 1.0))
        with np.errstate(all="ignore"):
            root = find_root(
                excess, (oldest - 30, oldest + 60), args=(np.arange(len(ages)),), tolerances={"xatol": 1e-5}
            )
        return np.where(root.success, np.exp(root.x), np.where(root.f_bracket[0] > 0, 0.0, np.inf))

    def mean_chances(self, p: Columns, horizon: float) -> Array:
        """For each distinct row, the chance that a unit fails within a further time, over all the points."""
        total = np.zeros(self.distinct)
        for chances in self._chances(p, horizon):
            total += chances.sum(axis=0)
        return total / len(next(iter(p.values())))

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
            age = f"{amount_text(self.warranty)}{after(self.model.unit)}"
            sentences.append(f"Failures beyond age {age} are not counted.")
        if REMOVED not in self.model.data:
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
