"""Validate each kind of record that the models take, and put it in one standard form."""

import numpy as np
from numpy.typing import ArrayLike

from relzoo.datasets.columns import Array, Column, Columns
from relzoo.datasets.errors import InputError


def event_counts(events: ArrayLike, exposure: ArrayLike) -> Columns:
    """Columns ``events`` and ``exposure``."""
    counted = Column.of("events", events)
    exposed = Column.of("exposure", exposure, counted)
    data = {"events": counted.counts(), "exposure": exposed.amounts()}
    exposed.refuse(
        (data["events"] > 0) & (data["exposure"] == 0), "there are events but no exposure. Give the time at risk."
    )
    if not data["exposure"].any():
        raise InputError(f"Column {exposed.name!r} is zero in every row, so the data say nothing about a rate.")
    return data


def unit_labels(units: ArrayLike | None, events: ArrayLike) -> list[str]:
    """A distinct name for each row; without names, the rows are numbered from 1."""
    counted = Column.of("events", events)
    if units is None:
        return [str(number + 1) for number in range(len(counted.series))]
    return Column.of("units", units, counted).labels(unique=True)


def lifetimes(
    times: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
) -> Columns:
    """Column ``times``, and those of ``failed``, ``upper``, ``entry`` and ``count`` that the data need.

    A row with ``failed`` 1 failed at ``times``. Any other failed in (``times``, ``upper``]; ``upper`` is infinite
    for a unit that is still running.
    """
    if (lower is None) != (upper is None) or (times is None and lower is None):
        raise InputError("Give times, or both lower and upper bounds.")
    first = Column.of("times", times) if times is not None else Column.of("lower", lower)  # type: ignore[arg-type]
    status = _status(first, failed, censored)
    if lower is None or upper is None:
        low = first.amounts()
        high = low if status is None else np.where(status == 1, low, np.inf)
    else:
        low, high = _bounds(first, times is not None, lower, upper, status)
    first.refuse(
        high == 0,
        "a failure at time 0 has no likelihood. If the unit was found failed at its first inspection, it is "
        "left-censored: give an empty lower bound, and the time of that inspection as the upper bound.",
    )
    data = {"times": low, "failed": (low == high).astype(float), "upper": np.where(low == high, np.inf, high)}
    if entry is not None:
        entered = Column.of("entry", entry, first)
        data["entry"] = start = entered.amounts()
        left = (low == 0) & np.isfinite(high)
        entered.refuse(start > np.where(left, high, low), "entry at {} is after the unit's exit. Correct one of them.")
        entered.refuse(start == high, "the unit failed on entry at {}, so it was never at risk. Correct the entry.")
        data["times"] = np.where(left, start, low)
    if count is not None:
        data["count"] = Column.of("count", count, first).counts()
    informative = (data["times"] > data.get("entry", 0)) | np.isfinite(high)
    if not (informative * data.get("count", 1)).any():
        raise InputError("No unit was observed for any time, so the data say nothing about a lifetime.")
    if np.isinf(data["upper"]).all():
        del data["upper"]
        if data["failed"].all() and status is None:
            del data["failed"]
    return data


def _refuse_opposite_name(column: Column, role: str) -> None:
    """A Series keeps its name when it is negated, so the name cannot tell whether it still has that meaning."""
    if column.name.lower() in (("censored", "suspended", "survived", "running") if role == "failed" else ("failed",)):
        raise InputError(
            f"Column {column.name!r} was given as {role}, which means the opposite. Pass a lifetime's status as "
            f"{'censored' if role == 'failed' else 'failed'}=; "
            f"or, once the values do mean {role}, add .rename({role!r})."
        )


def _status(first: Column, failed: ArrayLike | None, censored: ArrayLike | None) -> Array | None:
    given = {"failed": failed, "censored": censored}
    columns = {role: Column.of(role, values, first) for role, values in given.items() if values is not None}
    for role, column in columns.items():
        _refuse_opposite_name(column, role)
    states = [column.failures(opposite=role == "censored") for role, column in columns.items()]
    if len(states) == 2:
        columns["censored"].refuse(states[0] != states[1], f"{{}} contradicts {columns['failed'].name!r}. Correct one.")
    return states[0] if states else None


def _bounds(
    first: Column, timed: bool, lower: ArrayLike, upper: ArrayLike, status: Array | None
) -> tuple[Array, Array]:
    below, above = Column.of("lower", lower, first), Column.of("upper", upper, first)
    low, high = below.amounts(blank=np.nan), above.amounts(blank=np.nan, infinite=True)
    if timed:
        time = first.amounts(blank=np.nan)
        has_time = ~np.isnan(time)
        first.refuse(has_time & ~(np.isnan(low) & np.isnan(high)), "the row has a time and bounds. Give only one.")
        low = np.where(has_time, time, low)
        high = np.where(has_time & (True if status is None else status == 1), time, high)
    below.refuse(np.isnan(low) & np.isnan(high), "both bounds are empty. Fill one in from the records.")
    low, high = np.nan_to_num(low), np.where(np.isnan(high), np.inf, high)
    below.refuse(low > high, f"{{}} is above the bound in {above.name!r}. Correct or swap them.")
    if status is not None:
        above.refuse(
            np.isfinite(high) != (status == 1),
            "the bound contradicts the row's status. It is empty for a running unit, and only for one.",
        )
    return low, high


def load_tests(load: ArrayLike, failed: ArrayLike, trials: ArrayLike | None = None) -> Columns:
    """Columns ``load``, ``failed`` (1 or 0) and, for grouped trials, ``count``."""
    loaded = Column.of("load", load)
    outcome = Column.of("failed", failed, loaded)
    _refuse_opposite_name(outcome, "failed")
    loads = loaded.amounts()
    if trials is None:
        if outcome.series.dtype.kind in "iuf":
            outcome.refuse(outcome.counts() > 1, "{} failures need a number of trials. Name that column (--trials).")
        failures, tested = outcome.failures(), np.ones_like(loads)
    else:
        tested = Column.of("trials", trials, loaded).counts()
        failures = outcome.counts() if outcome.series.dtype.kind in "iuf" else outcome.failures() * tested
        outcome.refuse(failures > tested, "{} failures are more than the trials. Correct one of them.")
    loaded.refuse(
        (loads == 0) & (failures > 0), "a failure at zero load is impossible in this model. Give the load it bore."
    )
    if not (loads * tested).any():
        raise InputError(f"Column {loaded.name!r} has no test above zero load, so the data say nothing about strength.")
    if trials is None:
        return {"load": loads, "failed": failures}
    count = np.column_stack([failures, tested - failures]).ravel()
    data = {"load": np.repeat(loads, 2), "failed": np.tile([1.0, 0.0], len(loads)), "count": count}
    return {name: values[count > 0] for name, values in data.items()}


def calendar_years(column: Column) -> Array:
    """Whole years, none of them repeated."""
    years = column.numbers()
    column.refuse((years % 1 > 0) | (np.abs(years) > 9999), "{} is not a year. Give a whole number such as 2019.")
    column.refuse(
        column.series.duplicated().to_numpy(), "the year {} is repeated. Give each year one row, with its totals."
    )
    return years


def index_values(column: Column, blank: float | None = None) -> Array:
    """Values whose logarithm exists."""
    values = column.numbers(blank=blank)
    column.refuse(values <= 0, "{} is not above zero, so it has no logarithm. Correct it.")
    return values
