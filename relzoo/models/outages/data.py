"""Read a list of durations, or a log of starts and ends, with or without a register of the trains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.errors import InputError, listing
from relzoo.core.provenance import digest
from relzoo.core.readback import Reading
from relzoo.core.units import HOUR, Amount, Unit, amount_in
from relzoo.datasets.calendar import day_numbers, is_dated
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.selection import Where, conditions_of
from relzoo.datasets.words import Names
from relzoo.models.outages.records import counted_outages, merged, with_required
from relzoo.models.rates.logs.ages import DAY
from relzoo.models.rates.logs.joining import Day, Join, Joined, linked, open_register
from relzoo.models.rates.logs.keys import header_in
from relzoo.models.rates.logs.tally import Tally

_TRAINS = Names("train tag unit component equipment asset system")
_BEGAN = Names("start started begin began from out down")
_RESTORED = Names("end ended restored returned finish finished until back")
_ROLES = (
    Role("date", Names("start"), _BEGAN, fits=is_dated, numeric=False),
    Role("end", Names("end"), _RESTORED, fits=is_dated, numeric=False),
    Role("required", Names("required"), Names("required")),
    Role("ended", Names("ended restored finished over complete completed"), numeric=False),
)
_DURATION = Role(
    "duration", Names("duration durations downtime"), Names("duration downtime outage out hours time days")
)


_TRAIN = Role("unit", _TRAINS, _TRAINS, numeric=False)
_ONE_TRAIN, _REQUIRED = "which train", "time required"  # columns that are added where there is no register
_LEVEL = 0.01  # of the test that trains have one rate


def _refuse_plain_starts_and_ends(log: Roles) -> None:
    """Such numbers may be a spreadsheet's dates or a meter's hours, and neither column is a duration."""
    starts, ends = ([each.header for each in log.unused if names.within(each.header)] for names in (_BEGAN, _RESTORED))
    if starts and ends:
        raise InputError(
            f"{starts[0]!r} and {ends[0]!r} are not written as dates. If they are a spreadsheet's numbers of days, "
            "name them with --start and --end. Otherwise add a column of durations."
        )


def _find_columns(log: Roles, stated: Unit | None) -> Unit | None:
    """Give the columns their roles, and return the unit of the durations."""
    for role in _ROLES:
        log.find(role, loosely=role.name != "ended")
    if log.has("end") and not log.has("date"):
        raise InputError(f"The outages have ends, and need their starts too. Name them with --start. {log.listed}")
    if log.has("end"):
        log.aside |= {each.header: "follows from the starts and ends" for each in log.candidates(_DURATION)}
        return stated or HOUR
    if not log.candidates(_DURATION):
        _refuse_plain_starts_and_ends(log)
    log.require(_DURATION, by_values=True)
    log.refuse_mixed_units("duration")
    if not log.has("date"):
        log.table.refuse_sum_row([log.values("duration")["duration"]], least=7)
    log.read_unit("duration", "required")
    if stated and log.unit and not stated.same_as(log.unit):
        raise InputError(f"The durations are labelled in {log.unit.plural}, and the unit was given as {stated.text}.")
    return stated or log.unit


def _outages(log: Roles, tally: Tally, unit: Unit | None, day_first: bool | None) -> pd.DataFrame:
    """One group's rows of the table. An outage that passes the end of its train's record had not ended by then."""
    rows, spells = tally.events.rename(columns={"day": "start"}), tally.spells[tally.spells["exposure"] > 0]
    if (rows["events"] != 1).any():
        raise InputError(f"{log.taken['events']!r} counts outages, but each outage needs a row of its own.")
    ended = Column.of("ended", log["ended"].cells).failures() if log.has("ended") else 1.0
    rows["ended"] = pd.Series(ended, log.table.text.index).loc[rows.index]
    if not log.has("end"):
        lengths = Column.of("duration", log.values("duration")["duration"]).amounts()
        rows["durations"] = pd.Series(lengths, log.table.text.index).loc[rows.index]
    if log.has("date") and unit:
        rows = _by_dates(log, rows, spells, DAY.size_in(unit), day_first)
    trains = spells.rename(columns={"exposure": "required"})
    return with_required(rows.join(trains.filter(["group"]), on="spell"), trains)


def _by_dates(log: Roles, rows: pd.DataFrame, spells: pd.DataFrame, day: float, day_first: bool | None) -> pd.DataFrame:
    if log.has("end"):
        ends = pd.Series(day_numbers(log, log["end"], day_first), log.table.text.index)
        early = ends < rows["start"].reindex(ends.index)
        Column.of("end", log["end"].cells).refuse(early.to_numpy(), "{} is before the outage's start.")
        rows["end"] = ends.loc[rows.index].fillna(np.inf)
    else:
        rows["end"] = rows["start"] + rows["durations"] / day
    last = rows["spell"].map(spells["end"])
    rows["ended"] *= np.isfinite(rows["end"]) & (rows["end"] <= last)
    rows["end"] = rows["end"].clip(upper=last)
    if np.isinf(rows["end"]).any():
        raise InputError("Some outages have not ended. Give the date up to which the log is complete, with --as-of.")
    if not log.has("end") and (rows["start"] % 1 == 0).all():  # without a time of day, overlaps cannot be told
        return rows.assign(durations=np.minimum(rows["durations"], (last - rows["start"]) * day))
    rows = merged(rows)
    if overlaps := [" + ".join(map(str, each)) for each in rows["rows"] if len(each) > 1]:
        log.notes.append(f"The outages in these rows overlap, and were merged: {listing(overlaps, 50)}.")
    return rows.assign(durations=((rows["end"] - rows["start"]) * day).round(6))


def _trains_of(log: Roles, join: Join, required: Amount | None, unit: Unit | None) -> Roles:
    """In place of a register: the trains that the log names, with the columns that describe them."""
    if train := join.columns.get("unit"):
        log.take("unit", log.named("train", train))
    elif not log.find(_TRAIN):
        log.table = replace(log.table, text=log.table.text.assign(**{_ONE_TRAIN: "the train"}))
        log.take("unit", _ONE_TRAIN)
    by_train = log.table.text.groupby(log["unit"].cells, sort=False)
    named = [*conditions_of(join.where), *join.covariates, *filter(None, [join.columns.get("by")])]
    headers = [log.taken["unit"], *(log.named("by, --group or --where", name) for name in named)]
    trains = by_train[[each for each in dict.fromkeys(headers) if by_train[each].nunique().max() == 1]].first()
    if log.has("required"):
        hours = pd.Series(Column.of("required", log.values("required")["required"]).amounts(), log["unit"].cells)
        if hours.groupby(level=0).nunique().max() > 1:
            raise InputError(
                f"{log.taken['required']!r} differs between the rows of one train. Each row must be one outage, not "
                "a period's total, beside the whole time that its train was required."
            )
        if hours.index.is_unique:
            log.doubts.append("Each row is taken as one outage. A train's total time out of service is not one.")
        trains[_REQUIRED] = hours.groupby(level=0).first()
    elif required is not None:
        trains[_REQUIRED] = amount_in("--required", required, unit)
    elif not (join.since and join.as_of):
        raise InputError(
            "Say for how long each train was required: with --required, with --since and --as-of, or with --register."
        )
    if len(trains) > 1:
        log.notes.append(f"The log names {len(trains):,} trains. One that had no outage counts only in a register.")
    register = Roles.open(trains.reset_index(drop=True), {"exposure": _REQUIRED if _REQUIRED in trains else None})
    identity = digest(log.table.identity, str(required))
    register.table = replace(register.table, name="the trains that it names", identity=identity)
    return register


def _doubts_of_one_rate(tally: Tally) -> list[str]:
    """Pearson's test, where every train expects a few outages."""
    trains = tally.table().groupby("unit")[["events", "exposure"]].sum()
    expected = trains["exposure"] * trains["events"].sum() / trains["exposure"].sum()
    misfit = ((trains["events"] - expected) ** 2 / expected).sum()
    if len(trains) < 2 or expected.min() < 1 or special.chdtrc(len(trains) - 1, misfit) > _LEVEL:
        return []
    return ["The trains have outages at different rates, so one figure for all is too sure. Use --group or --by."]


def read_outages(log: Roles, source: Source | None, join: Join, required: Amount | None) -> Joined:
    """``required`` is a column of either table, or else each train's time. Any covariate of the join is the group."""
    column = required if isinstance(required, str) and not required.lstrip()[:1].isdigit() else None
    if column and source is None:
        log.take("required", log.named("required", column))
    log.ignore(name for name in join.ignore if header_in(log, name))
    unit = _find_columns(log, join.unit)
    if log.has("required") and (source is not None or required not in (None, column)):
        raise InputError(f"The time required is given twice. Set {log.taken['required']!r} aside with --ignore.")
    if source is None:
        register = _trains_of(log, join, None if column else required, unit)
    elif required not in (None, column):
        raise InputError("With a register, --required names its column of the time that each train was required.")
    else:
        register = open_register(source, replace(join, columns={**join.columns, "exposure": column}))
    link = linked(log, register, replace(join, unit=unit, covariates=(), steady=log.has("date")))
    if unit is None and not register.has("exposure"):
        raise InputError("The durations must be compared with dates. Give their unit with --time-unit.")
    spells = link.tally.spells
    if unit and register.unit:
        spells = spells.assign(exposure=spells["exposure"] * register.unit.size_in(unit))
    for name in join.covariates:
        header = register.named("group, which must describe the trains,", name)
        spells = spells.assign(group=Column.of("group", register.table.text[header]).labels(unique=False))
        for roles in (log, register):
            roles.aside |= {header: "names the groups"} if header in (each.header for each in roles.unused) else {}
    tally = replace(link.tally, spells=spells)
    table = tally.by_group(lambda own: _outages(log, own, unit, link.day_first))
    if not join.covariates and "by" not in table:
        log.doubts += _doubts_of_one_rate(tally)
    columns = {str(name): str(name) for name in table if name != "by"}
    joined = link.reading(table, columns, "Every train of the register counts, for all the time that it gives.")
    readback = replace(joined.reading.input, unit=unit or register.unit)
    if source is None:
        own = log.account()
        used = {role: header for role, header in own.roles.items() if header != _ONE_TRAIN}
        readback = replace(readback, table=own.table, roles=used, ignored=own.ignored, notes=own.notes)
        readback = replace(readback, unexplained=own.unexplained)
    return replace(joined, reading=counted_outages(joined.reading.columns, readback))


def outages(
    source: Source,
    register: Source | None = None,
    *,
    required: Amount | None = None,
    duration: str | None = None,
    start: str | None = None,
    end: str | None = None,
    ended: str | None = None,
    train: str | None = None,
    group: str | None = None,
    since: Day = None,
    as_of: Day = None,
    day_first: bool | None = None,
    time_unit: str | None = None,
    where: Where = None,
    ignore: Sequence[str] = (),
) -> Reading:
    """Read a table with a row for each outage, as ``relzoo outages`` does.

    Parameters
    ----------
    source : DataFrame or path
        With durations, or with starts and ends. Outages of one train that overlap are merged.
    register : DataFrame or path, optional
        The trains, with their dates in service or the time that each was required.
    required : float or str, optional
        The time that each train was required, or the column that gives it.
    duration, start, end, ended, train : str, optional
        The columns, where their headers do not tell.
    group : str, optional
        The column of plants or trains that may differ.
    since, as_of : str or date, optional
        The first and the last day of the record.
    day_first : bool, optional
        How to read a date such as 04/03/2019.
    time_unit : str, optional
        That of the durations. From starts and ends they are by default in hours.
    where : mapping, optional
        Conditions on either table's columns.
    ignore : sequence of str
        Columns to set aside.

    Returns
    -------
    Reading
        For `relzoo.models.unavailability`.

    Examples
    --------
    >>> rz.datasets.outages({"hours": [4, 12, 30]}, required=20_000).input.summary
    '3 outages took 46 of 20,000 hours'
    """
    log = Roles.open(source, {"duration": duration, "date": start, "end": end, "ended": ended})
    unit = Unit.parse(time_unit) if time_unit else None
    join = Join({"unit": train}, since, as_of, day_first, where, ignore, unit, covariates=[group] if group else [])
    return read_outages(log, register, join, required).reading
