"""Which rows of a log count, and what became of each of the others."""

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.datasets.calendar import day_numbers, is_dated
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names, words
from relzoo.models.rates.logs.service import Window

_REPORTED = Names("date reported occurred failed failure raised event when")
_PLAIN_COUNT = Names(
    "number_of_failures number_of_events number_failures number_events failure_count event_count n_failures n_events"
)
_COUNT = _PLAIN_COUNT | Names("events failures count quantity qty number_failed")
_ORDER = Names("order work_order wo workorder notification ticket record id no number report job")


def find_date(log: Roles) -> None:
    """Give the date of the event its role."""
    dated = [column for column in log.unused if is_dated(column) and not log.has("date")]
    named = [column for column in dated if _REPORTED.within(column.header)] or dated
    if len(named) > 1 and not log.stated("date"):
        log.stop(
            "The log has several dates. Add one of:",
            {f"if {column.header!r} is when the event occurred": {"date": column.header} for column in named},
        )
    if named and not log.stated("date"):
        log.take("date", named[0].header)


def find_counts_and_orders(log: Roles) -> None:
    """Give the numbers of events in each row, and those of the work orders, their roles."""
    counts = [column for column in log.unused if column.whole and _COUNT.matches(column.header)]
    for column in counts if not log.stated("events") else ():
        if _PLAIN_COUNT.matches(column.header) and not log.has("events"):
            log.take("events", column.header)
        elif (column.known != 1).any():
            log.stop_for(column, "events", "it counts the events in each row")
    orders = [
        column
        for column in log.unused
        if _ORDER.within(column.header)
        and len(column.distinct) > len(column.cells) / 2
        and column not in counts
        and not column.amount
        and words(column.header)[1:2] != ("of",)
    ]
    if orders:
        log.take("order", orders[0].header)


def _shown(rows: pd.DataFrame) -> str:
    return listing((f"{unit} in row {row}" for row, unit in rows["unit"].items()), 20)


def log_rows(log: Roles, spells: pd.DataFrame, window: Window, day_first: bool | None) -> pd.DataFrame:
    """Each row's ``unit``, ``order``, ``events`` and ``day``, and the row of the register (``spell``) it falls in."""
    rows = pd.DataFrame({"unit": log["unit"].cells, "order": log["order"].cells if log.has("order") else ""})
    rows["events"] = Column.of("events", log.values("events")["events"]).counts() if log.has("events") else 1.0
    rows["day"] = np.nan
    if log.has("date"):
        rows["day"] = day_numbers(log, log["date"], day_first)
    elif window.since > -np.inf:
        raise InputError(f"--since needs the date of each event. {log.listed}")
    else:
        log.notes.append("The log has no dates, so each event is taken to lie within the record.")
    service = pd.util.hash_pandas_object(spells[["unit", "first", "last", "exposure"]]).to_numpy().tobytes()
    known = ("spells", log.taken["unit"], log.taken.get("date"), day_first, service)
    return rows.assign(spell=log.table.once(known, lambda: _spell_of_each(rows, spells, log.has("date"))))


def _spell_of_each(rows: pd.DataFrame, spells: pd.DataFrame, has_dates: bool) -> pd.Series:
    paired = rows.reset_index(names="row").merge(spells.reset_index(names="spell"), on="unit")
    if has_dates:
        paired = paired[_within(paired["day"], paired["first"], paired["last"])]
    else:
        paired = paired[paired["exposure"] > 0]
    # On the day of a replacement two spells fit. The earlier is that of the unit that came out.
    earliest = paired.sort_values(["first", "last"], kind="stable").drop_duplicates("row")
    return earliest.set_index("row")["spell"].reindex(rows.index)


def _within(days: pd.Series, first: pd.Series | float, last: pd.Series | float) -> pd.Series:
    """A date that has no time of day stands for the whole of its day."""
    has_begun = (days >= first) | (days == np.floor(first))
    return has_begun & ((days <= last) | (np.floor(days) == last))


def in_window(rows: pd.DataFrame, window: Window) -> pd.Series:
    """Which rows lie within the record. Those without a date are taken to."""
    return _within(rows["day"], window.since, window.as_of) | rows["day"].isna()


def without(log: Roles, rows: pd.DataFrame, removed: pd.Series, reason: str) -> pd.DataFrame:
    """Apply a filter, and count what it removes."""
    if removed.any():
        log.filters[reason] = log.filters.get(reason, 0) + int(removed.sum())
    return rows[~removed]


def _without_repeats(log: Roles, rows: pd.DataFrame) -> pd.DataFrame:
    if (again := (rows["order"] != "") & rows.duplicated(["order", "unit"])).any():
        orders = listing((f"{order} in row {row}" for row, order in rows["order"][again].items()), 20)
        log.doubts.append(f"These work orders are repeated for the same unit, and were counted once: {orders}.")
    rows = without(log, rows, again, "a repeated work order")
    numbered = rows["order"] != ""
    if (shared := numbered & rows.duplicated("order")).any():
        orders = listing(rows["order"][shared].unique(), 20)
        log.doubts.append(f"These work orders name several units, and were counted for each: {orders}.")
    same = log.table.text.loc[rows.index].duplicated() & ~numbered
    if log.has("date") and same.any():
        log.doubts.append(f"These rows repeat an earlier one, and were counted again: {_shown(rows[same])}.")
    return rows


def counted_events(
    log: Roles, rows: pd.DataFrame, spells: pd.DataFrame, chosen: pd.DataFrame, window: Window
) -> pd.DataFrame:
    """The rows that count. ``spells`` are the whole register's, and ``chosen`` those that meet the conditions."""
    known = rows["unit"].isin(spells["unit"])
    of_others = (known & ~rows["unit"].isin(chosen["unit"])) | (
        rows["spell"].notna() & ~rows["spell"].isin(chosen.index)
    )
    rows = without(log, rows, of_others, "an event of a unit that was not chosen")
    if log.has("date") and rows["day"].isna().any():
        days = Column.of("date", log["date"].cells.loc[rows.index])
        days.refuse(rows["day"].isna().to_numpy(), "the date is missing.")
    rows = without(log, rows, ~in_window(rows, window), "an event outside the window")
    if (unknown := ~known[rows.index]).any():
        log.doubts.append(
            f"These events are of tags that the register lacks, and were not counted: {_shown(rows[unknown])}."
        )
    rows = without(log, rows, unknown, "a tag that the register lacks")
    rows = _without_repeats(log, rows)
    if (idle := ~rows["spell"].isin(chosen.index[chosen["exposure"] > 0])).any():
        log.doubts.append(
            f"These events fall outside their unit's service, and were not counted: {_shown(rows[idle])}."
        )
    return without(log, rows, idle, "an event outside its unit's service").astype({"spell": int})
