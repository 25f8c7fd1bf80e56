"""Melt a wide table of readings into one with a row for each reading."""

from dataclasses import replace

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.notation import is_number
from relzoo.datasets.files.limits import MAX_ROWS
from relzoo.datasets.table import Table

UNIT, AGE, VALUE = "unit", "age", "reading"


def ages_across(table: Table) -> list[str]:
    """The headers that are ages, if there are several."""
    ages = [header for header in table.headers if is_number(header)]
    return ages if len(ages) > 1 else []


def melted(table: Table, headers: list[str], name: str) -> Table:
    """These columns become one, and their headers go into a column of that ``name``. Rows keep the file's numbers."""
    kept = [header for header in table.headers if header not in headers]
    if clash := {name, VALUE} & set(kept):
        raise InputError(f"A wide table cannot also have a column {clash.pop()!r}. Rename it.")
    if len(headers) * len(table.text) > MAX_ROWS:
        raise InputError(f"A table is limited to {MAX_ROWS:,} readings.")
    for header in headers:
        table.refuse_errors(header)
    text = pd.melt(table.text, kept, headers, name, VALUE, ignore_index=False).astype(object)
    is_empty = text[VALUE] == ""
    what = "an age" if name == AGE else "a unit"
    notes = [f"Each of the {len(headers):,} columns from {headers[0]!r} to {headers[-1]!r} is taken as {what}."]
    notes += [f"Empty cells, taken as no reading: {is_empty.sum():,}."] if is_empty.any() else []
    return replace(table, text=text[~is_empty], notes=(*table.notes, *notes), whole=None)
