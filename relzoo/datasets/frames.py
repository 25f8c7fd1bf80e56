"""A DataFrame as a `Table`, so that its columns are found and checked as a file's are."""

import datetime
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.errors import InputError
from relzoo.core.units import Unit
from relzoo.datasets.columns import FILE_ROW
from relzoo.datasets.durations import duration_unit, holds_durations, in_time_unit
from relzoo.datasets.files.encodings import tidy
from relzoo.datasets.files.header import normal_name, refuse_totals
from relzoo.datasets.files.limits import MAX_ROWS
from relzoo.datasets.table import Table


def table_of_frame(frame: pd.DataFrame, decimal: str | None = None, durations: str | None = None) -> Table:
    """Its rows are numbered from 1, and a named index is a column. ``decimal`` applies only to numbers held as text.

    A column of Timedeltas is taken in the unit ``durations``; by default in its header's, or else in hours.
    """
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index([name for name in frame.index.names if name is not None])
    names = [" ".join(str(name).split()) for name in frame.columns]
    if len(set(map(normal_name, names))) < len(names) or not 0 < len(frame) <= MAX_ROWS or not names:
        raise InputError(f"The table needs columns with different names, and from 1 to {MAX_ROWS:,} rows.")
    cells, units = {}, {}
    for name, (_, column) in zip(names, frame.items()):
        if holds_durations(column):
            unit = duration_unit(name, durations)
            column, units[name] = in_time_unit(column, unit), unit.text
        codes, distinct = pd.factorize(column)
        texts = [_cell(value, decimal or ".") for value in distinct.tolist()]
        cells[name] = np.array([*texts, ""], dtype=object)[codes]
    text = pd.DataFrame(cells, pd.RangeIndex(1, len(frame) + 1, name=FILE_ROW), dtype=object)
    refuse_totals(Path("The table"), list(enumerate(text.to_numpy().tolist(), 1)), names)
    if frame.index.dtype == object or isinstance(frame.index.dtype, pd.StringDtype):
        labels = [(row, [str(label)]) for row, label in enumerate(frame.index, 1)]
        refuse_totals(Path("The table"), labels, names=[])
    notes = tuple(f"The durations in {name} are taken in {Unit.parse(unit).plural}." for name, unit in units.items())
    return Table("the table", text, None, decimal, units, notes)


def _cell(value: object, mark: str) -> str:
    """A number of any type is written so that it can be read in one way only, and to its last digit."""
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return f"{value.to_integral_value():f}"  # a database's long keys would merge as floats
    if isinstance(value, float | Decimal | Real) and not isinstance(value, Integral):
        return notation.number_text(float(value)).replace(".", mark)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return notation.plain_digits(tidy(str(value)).strip())
