"""Read a table of repairs, accounting for every column."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.errors import InputError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.units import after
from relzoo.datasets import status as codes
from relzoo.datasets.amounts import Sequences, own_amounts
from relzoo.datasets.calendar import INSTALLED, Calendar
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.selection import Where
from relzoo.datasets.status_column import find_coded
from relzoo.datasets.units import AGE_WORDS
from relzoo.datasets.words import EQUIPMENT, Names
from relzoo.models.repairs import log
from relzoo.models.repairs.records import Intervals, records_of

_AGES = f"age ages gap gaps tbf {AGE_WORDS}"
_EVENTS = "failed failure event replaced repaired repair status"
_END = Names("end ends stop censoring observed_to final current")
_START = Names("start begin entry entered tstart from")
_STOP = Names("stop tstop to end")
_BETWEEN = Names("gap gaps tbf between interarrival since_last since_previous since_prior since_repair since_failure")
_COUNT = Names("count counts quantity qty n number events failures repairs")
TIME = Role("time", Names(_AGES), Names(_AGES), fits=lambda column: not column.dates and not _END.within(column.header))
FAILED = Role(
    "failed",
    Names(_EVENTS),
    Names(_EVENTS),
    fits=lambda column: (
        len(column.distinct) <= 4 and not (column.dates or _counts_events(column) or _BETWEEN.within(column.header))
    ),
    numeric=False,
)
SYSTEM = Role(
    "system", Names("system"), EQUIPMENT, fits=lambda column: column.whole or not column.numeric, numeric=False
)


@dataclass(frozen=True)
class Layout:
    """What the user says of the table. ``end`` is an age, a date, a column or "last"."""

    end: str | float | datetime.date | None = None
    gaps: bool = False
    any_order: bool = False
    status: str | Mapping[object, str] | None = None
    installed: str | datetime.date | None = None
    calendar: Calendar = field(default_factory=Calendar)


def _counts_events(column: Profile) -> bool:
    named = _COUNT.matches(column.header) or Names("failures repairs events").within(column.header)
    named = named and not _BETWEEN.within(column.header)
    return named and column.whole and not column.serial and bool((column.known > 1).any())


def _find_status(roles: Roles, layout: Layout) -> None:
    if not roles.find(FAILED) and not roles.stated("failed"):
        worded = [column for column in roles.unused if log.speaks_of_events(column.codes)]
        if layout.status is not None:
            find_coded(roles, codes.parse(layout.status))
        elif len(worded) == 1:
            roles.take("failed", worded[0].header)
    if layout.status is not None and not roles.has("failed"):
        raise InputError("--status needs a column of statuses.")


def _find_times(roles: Roles, layout: Layout) -> None:
    """The column of ages or dates, and any start beside it."""
    starts = [c for c in roles.unused if _START.within(c.header) and (c.numeric or c.dates) and c.known.size + c.dates]
    stops = [c for c in roles.unused if _STOP.within(c.header) and (c.numeric or c.dates)]
    in_spells = len(stops) == 1 and not roles.has("time") and not roles.candidates(TIME, loosely=False)
    if in_spells and (roles.has("start") or (len(starts) == 1 and not roles.stated("start"))):
        roles.take("start", roles.taken.get("start") or starts[0].header)
        roles.take("time", stops[0].header)
        roles.knows("start", _START | Names(_AGES))
        roles.knows("time", _STOP | Names(_AGES))
    dated = [column for column in roles.unused if column.dates]
    events = [c for c in dated if not INSTALLED.within(c.header) and not _END.within(c.header)]
    if not roles.has("time") and len(events) == 1 and (layout.installed or not roles.candidates(TIME)):
        roles.take("time", events[0].header)
        roles.knows("time", Names(_EVENTS))
    roles.require(TIME, by_values=True)
    installed = [column for column in roles.unused if column.dates and INSTALLED.within(column.header)]
    if roles["time"].dates and layout.installed is None and len(installed) == 1:
        roles.take("installed", installed[0].header)
        roles.knows("installed", INSTALLED)


def _find_systems_by_their_dates(roles: Roles) -> None:
    """The one column of repeating words names the systems, if they are tags that differ only in a number."""
    labels = [c for c in roles.unused if not (c.numeric or c.dates or c.unique or c.constant or c.remark or c.empty)]
    if roles.has("system") or roles.stated("system") or len(labels) != 1 or not roles["time"].dates:
        return
    is_tagged = len({re.sub(r"\d+", "", cell) for cell in labels[0].distinct}) == 1  # as B1, B2 and B3 are
    if is_tagged:
        roles.take("system", labels[0].header)
        roles.notes.append(f"{labels[0].header} is taken to name the systems. If it does not, give --system none.")


def _stop_for_unused(roles: Roles, layout: Layout) -> None:
    for column in roles.unused:
        timed = column.dates if roles["time"].dates else column.numeric
        if timed and _END.within(column.header) and layout.end is None:
            roles.stop_for(column, "end", "it says up to when each system was watched")
        if timed and _START.within(column.header) and (column.dates or column.known.any()):
            roles.stop_for(column, "start", "it gives a late start, before which the system was not watched")
        if column.numeric and _COUNT.matches(column.header) and not column.serial and (column.known != 1).any():
            roles.stop_for(column, "count", "it counts the failures in the interval that ends at the row's age")
        if not roles.has("failed", "count") and not roles.stated("failed") and column.codes == {"0", "1"}:
            roles.stop_for(column, "failed", "1 is a failure and 0 ends a record")
        labels = not column.numeric or (column.whole and 2 * len(column.distinct) <= len(column.cells))
        plain = column.unique or column.constant or column.remark or column.dates
        if labels and not plain and not roles.has("system") and not roles.stated("system"):
            roles.stop_for(column, "system", "it names each system")
    if _BETWEEN.within(roles.taken["time"]) and not layout.gaps and not roles.stated("time"):
        roles.stop(
            f"Column {roles.taken['time']!r} is named for times between failures. Add one of:",
            {"if it is that": {"gaps": True}, "if it holds ages": {"time": roles.taken["time"]}},
        )


def _give_roles(roles: Roles, layout: Layout) -> None:
    for role, given in (("end", layout.end), ("installed", layout.installed)):
        if isinstance(given, str) and given != "last" and notation.parse(given, ".") is None and not log.is_date(given):
            roles.take(role, roles.named(role, given))
    _find_status(roles, layout)
    counts = [
        column for column in roles.unused if _counts_events(column) and not Names("n number").matches(column.header)
    ]
    if len(counts) == 1 and not roles.has("failed") and not roles.stated("count"):
        roles.take("count", counts[0].header)
        roles.knows("count", _COUNT | Names("in period interval"))
    if not roles.find(SYSTEM) and not roles.stated("system"):
        repeating = [c for c in roles.unused if c.identifier and not (c.unique or c.constant or c.dates)]
        if len(repeating) == 1:
            roles.take("system", repeating[0].header)
            roles.knows("system", Names("id"))
    _find_times(roles, layout)
    _find_systems_by_their_dates(roles)
    _stop_for_unused(roles, layout)


def _dated_columns(roles: Roles, layout: Layout, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    if layout.gaps:
        raise InputError("--gaps does not apply to dates.")
    if layout.end is not None and layout.calendar.as_of is not None:
        raise InputError("--end and --as-of both give the end of the records. Give one.")
    end = layout.calendar.as_of or (None if roles.has("end") or layout.end in (None, "last") else str(layout.end))
    installed = None if roles.has("installed") else layout.installed
    days, day_first = log.as_days(roles, layout.calendar, end, installed)
    columns = log.without_start_rows(columns | days) if "failed" in columns else columns | days
    return log.as_ages(roles, columns, layout.calendar, day_first, end=end, installed=installed)


def _aged_columns(roles: Roles, layout: Layout, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    if layout.calendar.given or layout.installed is not None:
        raise InputError(f"--installed, --as-of and --day-first apply to dates, and {roles.taken['time']!r} has none.")
    roles.refuse_mixed_units("times")
    roles.read_unit("time", "start", "end")
    columns = columns | roles.values("time", "start", "end")
    columns = log.without_start_rows(columns) if "failed" in columns else columns
    if layout.end not in (None, "last") and "end" not in columns:
        age = notation.parse(layout.end, ".") if isinstance(layout.end, str) else layout.end
        if not isinstance(age, float | int):
            raise InputError(f"--end is a date, but {roles.taken['time']!r} holds ages. Give an age.")
        columns["end"] = pd.Series(age, columns["time"].index, name="end")
    return columns


def find_repairs(roles: Roles, layout: Layout) -> Reading:
    """Give the columns their roles, and turn dates and words into ages and statuses."""
    _give_roles(roles, layout)
    columns = roles.values("system")
    if roles.has("failed"):
        columns["failed"] = log.row_kinds(roles, None if layout.status is None else codes.parse(layout.status))
    if roles.has("count"):
        rows = Sequences(roles.table.text.index, list(columns.values())[:1], [] if layout.gaps else [roles["time"]])
        columns |= own_amounts(roles, roles.values("count"), rows, units_apart=True)
        roles.notes.append(f"{roles.taken['count']} counts the failures in the interval that ends at the row's age.")
    dated = roles["time"].dates
    columns = (_dated_columns if dated else _aged_columns)(roles, layout, columns)
    if "start" in columns and not roles.has("start"):
        starts = columns.pop("start").fillna(0)
        columns |= {"start": starts} if starts.any() else {}
    constants: dict[str, object] = {"gaps": layout.gaps}
    constants |= {"any_order": True} if layout.any_order or dated else {}
    constants |= {"end": "last"} if layout.end == "last" else {}
    columns |= {name: pd.Series(value, columns["time"].index, name=name) for name, value in constants.items()}
    return Reading(columns, roles.account())


def counted_repairs(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, and say what they come to."""
    records = records_of(columns)
    found = records.histories if isinstance(records, Intervals) else records
    counts = {
        "systems": len(found.names),
        "failures": len(found.ages),
        "exposure": float(np.sum(found.ends - found.starts)),
    }
    ends = " to ".join(map(amount_text, dict.fromkeys([found.ends.min(), found.ends.max()])))
    summary = (
        f"{count_text(counts['systems'], 'system')}: {count_text(counts['failures'], 'failure')}, "
        f"{len(found.names) - len(set(found.system)):,} with none, watched to age {ends}{after(readback.unit)}"
    )
    return Reading(columns, readback.counted(summary, counts))


def repairs(
    table: Source,
    *,
    time: str | None = None,
    failed: str | None = None,
    system: str | None = None,
    end: str | float | datetime.date | None = None,
    gaps: bool = False,
    start: str | None = None,
    count: str | None = None,
    any_order: bool = False,
    status: str | Mapping[object, str] | None = None,
    installed: str | datetime.date | None = None,
    as_of: str | datetime.date | None = None,
    day_first: bool | None = None,
    age_unit: str | None = None,
    where: Where = None,
    cumulative: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    **options: str | None,
) -> Reading:
    """Read histories of repairs just as ``relzoo repairs`` does, accounting for every column.

    Parameters
    ----------
    table : DataFrame, path, or the name of a bundled data set
    time, failed, system, start, count : str, optional
        The column that has each role, where it is not found rightly.
    end, gaps, any_order
        As in `relzoo.models.power_law`; ``end`` may name a column, or be a date.
    installed : str or date, optional
        For a log with dates, the day on which the systems were new, or a column of such days.
    status, as_of, day_first, age_unit, where, cumulative
        As in `lifetimes`.
    ignore : str or list, optional
        Columns that have no bearing on the answer.
    **options
        ``sheet``, ``decimal`` and ``encoding``, as in `read`.

    Returns
    -------
    Reading
        Pass it to `relzoo.models.power_law` in place of the data.

    Examples
    --------
    >>> rz.datasets.repairs("valve_seats").input.counts["failures"]
    48
    """
    named = {"time": time, "failed": failed, "system": system, "start": start, "count": count}
    roles = Roles.open(table, named, ignore, where=where, cumulative=cumulative, durations=age_unit, **options)
    found = find_repairs(roles, Layout(end, gaps, any_order, status, installed, Calendar(as_of, age_unit, day_first)))
    found = Reading(found.columns, replace(found.input, unit=Provenance.of(found.input).in_unit(age_unit).unit))
    return counted_repairs(found.columns, found.input)
