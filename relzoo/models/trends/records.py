"""Validate years and the values of an index."""

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.datasets.columns import Column
from relzoo.datasets.dates import period_start


def calendar_years(column: Column) -> Array:
    """Whole years, or the starts of quarters or months that follow each other; none of them repeated."""
    starts = [period_start(cell) if isinstance(cell, str) else None for cell in column.series]
    years = np.array(starts, float) if starts and None not in starts else column.numbers()
    months = np.round(12 * years)
    is_by_period = (
        len(years) > 2 and np.allclose(12 * years, months, rtol=0) and np.median(np.diff(np.sort(months))) <= 3
    )
    is_odd = (years % 1 > 0) & (not is_by_period)
    column.refuse(
        is_odd | (np.abs(years) > 9999), "{} is not a year. Give one such as 2019, or periods such as 2019-Q3."
    )
    column.refuse(
        pd.Series(years).duplicated().to_numpy(), "the year {} is repeated. Give each year one row, with its totals."
    )
    return years


def index_values(column: Column, blank: float | None = None) -> Array:
    """Values whose logarithm exists."""
    values = column.numbers(blank=blank)
    column.refuse(values <= 0, "{} is not above zero, so it has no logarithm. Correct it.")
    return values
