"""Columns of dates, for any kind of table."""

import datetime
from dataclasses import dataclass

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.units import Unit
from relzoo.datasets import dates, status
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names

INSTALLED = Names(
    "installed install installation start started begin commissioned commissioning fitted in_service put_in date_in",
    "from on einbau eingebaut inbetriebnahme instalación instalado mise_en_service 設置 安装",
)
REMOVED = Names(
    "removed removal end ended failed failure fail out replaced replacement to off ausbau ausgebaut ausfall retiro",
    "falla dépose panne 故障 撤去",
)
_DATE = Names("date datum fecha data 日付 日期 installed removed commissioned")
_NO_END = datetime.date(9999, 1, 1).toordinal()  # databases write that year for what has not ended
_FAR_AHEAD = 3660  # days


@dataclass(frozen=True)
class Calendar:
    """The user's options for dates."""

    as_of: str | datetime.date | None = None
    age_unit: str | None = None
    day_first: bool | None = None

    @property
    def given(self) -> bool:
        """Whether an option was given that only dates can use."""
        return self.as_of is not None or self.day_first is not None


def is_dated(column: Profile) -> bool:
    """Dates as text, or as a spreadsheet's serial numbers under a name that says so."""
    if column.dates or not column.known.size or not (INSTALLED | REMOVED | _DATE).within(column.header):
        return column.dates
    serial = bool(((column.known > 25_000) & (column.known < 60_000)).all()) and _DATE.within(column.header)
    years = column.known // 10_000
    return serial or bool((((years >= 1940) & (years < 2100)) | (column.known == 9999_12_31)).all())


def day_comes_first(roles: Roles, columns: list[Profile], calendar: Calendar, *others: object) -> bool | None:
    """Whether the day comes first: as stated, or as a date such as 25/03/2019 proves.

    ``others`` are the dates in further options.
    """
    cells = [cell for column in columns for cell in column.distinct]
    if calendar.day_first is not None:
        return calendar.day_first
    proofs = roles.table.once(("orders of dates", *columns), lambda: dates.proven_orders(cells))
    if len(proofs) == 2:
        raise InputError(
            f"The date {proofs[True]} has the day first, and {proofs[False]} the month. Write all the dates in one "
            "way, such as 2019-03-25."
        )
    if proofs:
        ((day_first, cell),) = proofs.items()
        roles.notes.append(f"Dates have the {'day' if day_first else 'month'} first, as {cell} shows.")
        return day_first
    as_of = [str(each) for each in (calendar.as_of, *others)]
    unclear = roles.table.once(("ambiguous date", *columns), lambda: dates.needs_order(cells))
    if unclear := unclear or (None if dates.proven_orders(as_of) else dates.needs_order(as_of)):
        roles.stop(
            f"The date {unclear} is ambiguous: nothing shows whether the day or the month comes first. Add one of:",
            {"if the day does": {"day_first": True}, "if the month does": {"day_first": False}},
        )
    return next(iter(dates.proven_orders(as_of)), None)


def day_numbers(roles: Roles, column: Profile, day_first: bool | None) -> Array:
    """NaN where a cell is empty, or says that the unit is still in service: in words, or by the year 9999."""
    if column.numeric and column.known.max() < 1e5:
        roles.notes.append(f"The numbers in {column.header} are taken as a spreadsheet's dates.")
    if any(map(dates.has_offset, column.distinct[:100])):
        roles.notes.append(
            f"The times in {column.header} are converted to UTC, and any date or time without a zone is taken as UTC."
        )
    if day_first not in column.days_by_order:
        column.days_by_order[day_first] = _checked_days(column, day_first)
    return column.days_by_order[day_first].copy()


def _checked_days(column: Profile, day_first: bool | None) -> Array:
    found = [dates.day_number(cell, day_first) for cell in column.distinct]
    days = column.spread([np.nan if day is None else day for day in found])
    running = column.spread(
        [day is None and status.speaks_of_survival({status.code(cell)}) for cell, day in zip(column.distinct, found)]
    )
    named = Column.of(column.header, column.cells)
    order = {True: " with the day first", False: " with the month first", None: ""}[day_first]
    named.refuse(np.isnan(days) & ~column.missing & ~running, f"{{}} is not a date{order}. Write it like 2019-03-25.")
    days[days >= _NO_END] = np.nan
    named.refuse(
        days > datetime.date.today().toordinal() + _FAR_AHEAD,
        "{} is far in the future. If it stands for a unit still in service, leave the cell empty.",
    )
    return days


def stated_day(roles: Roles, option: str, given: object, day_first: bool | None) -> float:
    """The date that an option gives."""
    if (day := dates.day_number(str(given), day_first)) is None:
        raise InputError(f"--{option} must be a date such as 2024-12-31, not {given!r}.")
    ahead = day - datetime.date.today().toordinal()
    if ahead > _FAR_AHEAD:
        raise InputError(f"--{option} is {given}, which is far in the future. Check its year.")
    if ahead > 1:
        roles.doubts.append(f"--{option} is {given}, which is still to come, so no record can be complete up to it.")
    return day


def days_in_unit(roles: Roles, calendar: Calendar) -> float:
    """The length of a day in the unit of age, which becomes the table's unit."""
    unit = roles.unit = Unit.parse(calendar.age_unit or "day")
    roles.notes.append(f"The unit of age is {'the ' if unit.text.isalpha() else ''}{unit.text}.")
    return Unit.parse("day").size_in(unit)
