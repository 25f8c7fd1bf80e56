"""Read a table of events by the number of components that failed in them, accounting for every column."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.readback import ReadBack, Reading, amount_text
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.unit_column import is_period
from relzoo.datasets.words import Names

MAX_GROUP = 16

FAILED = Role(
    "failed",
    Names("failed k multiplicity components_failed number_failed order failures"),
    Names("failed multiplicity"),
)
EVENTS = Role("events", Names("events count n nk n_k frequency occurrences"), Names("events"))
SIZE = Role("group_size", Names("group_size m cccg cccg_size size"))


_MULTIPLICITY = re.compile(r"(?:n|k|events|failed)?[ _=]?(\d\d?)(?: of \d+| ?(?:components? )?failed| components?)?")


def _side_by_side(roles: Roles) -> dict[str, pd.Series] | None:
    """A table with a column for each number of components, such as n1, n2 and n3, as a row for each."""
    named = {column.header: _MULTIPLICITY.fullmatch(column.header.lower()) for column in roles.unused}
    numbers = {header: int(match[1]) for header, match in named.items() if match}
    if len(numbers) < 2 or roles.has("failed", "events") or roles.candidates(FAILED, loosely=False):
        return None
    counts = [roles.table.values(roles.take(f"multiplicity:{header}", header)) for header in numbers]
    failed = [pd.Series(float(number), counts[0].index, name="failed") for number in numbers.values()]
    sizes = {role: pd.concat([values] * len(counts)) for role, values in roles.values("group_size").items()}
    roles.notes.append(f"{listing(numbers)} count the events that took so many components.")
    return {"failed": pd.concat(failed), "events": pd.concat(counts).rename("events"), **sizes}


def find_events(roles: Roles) -> Reading:
    """Give the columns their roles. Without a column of events, each row is one."""
    roles.find(SIZE)
    if columns := _side_by_side(roles):
        return Reading(columns, roles.account())
    roles.require(FAILED)
    if not roles.find(EVENTS):
        for column in roles.unused if not roles.stated("events") else ():
            if column.numeric and not (column.identifier or column.serial or is_period(column)):
                roles.stop_for(column, "events", "it is the number of events in the row")
        roles.notes.append("Each row is one event.")
        failed = np.sort(roles["failed"].numbers)
        if len(failed) > 1 and (failed == np.arange(len(failed)) + 1).all() and not roles.stated("events"):
            roles.doubts.append(
                "Each number failed has just one row, as in a table whose column of events is missing. "
                "If each row is one event, confirm it with --events none."
            )
    return Reading(roles.values("failed", "events", "group_size"), roles.account())


def _size(columns: dict[str, pd.Series], failed: Array, stated: int | None) -> tuple[int, list[str]]:
    if "group_size" in columns:
        sizes = Column.of("group_size", columns["group_size"])
        sizes.refuse(
            sizes.counts() != (stated or sizes.counts()[0]),
            "{} is another group size. Map the events to one size first, or fit each with --by.",
        )
        return int(sizes.counts()[0]), []
    if stated is not None:
        return stated, []
    if "events" not in columns or set(failed) != set(range(1, len(failed) + 1)):
        raise InputError("The table does not show how many components the group has. Give --group-size.")
    return len(failed), [f"The group was taken to have {len(failed)} components. If it has more, give --group-size."]


def counted_events(columns: dict[str, pd.Series], readback: ReadBack, group_size: int | None = None) -> Reading:
    """Validate the rows, and put them in order as ``counts``: n_1 to n_m."""
    if (unharmed := columns["failed"] == 0).any() and not unharmed.all():
        columns = {role: column[~unharmed.to_numpy()] for role, column in columns.items()}
        note = "Demands on which no component failed play no part in alpha factors, and were left out."
        readback = replace(readback, notes=[*readback.notes, note])
    column = Column.of("failed", columns["failed"])
    failed = column.counts()
    events = Column.of("events", columns["events"]).amounts() if "events" in columns else np.ones(len(failed))
    size, doubts = _size(columns, failed, group_size)
    whole_number("The group size", size, 2, MAX_GROUP)
    column.refuse((failed < 1) | (failed > size), f"{{}} is not from 1 to the group's {size}. Correct it.")
    if "events" in columns:
        column.refuse(
            column.series.duplicated().to_numpy(),
            "{} is there twice. Add its rows up, or fit each kind of component with --by.",
        )
    counts = np.bincount(failed.astype(int), events, size + 1)[1:]
    summary = (
        f"A group of {size}: {amount_text(counts.sum())} events, of which {amount_text(counts[1:].sum())} "
        "took more than one component"
    )
    readback = replace(readback, doubts=[*readback.doubts, *doubts])
    found = {"group_size": size, "events": float(counts.sum()), "shared": float(counts[1:].sum())}
    return Reading({"counts": pd.Series(counts, name="events")}, readback.counted(summary, found))
