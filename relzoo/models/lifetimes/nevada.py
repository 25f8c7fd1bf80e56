"""Read a warranty table: a row for each period's shipments, and a column for each later period's returns."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError, UnclearTableError
from relzoo.core.readback import Reading
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.words import Names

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


def read_nevada(roles: Roles, others: object = None) -> Reading:
    """Ages are in periods. A return in a cohort's k-th filled column failed between ages k - 1 and k.

    The columns may be calendar periods, with blanks before each shipment, or ages, with blanks for what is to come.
    """
    if others or roles.taken.keys() - {"count"}:
        raise InputError("A warranty table takes only --count, for its shipments, and --ignore.")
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
    whole = (
        (np.arange(len(returns)) >= starts[:, None]) & (np.arange(len(returns)) < (starts + ages)[:, None])
    ) == filled
    by_calendar = starts.any()
    problem = (
        "the cohort's returns do not fill one period fewer than the row above. Write 0 where none came back, and "
        "leave a cell empty only outside the cohort's time in service."
    )
    shipped.refuse(~whole.all(axis=1) | (by_calendar & (ages > 0) & (starts + ages < len(returns))), problem)
    full = (ages == len(returns)) & (not by_calendar) & (ages.min() < len(returns))  # a warranty that has run out
    shipped.refuse(np.r_[False, (np.diff(ages) != -1) & ~full[1:]], problem)
    shipped.refuse(
        np.nansum(cells, axis=1) > shipped.counts(), "more came back than the {} that were shipped. Correct it."
    )
    row, column = np.nonzero(filled)
    age = column - starts[row] + 1.0
    found = {
        "lower": np.r_[age - 1, ages],
        "upper": np.r_[age, np.full(len(ages), np.nan)],
        "count": np.r_[cells[filled], shipped.counts() - np.nansum(cells, axis=1)],
    }
    roles.notes.append(
        "The unit of age is the period. A return in a cohort's first filled column failed between ages 0 and 1."
    )
    return Reading({role: pd.Series(values, name=role) for role, values in found.items()}, roles.account())
