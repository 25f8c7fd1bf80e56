"""``--where``: keep the rows of a table that have given values."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from relzoo.core import notation
from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.datasets.profiles import Profile

type Where = str | Sequence[str] | Mapping[str, object] | None


def _texts(values: object) -> list[str]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return [str(value) for value in values]
    return [str(values)]


def conditions_of(where: Where) -> dict[str, list[str]]:
    """For each column that is named, the values of which a row must have one.

    >>> conditions_of(["site=north", "site=south", "year=2020"])
    {'site': ['north', 'south'], 'year': ['2020']}
    """
    if isinstance(where, Mapping):
        return {str(name): _texts(values) for name, values in where.items()}
    found: dict[str, list[str]] = {}
    for text in [where] if isinstance(where, str) else where or []:
        name, equals, value = str(text).partition("=")
        if not equals or not name.strip() or name.rstrip()[-1] in "<>!" or value.startswith("="):
            raise InputError(f"Cannot read the condition {text!r}. Write it as COLUMN=VALUE, such as site=north.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def rows_with(column: Profile, values: Sequence[str]) -> Array:
    """Which rows have one of the values. A number matches however it is written, unless it is a code such as 007."""
    chosen = np.zeros(len(column.cells), bool)
    by_number = column.plain_numbers and not (column.zero_padded or column.long_integers)
    for value in values:
        matches = column.among({value})
        if by_number and (number := notation.parse(value, ".")) is not None:
            matches = matches | (column.numbers == number)
        if not matches.any():
            held = listing((repr(cell) for cell in column.distinct), 12)
            raise InputError(f"No row has {value!r} in the column {column.header!r}. It holds {held}.")
        chosen |= matches
    return chosen
