"""Validate years and the values of an index."""

import numpy as np

from relzoo.core.arrays import Array
from relzoo.datasets.columns import Column


def calendar_years(column: Column) -> Array:
    """Whole years, none of them repeated."""
    years = column.numbers()
    column.refuse((years % 1 > 0) | (np.abs(years) > 9999), "{} is not a year. Give a whole number such as 2019.")
    column.refuse(
        column.series.duplicated().to_numpy(), "the year {} is repeated. Give each year one row, with its totals."
    )
    return years


def index_values(column: Column, blank: float | None = None) -> Array:
    """Values whose logarithm exists."""
    values = column.numbers(blank=blank)
    column.refuse(values <= 0, "{} is not above zero, so it has no logarithm. Correct it.")
    return values
