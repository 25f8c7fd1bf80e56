"""Read a table of readings in the shapes that laboratories keep, accounting for every column."""

import re
from dataclasses import replace
from itertools import combinations

import pandas as pd

from relzoo.core.errors import listing
from relzoo.core.readback import Reading
from relzoo.core.units import Unit
from relzoo.datasets import wide
from relzoo.datasets.calendar import Calendar, day_comes_first, day_numbers, days_in_unit
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.units import AGE_WORDS
from relzoo.datasets.words import EQUIPMENT, Names
from relzoo.models.counts.covariates import COVARIATE

_UNIT = Role(
    "unit", Names("unit specimen sample id serial"), EQUIPMENT, fits=lambda c: c.whole or not c.numeric, numeric=False
)
_TIME = Role("time", Names(f"age {AGE_WORDS}"), Names(f"age {AGE_WORDS}"))
_MEASURE = Role("measure", Names("measure measurement reading value degradation wear"), Names())
_MAX_KEYS = 8


def _find_time(roles: Roles) -> None:
    if not roles.find(_TIME) and not roles.stated("time"):
        calendar = [each for each in roles.unused if each.dates or (each.years and Names("year").within(each.header))]
        if len(calendar) == 1:
            roles.take("time", calendar[0].header)
            roles.knows("time", Names("date year"))
    roles.require(_TIME)


def _stem(header: str) -> str:
    """A header without the number or the letter that tells one unit from another."""
    return re.sub(r"\d+|(?<=[ _-])[A-Za-z]$|^[A-Z]$", "", header)


def _melt(roles: Roles, is_wide: bool) -> None:
    """Ages across the header are plain to see. A column for each unit is, if those headers differ only in a tag."""
    if ages := wide.ages_across(roles.table):
        roles.table = wide.melted(roles.table, ages, wide.AGE)
        roles.take("time", wide.AGE)
        roles.take("measure", wide.VALUE)
        return
    _find_time(roles)
    numeric = [each for each in roles.unused if each.numeric]
    stems = {_stem(each.header) for each in numeric if not each.numbers_rows}
    measured = [each.header for each in numeric if _stem(each.header) in stems]
    if roles.stated("measure", "unit") or len(measured) < 2:
        return
    if is_wide or (len(stems) == 1 and roles["time"].unique):
        roles.table = wide.melted(roles.table, measured, wide.UNIT)
        roles.take("unit", wide.UNIT)
        roles.take("measure", wide.VALUE)
    elif roles["time"].unique and not roles.candidates(_MEASURE):
        each = {f"if {header!r} is the only measure": {"measure": header} for header in measured[:5]}
        roles.stop(
            f"There are several columns of numbers: {listing(measured)}.", {"if each is a unit": {"wide": True}} | each
        )


def _naming_units(roles: Roles) -> list[str]:
    """The fewest columns that, with the time, tell every row apart; none if that leaves a choice."""
    text, time = roles.table.text, roles.taken["time"]
    repeating = [each for each in roles.unused if not (each.unique or each.constant or each.dates)]
    keys = [each.header for each in repeating if each.identifier or not each.numeric or _UNIT.words.within(each.header)]
    for size in (1, 2, 3):
        sets = [list(each) for each in combinations(keys[:_MAX_KEYS], size) if not text.duplicated([*each, time]).any()]
        partitions = {text.groupby(each, sort=False).ngroup().to_numpy().tobytes() for each in sets}
        if len(partitions) == 1:
            return sets[0]
        if sets:
            choices = {f"if {' and '.join(each)} name them": {"unit": "+".join(each)} for each in sets[:6]}
            roles.stop("It is unclear which columns name the units.", choices)
    return keys if len(keys) == 1 else []


def _find_units(roles: Roles, stated: str | None) -> None:
    """Several columns may name a unit together. They are then joined into the first."""
    if stated is not None:
        headers = [roles.named("unit", each.strip()) for each in re.split(r"[+,]", stated)]
    elif roles.stated("unit") or roles.has("unit"):
        return
    else:
        named = [each.header for each in roles.candidates(_UNIT)]
        is_enough = len(named) == 1 and not roles.table.text.duplicated([*named, roles.taken["time"]]).any()
        headers = named if is_enough else _naming_units(roles) or named
    if len(headers) > 1:
        text = roles.table.text
        roles.table = replace(roles.table, text=text.assign(**{headers[0]: text[headers].agg("-".join, axis=1)}))
        roles.aside |= dict.fromkeys(headers[1:], f"names the units, with {headers[0]}")
    if headers:
        roles.take("unit", headers[0])
        roles.knows("unit", Names(" ".join(roles["unit"].heading.words)))


def _refuse_a_measured_clock(roles: Roles, units: pd.Series) -> None:
    """An age rises within each unit. If the column that was found does not, and another does, the names mislead."""

    def rises(header: str) -> bool:
        steps = pd.Series(roles.table.profiles[header].numbers).groupby(units.to_numpy()).diff().dropna()
        return bool(len(steps) and (steps > 0).all())

    time = roles.taken["time"]
    if roles.stated("time") or not roles["time"].numeric or rises(time):
        return
    if others := [each.header for each in roles.unused if each.whole and not each.unique and rises(each.header)]:
        roles.stop(
            f"Within each unit {others[0]!r} rises, and {time!r} does not, so it is unclear which is the age.",
            {f"if it is {header!r}": {"time": header} for header in (*others, time)},
        )


def _ages(roles: Roles, units: pd.Series, calendar: Calendar) -> pd.Series:
    """Dates and calendar years count from each unit's first reading."""
    column = roles["time"]
    if column.dates:
        moments = day_numbers(roles, column, day_comes_first(roles, [column], calendar)) * days_in_unit(roles, calendar)
    elif column.years and Names("year").within(column.header):
        moments, roles.unit = column.numbers, Unit.parse("year")
    else:
        roles.refuse_mixed_units("times")
        roles.read_unit("time")
        return roles.values("time")["time"]
    roles.notes.append("A unit's age counts from its first reading, and so does the life of a new one.")
    times = pd.Series(moments, column.cells.index, name=column.header)
    return times - times.groupby(units.to_numpy()).transform("min").to_numpy()


def joins_columns(unit: str | None) -> bool:
    """Whether the option for the units may name several columns."""
    return unit is not None and bool(re.search(r"[+,]", unit))


def find_readings(roles: Roles, calendar: Calendar, *, joined: str | None = None, is_wide: bool = False) -> Reading:
    """Give the columns their roles. ``joined`` names several columns that name the units together."""
    _melt(roles, is_wide)
    if joined in roles.table.headers:
        roles.take("unit", str(joined))
    else:
        _find_units(roles, joined)
    units = roles["unit"].cells if roles.has("unit") else pd.Series("1", roles.table.text.index)
    _refuse_a_measured_clock(roles, units)
    numbers = [column for column in roles.unused if column.numeric and not column.identifier]
    if len(numbers) == 1 and not roles.stated("measure") and not roles.has("measure"):
        roles.take("measure", numbers[0].header)
        roles.knows("measure", Names(" ".join(numbers[0].heading.words)))
    roles.require(_MEASURE)
    columns = {"time": _ages(roles, units, calendar)}
    columns |= roles.values("measure", *(role for role in roles.taken if role.startswith(COVARIATE)))
    if roles.has("unit"):
        columns["unit"] = units
        roles.doubt_spellings(roles.taken["unit"], roles["unit"].distinct)
    return Reading(columns, roles.account())
