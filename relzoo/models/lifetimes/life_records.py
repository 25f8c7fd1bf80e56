"""What lifetimes say before any distribution is chosen for them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns
from relzoo.core.provenance import Origin, Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import headed
from relzoo.models.lifetimes.reading.records import REMOVED, bounds, checked_lifetimes, times_of, units_before
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import NO_QUERY, ModelOptions, Query

MAX_NAMED = 100_000


@dataclass(frozen=True, kw_only=True)
class LifeOptions(ModelOptions):
    """``reference_time`` is the age at which the default prior is stated; 0 leaves it to the data.

    ``chart_ends`` is the age at which the older cohorts of a warranty chart stop. ``unit_names`` has a name for each
    row that has not failed.
    """

    reference_time: float = 0.0
    time_name: str = "time"
    warranty: float | None = None
    chart_ends: float | None = None
    unit_names: list[str] | None = None

    def for_other_rows(self, labels: list[str] | None) -> Self:
        return replace(self, labels=labels, unit_names=None)

    def as_a[S: LifeOptions](self, kind: type[S]) -> S:
        """These settings in a record of another class, whose further fields keep their defaults."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(LifeOptions)})


def names_of_survivors(data: Columns, names: pd.Series) -> list[str] | None:
    """Those of the rows that have not failed, unless they are too many to be kept with a fit."""
    own = names[np.isinf(bounds(data)[1])]
    if not 0 < len(own) <= MAX_NAMED or own.isna().any():
        return None
    return [f"row {each}" if names.name == "row" else str(each) for each in own]


class LifeRecords(Likelihood):
    """Failure times as `checked_lifetimes` gives them."""

    options: LifeOptions
    options_type = LifeOptions
    anchors = ("reference_time",)
    unmodelled = (REMOVED,)
    observed = "lifetime"
    response = "times"

    def __init__(
        self, data: Columns, options: LifeOptions | None = None, origin: Origin = None, asked: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, asked)
        if self.data and not self.options.reference_time:
            # An upper bound may lie far beyond every failure, where the data say nothing of the hazard.
            lower, upper = (times[self.counts > 0] for times in bounds(self.data))
            self.options = replace(self.options, reference_time=float(lower.max() or upper.min()))

    @classmethod
    def of(cls, reading: Reading, age_unit: str | None = None, asked: Query = NO_QUERY) -> Self:
        """From a table that was read."""
        data = checked_lifetimes(**times_of(reading.columns))
        settings = reading.settings
        provenance = Provenance.of(reading.input).in_unit(age_unit or settings.age_unit)
        rows = next(iter(reading.columns.values())).index
        names = None if settings.names is None else names_of_survivors(data, settings.names.reindex(rows))
        options = LifeOptions(warranty=settings.warranty, chart_ends=settings.chart_ends, unit_names=names)
        return cls(data, options, provenance, asked)

    @classmethod
    def example(cls) -> Self:
        lower = [0, 1, 2, 3, 3, 5, 0, 0]
        upper = [1, 1, np.nan, 4, 3, np.nan, np.nan, 2]
        entry = [0, 0.5, 1, 0, 0, 2, 0, 0.5]
        count = [1, 2, 3, 1, 1, 4, 1, 2]
        return cls(checked_lifetimes(lower=lower, upper=upper, entry=entry, count=count))

    def observations(self) -> Columns:
        return {name: values for name, values in self.grouping[0].items() if name != "failed" or not values.all()}

    def predictive_plot(self) -> str:
        return "pit" if "upper" in self.data or np.any(self.data.get("entry", 0)) else "censored"

    def axis_name(self, role: str | None = None, otherwise: str | None = None) -> str:
        if self.unit:
            return headed("age", self.unit)
        return super().axis_name("time", super().axis_name("upper", self.options.time_name))

    def for_arviz(self) -> Columns:
        """It looks for the status of censored data under the observed variable's name."""
        return {self.observed: self.rows["failed"]} if "failed" in self.rows else {}

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        checked = checked_lifetimes(data["times"], data.get("failed")) if "upper" not in data else data
        lower, upper = bounds(checked)
        return checked_lifetimes(lower=lower, upper=upper, entry=data.get("entry"), count=data.get("count"))

    @property
    def complete(self) -> bool:
        """Whether every unit was watched from new until it failed."""
        return bool(np.equal(*bounds(self.data)).all() and not np.any(self.data.get("entry", 0)))

    def log_typical(self, *, failures_only: bool) -> float:
        """The mean log time of the failures, or of all the units."""
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        failed = np.isfinite(upper)
        times = np.where(failed, np.where(lower > 0, (lower + upper) / 2, upper), lower)
        use = failed if failures_only and failed.any() else times > 0
        return float(np.average(np.log(times[use]), weights=rows["count"][use]))

    @property
    def failures(self) -> float:
        """How many units failed."""
        return float(self.counts @ np.isfinite(bounds(self.data)[1]))

    @cached_property
    def _follow_up(self) -> tuple[Array, Array]:
        """Suspension times, and the cumulative hazard of being suspended by each (reverse Kaplan-Meier)."""
        rows = self.grouping[0]
        (lower, upper) = bounds(rows)
        count = rows["count"]
        running = np.isinf(upper)
        times, position = np.unique(lower[running], return_inverse=True)
        # A unit that failed by an inspection could no longer be suspended at it.
        at_risk = units_before(rows.get("entry", 0 * lower), count, times, "right")
        at_risk -= units_before(lower[running], count[running], times, "left")
        at_risk -= units_before(upper[~running], count[~running], times, "right")
        share = np.bincount(position, count[running], len(times)) / at_risk
        return times, np.cumsum(-np.log1p(-np.minimum(share, 1 - 1e-12)))

    @cached_property
    def inspections(self) -> Array | None:
        """The times at which all units were inspected, if every failure lies between two neighbours among them."""
        lower, upper = bounds(self.grouping[0])
        failed = np.isfinite(upper)
        times = np.unique(np.r_[lower[lower > 0], upper[failed]])
        steps = np.searchsorted(times, upper[failed], "right") - np.searchsorted(times, lower[failed], "right")
        return times if failed.any() and (steps == 1).all() else None

    def degeneracy(self) -> str | None:
        return None if np.isfinite(bounds(self.grouping[0])[1]).any() else "There are no failures"
