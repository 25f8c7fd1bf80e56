"""Yearly series, cut into the windows that a trend analysis looks at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, whole_number
from relzoo.datasets.columns import Column
from relzoo.models.trends.records import calendar_years, index_values

MAX_ANALYSES = 1000


@dataclass(frozen=True)
class Window:
    """The years of one column that fall in one window, in order. An index has no exposure."""

    column: str
    name: str
    years: Array
    values: Array
    exposure: Array | None
    note: str

    @property
    def shown_years(self) -> Array:
        """As whole numbers, unless the rows are parts of years."""
        return self.years if (self.years % 1).any() else self.years.astype(int)

    @property
    def reference_year(self) -> float:
        """The middle of the years."""
        return float(self.years[0] + self.years[-1]) / 2 if self.years.size else np.nan

    @property
    def degeneracy(self) -> str | None:
        """Why no trend can be estimated classically, if none can."""
        return (index_degeneracy if self.exposure is None else count_degeneracy)(self.years, self.values)


def count_degeneracy(years: Array, events: Array) -> str | None:
    """Why a Poisson regression on these years has no usable estimate, if it has none."""
    if len(years) < 3:
        return "there are fewer than three years"
    if not events.any():
        return "there are no events"
    for end, name in ((years.min(), "first"), (years.max(), "last")):
        if not events[years != end].any():
            return f"all the events are in the {name} year"
    return None


def index_degeneracy(years: Array, values: Array) -> str | None:
    """Why a regression of the log values on these years has no usable estimate, if it has none."""
    if len(years) < 3:
        return "there are fewer than three years"
    residuals = np.polynomial.Polynomial.fit(years, np.log(values), 1)(years) - np.log(values)
    return "the values lie exactly on a line" if np.abs(residuals).max() < 1e-12 else None


def windows(
    years: ArrayLike,
    exposure: ArrayLike | None,
    counts: Mapping[str, ArrayLike],
    indices: Mapping[str, ArrayLike],
    lengths: Sequence[int | str] | None,
) -> list[Window]:
    """Validate a table and cut each column. Every window ends at the table's last year."""
    year_column = Column.of("years", years)
    calendar = calendar_years(year_column)
    if len(calendar) < 3:
        raise InputError(f"Column {year_column.name!r} has {len(calendar)} years, and a trend needs at least three.")
    if not counts and not indices:
        raise InputError("Name at least one column of counts, or an index.")
    if counts and exposure is None:
        raise InputError("Counts need an exposure for each year.")
    if twice := counts.keys() & indices.keys():
        raise InputError(f"Column {twice.pop()!r} cannot be both counts and an index.")
    order, found = np.argsort(calendar), []
    for name, given in {**counts, **indices}.items():
        column, exposed = Column.of(name, given, year_column), None
        values = column.counts(blank=np.nan) if name in counts else index_values(column, np.nan)
        if (blank := np.isnan(values)).all():
            raise InputError(f"Column {name!r} is empty. Fill it in, or leave it out.")
        column.refuse(
            blank & (calendar > calendar[~blank].min()),
            "the cell is empty, and only a column's early years may be. "
            "Fill it in from the records, with 0 only if there were no events.",
        )
        if name in counts and exposure is not None:
            exposure_column = Column.of("exposure", exposure, year_column)
            exposed = exposure_column.amounts(blank=np.nan)
            exposure_column.refuse(
                ~blank & ~(exposed > 0),
                f"the year has a count of {name!r} but no exposure. Give it from the records.",
            )
        kept = order[~blank[order]]
        found += _cut(name, calendar[kept], values[kept], None if exposed is None else exposed[kept], lengths)
    if len(found) > MAX_ANALYSES:
        raise InputError(
            f"{len(found):,} analyses are above the limit of {MAX_ANALYSES:,}. Name fewer columns or windows."
        )
    return found


def _cut(
    column: str, years: Array, values: Array, exposure: Array | None, lengths: Sequence[int | str] | None
) -> list[Window]:
    span, cut = int(years[-1] - years[0]) + 1, []
    for length in dict.fromkeys(map(_length, lengths or ((10, 20, "all") if span > 20 else (10, 20)))):
        inside = years > years[-1] - (length or span) + 1e-9
        note = f"the data span only {span} of the {length} years" if length and length > span else ""
        exposed = None if exposure is None else exposure[inside]
        cut.append(Window(column, str(length or "all"), years[inside], values[inside], exposed, note))
    return cut


def _length(given: int | str) -> int | None:
    if str(given).lower() == "all":
        return None
    return whole_number("A window, unless it is 'all',", int(given) if str(given).isdecimal() else given, 1, 9999)
