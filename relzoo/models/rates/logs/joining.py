"""Join a log and a register into a table of each unit's events and exposure."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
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
from relzoo.models.rates.logs.doubts import doubt_a_late_start, doubt_sorting_by
from relzoo.models.rates.logs.events import counted_events, find_event_columns
from relzoo.models.rates.logs.service import Window, find_service, spells

type Day = str | datetime.date | None


@dataclass(frozen=True)
class Join:
    """What the user says of the two tables. ``columns`` are those that were named, by role."""

    columns: Mapping[str, str | None]
    since: Day = None
    as_of: Day = None
    day_first: bool | None = None
    where: Where = None
    ignore: Sequence[str] = ()
    unit: Unit = HOUR  # of an exposure that is worked out from dates


def _has(roles: Roles, name: str) -> bool:
    return normal_name(name) in map(normal_name, roles.table.headers)


def _holders(option: str, name: str, *tables: Roles) -> list[Roles]:
    if not (found := [roles for roles in tables if _has(roles, name)]):
        raise InputError(f"--{option} names {name!r}, which neither table has. {' '.join(t.listed for t in tables)}")
    return found


def _join_on_tags(log: Roles, register: Roles, stated: str | None) -> None:
    """The shared column that tells the most units apart."""
    shared = [c for c in register.unused if _has(log, c.header) and not c.dates and not c.empty]
    if stated is None and not shared:
        raise InputError(f"The two tables need a column of the same name for the units. {log.listed} {register.listed}")
    most = max((len(column.distinct) for column in shared), default=0)
    best = [column.header for column in shared if len(column.distinct) == most]
    if stated is None and len(best) > 1:
        log.stop("The tables can be joined in several ways. Add one of:", {f"if on {b!r}": {"unit": b} for b in best})
    for roles in (log, register):
        roles.take("unit", roles.named("unit", stated or best[0]))


def _choose_events(log: Roles, conditions: Mapping[str, list[str]]) -> bool:
    """Keep the log's rows that meet the conditions, and say whether there are any. To have none is no error."""
    kept = np.ones(len(log.table.text), bool)
    for name, values in conditions.items():
        column = log.table.profiles[log.named("where", name)]
        matches = np.zeros(len(kept), bool)
        for value in values:
            try:
                matches |= rows_with(column, [value])
            except InputError as error:
                log.doubts.append(f"{error} So no such event was counted. Confirm the spelling.")
        log.selected.append(column.header)
        near = [
            cell for cell in column.distinct if cell not in values and normal_name(cell) in map(normal_name, values)
        ]
        if near:
            log.doubts.append(f"Events with {listing(map(repr, near))} were left out, though it looks alike.")
        kept &= matches
    if conditions:
        log.notes.append(f"Only events with {listing(f'{k} {" or ".join(v)}' for k, v in conditions.items())} count.")
    if kept.any() and not kept.all():
        log.table = log.table.only(kept)
    return bool(kept.any())


def _window(log: Roles, register: Roles, join: Join) -> tuple[Window, bool | None]:
    dated = [roles[role] for roles in (log, register) for role in ("date", "installed", "removed") if roles.has(role)]
    day_first = day_comes_first(register, dated, Calendar(join.as_of, None, join.day_first), join.since)
    stated = {"since": join.since, "as_of": join.as_of}
    window = Window(**{n: stated_day(n.replace("_", "-"), day, day_first) for n, day in stated.items() if day})
    if window.since >= window.as_of:
        raise InputError("--since must be before --as-of.")
    return window, day_first


def _by_unit(service: pd.DataFrame, events: pd.DataFrame, log: Roles, register: Roles) -> pd.DataFrame:
    """One row for each unit; or, where the groups are sorts of event, for each unit and sort."""
    keys = ["unit"]
    if register.has("by"):
        service = service.assign(by=register["by"].cells)
        keys = ["by", "unit"]
    if log.has("by"):
        sorts = log["by"].cells.loc[events.index]
        counts = {sort: rows["events"].groupby(rows["spell"]).sum() for sort, rows in events.groupby(sorts)}
        parts = [service.assign(by=sort, events=counts.get(sort, 0.0)) for sort in log["by"].distinct]
        service, keys = pd.concat(parts), ["by", "unit"]
    else:
        service = service.assign(events=events["events"].groupby(events["spell"]).sum())
    return service.groupby(keys, sort=False, as_index=False)[["events", "exposure"]].sum()


def _together(log: Roles, register: Roles, joined: Roles) -> ReadBack:
    first, second = log.account(), register.account()
    how = "as it is given"
    if second.unit and not register.has("exposure"):
        how = f"its whole days in service within the record, in {second.unit.plural}"
    return ReadBack(
        joined.table.name,
        first.rows,
        second.roles | first.roles,
        second.ignored | first.ignored,
        list(dict.fromkeys([*first.unexplained, *second.unexplained])),
        [*first.notes, *second.notes, f"Every unit of the register counts, and its exposure is {how}."],
        [*first.doubts, *second.doubts],
        unit=second.unit,
        file=digest(first.file, second.file),
        evidence=joined.evidence(),
    )


def joined_tables(log: Roles, register_source: Source, join: Join) -> tuple[Roles, Reading]:
    """The joined table, and its reading. A condition applies to whichever table has its column."""
    named = dict(join.columns)
    register = Roles.open(register_source, {role: named.get(role) for role in ("exposure", "installed", "removed")})
    _join_on_tags(log, register, named.get("unit"))
    if by := named.get("by"):
        holder = _holders("by", by, register, log)[0]
        holder.take("by", holder.named("by", by))
        log.aside |= {log.named("by", by): "as in the register"} if holder is register and _has(log, by) else {}
    for name in join.ignore:
        for roles in _holders("ignore", name, log, register):
            roles.ignore([name])
    find_service(register)
    find_event_columns(log)
    (window, day_first) = _window(log, register, join)
    known = set(register["unit"].distinct)
    conditions = conditions_of(join.where)
    for name in conditions:
        _holders("where", name, log, register)
    register.select({name: values for name, values in conditions.items() if _has(register, name)})
    service = spells(register, window, day_first, join.unit)
    for name in [*conditions, *filter(None, [by])]:
        if not _has(register, name):
            doubt_sorting_by(log, log.table.profiles[log.named("where", name)])
    if join.since is None and log.has("date") and not register.has("exposure"):
        doubt_a_late_start(log, service, window, day_first)
    events = pd.DataFrame({"spell": [], "events": []})
    if _choose_events(log, {name: values for name, values in conditions.items() if _has(log, name)}):
        events = counted_events(log, service, known, window, day_first)
    frame = _by_unit(service, events, log, register)
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    asked = repr(sorted((normal_name(name), sorted(values)) for name, values in conditions.items()))
    identity = digest(log.table.identity, register.table.identity, asked, repr(window))
    table = Table(f"{log.table.name} with {register.table.name}", frame.astype(str), None, ".", identity=identity)
    joined = Roles(table, {}, taken={role: role for role in frame.columns})
    columns = {"events": frame["events"], "exposure": frame["exposure"], "units": frame["unit"]}
    return joined, Reading(columns, _together(log, register, joined))
