"""A user's table: text cells, read as numbers or labels only when asked."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from relzoo.datasets import notation
from relzoo.datasets.cells import MAX_ROWS, read_cells, too_long
from relzoo.datasets.columns import FILE_ROW
from relzoo.datasets.errors import InputError, listing
from relzoo.datasets.header import normal_name, split_header


@dataclass(frozen=True)
class Table:
    """The cells of a file under their headers as written, indexed by the file's row numbers.

    ``remarks`` say what was skipped or assumed on the way.
    """

    path: Path
    text: pd.DataFrame
    remarks: tuple[str, ...]
    delimiter: str | None
    decimal: str | None

    @classmethod
    def open(cls, path: str | os.PathLike[str], sheet: str | None = None, decimal: str | None = None) -> "Table":
        """Read a file's cells and find its header."""
        if decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
        path = Path(path).expanduser()
        cells = read_cells(path, sheet)
        title, names, body = split_header(path, cells.rows)
        if len(body) > MAX_ROWS:
            raise too_long(path)
        index = pd.Index([number for number, _ in body], name=FILE_ROW)
        text = pd.DataFrame([row[: len(names)] for _, row in body], index=index, columns=names, dtype=object)
        remarks = []
        if title:
            remarks.append(
                f"Skipped above the header: {listing((repr(' '.join(row).strip()[:60]) for _, row in title), 5)}."
            )
        if len(names) == 1 and (gaps := body[-1][0] - cells.rows[len(title)][0] - len(body)):
            remarks.append(f"Empty rows skipped: {gaps:,}. If they are missing values, the sample is incomplete.")
        if cells.encoding == "cp1252":
            remarks.append("Read as Windows-1252; if names look wrong, save the file as UTF-8.")
        return cls(path, text, tuple(remarks), cells.delimiter, decimal)

    @property
    def headers(self) -> list[str]:
        """The column names as written."""
        return list(self.text.columns)

    def holds_numbers(self, header: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        cells = [cell for cell in self.text[header].iloc[:1000] if cell]
        return sum(map(notation.is_number, cells)) > len(cells) / 2

    def values(self, header: str) -> pd.Series:
        """A column with its numbers read and its empty cells NaN. Other cells stay text, for the caller to judge."""
        codes, distinct = pd.factorize(self.text[header])
        mark = self._mark(header, list(distinct))
        parsed: list[float | str] = []
        for cell in distinct:
            number = notation.parse(cell, mark)
            if number is None and notation.is_number(cell):
                raise InputError(
                    f"Column {header!r}, row {self._first_row(header, cell)}: {cell!r} does not use {mark!r} as its "
                    "decimal mark, as the rest of the column is taken to. Write all of its numbers in one way."
                )
            parsed.append(number if number is not None else cell or np.nan)
        kind = object if any(isinstance(value, str) for value in parsed) else float
        return pd.Series(np.array(parsed, dtype=kind)[codes], index=self.text.index, name=header, dtype=kind)

    def refuse_sum_row(self, headers: Sequence[str], least: int = 4) -> None:
        """Refuse a last row that is the sum of those above it in each of these columns, whatever its label.

        In a table of fewer than ``least`` rows that happens too easily by chance.
        """
        columns = [self.values(header) for header in headers]
        if len(self.text) < least or any(column.dtype != float for column in columns):
            return
        sums = [np.isclose(column.iloc[-1], column.iloc[:-1].sum(), rtol=1e-4, atol=0) for column in columns]
        if all(sums):
            raise InputError(
                f"Row {self.text.index[-1]} is the sum of the rows above it in {' and '.join(map(repr, headers))}, "
                "so it would count them twice. Delete it; if it is data, move it up."
            )

    @cached_property
    def _file_mark(self) -> str | None:
        numeric = filter(self.holds_numbers, self.headers)
        marks = {notation.proven_mark(self.text[header].unique()) for header in numeric} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _mark(self, header: str, cells: list[str]) -> str:
        mark = self.decimal or notation.proven_mark(cells) or self._file_mark
        if mark := mark or notation.customary_mark(cells, self.delimiter):
            return mark
        cell = next(cell for cell in cells if notation.is_number(cell) and ("," in cell or "." in cell))
        raise InputError(
            f"Column {header!r}, row {self._first_row(header, cell)}: {cell!r} is ambiguous. It could be "
            f"{notation.parse(cell, '.'):g} or {notation.parse(cell, ','):g}. "
            "State the decimal mark with --decimal . or --decimal , (decimal= in Python)."
        )

    def _first_row(self, header: str, cell: str) -> int:
        return int(self.text.index[self.text[header] == cell][0])


def read(path: str | os.PathLike[str], *, sheet: str | None = None, decimal: str | None = None) -> pd.DataFrame:
    """Read a CSV, TSV or Excel table as people save it.

    Parameters
    ----------
    path : path
        The file. Its encoding, separator and header row are found from its content.
    sheet : str, optional
        The sheet of a workbook that holds several tables.
    decimal : {".", ","}, optional
        The decimal mark, needed only where the file leaves it ambiguous.

    Returns
    -------
    DataFrame
        Headers are in lower case, with underscores for spaces. A column of numbers is numeric, with NaN in empty
        cells. Codes with leading zeros stay text.

    Raises
    ------
    InputError
        If the file cannot be read in exactly one way.
    """
    table = Table.open(path, sheet, decimal)
    columns = {}
    for header in table.headers:
        column = table.text[header]
        if (table.holds_numbers(header) or not column.any()) and not column.str.fullmatch(r"0\d+").any():
            column = table.values(header)
            if column.dtype == float and ((column % 1 == 0) & (column.abs() < 2**53)).all():
                column = column.astype("int64")
        else:
            column = column.where(column != "").infer_objects()
        columns[normal_name(header)] = column.reset_index(drop=True)
    return pd.DataFrame(columns)
