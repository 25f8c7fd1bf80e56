"""Find the column that names the units, in a table of counts and of the amounts that they are out of."""

import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError
from relzoo.datasets.amounts import Sequences, own_amounts
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.units import is_usage_unit
from relzoo.datasets.words import CONDITION, EQUIPMENT, Names, words

UNIT = Role(
    "unit",
    Names("unit plant pump name id label component site reactor"),
    Names("name id"),
    fits=lambda column: (
        not (all(map(is_usage_unit, column.distinct[:9])) and len(max(column.distinct, key=len)) > 1)
        and not column.dates
    ),
    numeric=False,
)
_PERIOD = Names("year yr fy cy month quarter week period date day jahr monat année mois año mes год 年度 年份")


def is_period(column: Profile) -> bool:
    """Whether a column says when."""
    return column.dates or column.years or (_PERIOD.within(column.header) and "per" not in words(column.header))


def _panels(roles: Roles, labels: list[Profile]) -> list[Profile]:
    """The labels that have one row for each period, as stations do year by year."""
    periods = [column.cells for column in roles.unused if is_period(column) and not column.unique]
    calendars = [pd.concat(each, axis=1) for each in (*([column] for column in periods), periods) if each]

    def crossed(column: Profile, when: pd.DataFrame) -> bool:
        full = len(when) >= 0.7 * len(column.distinct) * len(when.drop_duplicates())
        return full and not pd.concat([column.cells, when], axis=1).duplicated().any()

    named = [c for c in labels if not c.numeric or EQUIPMENT.within(c.header) or c.identifier]
    named = [column for column in named if not column.unique and not CONDITION.within(column.header)]
    return [column for column in named if any(crossed(column, when) for when in calendars)]


def find_unit(roles: Roles) -> None:
    """By name; as the one label that has a row for each period; or as the one column of names."""
    labels = [c for c in roles.unused if "" not in c.distinct and UNIT.fits(c) and not is_period(c) and not c.remark]
    panels = _panels(roles, labels)
    if roles.stated("unit") or roles.find(UNIT):
        if len(panels) == 1 and not roles.stated("unit") and roles["unit"].unique and not roles.has("by"):
            other, header = panels[0].header, roles.taken["unit"]
            roles.stop(
                f"Each {other!r} has a row for each period, but {header!r} differs in every row. Add one of:",
                {f"to sum the rows of each {other!r}": {"unit": other}, "if every row is a unit": {"unit": header}},
            )
        return
    text = [column for column in roles.unused if not column.numeric]
    named = [c for c in labels if EQUIPMENT.within(c.header) and not CONDITION.within(c.header)]
    named = [c for c in named if (c.whole or not c.numeric) and (len(words(c.header)) == 1 or c.identifier)]
    own = [column for column in (text if len(text) == 1 else labels) if column.unique and not column.numeric]
    found = panels or [column for column in own if column in named] or own or [c for c in named if c.unique] or named
    if len(found) == 1 and (not found[0].constant or any(map(is_period, roles.unused))):
        roles.take("unit", found[0].header)


def _refuse_unlike_rows(roles: Roles, keys: list[pd.Series], count: str, amount: str) -> None:
    """Before the rows of one unit are summed, stop if they may be other things than its periods."""
    unit = roles.taken["unit"]
    periods = [column for column in roles.unused if is_period(column)]
    twice = pd.concat([*keys, *(column.cells for column in periods)], axis=1).duplicated()
    for column in roles.unused if twice.any() else ():
        names_units = EQUIPMENT.within(column.header) and not column.numbers_rows
        other = not (column.remark or column.serial or is_period(column)) and (not column.numeric or column.identifier)
        label = other or names_units
        if label and (column.cells.groupby(keys).nunique() > 1).any():
            roles.stop(
                f"Rows with the same {unit!r} differ in {column.header!r}, so they may not be one unit's, or may "
                "share one exposure. Add one of:",
                {
                    f"to add up each {unit!r}'s rows": {"ignore": column.header},
                    "if every row is a unit of its own": {"unit": "none"},
                }
                | ({f"to fit each {column.header!r} apart": {"by": column.header}} if "by" in roles.options else {}),
            )
    if roles.has(amount) and not any(
        (_PERIOD.within(column.header) and not column.dates) or column.years for column in periods
    ):
        each = roles[amount].cells.groupby(keys).agg(["nunique", "size"])
        logged = (roles[count].numbers == 1).all() or (roles[amount].cells.nunique() > 1 and not periods)
        if logged and (each["nunique"] == 1).all() and not roles.stated(amount):
            roles.stop(
                f"Every row of one {unit!r} has the same {roles.taken[amount]!r}. If that is the unit's whole "
                "exposure, repeated for each event, a sum would count it many times: give each unit one row.",
                {"if each row has an exposure of its own": {amount: roles.taken[amount]}},
            )
    if not periods and not roles.stated("unit") and not UNIT.names.matches(unit):
        roles.doubts.append(f"The rows of each {unit!r} were taken as one unit's. If they are not, give --unit none.")
    if periods and twice.any():
        roles.stop(
            f"Row {twice.idxmax()} has the same {unit!r} and {periods[0].header!r} as an earlier row, so its exposure "
            "may be counted twice. Correct it, or add:",
            {"if the rows are to be added up all the same": {"ignore": [column.header for column in periods]}},
        )
    roles.aside |= {column.header: f"each {unit}'s rows are summed" for column in periods}


def _run_through_groups(roles: Roles, columns: dict[str, pd.Series], periods: list[Profile]) -> bool:
    """Whether running totals go on from one group of a batch into the next, as they do if the groups are periods."""
    running = [
        role for role in columns if roles[role].heading.cumulative or roles.taken[role] in (roles.cumulative or ())
    ]
    if not (running and periods and roles.has("by")) or roles.cumulative == []:
        return False
    keys = [roles["unit"].cells] if roles.has("unit") and not is_period(roles["unit"]) else []
    if pd.concat([*keys, *(column.cells for column in periods)], axis=1).duplicated().any():
        return False  # the groups have the same periods, and so totals of their own
    rows = Sequences(roles.table.text.index, keys, periods)
    if not (rows.several and all(rows.never_falls(roles[role].numbers) for role in running)):
        return False
    if not is_period(roles["by"]):
        roles.doubts.append(
            f"The running totals were taken to go on from one {roles.taken['by']!r} into the next. If each starts "
            "from zero, fit them one at a time with --where."
        )
    return True


def _doubt_chosen_periods(roles: Roles, columns: dict[str, pd.Series]) -> None:
    running = [roles.taken[role] for role in columns if roles[role].heading.cumulative]
    chosen = [header for header in roles.selected if is_period(roles.table.profiles[header])]
    if running and chosen and roles.cumulative != []:
        roles.doubts.append(
            f"Rows were chosen by {chosen[0]!r}, but the running total {running[0]!r} may include the rows that were "
            "left out. If so, add a column of each row's own amount."
        )


def unit_amounts(roles: Roles, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Counts and the amounts that they are out of, as each row's own. A running total runs within one unit."""
    keys = [roles[role].cells for role in ("by", "unit") if roles.has(role)]
    periods = [column for column in roles.unused if is_period(column)] or ([roles["over"]] if roles.has("over") else [])
    _doubt_chosen_periods(roles, columns)
    named_by_period = [roles[role] for role in ("by", "unit") if roles.has(role) and is_period(roles[role])]
    if _run_through_groups(roles, columns, [*periods, *named_by_period]):
        keys = keys[1:]
        periods += [roles["by"]] if is_period(roles["by"]) else []
    rows = Sequences(roles.table.text.index, keys, periods)
    if roles.has("unit") and not rows.several and not EQUIPMENT.within(roles.taken["unit"]):
        if is_period(roles["unit"]):  # the rows are named by their dates
            periods = [*periods, roles["unit"]]
        rows = Sequences(roles.table.text.index, keys[:-1], periods)  # names such as "phase A" may be steps in time
        return own_amounts(roles, columns, rows)
    if roles.has("over") and not is_period(roles["over"]):
        rows.dated = False  # failures may well rise with a temperature or a load
    return own_amounts(roles, columns, rows, units_apart=roles.has("unit"))


def unit_names(roles: Roles, count: str, amount: str, *, pooled: bool) -> dict[str, pd.Series]:
    """The column ``units``, if there is one. Rows with the same name must be fit to be summed."""
    if roles.has("unit"):
        if not (roles.has("by") or pooled):
            Column.of("units", roles["unit"].cells).labels(unique=False)
        names = roles["unit"].cells.str.replace("\u00a0", " ")
        keys = [*([roles["by"].cells] if roles.has("by") else []), names]
        roles.doubt_spellings(roles.taken["unit"], names.unique())
        if not pd.concat(keys, axis=1).duplicated().any():
            return {"units": keys[-1]}
        elif not (roles.has(amount) or roles.stated("unit") or any(map(is_period, roles.unused))):
            del roles.taken["unit"]  # without exposures each row is a unit, and this names their groups
        elif pooled:  # one plant's years, say
            roles.aside[roles.taken.pop("unit")] = "all are pooled"
        else:
            _refuse_unlike_rows(roles, keys, count, amount)
            return {"units": keys[-1]}
    return {}


def unit_labels(units: ArrayLike | None, events: ArrayLike) -> list[str]:
    """A distinct name for each row; without names, the rows are numbered from 1."""
    counted = Column.of("events", events)
    if units is None:
        return [str(number + 1) for number in range(len(counted.series))]
    labels = Column.of("units", units, counted).labels(unique=True)
    index = counted.series.index.tolist()
    if index != labels and set(index) == set(labels):
        raise InputError(
            f"Column {counted.name!r} is indexed by the units, in another order than theirs. Use .reindex(units)."
        )
    return labels
