"""Validate histories of repairs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column
from relzoo.datasets.words import lookalikes

type End = float | str | ArrayLike | None


@dataclass(frozen=True)
class Histories:
    """Each system's name and end of observation, and each event's system and age, in order.

    With ``at_failure``, each system was watched just until its last event. ``late`` are the ages at which watching
    began, if any is above 0.
    """

    names: list[str]
    ends: Array
    system: Array
    ages: Array
    at_failure: bool = False
    late: Array | None = None

    @property
    def starts(self) -> Array:
        """The age from which each system was watched."""
        return np.zeros(len(self.ends)) if self.late is None else self.late


@dataclass(frozen=True)
class Intervals:
    """The systems' names, and for each interval of age its system, its bounds and its number of failures."""

    names: list[str]
    system: Array
    starts: Array
    stops: Array
    counts: Array

    @property
    def histories(self) -> Histories:
        """The same records, with each failure put at the end of its interval."""
        by_system = pd.DataFrame({"start": self.starts, "stop": self.stops}).groupby(self.system)
        starts = by_system["start"].min().to_numpy()
        counts = self.counts.astype(int)
        system = np.repeat(self.system, counts)
        ages = np.repeat(self.stops, counts)
        late = starts if starts.any() else None
        return Histories(self.names, by_system["stop"].max().to_numpy(), system, ages, late=late)


def _systems(system: ArrayLike | None, column: Column, size: int) -> tuple[Array, list[str]]:
    labels = ["1"] * size if system is None else Column.of("system", system, column).labels(unique=False)
    position, names = pd.factorize(np.array(labels))
    return position, names.tolist()


def _stop_before(position: Array, stops: Array) -> Array:
    """For each row, the end of its system's row before it in age; NaN for the first."""
    in_order = pd.Series(stops).sort_values(kind="stable")
    return in_order.groupby(position[in_order.index]).shift().sort_index().to_numpy()


def _spell_starts(start: ArrayLike, column: Column, position: Array, stops: Array) -> Array:
    """The start of each row, in rows that follow on from each other."""
    given = Column.of("start", start, column)
    starts = given.amounts()
    before = _stop_before(position, stops)
    given.refuse(starts >= stops, "the start, {}, is not before the row's end.")
    given.refuse(
        ~np.isnan(before) & ~np.isclose(starts, before, rtol=1e-9, atol=0),
        "the row starts at {}, which is not where the system's row before it ends. A system must be watched without "
        "a break. Take time out of service off its ages, or give each stretch a system's name of its own.",
    )
    return starts


def _ends(end: End, column: Column, position: Array, failed: Array, ages: Array, size: int) -> Array:
    """Each system's one end; NaN where nothing gives it."""
    ends = np.full(size, np.nan)
    closing = np.flatnonzero(~failed)
    column.refuse(
        ~failed & pd.Series(np.where(failed, -1, position)).duplicated().to_numpy(),
        "the system's record ends a second time. Only its last row may be no failure.",
    )
    ends[position[closing]] = ages[closing]
    if isinstance(end, str):
        if end != "last" or closing.size:
            raise InputError("The end is an age, a column, or 'last' for records that all stop at a failure.")
        np.fmax.at(ends, position, ages)
    elif end is not None:
        given = Column.of("end", end, column)
        stated = given.amounts()
        first = np.unique(position, return_index=True)[1]
        ends = np.where(np.isnan(ends), stated[first], ends)
        given.refuse(
            stated != ends[position], "{} is not the end that another of the system's rows gives. Correct one."
        )
    return ends


def _refuse_falling_ages(column: Column, position: Array, times: Array, is_failure: Array) -> None:
    """Ages that fall may be gaps, unless a record's end stands before one of its failures, as no gap could."""
    ended = pd.Series(~is_failure).groupby(position).cummax().to_numpy()
    steps = pd.Series(times[is_failure]).groupby(position[is_failure]).diff()
    if (ended & is_failure).any() or not (steps > 0).any():
        return
    falls = np.zeros(len(times), bool)
    falls[is_failure] = steps < 0
    column.refuse(
        falls,
        "{} is below the system's age at its failure before. If these are times between failures, give "
        "--gaps (gaps=True). If they are ages, give --any-order (any_order=True).",
    )


def histories(
    ages: ArrayLike,
    failed: ArrayLike | None = None,
    system: ArrayLike | None = None,
    end: End = None,
    gaps: bool = False,
    *,
    start: ArrayLike | None = None,
    any_order: bool = False,
) -> Histories:
    """From rows that are each a failure, or the end of a system's record.

    ``start`` is either the age from which each row's system was watched, or the start of each row's own spell.
    """
    column = Column.of("ages", ages)
    times = column.amounts()
    is_failure = np.ones(len(times), bool) if failed is None else Column.of("failed", failed, column).failures() == 1
    position, names = _systems(system, column, len(times))
    if gaps and (any_order or start is not None):
        raise InputError("Times between failures must be in order and count from new. Give ages, without --gaps.")
    if gaps:
        times = pd.Series(times).groupby(position).cumsum().to_numpy()
    late = np.zeros(len(names))
    if start is not None:
        by_system = pd.Series(Column.of("start", start, column).amounts()).groupby(position)
        late = by_system.min().to_numpy()
        one_for_each = (by_system.nunique() == 1).all()
        if not one_for_each:
            _spell_starts(start, column, position, times)
        if not one_for_each or (len(times) == len(names) and failed is not None and end is None):
            return _of_spells(names, position, times, is_failure, late, end)
    elif not any_order:
        _refuse_falling_ages(column, position, times, is_failure)
    column.refuse(is_failure & (times == 0), "a failure at age 0 has no likelihood. Correct it, or leave it out.")
    column.refuse(
        (times < late[position]) | (is_failure & (times == late[position])),
        "the row comes no later than its system's start. Correct one of them.",
    )
    ends = _ends(end, column, position, is_failure, times, len(names))
    if np.isnan(ends).any() and (alike := lookalikes(names)):
        raise InputError(
            f"A system's record has no end, and these look like one name: {listing(map(repr, alike), 6)}. "
            "Spell each system in one way."
        )
    column.refuse(
        np.isnan(ends)[position],
        "nothing says how long this system was watched. Add a last row that is no failure; or give --end (end=) with "
        "an age, a column, or last if watching stopped at the last failure.",
    )
    column.refuse(times > ends[position], "the event comes after its system's end. Correct one of them.")
    return _ordered(names, position[is_failure], times[is_failure], late, ends, isinstance(end, str))


def _ordered(names: list[str], system: Array, ages: Array, starts: Array, ends: Array, at_failure: bool) -> Histories:
    if not (ends > starts).any():
        raise InputError("No system was watched for any time.")
    order = np.lexsort((ages, system))
    return Histories(names, ends, system[order], ages[order], at_failure, starts if starts.any() else None)


def _of_spells(names: list[str], position: Array, stops: Array, failed: Array, starts: Array, end: End) -> Histories:
    if end is not None:
        raise InputError("Rows with a start and a stop say how long each system was watched. Leave out --end (end=).")
    ends = pd.Series(stops).groupby(position).max().to_numpy()
    if (ends <= starts).any():
        raise InputError(f"The record of {names[np.argmax(ends <= starts)]!r} ends no later than it starts.")
    return _ordered(names, position[failed], stops[failed], starts, ends, False)


def intervals(
    ages: ArrayLike,
    counts: ArrayLike,
    system: ArrayLike | None = None,
    end: End = None,
    gaps: bool = False,
    *,
    start: ArrayLike | None = None,
    any_order: bool = False,
) -> Intervals:
    """From rows that each count the failures in an interval, which ends at the row's age."""
    column = Column.of("ages", ages)
    stops = column.amounts()
    events = Column.of("counts", counts, column).counts()
    position, names = _systems(system, column, len(stops))
    if gaps:
        stops = pd.Series(stops).groupby(position).cumsum().to_numpy()
    if start is None:
        starts = np.nan_to_num(_stop_before(position, stops))
        if not any_order:
            column.refuse(
                (pd.Series(stops).groupby(position).diff() <= 0).to_numpy(),
                "{} is not above the system's age in the row before. If these are the intervals' lengths, give --gaps "
                "(gaps=True). If they are ages, give --any-order (any_order=True).",
            )
        column.refuse(stops <= starts, "the interval that ends at {} has no length.")
    else:
        starts = _spell_starts(start, column, position, stops)
    if end is not None and not (isinstance(end, str) and end == "last"):
        last = pd.Series(stops).groupby(position).transform("max").to_numpy()
        given = Column.of("end", end, column)
        given.refuse(
            given.amounts() != last,
            "the end, {}, is not that of the system's last interval. Add a row for the rest, or leave out --end.",
        )
    order = np.lexsort((stops, position))
    return Intervals(names, position[order], starts[order], stops[order], events[order])


def records(given: Mapping[str, End], gaps: bool, any_order: bool) -> Histories | Intervals:
    """From columns by role: time, and any of failed, count, system, end and start."""
    ages = given["time"]
    counts = given.get("count")
    system = given.get("system")
    end = given.get("end")
    if ages is None:
        raise InputError("Give the systems' ages.")
    if counts is None:
        return histories(ages, given.get("failed"), system, end, gaps, start=given.get("start"), any_order=any_order)
    if given.get("failed") is not None:
        raise InputError("Give either each row's count of failures or its status, not both.")
    return intervals(ages, counts, system, end, gaps, start=given.get("start"), any_order=any_order)


def records_of(columns: Mapping[str, pd.Series]) -> Histories | Intervals:
    """Validate a reading's rows."""
    given: dict[str, End] = dict(columns)
    if "end" in columns and (columns["end"].astype(str) == "last").all():
        given["end"] = "last"
    return records(given, bool(columns["gaps"].any()), "any_order" in columns)
