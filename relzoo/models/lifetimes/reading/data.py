"""Read a table of lifetimes, accounting for every column."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from relzoo.core.errors import InputError, UnclearTableError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import Amount, amount_in
from relzoo.datasets import status as codes
from relzoo.datasets.amounts import own_amounts
from relzoo.datasets.calendar import Calendar
from relzoo.datasets.coded_terms import doubt_coded_terms
from relzoo.datasets.columns import Column
from relzoo.datasets.count_column import COUNT
from relzoo.datasets.formula import checked_formula, columns_of
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.selection import Where
from relzoo.datasets.status import OUT_OF_SERVICE
from relzoo.datasets.status_column import Coding, find_states
from relzoo.datasets.words import Names
from relzoo.models.lifetimes.field.warranty import checked_warranty
from relzoo.models.lifetimes.reading import doubts, layouts
from relzoo.models.lifetimes.reading.counts import refuse_uncounted, take_n
from relzoo.models.lifetimes.reading.layouts import TIME, Series
from relzoo.models.lifetimes.reading.mode_column import doubt_a_closing_mode, mode_coding, mode_is_the_status
from relzoo.models.lifetimes.reading.nevada import offering_nevada, read_nevada
from relzoo.models.lifetimes.reading.records import COVARIATE, REMOVED
from relzoo.models.lifetimes.reading.repair_histories import refuse_repairs
from relzoo.models.lifetimes.reading.service_dates import ages, find_dates, has_ages_too
from relzoo.models.lifetimes.reading.tally import counted_lifetimes
from relzoo.models.lifetimes.reading.two_columns import by_age, refuse_second_list, two_columns

ENTRY = Role(
    "entry",
    Names("entry entered truncation"),
    Names("entry entered"),
    fits=lambda column: not column.dates and not (column.numbers_rows and column.numbers[0] == 1),
)


def _find_time(roles: Roles) -> None:
    if roles.find(TIME):
        return
    plain = [column for column in roles.unused if column.numeric and not column.identifier]
    named = [column for column in plain if column.usage_unit] or [
        c for c in plain if c.header == "x" and len(plain) == 1
    ]
    if len(named) == 1:
        roles.take("time", named[0].header)
    roles.require(TIME, by_values=True)


def _states(roles: Roles, coding: Coding | None, *, search: bool) -> pd.Series | None:
    """The status. Where it cannot be read, a history of repairs is the more useful thing to be told of."""
    try:
        return find_states(roles, coding, search=search)
    except UnclearTableError:
        if len(times := [roles["time"]] if roles.has("time") else roles.candidates(TIME)) == 1:
            index = times[0].cells.index
            for column in roles.table.profiles.values():
                if column.codes == {"0", "1"}:
                    refuse_repairs(roles, pd.Series(times[0].numbers, index), pd.Series(column.numbers == 0, index))
        raise


def _own_counts(roles: Roles, columns: Series) -> Series:
    """The count of each row. Only where every row is a failure can it be a running total."""
    found = roles.values("count")
    if not found or "failed" in columns or not roles.has("time", "upper"):
        return found
    ages = roles["time" if roles.has("time") else "upper"]
    return own_amounts(roles, found, by_age(roles, ages), doubt=False)


def _has_two_dates(roles: Roles) -> bool:
    return sum(column.dates for column in roles.unused) > 1


def _removed_by_status(roles: Roles, columns: Series, status: str | Mapping[object, str] | None) -> Series:
    """The column ``removed``, if the status or the survivors' header says that some have left service."""
    column = next((roles[role] for role in ("censored", "failed") if roles.has(role)), None)
    if column is None or REMOVED in columns:
        return {}
    index = next(iter(columns.values())).index
    if roles.has("censored") and OUT_OF_SERVICE.within(column.header):
        return {REMOVED: pd.Series(True, index, name=column.header)}
    if not (gone := codes.out_of_service(column.codes, status)):
        return {}
    return {REMOVED: column.cells.map(codes.code).isin(gone).loc[index].rename(column.header)}


def _one_a_row(roles: Roles, coding: Coding | None, calendar: Calendar) -> Series:
    """The layouts with one record a row: dates, bounds, or a time."""
    aged = roles.has("time", "lower", "upper") or any(map(roles.candidates, (TIME, layouts.LOWER)))
    if roles.has("installed", "removed") and roles.has("time", "lower", "upper"):
        raise InputError("Give the ages or the dates, not both.")
    asked = roles.has("installed", "removed") or calendar.given or (calendar.age_unit and _has_two_dates(roles))
    if (asked or not (aged or has_ages_too(roles))) and find_dates(roles):
        states = find_states(roles, coding, search=not roles.has("removed") or not roles["removed"].missing.any())
        found, states, left_service = ages(roles, calendar, states)
        if roles["installed"].cells.duplicated().any():  # a part that was replaced has a new date into service
            refuse_repairs(roles, found, states == codes.RIGHT)
        return layouts.with_states(found, states, roles.taken.get("removed", "status")) | {REMOVED: left_service}
    if calendar.given:
        raise InputError("--as-of and --day-first apply to dates, and no column of dates was found.")
    times = [roles["time"]] if roles.has("time") else roles.candidates(TIME) or roles.unused[: len(roles.unused) == 1]
    marked = (
        len(times) == 1
        and times[0].numeric
        and not all(cell[:1].isdigit() and cell[-1].isdigit() for cell in times[0].distinct if cell)
    )
    bounded = roles.has("lower", "upper") or (not roles.has("time") and bool(roles.candidates(layouts.UPPER)))
    in_marks = marked and not bounded and not roles.has("failed", "censored")
    states = _states(roles, None if in_marks else coding, search=not bounded and not marked)
    if states is not None:
        take_n(roles)
    layouts.find_bounds(roles, states)
    if roles.has("lower"):
        return layouts.with_bounds(roles, states)
    if states is None and not roles.stated("failed", "censored"):
        refuse_second_list(roles)
    _find_time(roles)
    found, by_mark = layouts.marked_times(roles, coding if states is None else None)
    if by_mark is None and states is None and marked:
        states = _states(roles, coding, search=True)
    if by_mark is not None and states is not None:
        Column.of("time", roles["time"].cells).refuse(
            ((by_mark != states) & (by_mark != codes.FAILED)).to_numpy(),
            "{} contradicts the row's status. Correct one.",
        )
    roles.table.refuse_sum_row([found], least=7)
    states = by_mark if states is None else states
    refuse_repairs(roles, found, pd.Series(False, found.index) if states is None else states == codes.RIGHT)
    return layouts.with_states(found, states, roles.taken.get("failed") or roles.taken.get("censored") or "time")


def _unit_names(roles: Roles) -> pd.Series:
    """The first unused column that names each row's unit; or else the rows' places in the file."""
    naming = (column for column in roles.unused if column.identifier and column.unique and not column.dates)
    rows = roles.table.text.index
    return next((column.cells for column in naming), pd.Series(rows, rows, name="row"))


def formula_columns(roles: Roles, formula: str | None, group: str | None) -> tuple[str | None, list[str]]:
    """The formula as it is understood, and the columns that it and the lots need."""
    formula = formula and checked_formula(formula, roles.table.headers)
    if formula:
        doubt_coded_terms(roles, formula)
    return formula, [*columns_of(formula), *filter(None, [group])]


def find_lifetimes(
    roles: Roles,
    status: str | Mapping[object, str] | None,
    calendar: Calendar,
    covariates: Sequence[str] = (),
    mode: str | None = None,
    *,
    nevada: bool = False,
    warranty: Amount | None = None,
) -> Reading:
    """Give the columns their roles. The rows are not yet validated, so that a batch can do so group by group."""
    if nevada:
        found = read_nevada(roles, covariates or mode or status or calendar.given, has_warranty=warranty is not None)
    else:
        with offering_nevada(roles):
            found = _find(roles, status, calendar, covariates, mode)
    settings = replace(found.settings, names=_unit_names(roles))
    unit = Provenance.of(found.input).in_unit(calendar.age_unit).unit
    if calendar.age_unit is not None:
        settings = replace(settings, age_unit=calendar.age_unit)
    if warranty is not None:
        age = checked_warranty(amount_in("The warranty", warranty, unit), settings.chart_ends)
        settings = replace(settings, warranty=age)
    return replace(found, settings=settings)


def _find(
    roles: Roles,
    status: str | Mapping[object, str] | None,
    calendar: Calendar,
    covariates: Sequence[str],
    mode: str | None,
) -> Reading:
    coding: Coding | None = None if status is None else codes.parse(status)
    for name in covariates:
        roles.take(f"covariate:{name}", roles.named("formula or --group", name))
    modes = None if mode is None else roles.named("mode", mode)
    if modes and not mode_is_the_status(roles, modes):
        roles.take("mode", modes)
    elif modes:
        roles.take("failed", modes)
        coding = coding or mode_coding(roles, roles["failed"])
        roles.doubt_spellings(modes, [c for c in roles["failed"].distinct if not codes.names_no_cause(codes.code(c))])
    roles.refuse_mixed_units("times")
    roles.find(ENTRY)
    columns = None if coding or roles.has("installed") else two_columns(roles)
    if columns is None or "count" not in columns:
        roles.find(COUNT)
    if columns is None:
        columns = _one_a_row(roles, coding, calendar)
        refuse_uncounted(roles, columns)
    elif roles.has("count", "entry") and "count" not in columns and not columns["times"].index.is_unique:
        raise InputError("A count or an entry cannot apply to two lists at once. Give each unit a row of its own.")
    elif roles.has("count") and "count" in columns:
        raise InputError("The numbers failed and suspended already count the units, so --count does not apply.")
    doubts.refuse_late_entry(roles)
    doubts.doubt_the_time(roles, columns)
    timed = ("time", "lower", "upper") if roles.has("time", "lower") else ("failed", "censored")
    roles.read_unit(*timed, "entry")
    columns |= _removed_by_status(roles, columns, status)
    index = next(iter(columns.values())).index
    columns |= {
        role: values.loc[index] for role, values in (roles.values("entry") | _own_counts(roles, columns)).items()
    }
    columns |= {
        COVARIATE + name: roles.table.values(roles.taken[f"covariate:{name}"]).loc[index] for name in covariates
    }
    if modes:
        columns["mode"] = roles.table.profiles[modes].cells.loc[index].rename(modes)
        if status is None and roles.taken.get("failed") == modes:
            doubt_a_closing_mode(roles, columns)
    doubts.doubt_the_selection(roles)
    readback = roles.account()
    missing = {
        "Every row is taken as a failure.": not {"failed", "upper"} & columns.keys(),
        "Each row is taken as one unit.": "count" not in columns and not roles.has("censored"),
    }
    doubtful = readback.unexplained and not roles.bundled
    return Reading(columns, readback.counted("", {}, *(said for said, so in missing.items() if so and doubtful)))


def lifetimes(
    table: Source,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    status: str | Mapping[object, str] | None = None,
    count: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    installed: str | None = None,
    removed: str | None = None,
    as_of: str | datetime.date | None = None,
    age_unit: str | None = None,
    day_first: bool | None = None,
    formula: str | None = None,
    group: str | None = None,
    mode: str | None = None,
    nevada: bool = False,
    warranty: Amount | None = None,
    where: Where = None,
    cumulative: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Reading:
    """Read a table of lifetimes just as ``relzoo life`` does, accounting for every column.

    Parameters
    ----------
    table : DataFrame, dict of columns, path, or the name of a bundled data set
    time, failed, censored, count, lower, upper, entry, installed, removed : str, optional
        The column that has each role, where it is not found rightly; ``"none"`` if there is none.
    status : str or mapping, optional
        What each code means, as in ``"2=failed,1=right"``. The other meanings are ``left``, ``interval``,
        and ``removed`` for a unit that left service without failing.
    as_of : str or date, optional
        The date up to which units without a date in ``removed`` are known to have run.
    age_unit : str, optional
        The unit of the ages, if no header gives it. Ages that come from dates are by default in days.
    day_first : bool, optional
        Whether 04/03/2019 is in March. Needed only where no date in the table settles it.
    formula, group, mode : str, optional
        Those that the model will be given, so that their columns are read too.
    nevada : bool
        Whether it is a warranty table of shipments by period against returns by period.
    warranty : float or str, optional
        The age beyond which a forecast counts no failures.
    where : str, list or mapping, optional
        Read only the rows with these values, as in ``"site=north"`` or ``{"site": ["north", "south"]}``.
    cumulative : str or list of str, optional
        The columns that hold running totals, or ``"none"``, where the headers do not make it clear.
    ignore : str or list of str, optional
        Columns that have no bearing on the answer.
    sheet, decimal, encoding : str, optional
        As in `relzoo.datasets.read`.

    Returns
    -------
    Reading
        It shows what was understood, and goes into any lifetime family's factory in place of the data.

    Raises
    ------
    InputError
        If the table can be read in several ways. The message gives the keywords for each.

    Examples
    --------
    >>> fans = rz.datasets.lifetimes("generator_fans")
    >>> fans.input.summary
    '70 units: 12 failed, 58 still running, ages 450 to 11,500 hours'
    >>> model = rz.models.weibull(fans)
    """
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "lower": lower, "upper": upper}
    named |= {"entry": entry, "installed": installed, "removed": removed}
    roles = Roles.open(
        table, named, ignore, sheet, decimal, encoding, where=where, cumulative=cumulative, durations=age_unit
    )
    _, covariates = formula_columns(roles, formula, group)
    calendar = Calendar(as_of, age_unit, day_first)
    found = find_lifetimes(roles, status, calendar, covariates, mode, nevada=nevada, warranty=warranty)
    return counted_lifetimes(found.columns, found.input, found.settings)
