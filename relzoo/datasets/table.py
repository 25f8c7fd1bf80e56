"""A user's table: text cells, read as numbers or labels only when asked."""

import os
import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.core.inputs import located
from relzoo.core.provenance import digest, new_identity
from relzoo.datasets.clocks import read_clocks
from relzoo.datasets.columns import FILE_ROW
from relzoo.datasets.files.cells import Cells, read_cells
from relzoo.datasets.files.header import Layout, normal_name, split_header
from relzoo.datasets.files.limits import MAX_ROWS, too_long
from relzoo.datasets.profiles import Profile

_OPENED: ContextVar["dict[tuple[object, ...], Table] | None"] = ContextVar("opened", default=None)


@contextmanager
def each_file_once() -> Iterator[None]:
    """Within this, a file that is opened again is not read again, and neither are the same rows of it."""
    token = _OPENED.set({})
    try:
        yield
    finally:
        _OPENED.reset(token)


@dataclass(frozen=True)
class Table:
    """The cells of a file under their headers as written, indexed by the file's row numbers.

    ``units`` are those beneath the header. ``notes`` say what was skipped or assumed on the way, and ``warnings``
    what may have gone wrong.
    """

    name: str
    text: pd.DataFrame
    delimiter: str | None
    decimal: str | None
    units: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    title: str = ""
    identity: str = field(default_factory=new_identity)
    whole: "Table | None" = field(default=None, repr=False, compare=False)  # that of which this has some rows
    percentages: frozenset[str] = frozenset()  # the columns whose fractions a workbook shows as percentages
    joined: dict[str, str] = field(default_factory=dict)  # each time of day that is part of a date, and that date

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not {self.decimal!r}.")

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> "Table":
        """Read a file's cells and find its header."""
        path, opened = located(path), _OPENED.get()
        if opened is None:
            return cls._read(path, sheet, decimal, encoding)
        if (key := (path.resolve(), sheet, decimal, encoding)) not in opened:
            opened[key] = cls._read(path, sheet, decimal, encoding)
        return opened[key]

    @classmethod
    def _read(cls, path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> "Table":
        cells = read_cells(path, sheet, encoding)
        layout = split_header(path, cells.rows)
        body = layout.body
        names = layout.names
        notes = list(cells.notes)
        if len(body) > MAX_ROWS:
            raise too_long(path)
        index = pd.Index([number for number, _ in body], name=FILE_ROW)
        text = pd.DataFrame([row[: len(names)] for _, row in body], index=index, columns=names, dtype=object)
        title = "; ".join(", ".join(row) for _, row in layout.title)
        if layout.title:
            skipped = (repr(" ".join(row).strip()[:60]) for _, row in layout.title)
            notes.append(f"Skipped above the header: {listing(skipped, 5)}.")
        if (units := layout.units) is not None:
            notes.append(f"Units beneath the header: {listing(f'{n} in {u}' for n, u in units.items()) or 'none'}.")
        if len(names) == 1 and (gaps := body[-1][0] - layout.header_row - len(body) - (units is not None)):
            notes.append(f"Empty rows skipped: {gaps:,}. If they are missing values, the sample is incomplete.")
        identity = digest(os.fsencode(path.resolve()), sheet or "")
        percentages = _percent_columns(path, cells, layout)
        notes += [f"In {name}, a cell that shows 4% holds 0.04." for name in sorted(percentages)]
        table = cls(
            path.name, text, cells.delimiter, decimal, units or {}, tuple(notes), cells.warnings, title, identity
        )
        return replace(table, percentages=percentages)

    @property
    def headers(self) -> list[str]:
        """The column names as written."""
        return list(self.text.columns)

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """What each column looks like."""
        return {
            header: Profile(header, self.text[header], self.units.get(header), header in self.percentages)
            for header in self.headers
        }

    @cached_property
    def with_clocks_read(self) -> "Table":
        """With each time of day joined to its date, and with durations as numbers."""
        timed = read_clocks(self.text, self.decimal or self._file_mark or ".") if self._has_colons else None
        if timed is None or timed.text is self.text:
            return self
        notes = (*self.notes, *timed.notes)
        return replace(self, text=timed.text, units=self.units | timed.units, notes=notes, joined=timed.joined)

    @property
    def _has_colons(self) -> bool:
        return any(":" in next(filter(None, self.text[header]), "") for header in self.headers)

    def only(self, rows: Array) -> "Table":
        """Some of the rows, which keep their numbers."""
        opened, key = _OPENED.get(), (self.identity, digest(self.text.index[rows].to_numpy().tobytes()))
        if opened and (known := opened.get(key)) and known.whole is self:
            return known
        part = replace(self, text=self.text[rows], decimal=self.decimal or self._file_mark, whole=self)
        if opened is not None:
            opened[key] = part
        return part

    def transposed(self) -> "Table":
        """The table with its first column as its header."""
        labels, *others = self.headers
        names = [labels, *(" ".join(cell.split()) for cell in self.text[labels])]
        if len(set(map(normal_name, names))) < len(names) or not all(names):
            raise InputError(f"Each row of {self.name} needs a label of its own in the column {labels!r}.")
        cells = [[header, *self.text[header]] for header in others]
        index = pd.RangeIndex(2, len(others) + 2, name=FILE_ROW)
        return replace(self, text=pd.DataFrame(cells, index, names, object), units={})

    def evidence(self, headers: Iterable[str], rows: pd.Index | None = None) -> str:
        """The identity of some of this file's cells: their place, and what they hold."""
        chosen = tuple(sorted(set(headers)))
        every = self.once(("row hashes", chosen), lambda: pd.util.hash_pandas_object(self.text[list(chosen)]))
        hashes = every if rows is None else every.loc[rows.unique()]
        return digest(self.identity, *chosen, hashes.to_numpy().tobytes())

    def once[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Keep what follows from the cells and the key alone. The many fits of a study may all read one table."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    @cached_property
    def _results(self) -> dict[Hashable, Any]:
        return {}

    def refuse_errors(self, header: str) -> None:
        """Refuse a column in which a spreadsheet's cell has no value."""
        if cell := self.profiles[header].first_error:
            where = f"cell {cell.removeprefix(notation.NO_VALUE)[:-1]}"
            where = where if cell.startswith(notation.NO_VALUE) else f"row {self._first_row(self.text[header], cell)}"
            raise InputError(
                f"{self.name}, column {header!r}, {where} holds an error or a formula that was never calculated"
                f"{'' if where.startswith('cell') else f' ({cell})'}. "
                "Correct or recalculate it in a spreadsheet program, and save the file."
            )

    def values(self, header: str, cells: pd.Series | None = None) -> pd.Series:
        """A column with its numbers read and its empty cells NaN. Other cells stay text, for the caller to judge.

        Numbers are floats, or integers where floats would round those. ``cells`` stand in for the column's own, once
        marks have been taken off them.
        """
        self.refuse_errors(header)
        cells = self.text[header] if cells is None else cells
        codes, found = pd.factorize(cells)
        distinct = found.tolist()
        if self.profiles[header].long_integers and all(cell.isdecimal() for cell in distinct if cell):
            integers = np.array([int(cell) if cell else np.nan for cell in distinct], dtype=object)
            return pd.Series(integers[codes], index=cells.index, name=header, dtype=object)
        mark = self._mark(cells, distinct)
        if mark == "." and re.fullmatch(r"(?:-?\d+(?:\.\d+)?(?:e[-+]?\d+)?\n)*+", "\n".join(distinct) + "\n", re.ASCII):
            return pd.Series(np.array(distinct, dtype=float)[codes], index=cells.index, name=header)
        parsed: list[float | str] = []
        for cell in distinct:
            number = notation.parse(cell, mark)
            if number is None and notation.is_number(cell):
                raise InputError(
                    f"Column {header!r}, row {self._first_row(cells, cell)}: {cell!r} does not use {mark!r} as its "
                    "decimal mark, as the rest of the column is taken to. Write all of its numbers in one way."
                )
            parsed.append(number if number is not None else cell or np.nan)
        kind = object if any(isinstance(value, str) for value in parsed) else float
        return pd.Series(np.array(parsed, dtype=kind)[codes], index=cells.index, name=header, dtype=kind)

    def refuse_sum_row(self, columns: Sequence[pd.Series], least: int = 4) -> None:
        """Refuse a first or last row that is the sum of the others in each of these columns, whatever its label.

        In a table of fewer than ``least`` rows that happens too easily by chance, unless the last is labelled "All",
        as the margin of a pivot table is.
        """
        has_margin = len(self.text) > 1 and "All" in self.text.iloc[-1].tolist()
        if (len(self.text) < least and not has_margin) or any(column.dtype != float for column in columns):
            return
        for at in (-1, 0) if len(columns) > 1 else (-1,):
            if not all(np.isclose(2 * column.iloc[at], column.sum(), rtol=5e-5, atol=0) for column in columns):
                continue
            raise InputError(
                f"Row {self.text.index[at]} is the sum of the rows {'above' if at else 'below'} it in "
                f"{' and '.join(repr(column.name) for column in columns)}, so it would count them twice. "
                "If it is a total, delete it; if it is data, move it among the others."
            )

    @cached_property
    def _file_mark(self) -> str | None:
        numeric = (profile for profile in self.profiles.values() if profile.numeric)
        marks = {notation.proven_mark(profile.distinct) for profile in numeric} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _mark(self, column: pd.Series, cells: list[str]) -> str:
        mark = self.decimal or notation.proven_mark(cells) or self._file_mark
        if mark := mark or notation.customary_mark(cells, self.delimiter):
            return mark
        cell = next(cell for cell in cells if notation.is_number(cell) and ("," in cell or "." in cell))
        raise InputError(
            f"Column {column.name!r}, row {self._first_row(column, cell)}: {cell!r} is ambiguous. It could be "
            f"{notation.parse(cell, '.'):g} or {notation.parse(cell, ','):g}. "
            "State the decimal mark with --decimal . or --decimal , (decimal= in Python)."
        )

    @staticmethod
    def _first_row(column: pd.Series, cell: str) -> int:
        return int(column.index[column == cell][0])


def _percent_columns(path: Path, cells: Cells, layout: Layout) -> frozenset[str]:
    """A column in which only some numbers are shown as percentages may mix 0.04 with 4."""
    found = set()
    for at, (name, column) in enumerate(zip(layout.names, layout.columns) if cells.percentages else ()):
        numbers = [number for number, row in layout.body if notation.is_number(row[at]) and row[at] != "0"]
        plain = [number for number in numbers if (number - 1, column) not in cells.percentages]
        if plain and len(plain) < len(numbers):
            raise InputError(
                f"{path}, column {name!r}, row {plain[0]} is not formatted as a percentage, as others in that column "
                "are. Give them all one format."
            )
        if numbers and not plain:
            found.add(name)
    return frozenset(found)


def read(
    path: str | os.PathLike[str], *, sheet: str | None = None, decimal: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Read a CSV, TSV or spreadsheet table as people save it, without giving its columns roles.

    Parameters
    ----------
    path : path
        The file. Its encoding, separator and header row are found from its content.
    sheet : str, optional
        The sheet of a workbook that holds several tables.
    decimal : {".", ","}, optional
        The decimal mark, needed only where the file leaves it ambiguous.
    encoding : str, optional
        A text file's encoding, such as ``"cp1251"``, where it is not found rightly.

    Returns
    -------
    DataFrame
        Headers are in lower case, with underscores for spaces. A column of numbers is numeric, with NaN in empty
        cells. Codes with leading zeros stay text.

    Raises
    ------
    InputError
        If the file cannot be read in exactly one way.

    Warns
    -----
    UserWarning
        If a code page other than Windows-1252 had to be guessed.

    Examples
    --------
    >>> _ = rz.datasets.load("pumps").to_csv("pumps.csv", sep=";", decimal=",", index=False)
    >>> rz.datasets.read("pumps.csv").shape
    (10, 3)
    """
    table = Table.open(path, sheet, decimal, encoding)
    for sentence in table.warnings:
        warnings.warn(sentence, stacklevel=2)
    columns = {}
    for header, profile in table.profiles.items():
        table.refuse_errors(header)
        column = table.text[header]
        if (profile.plain_numbers or profile.empty) and not profile.zero_padded:
            column = table.values(header)
            if column.dtype == float and ((column % 1 == 0) & (column.abs() < 2**53)).all():
                column = column.astype("int64")
        else:
            column = column.where(column != "").infer_objects()
        columns[normal_name(header)] = column.reset_index(drop=True)
    return pd.DataFrame(columns)
