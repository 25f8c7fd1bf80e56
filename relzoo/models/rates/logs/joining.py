"""Join a log and a register into a table of each unit's events and exposure."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.core.provenance import digest
from relzoo.core.readback import ReadBack, Reading
from relzoo.core.units import HOUR, Unit
from relzoo.datasets.calendar import Calendar, day_comes_first, stated_day
from relzoo.datasets.files.header import normal_name
from relzoo.datasets.roles import Roles, Source
from relzoo.datasets.selection import Where, conditions_of, rows_with
from relzoo.datasets.table import Table
from relzoo.models.counts.covariates import COVARIATE, take_covariates
from relzoo.models.rates.logs.doubts import doubt_sorting_by, doubts_of_running_hours, doubts_of_the_ends
from relzoo.models.rates.logs.events import (
    counted_events,
    find_counts_and_orders,
    find_date,
    in_window,
    log_rows,
    without,
)
from relzoo.models.rates.logs.keys import take_key
from relzoo.models.rates.logs.service import Window, find_service, periods, spells
from relzoo.models.rates.logs.shared_columns import Tables
from relzoo.models.rates.logs.tally import TalliedRoles, Tally

type Day = str | datetime.date | None
type Conditions = dict[str, list[str]]


@dataclass(frozen=True)
class Join:
    """What the user says of the two tables. ``columns`` are those that were named, by role."""

    columns: Mapping[str, str | None]
    since: Day = None
    as_of: Day = None
    day_first: bool | None = None
    where: Where = None
    ignore: Sequence[str] = ()
    unit: Unit | None = None  # of the exposure
    formula: str | None = None  # of the register's columns
    pooled: bool = False
    steady: bool = True  # whether the events are taken to come at a steady rate
    by_dates: bool = False  # whether the service is needed day by day
    covariates: Sequence[str] = ()  # further columns of the register


@dataclass(frozen=True)
class Link:
    """The two tables, with the events that count and the spells of service in which they fall."""

    tables: Tables
    tally: Tally
    window: Window
    join: Join
    formula: str | None
    day_first: bool | None

    def reading(self, frame: pd.DataFrame, columns: Mapping[str, str], note: str) -> "Joined":
        """A table that was made of the two. ``columns`` has its column for each of a factory's keywords."""
        log, register = self.tables.log, self.tables.register
        exposure = register.taken.get("exposure", "")
        identity = digest(log.table.identity, register.table.identity, repr(self.window), exposure)
        table = Table(f"{log.table.name} with {register.table.name}", frame.astype(str), None, ".", identity=identity)
        tally = replace(self.tally, is_dated=self.tally.is_dated and self.join.steady)
        joined = TalliedRoles(table, {}, taken={role: role for role in frame.columns}, tally=tally)
        found = {keyword: frame[name] for keyword, name in columns.items()}
        return Joined(joined, Reading(found, _together(self.tables, joined, self.window, note)), self.formula)


@dataclass(frozen=True)
class Joined:
    """The table of units, its reading, and the formula as it was understood."""

    roles: Roles
    reading: Reading
    formula: str | None


def _window(log: Roles, register: Roles, join: Join) -> tuple[Window, bool | None]:
    dated = [roles[role] for roles in (log, register) for role in ("date", "installed", "removed") if roles.has(role)]
    day_first = day_comes_first(register, dated, Calendar(join.as_of, None, join.day_first), join.since)
    stated = {"since": join.since, "as_of": join.as_of}
    days = {name: stated_day(log, name.replace("_", "-"), day, day_first) for name, day in stated.items() if day}
    window = Window(**days)
    if window.since >= window.end:
        raise InputError("--since must be before --as-of.")
    return window, day_first


def _conditions(tables: Tables, where: Where) -> tuple[Conditions, Conditions]:
    """Those on the events, and those on the units, by header."""
    on_events: Conditions = {}
    on_units: Conditions = {}
    for name, values in conditions_of(where).items():
        roles, header = tables.meant("where", name, values)
        (on_events if roles is tables.log else on_units).setdefault(header, []).extend(values)
    return on_events, on_units


def _chosen_events(log: Roles, rows: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    """The log's rows that meet the conditions. To have none is no error."""
    for header, values in conditions.items():
        column = log.table.profiles[header]
        doubt_sorting_by(log, column)
        matches = pd.Series(False, column.cells.index)
        for value in values:
            try:
                matches |= rows_with(column, [value])
            except InputError as error:
                log.doubts.append(f"{error} So no such event was counted. Confirm the spelling.")
        alike = set(map(normal_name, values))
        if near := [cell for cell in column.distinct if cell not in values and normal_name(cell) in alike]:
            log.doubts.append(f"Events with {listing(map(repr, near))} were left out, though it looks alike.")
        log.notes.append(f"Only events with {header} {' or '.join(values)} count.")
        rows = without(log, rows, ~matches[rows.index], f"an event whose {header} is not {' or '.join(values)}")
    return rows


def _content(roles: Roles) -> pd.Series:
    """A number for each row, which does not depend on its place in the file."""
    return roles.table.once("content", lambda: pd.util.hash_pandas_object(roles.table.text, index=False))


def _tally(tables: Tables, service: pd.DataFrame, join: Join, window: Window, day_first: bool | None) -> Tally:
    log, register = tables.log, tables.register
    on_events, on_units = _conditions(tables, join.where)
    if by := join.columns.get("by"):
        holder, header = tables.meant("by", by)
        holder.take("by", header)
    log.selected = list(on_events)
    tables.set_copies_aside()
    find_counts_and_orders(log)

    every = spells(register, service, window, join.unit or HOUR).assign(content=_content(register))
    rows = log_rows(log, every, window, day_first).assign(content=_content(log))
    register.select(on_units)
    covariates = register.values(*(role for role in register.taken if role.startswith(COVARIATE)))
    chosen = every.loc[register.table.text.index].assign(**covariates)
    within = rows[in_window(rows, window) & rows["spell"].notna()]
    if register.has("exposure"):
        log.doubts += doubts_of_running_hours(within, chosen, window, join.unit or register.unit)
    elif join.steady:
        log.doubts += doubts_of_the_ends(within, every)

    rows = _chosen_events(log, rows, on_events)
    events = counted_events(log, rows, every, chosen, window)
    earlier = rows[(rows["day"] < window.since) & rows["spell"].notna() & ~in_window(rows, window)]
    is_dated = not register.has("exposure")
    if log.has("by"):
        doubt_sorting_by(log, log["by"])
        sorts = log["by"].cells.loc[rows.index].unique().tolist() or log["by"].distinct
        events = events.assign(by=log["by"].cells.loc[events.index])
        earlier = earlier.assign(by=log["by"].cells.loc[earlier.index])
        return Tally(events, chosen, list(covariates), on_events, is_dated, len(rows), log.taken["by"], sorts, earlier)
    if register.has("by"):
        chosen = chosen.assign(by=register["by"].cells)
        events = events.assign(by=events["spell"].map(chosen["by"]))
    return Tally(events, chosen, list(covariates), on_events, is_dated, len(rows), earlier=earlier)


def _together(tables: Tables, joined: TalliedRoles, window: Window, note: str) -> ReadBack:
    """One account of both tables. Where both have a header, the log's column is ``log.HEADER``."""
    log, register = tables.log.account(), tables.register.account()
    in_register = set(tables.register.table.headers)
    own = {header: f"log.{header}" if header in in_register else header for header in tables.log.table.headers}
    key = {"unit": log.roles["unit"]}
    if register.roles["unit"] != log.roles["unit"]:
        key["register_unit"] = register.roles["unit"]
    notes = [f"The log's {log.roles['unit']} is looked up in the register's {register.roles['unit']}.", note]
    return ReadBack(
        joined.table.name,
        joined.tally.rows,
        register.roles | {role: own[header] for role, header in log.roles.items()} | key,
        register.ignored | {own[header]: reason for header, reason in log.ignored.items()},
        [*(own[header] for header in log.unexplained), *register.unexplained],
        [*log.notes, *register.notes, *notes],
        [*log.doubts, *register.doubts, *([] if joined.has("by") else joined.tally.doubts())],
        unit=register.unit,
        file=digest(log.file, register.file),
        evidence=joined.evidence(),
        filters={f"a unit whose {reason}": rows for reason, rows in register.filters.items()} | log.filters,
        window=window.record(),
    )


def linked(log: Roles, register: Roles, join: Join) -> Link:
    """A condition applies to whichever table has its column."""
    named = join.columns
    tables = Tables(log, register)
    for name in join.ignore:
        for roles, header in tables.holding("ignore", name):
            roles.ignore([header])
    formula = join.formula and take_covariates(register, join.formula)
    for name in join.covariates:
        register.take(f"{COVARIATE}{name}", register.named("formula or --group", name))
    find_service(register, join.by_dates)
    find_date(log)
    window, day_first = _window(log, register, join)
    service = periods(register, day_first)
    take_key(log, register, service, named.get("unit"), named.get("register_unit"))
    return Link(tables, _tally(tables, service, join, window, day_first), window, join, formula, day_first)


def open_register(source: Source, join: Join) -> Roles:
    """With the columns that the user named."""
    return Roles.open(source, {role: join.columns.get(role) for role in ("exposure", "installed", "removed")})


def joined_tables(log: Roles, register_source: Source, join: Join) -> Joined:
    """Each unit's events and exposure."""
    register = open_register(register_source, join)
    link = linked(log, register, join)
    columns = {role: role for role in ("events", "exposure", *link.tally.covariates)}
    if not (link.formula and join.pooled):
        columns["units"] = "unit"
    how = "as it is given"
    if register.unit and not register.has("exposure"):
        how = f"its whole days in service within the record, in {register.unit.plural}"
    return link.reading(link.tally.table(), columns, f"Every unit of the register counts, and its exposure is {how}.")
