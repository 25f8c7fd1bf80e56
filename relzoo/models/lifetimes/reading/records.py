"""Validate lifetimes, and put them in one standard form."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.readback import Reading
from relzoo.datasets.columns import Column, refuse_opposite_name

REMOVED = "removed"  # 1 for a unit that left service without failing


def checked_lifetimes(
    times: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    removed: ArrayLike | None = None,
) -> Columns:
    """Column ``times``, and those of ``failed``, ``upper``, ``entry``, ``count`` and ``removed`` that the data need.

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
    if removed is not None:
        data[REMOVED] = Column.of("removed", removed, first).numbers() * np.isinf(high)
    informative = (data["times"] > data.get("entry", 0)) | np.isfinite(high)
    if not (informative * data.get("count", 1)).any():
        raise InputError("No unit was observed for any time, so the data say nothing about a lifetime.")
    if np.isinf(data["upper"]).all():
        del data["upper"]
        if data["failed"].all() and status is None:
            del data["failed"]
    return data


def _status(first: Column, failed: ArrayLike | None, censored: ArrayLike | None) -> Array | None:
    given = {"failed": failed, "censored": censored}
    columns = {role: Column.of(role, values, first) for role, values in given.items() if values is not None}
    for role, column in columns.items():
        refuse_opposite_name(column, role)
    states = [column.failures(opposite=role == "censored") for role, column in columns.items()]
    if len(states) == 2:
        columns["censored"].refuse(states[0] != states[1], f"{{}} contradicts {columns['failed'].name!r}. Correct one.")
    return states[0] if states else None


def _bounds(
    first: Column, timed: bool, lower: ArrayLike, upper: ArrayLike, status: Array | None
) -> tuple[Array, Array]:
    below = Column.of("lower", lower, first)
    above = Column.of("upper", upper, first)
    low = below.amounts(blank=np.nan)
    high = above.amounts(blank=np.nan, infinite=True)
    if timed:
        time = first.amounts(blank=np.nan)
        has_time = ~np.isnan(time)
        first.refuse(has_time & ~(np.isnan(low) & np.isnan(high)), "the row has a time and bounds. Give only one.")
        low = np.where(has_time, time, low)
        high = np.where(has_time & (True if status is None else status == 1), time, high)
    below.refuse(np.isnan(low) & np.isnan(high), "both bounds are empty. Fill one in from the records.")
    low = np.nan_to_num(low)
    high = np.where(np.isnan(high), np.inf, high)
    below.refuse(low > high, f"{{}} is above the bound in {above.name!r}. Correct or swap them.")
    if status is not None:
        above.refuse(
            np.isfinite(high) != (status == 1),
            "the bound contradicts the row's status. It is empty for a running unit, and only for one.",
        )
    return low, high


def bounds(row: Columns) -> tuple[Array, Array]:
    """The earliest and latest possible failure time of each row."""
    return row["times"], np.where(row.get("failed", 1) == 1, row["times"], row.get("upper", np.inf))


def recorded_times(rows: Columns) -> Array:
    """Every time and bound that is finite and above 0."""
    times = np.concatenate(bounds(rows))
    return times[np.isfinite(times) & (times > 0)]


def censoring_types(rows: Columns) -> Columns:
    """For each way in which a unit can have been observed, which rows were."""
    lower, upper = bounds(rows)
    entry = rows.get("entry", np.zeros_like(lower))
    bounded = np.isfinite(upper) & (lower < upper)
    return {
        "exact": lower == upper,
        "running": np.isinf(upper),
        "left_censored": bounded & (lower == entry),
        "interval_censored": bounded & (lower > entry),
        "entered_late": entry > 0,
    }


def units_before(values: Array, count: Array, times: Array, side: Literal["left", "right"]) -> Array:
    """How many units have a value below each time; with the side "right", at or below it."""
    order = np.argsort(values)
    return np.r_[0.0, np.cumsum(count[order])][np.searchsorted(values[order], times, side=side)]


COVARIATE = "covariate "


def times_of[T](columns: Mapping[str, T]) -> dict[str, T]:
    """A reading's columns without its covariates and modes, as `checked_lifetimes` takes them."""
    return {role: values for role, values in columns.items() if role != "mode" and not role.startswith(COVARIATE)}


def covariates_of(reading: Reading) -> dict[str, pd.Series]:
    """A reading's covariates and lots, by the names that the user gave them."""
    return {
        role.removeprefix(COVARIATE): values for role, values in reading.columns.items() if role.startswith(COVARIATE)
    }
