"""Read a warranty table: a row for each period's shipments, and a column for each later period's returns."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, UnclearTableError, listing
from relzoo.core.readback import Reading, TableSettings
from relzoo.core.units import PERIOD
from relzoo.datasets.amounts import whole_of
from relzoo.datasets.columns import Column
from relzoo.datasets.dates import is_month
from relzoo.datasets.headings import heading
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.words import Names
from relzoo.models.lifetimes.reading.records import REMOVED

_SHIPPED = "shipped shipments shipment sold sales quantity qty units produced installed volume"
SHIPPED = Role("count", Names(_SHIPPED), Names(_SHIPPED), fits=lambda column: column.whole)
_PERIOD = Names("month period week quarter year mis q m p")
_SUMMARY = Names("total sum all returned returns claims failed survivors remaining outstanding in_service cumulative")


@contextmanager
def offering_nevada(roles: Roles) -> Iterator[None]:
    """Add this reading to those of an unclear table, if shipments stand before two or more other columns."""
    try:
        yield
    except UnclearTableError as error:
        if not any(Names("shipped shipments shipment sold sales").within(name) for name in roles.table.headers[:-2]):
            raise
        roles.stop(error.problem, {"if it is a warranty table": {"nevada": True}, **error.readings})


def _is_transposed(roles: Roles) -> bool:
    """Whether the shipments are a row, under a label in the first column."""
    labels = roles.table.profiles[roles.table.headers[0]]
    return not roles.has("count") and not roles.candidates(SHIPPED) and any(map(SHIPPED.words.within, labels.distinct))


def _cells(roles: Roles, column: Profile) -> Array:
    if whole_of(column):
        raise InputError(f"Column {column.header!r} holds shares, and a chart needs counts. Ignore it, or give those.")
    values = roles.table.values(column.header)
    return Column.of("returns", values.mask(values.isin(["-", "–"]))).counts(blank=np.nan)


def _summary_of(header: str, values: Array, others: Array, shipped: Array) -> str | None:
    """How a column sums up the others, if it does."""
    returned = np.nansum(others, axis=1)
    telling = len(values) > 2 or not _PERIOD.within(header)
    if others.shape[1] < 2 or not telling or not returned.any():
        return None
    for sums, words in (
        (returned, "the sum of its row"),
        (np.nanmax(np.nan_to_num(others), axis=1), "its row's last total"),
    ):
        if np.array_equal(np.nan_to_num(values), sums) and (words.startswith("the") or not _is_period(header)):
            return words
    return "the shipments less the returns" if np.array_equal(values, shipped - returned) else None


def _is_period(header: str) -> bool:
    return bool(re.search(r"\d", header)) or is_month(header) or _PERIOD.within(header)


def _without_summaries(roles: Roles, columns: dict[str, Array], shipped: Array) -> dict[str, Array]:
    """Set aside the columns, before or after the periods, that only sum the rows up."""
    headers = list(columns)
    ends = list(dict.fromkeys([*headers[:2], *headers[-2:]]))
    for size in (1, 2):
        for chosen in combinations(ends, size):
            rest = [values for header, values in columns.items() if header not in chosen]
            if len(rest) < 2:
                continue
            found = {header: _summary_of(header, columns[header], np.column_stack(rest), shipped) for header in chosen}
            if all(found.values()):
                roles.aside |= {header: str(words) for header, words in found.items()}
                return {header: values for header, values in columns.items() if header not in chosen}
    return columns


def _own_returns(roles: Roles, headers: list[str], cells: Array) -> Array:
    """Each period's own returns, from a chart that may hold running totals along its rows."""
    steps = np.where(np.isfinite(cells), np.diff(np.fmax.accumulate(np.nan_to_num(cells), axis=1), prepend=0), np.nan)
    rises = np.diff(cells, axis=1)
    never_falls = not (rises < 0).any()
    named = any(roles.table.profiles[header].heading.cumulative for header in headers)
    named |= heading(roles.table.title).cumulative
    roles.settled |= set(headers)
    running = named if roles.cumulative is None else bool(roles.cumulative)
    if running and not never_falls:
        raise InputError("The returns are named as running totals, but some fall along their row. Correct them.")
    if running:
        roles.notes.append("The returns are running totals, so each period's own is the rise from the period before.")
        return steps
    if roles.cumulative is None and never_falls and (rises > 0).sum() >= 6:
        roles.doubts.append(
            "The returns never fall along a row, so they may be running totals. Each was taken as its period's own. "
            f"If they are running totals, give --cumulative {headers[0]!r}; if not, confirm with --cumulative none."
        )
    return cells


def _returns(roles: Roles, shipped: Array) -> Array:
    """Each cohort's returns in each period, and NaN where it was not in service."""
    columns = {column.header: _cells(roles, column) for column in roles.unused if not column.remark}
    columns = _without_summaries(roles, columns, shipped)
    periods = [header for header in columns if _is_period(header)]
    for header in columns:
        if _SUMMARY.within(header) and header not in periods:
            roles.stop(f"Column {header!r} is not one period's returns.", {"to leave it out": {"ignore": header}})
    if len(columns) < 2:
        raise InputError(f"The returns go in two or more columns after {roles.taken['count']!r}. {roles.listed}")
    if 1 < len(periods) < len(columns):
        odd = listing(repr(header) for header in columns if header not in periods)
        roles.doubts.append(f"{odd} was taken as a period's returns, though it is not named as the other periods are.")
    for header in columns:
        roles.take(f"returns:{header}", header)
    return _own_returns(roles, list(columns), np.column_stack(list(columns.values())))


def _refuse_gaps(shipped: Column, filled: Array, has_warranty: bool) -> int | None:
    """Each cohort fills one period fewer than the row above, but for those that have reached the end of a warranty.

    Returns the age at which those stop, if several do.
    """
    ages, width = filled.sum(axis=1), filled.shape[1]
    starts = np.where(filled.any(axis=1), filled.argmax(axis=1), 0)
    place = np.arange(width)
    unbroken = (((place >= starts[:, None]) & (place < (starts + ages)[:, None])) == filled).all(axis=1)
    oldest = ages == ages.max()
    if starts.any():  # the columns are calendar periods, and a cohort still in warranty runs up to the last
        misplaced = np.r_[False, np.diff(starts) != 1] | ((starts + ages < width) & ~oldest)
        misplaced |= (starts + ages < width) & (oldest.sum() == 1)
        unbroken &= ~(misplaced & (ages > 0))
        ended = oldest
    else:
        ended = oldest & (ages == width) & (has_warranty or not oldest.all())
    shipped.refuse(
        ~unbroken | np.r_[False, (np.diff(ages) != -1) & ~(ended[1:] & ended[:-1])],
        "the cohort's returns do not fill one period fewer than the row above. Write 0 where a cohort was in service "
        "and in warranty and none came back, and leave every other cell empty.",
    )
    return int(ages.max()) if ended.sum() > 1 else None


def read_nevada(roles: Roles, others: object = None, *, has_warranty: bool = False) -> Reading:
    """Ages are in periods. A return in a cohort's k-th filled column failed between ages k - 1 and k.

    The columns may be calendar periods, with blanks before each shipment, or ages, with blanks for what is to come.
    """
    if others or roles.taken.keys() - {"count"}:
        raise InputError("A warranty table takes only --count, for its shipments, --warranty, --age-unit and --ignore.")
    if _is_transposed(roles):
        roles.table = roles.table.transposed()
        roles.notes.append("The chart has a column for each period's shipments, and was turned to have a row for each.")
    headers = roles.table.headers
    first = headers.index(roles.require(SHIPPED))
    roles.aside |= {column.header: "names the rows" for column in roles.unused if headers.index(column.header) < first}
    shipped = Column.of("shipments", roles.values("count")["count"])
    roles.table.refuse_sum_row([shipped.series])
    cells = _returns(roles, shipped.counts())
    filled = np.isfinite(cells)
    ages = filled.sum(axis=1)
    starts = np.where(filled.any(axis=1), filled.argmax(axis=1), 0)
    chart_ends = _refuse_gaps(shipped, filled, has_warranty)
    if filled.all() and len(cells) > 2 and not np.tril(cells, -1).any():
        raise InputError("The chart has 0 for the periods before each shipment. Leave those cells empty.")
    shipped.refuse(
        np.nansum(cells, axis=1) > shipped.counts(), "more came back than the {} that were shipped. Correct it."
    )
    row, column = np.nonzero(filled)
    age = column - starts[row] + 1.0
    found = {
        "lower": np.r_[age - 1, ages],
        "upper": np.r_[age, np.full(len(ages), np.nan)],
        REMOVED: np.zeros(len(age) + len(ages)),
        "count": np.r_[cells[filled], shipped.counts() - np.nansum(cells, axis=1)],
    }
    roles.notes.append(
        "The unit of age is the period. A return in a cohort's first filled column failed between ages 0 and 1."
    )
    roles.unit = PERIOD
    settings = TableSettings(chart_ends=chart_ends)
    if chart_ends is not None:
        roles.notes.append(f"The older cohorts all stop at age {chart_ends}, as at the end of a warranty.")
    return Reading({role: pd.Series(values, name=role) for role, values in found.items()}, roles.account(), settings)
