"""Which rows of a log count, and what became of each of the others."""

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.datasets.calendar import day_numbers, is_dated
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names
from relzoo.models.rates.logs.service import Window

_REPORTED = Names("date reported occurred failed failure raised event when")
_ORDER = Names("order work_order wo workorder notification ticket record id no number report job")


def find_event_columns(log: Roles) -> None:
    """Give the log's dates, and the numbers of its work orders, their roles."""
    dated = [column for column in log.unused if is_dated(column)]
    named = [column for column in dated if _REPORTED.within(column.header)] or dated
    if len(named) > 1 and not log.stated("date"):
        log.stop(
            "The log has several dates. Add one of:",
            {f"if {column.header!r} is when the event occurred": {"date": column.header} for column in named},
        )
    if named and not log.stated("date"):
        log.take("date", named[0].header)
    orders = [c for c in log.unused if _ORDER.within(c.header) and len(c.distinct) > len(c.cells) / 2]
    if orders:
        log.take("order", orders[0].header)
    for column in log.unused if not log.stated("events") else ():
        if (
            column.whole
            and Names("events failures count quantity qty").matches(column.header)
            and (column.known != 1).any()
        ):
            log.stop_for(column, "events", "it counts the events in each row")


def _shown(rows: pd.DataFrame) -> str:
    return listing((f"{unit} in row {row}" for row, unit in rows["unit"].items()), 20)


def _without_repeats(log: Roles, rows: pd.DataFrame) -> pd.DataFrame:
    numbered = rows["order"] != "" if log.has("order") else pd.Series(False, rows.index)
    if (again := numbered & rows.duplicated(["order", "unit"])).any():
        orders = listing((f"{order} in row {row}" for row, order in rows["order"][again].items()), 20)
        log.doubts.append(f"These work orders are repeated for the same unit, and were counted once: {orders}.")
    rows = rows[~again]
    if (shared := numbered[~again] & rows.duplicated("order")).any():
        orders = listing(rows["order"][shared].unique(), 20)
        log.doubts.append(f"These work orders name several units, and were counted for each: {orders}.")
    same = log.table.text.loc[rows.index].duplicated() & ~numbered[~again]
    if log.has("date") and same.any():
        log.doubts.append(f"These rows repeat an earlier one, and were counted again: {_shown(rows[same])}.")
    return rows


def _within(days: pd.Series, first: pd.Series | float, last: pd.Series | float) -> pd.Series:
    """An end that has no time of day includes the whole of its day."""
    return (days >= first) & ((days <= last) | (np.floor(days) == last))


def counted_events(
    log: Roles, spells: pd.DataFrame, known: set[str], window: Window, day_first: bool | None
) -> pd.DataFrame:
    """The ``events`` of each row that counts, with the register's row (``spell``) in which they fall.

    ``known`` are the tags of the whole register, among which ``spells`` may have been chosen.
    """
    rows = pd.DataFrame({"unit": log["unit"].cells, "order": log["order"].cells if log.has("order") else ""})
    rows["events"] = Column.of("events", log.values("events")["events"]).counts() if log.has("events") else 1.0
    if log.has("date"):
        rows["day"] = day_numbers(log, log["date"], day_first)
        Column.of("date", log["date"].cells).refuse(rows["day"].isna().to_numpy(), "the date is missing.")
    elif window.since > -np.inf:
        raise InputError(f"--since needs the date of each event. {log.listed}")
    else:
        log.notes.append("The log has no dates, so each event is taken to lie within the record.")
    rows = rows[~log["unit"].among(known - set(spells["unit"]))]
    if log.has("date") and (outside := ~_within(rows["day"], window.since, window.as_of)).any():
        log.notes.append(f"Events before or after the dates of the record, and so not counted: {outside.sum():,}.")
        rows = rows[~outside]
    if (unknown := ~rows["unit"].isin(known)).any():
        log.doubts.append(
            f"These events are of tags that the register lacks, and were not counted: {_shown(rows[unknown])}."
        )
    rows = _without_repeats(log, rows[~unknown])
    paired = rows.reset_index(names="row").merge(spells.reset_index(names="spell"), on="unit")
    if log.has("date"):
        paired = paired[_within(paired["day"], paired["first"], paired["last"])]
    paired = paired[paired["exposure"] > 0].drop_duplicates("row").set_index("row")
    if (idle := ~rows.index.isin(paired.index)).any():
        log.doubts.append(
            f"These events fall outside their unit's service, and were not counted: {_shown(rows[idle])}."
        )
    return paired[["spell", "events"]]
