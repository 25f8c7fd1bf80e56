"""Ages from the dates on which units entered and left service."""

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.datasets import dates, status
from relzoo.datasets.calendar import (
    INSTALLED,
    REMOVED,
    Calendar,
    day_comes_first,
    day_numbers,
    days_in_unit,
    is_dated,
    stated_day,
)
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import CONDITION


def has_ages_too(roles: Roles) -> bool:
    """Whether a column of measurements stands beside a lone date, or is the time from one date to another."""
    dated = [column for column in roles.unused if column.dates]
    measured = [c for c in roles.unused if c.measurement and not is_dated(c) and not CONDITION.within(c.header)]
    if len(measured) != 1 or len(dated) != 2:
        return bool(measured) and len(dated) == 1
    for day_first in (True, False):
        first, second = (c.spread([dates.day_number(cell, day_first) or np.nan for cell in c.distinct]) for c in dated)
        spans = pd.Series(np.abs(second - first))
        if spans.nunique() > 2 and measured[0].known.std() and spans.corr(pd.Series(measured[0].numbers)) > 0.9:
            return True
    return False


def find_dates(roles: Roles) -> bool:
    """Find the dates in and out of service, if the table has a date at all."""
    columns = [column for column in roles.unused if is_dated(column)]
    if not columns and not roles.has("installed", "removed"):
        return False
    empty = [column for column in roles.unused if column.empty and REMOVED.within(column.header)]
    for role, names, others in (("removed", REMOVED, empty), ("installed", INSTALLED, [])):
        left = [column for column in (*columns, *others) if column in roles.unused]
        named = [column for column in left if names.within(column.header)]
        roles.knows(role, names)
        if len(named) == 1 and not roles.has(role) and not roles.stated(role):
            roles.take(role, named[0].header)
    left = [column for column in columns if column in roles.unused]
    if len(left) == 1 and roles.has("installed") != roles.has("removed") and not roles.stated("removed"):
        if roles.has("removed") or left[0].missing.any():
            roles.take("installed" if roles.has("removed") else "removed", left.pop().header)
    elif len(left) == 2 and not roles.has("installed", "removed") and left[0].missing.any() != left[1].missing.any():
        for column in left:  # only the date out of service can be empty
            roles.take("removed" if column.missing.any() else "installed", column.header)
    if not (roles.has("installed") and (roles.has("removed") or roles.stated("removed"))):
        first = [roles["installed"]] if roles.has("installed") else left
        second = [roles["removed"]] if roles.has("removed") else left
        roles.stop(
            "Ages from dates need the date into service (--installed) and out of it (--removed). "
            f"If a column holds the ages themselves, name it with --time. {roles.listed}",
            {
                f"from {a.header!r} to {b.header!r}": {"installed": a.header, "removed": b.header}
                for a in first[:3]
                for b in second[:3]
                if a is not b
            },
        )
    return True


def _dates_are_removals(roles: Roles, end: Array, states: pd.Series) -> Array:
    """Whether each row's last date ended its service. A unit that is said to be running was only last seen then."""
    column = next((roles[role] for role in ("failed", "censored") if roles.has(role)), None)
    said_running = np.zeros(len(end), bool)
    if column is not None:
        said_running = column.spread([status.says_running(status.code(cell)) for cell in column.distinct])
    survived = (states == status.RIGHT).to_numpy()
    # Where no date is empty, a register gives the units in service the date on which it was drawn up.
    latest = end == np.max(end)
    if np.isnan(end).any() or (survived & latest).sum() < 2:
        return ~said_running
    roles.notes.append(
        f"The survivors dated {dates.date_text(np.max(end))}, the last date, are taken to be in service."
    )
    return ~said_running & ~latest


def ages(roles: Roles, calendar: Calendar, states: pd.Series | None) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Each unit's age, its state, and whether it has left service.

    A unit without a date out of service ran until the date that the user gives.
    """
    columns = [roles[role] for role in ("installed", "removed") if roles.has(role)]
    day_first = day_comes_first(roles, columns, calendar)
    start = day_numbers(roles, columns[0], day_first)
    index = columns[0].cells.index
    end = day_numbers(roles, columns[1], day_first) if roles.has("removed") else np.full_like(start, np.nan)
    first = Column.of("installed", columns[0].cells)
    last = Column.of("removed", columns[-1].cells)
    running = np.isnan(end)
    first.refuse(np.isnan(start), "the date into service is missing. Fill it in from the records.")
    last.refuse(end < start, f"{{}} is before the date in {first.name!r}. Correct one of them.")
    if states is None:
        states = pd.Series(np.where(running, status.RIGHT, status.FAILED), index)
        if not running.all():
            roles.notes.append(f"Every date in {last.name} is taken as a failure.")
    last.refuse(running & (states != status.RIGHT).to_numpy(), "the unit failed, but has no date. Fill it in.")
    left_service = ~running & _dates_are_removals(roles, end, states)
    if calendar.as_of is not None:
        as_of = stated_day(roles, "as-of", calendar.as_of, day_first)
        first.refuse(start > as_of, "{} is after the date of --as-of. Correct one of them.")
        last.refuse(np.floor(end) > as_of, "{} is after the date of --as-of. Correct one of them.")
        end = np.where(running, as_of, end)
        roles.notes.append(f"Units still in service are aged to {dates.date_text(as_of)}.")
    elif running.any():
        roles.stop(
            f"{running.sum():,} of the units have no date out of service, so their ages depend on the date up to "
            f"which the records are complete. The latest in the table is {dates.date_text(np.nanmax([start, end]))}. "
            "Add, with that date filled in:",
            {"to age them to it": {"as_of": "YYYY-MM-DD"}},
        )
    age = pd.Series((end - start) * days_in_unit(roles, calendar), index, name=f"age at {last.name}")
    return age, states, pd.Series(left_service, index, name=last.name)
