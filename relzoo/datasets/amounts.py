"""Each row's own amount, from columns that may hold running totals or percentages."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.datasets import dates
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles

BY_CHANCE = 0.01  # below this, rows in such an order are worth a doubt

type Keys = Sequence[pd.Series]


def _when(column: Profile) -> Array | None:
    """A column of years, periods or dates as numbers, if every row has one."""
    values = column.numbers
    if column.dates:
        first = next(iter(dates.proven_orders(column.distinct)), None)
        if first is None and dates.needs_order(column.distinct):
            return None
        values = column.spread([dates.day_number(cell, first) or math.nan for cell in column.distinct])
    return values if np.isfinite(values).all() else None


class Sequences:
    """The rows of each group in order of time, where a column gives that, and else in the order of the file."""

    def __init__(self, index: pd.Index, keys: Keys, periods: Sequence[Profile] = ()) -> None:
        self.dated = bool(periods)
        groups = pd.MultiIndex.from_arrays(keys).factorize()[0] if keys else np.zeros(len(index), int)
        times = [values for column in periods if (values := _when(column)) is not None]
        times.sort(key=lambda values: -np.median(values))  # a year before its months
        self._order = np.lexsort([np.arange(len(index)), *reversed(times), groups])
        self._groups = groups[self._order]
        self._follows = np.r_[False, np.diff(self._groups) == 0]

    def steps(self, values: Array) -> Array:
        """Each row's value less that of the row before it in its group."""
        ordered, found = values[self._order], np.empty(len(values))
        found[self._order] = ordered - np.where(self._follows, np.roll(ordered, 1), 0)
        return found

    def _in_file_order(self, marks: Array) -> Array:
        return marks[np.argsort(self._order)]

    @property
    def first(self) -> Array:
        """Which rows begin their group."""
        return self._in_file_order(~self._follows)

    @property
    def last(self) -> Array:
        """Which rows end their group."""
        return self._in_file_order(np.r_[~self._follows[1:], True])

    @property
    def several(self) -> bool:
        """Whether any group has more than one row."""
        return bool(self._follows.any())

    def never_falls(self, values: Array) -> bool:
        """Whether the values could be running totals."""
        return bool((self.steps(values) >= 0).all())

    def newest_first(self, values: Array) -> bool:
        """Whether they could be running totals in rows that run backwards."""
        return bool((np.diff(values[self._order])[self._follows[1:]] <= 0).all())

    def chance_of_rising(self, values: Array) -> float:
        """The share of all orders of each group's rows in which the values never fall; 1 if in this order they do."""
        if not self.never_falls(values):
            return 1.0
        ties = pd.DataFrame({"group": self._groups, "value": values[self._order]}).value_counts().to_numpy()
        return math.exp(special.gammaln(ties + 1).sum() - special.gammaln(np.bincount(self._groups) + 1).sum())


def _numbers(column: pd.Series) -> Array | None:
    return column.to_numpy() if column.dtype == float and column.notna().all() else None


def _differenced(roles: Roles, role: str, column: pd.Series, rows: Sequences) -> pd.Series:
    checked = Column.of(role, column)
    steps = rows.steps(checked.amounts())
    checked.refuse(steps < 0, "{} is below the running total before it. Correct it, or put the rows in order of time.")
    later = steps[~rows.first]
    if roles.cumulative is None and later.size and steps[rows.first].max() > 3 * max(later.max(), 3):
        roles.doubts.append(
            f"The running total {column.name!r} starts far above its later rises, and was taken to count from zero. If "
            "it counts from before the record began, take that reading off. If not, confirm it with --cumulative."
        )
    roles.notes.append(f"{column.name} is a running total, so each row's own amount is its rise from the row before.")
    return pd.Series(steps, column.index, name=column.name)


def _named_running(roles: Roles, columns: Mapping[str, pd.Series], rows: Sequences, units_apart: bool) -> list[str]:
    """The roles whose headers say that they are running totals, once the values agree."""
    named = [role for role in columns if roles[role].heading.cumulative]
    values = [found for role in named if (found := _numbers(columns[role])) is not None]
    if not named or not rows.several or len(values) < len(named):
        return []
    headers = [roles.taken[role] for role in named]
    which = f"{listing(map(repr, headers))} {'is' if len(named) == 1 else 'are'} named as running totals"
    if not all(map(rows.never_falls, values)):
        if all(map(roles.stated, named)):
            return []
        if not units_apart and not rows.dated and not all(map(rows.newest_first, values)):
            return []  # each row is a unit, with its own total
        roles.stop(
            f"{which}, but the values fall from one row to the next. Put the rows in order of time, or add:",
            {"if each row holds its own amount": {"cumulative": "none"}},
        )
    if len(named) == len(columns) or ((rows.dated or units_apart) and not all(map(roles.stated, named))):
        return named
    if all(map(roles.stated, named)):
        roles.doubts.append(f"{which}, but each row was taken as its own amount. Say which is right with --cumulative.")
        return []
    roles.stop(
        f"{which}. Add one of:",
        {
            "if each row includes the rows above it": {"cumulative": headers},
            "if each row holds its own amount": {"cumulative": "none"},
        },
    )


def _doubt_rising(roles: Roles, columns: Mapping[str, pd.Series], rows: Sequences, units_apart: bool) -> None:
    """Warn of columns that never fall, where neither chance nor sorting is likely to have made them so."""
    values = {role: found for role, column in columns.items() if (found := _numbers(column)) is not None}
    if len(values) < len(columns) or not rows.several:
        return
    count, *amounts = values
    rising = [role for role in values if rows.chance_of_rising(values[role]) < 5 * BY_CHANCE]
    in_time = rows.dated or units_apart
    suspects = []
    if amounts and len(rising) == len(values) and (rows.steps(values[amounts[-1]]) > 0).all():
        suspects = rising
    elif in_time and rows.chance_of_rising(values[count]) < BY_CHANCE:
        suspects = [count]
    elif in_time and amounts and amounts[-1] in rising:
        steps = rows.steps(values[amounts[-1]])
        suspects = [amounts[-1]] if steps.max() < 2 * steps.min() else []  # as a meter's readings rise
    if suspects:
        headers = [roles.taken[role] for role in suspects]
        roles.doubts.append(
            f"The values of {listing(map(repr, headers))} never fall from one row to the next, so they may be running "
            "totals. Each row was taken as its own amount. Name any running total with --cumulative, or confirm with "
            "--cumulative none."
        )


def own_amounts(
    roles: Roles, columns: Mapping[str, pd.Series], rows: Sequences, *, units_apart: bool = False, doubt: bool = True
) -> dict[str, pd.Series]:
    """These roles' columns, with running totals turned into each row's own amount. The count comes first.

    With ``units_apart``, the groups of ``rows`` are units, and so each one's rows are periods.
    """
    if roles.cumulative is not None:
        running = [role for role in columns if roles.taken[role] in roles.cumulative]
    else:
        running = _named_running(roles, columns, rows, units_apart)
        if doubt and not roles.bundled and not any(roles[role].heading.cumulative for role in columns):
            _doubt_rising(roles, columns, rows, units_apart)
    roles.settled |= {roles.taken[role] for role in columns}
    return dict(columns) | {role: _differenced(roles, role, columns[role], rows) for role in running}


def whole_of(column: Profile) -> float | None:
    """100 if a column holds percentages, 1 if it holds fractions, and None if nothing says that it holds either."""
    if column.shown_as_percent:
        return 1.0
    return 100.0 if column.in_percent else column.heading.whole


def counts_from_shares(roles: Roles, role: str, totals: pd.Series) -> pd.Series:
    """A column of percentages or fractions, as counts out of the totals."""
    column = roles[role]
    whole = whole_of(column)
    cells = column.cells.str.removesuffix("%").str.strip()
    assert whole
    shares = Column.of(role, roles.table.values(column.header, cells))
    shares.refuse(shares.amounts() > whole, f"{{}} is more than the whole, {whole:g}. Correct it.")
    out_of = Column.of("demands", totals).counts()
    exact = shares.amounts() / whole * out_of
    decimals = max(len(cell.replace(",", ".").partition("e")[0].partition(".")[2]) for cell in cells.unique())
    slack = 0.5 * 10.0**-decimals / whole * out_of
    counts = np.round(exact)
    shares.refuse(
        np.abs(counts - exact) > slack + 1e-9,
        f"{{}} is no whole number's share of the row's {totals.name}. Correct it, or add a column of the counts.",
    )
    sort = "percentages" if whole == 100 else "fractions"
    roles.notes.append(f"{column.header} holds {sort} of {totals.name}, which come to {counts.sum():,.0f} in all.")
    if not np.allclose(counts, exact) and (slack >= 1).any():
        roles.doubts.append(
            f"The {sort} in {column.header!r} are rounded, so a row's count may be off by up to {slack.max():.0f}. "
            "Give the counts themselves if you have them."
        )
    roles.as_shares.add(column.header)
    return pd.Series(counts, column.cells.index, name=column.header)


def refuse_shares_without_totals(roles: Roles, role: str, totals: str) -> None:
    """Stop at percentages where nothing says what they are of."""
    if roles.has(role) and whole_of(roles[role]):
        raise InputError(f"Column {roles.taken[role]!r} holds shares, not counts. Add a column of the {totals}.")
