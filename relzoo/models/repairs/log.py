"""Turn a maintenance log's dates into ages, and its words for what happened into failures, starts and ends."""

import datetime

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.datasets import dates, status
from relzoo.datasets.calendar import Calendar, day_comes_first, day_numbers, days_in_unit, stated_day
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles
from relzoo.datasets.status_column import Coding, decoded
from relzoo.datasets.words import Names

START = "start"
_MEANINGS = {
    status.FAILED: Names("repair repaired replace replaced replacement breakdown corrective cm fault event failure"),
    status.RIGHT: Names("end ended stop retire retired retirement end_of_observation end_of_test censor censored"),
    START: Names("start started begin install installed commissioned new"),
}

type Day = str | datetime.date


def _meaning(code: str) -> str | None:
    known = next((meaning for meaning, names in _MEANINGS.items() if names.matches(code)), None)
    return known or status.meanings("status", {code}, None).get(code)


def speaks_of_events(codes: set[str]) -> bool:
    """Whether every code is a word for a failure, an end or a start, and one is peculiar to a log."""
    return all(map(_meaning, codes)) and any(names.matches(code) for code in codes for names in _MEANINGS.values())


def row_kinds(roles: Roles, stated: Coding | None) -> pd.Series:
    """What each row is: a failure, the end of a record or its start."""
    column = roles["failed"]
    if stated is None and speaks_of_events(column.codes):
        stated = {code: str(_meaning(code)) for code in column.codes}
    elif stated:
        stated = {code: START for code in column.codes if _meaning(code) == START} | dict(stated)
    elif not status.is_switch(column.codes) and not all(map(_meaning, column.codes)):
        _offer_codings(roles)
    kinds = decoded(roles, "failed", stated, status.FAILED)
    Column.of(column.header, column.cells).refuse(
        kinds.isin([status.LEFT, status.INTERVAL]).to_numpy(), "{} is neither a failure nor the end of a record."
    )
    return kinds.rename(column.header)


def _offer_codings(roles: Roles) -> None:
    """Stop at words that are not known, where the others are; `decoded` deals with the rest."""
    column = roles["failed"]
    known = {code: meaning for code in sorted(column.codes) if (meaning := _meaning(code)) and meaning != START}
    unknown = sorted(code for code in column.codes if not _meaning(code))
    if not known or column.numeric or len(unknown) > 1:
        return
    name = repr(unknown[0]) if unknown[0] else "an empty cell"
    readings = {"if it is a failure": {"status": status.written(known | {unknown[0]: status.FAILED})}}
    if status.RIGHT not in known.values():
        readings["if it ends a record"] = {"status": status.written(known | {unknown[0]: status.RIGHT})}
    if unknown[0] in status.may_be_no_failure(set(unknown))[0]:
        del readings["if it is a failure"]
    others = [cell for cell in column.distinct if status.code(cell) != unknown[0]]
    leave_out = {"if those rows are neither": {"where": [f"{column.header}={cell}" for cell in others]}}
    roles.stop(f"In column {column.header!r}, {name} is not a status. Add one of:", readings | leave_out)


def without_start_rows(columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Turn the rows that mark a start into a column of each system's start."""
    opening = columns["failed"] == START
    if not opening.any():
        return columns
    if "start" in columns:
        raise InputError("Both a column and some rows give the start of a record. Leave the column out with --ignore.")
    system = columns.get("system", pd.Series("1", opening.index))
    marked = Column.of("time", columns["time"])
    marked.refuse(
        (opening & system.where(opening).duplicated()).to_numpy(), "the system's record starts a second time."
    )
    alone = opening & ~system.isin(system[~opening])
    marked.refuse(alone.to_numpy(), "the system has a start and no other row. Add a row for the end of its record.")
    starts = system.map(columns["time"][opening].set_axis(system[opening]))
    return {role: column[~opening] for role, column in (columns | {"start": starts.rename("start")}).items()}


def is_date(given: object) -> bool:
    """Whether an option's value is a date."""
    return any(dates.day_number(str(given), first) is not None for first in (True, False))


def as_days(roles: Roles, calendar: Calendar, *stated: Day | None) -> tuple[dict[str, pd.Series], bool | None]:
    """The columns of dates as numbers of days, and whether the day comes first."""
    dated = [role for role in ("time", "start", "end", "installed") if roles.has(role)]
    day_first = day_comes_first(roles, [roles[role] for role in dated], calendar, *stated)
    found = {}
    for role in dated:
        days = day_numbers(roles, roles[role], day_first)
        Column.of(role, roles.values(role)[role]).refuse(np.isnan(days), "the date is missing.")
        found[role] = pd.Series(days, roles[role].cells.index, name=roles.taken[role])
    return found, day_first


def as_ages(
    roles: Roles, columns: dict[str, pd.Series], calendar: Calendar, day_first: bool | None, **stated: Day | None
) -> dict[str, pd.Series]:
    """Count the days from each system's installation. ``stated`` are the options that give a date for all."""
    index = columns["time"].index
    columns = columns | {
        role: pd.Series(stated_day(roles, role, day, day_first), index, name=role)
        for role, day in stated.items()
        if day
    }
    if "installed" in columns:
        new = columns.pop("installed")
        system = columns.get("system", pd.Series("1", index))
        changes = (new != new.groupby(system).transform("first")).to_numpy()
        Column.of("installed", new).refuse(changes, "the system has another date of installation in an earlier row.")
    elif "start" in columns and not roles.has("start") and columns["start"].notna().all():
        new = columns.pop("start")
        roles.notes.append("Each system is taken to be new at the row that starts its record.")
    else:
        raise InputError(
            f"Column {roles.taken['time']!r} holds dates, so ages need the day on which each system was new. Give "
            "--installed with that date, such as 2019-03-25, or with a column of such dates."
        )
    Column.of("time", columns["time"]).refuse((columns["time"] < new).to_numpy(), "the system was not yet installed.")
    day = days_in_unit(roles, calendar)
    timed = [role for role in ("time", "start", "end") if role in columns]
    return columns | {role: ((columns[role] - new) * day).rename(columns[role].name) for role in timed}
