"""Read a warranty table: a row for each period's shipments, and a column for each later period's returns."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, UnclearTableError
from relzoo.core.readback import Reading
from relzoo.core.units import PERIOD
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.words import Names
from relzoo.models.lifetimes.records import REMOVED

_SHIPPED = "shipped shipments shipment sold sales quantity qty units produced installed volume"
SHIPPED = Role("count", Names(_SHIPPED), Names(_SHIPPED), fits=lambda column: column.whole)


@contextmanager
def offering_nevada(roles: Roles) -> Iterator[None]:
    """Add this reading to those of an unclear table, if shipments stand before two or more other columns."""
    try:
        yield
    except UnclearTableError as error:
        if not any(Names("shipped shipments shipment sold sales").within(name) for name in roles.table.headers[:-2]):
            raise
        roles.stop(error.problem, {"if it is a warranty table": {"nevada": True}, **error.readings})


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
    headers = roles.table.headers
    first = headers.index(roles.require(SHIPPED))
    returns = [column.header for column in roles.unused if headers.index(column.header) > first and not column.remark]
    if totals := [header for header in returns if Names("total sum").within(header)]:
        roles.stop(f"Column {totals[0]!r} is not one period's returns.", {"to leave it out": {"ignore": totals[0]}})
    if len(returns) < 2:
        raise InputError(f"The returns go in two or more columns after {headers[first]!r}. {roles.listed}")
    roles.aside |= {column.header: "names the rows" for column in roles.unused if headers.index(column.header) < first}
    shipped = Column.of("shipments", roles.values("count")["count"])
    columns = [roles.table.values(roles.take(f"returns:{header}", header)) for header in returns]
    roles.table.refuse_sum_row([shipped.series])
    cells = np.column_stack(
        [Column.of("returns", each.mask(each.isin(["-", "–"]))).counts(blank=np.nan) for each in columns]
    )
    filled = np.isfinite(cells)
    ages, starts = filled.sum(axis=1), np.where(filled.any(axis=1), filled.argmax(axis=1), 0)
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
    settings = {} if chart_ends is None else {"chart_ends": chart_ends}
    if chart_ends is not None:
        roles.notes.append(f"The older cohorts all stop at age {chart_ends}, as at the end of a warranty.")
    return Reading({role: pd.Series(values, name=role) for role, values in found.items()}, roles.account(), settings)
