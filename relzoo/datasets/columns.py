"""Validate one column of data, naming the column, the row and the remedy when it is bad."""

import re
import warnings
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.datasets import status
from relzoo.datasets.files.limits import MAX_ROWS
from relzoo.datasets.words import Names

FILE_ROW = "file row"
_OPPOSITES = {
    "failed": Names("is_censored right_censored cens is_suspended is_running still_running survivors runout"),
    "censored": Names("is_failed has_failed failure failures event observed"),
    "failures": Names("success successes succeeded passed passes survived survivors"),
}


_DATED = "{} is a date or a duration. Give it as a number, or read the table with a reader of rz.datasets."
_MARKED = (
    "{} is not a number. If its mark means censoring, keep it: only lifetimes can be censored, and the command life "
    "and rz.datasets.lifetimes read such marks."
)


@dataclass(frozen=True)
class Column:
    """Values as the user gave them, with what is needed to point at one."""

    name: str
    series: pd.Series
    indexed: bool

    @classmethod
    def of(cls, role: str, values: ArrayLike, like: "Column | None" = None) -> "Column":
        """Wrap a sequence or a single value. With ``like``, it must match that column row for row."""
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        dimensions = 1 if isinstance(values, pd.Series) else np.asarray(values, dtype=object).ndim
        if isinstance(values, dict | set) or dimensions > 1:
            raise InputError(f"{role} must be one column of values.")
        if isinstance(values, np.ndarray) and values.dtype.kind in "Mm":  # as objects they would be bare integers
            values = pd.Series(values.ravel())
        series = values if isinstance(values, pd.Series) else pd.Series(np.atleast_1d(np.asarray(values, object)))
        name = series.name if isinstance(series.name, str) else role
        column = cls(name, series.infer_objects(), isinstance(values, pd.Series))
        if not 0 < len(series) <= MAX_ROWS:
            raise InputError(f"Column {name!r} has {len(series):,} rows. It needs from 1 to {MAX_ROWS:,}.")
        if like is None:
            return column
        if np.ndim(values) == 0:
            return cls(name, pd.Series(column.series.iloc[0], index=like.series.index), like.indexed)
        if len(series) != len(like.series):
            raise InputError(f"Column {name!r} has {len(series):,} rows, but {like.name!r} has {len(like.series):,}.")
        if column.indexed and like.indexed:
            column._require_same_rows(like)
        return column

    def _require_same_rows(self, other: "Column") -> None:
        """Columns are paired by position. Where their indexes share labels, those must agree with that."""
        index, others = self.series.index, other.series.index
        if index.equals(others):
            return
        shared = index.isin(others)
        if shared.all():
            raise InputError(f"Columns {self.name!r} and {other.name!r} are in different orders. Sort them alike.")
        is_renumbered = any(each.equals(pd.RangeIndex(len(each))) for each in (index, others))
        if shared.any() and not is_renumbered:
            raise InputError(
                f"Columns {self.name!r} and {other.name!r} are not of the same rows: only the first has "
                f"{index[~shared][0]!r} in its index. Join them in one table."
            )

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first row marked bad. ``{}`` in the problem stands for its value."""
        if not bad.any():
            return
        position = int(np.argmax(bad))
        label, value = self.series.index[position], self.series.iloc[position]
        row = f"row {position + 1}" + (f" (index {label})" if self.indexed else "")
        if self.series.index.name == FILE_ROW:
            row = f"row {label}"
        shown = f"{value:.12g}" if isinstance(value, float | np.integer) else repr(value)
        others = f" The same holds for {bad.sum() - 1:,} more of the rows." if bad.sum() > 1 else ""
        raise InputError(f"Column {self.name!r}, {row}: {problem.replace('{}', shown)}{others}")

    def numbers(self, *, blank: float | None = None, infinite: bool = False) -> Array:
        """Finite numbers. ``blank`` is the value of an empty cell, where one is allowed."""
        series, empty = self.series, self.series.isna().to_numpy()
        if series.dtype.kind in "Mm":
            self.refuse(~empty, _DATED)
        if series.dtype.kind not in "biuf":
            series = series.astype(object)
            if infinite:
                series = series.map(lambda cell: np.inf if str(cell).lower() in ("inf", "infinity", "∞") else cell)
            numeric = np.array([isinstance(cell, Real | Decimal) for cell in series], dtype=bool)
            if (text := ~numeric & ~empty).any() and re.search(r"[+<>*]", str(series.iloc[text.argmax()])):
                self.refuse(text, _MARKED)
            self.refuse(text, "{} is not a number. Correct it from the records.")
        if blank is None:
            self.refuse(empty, "the cell is empty. Fill it in from the records.")
        values = np.array(series.to_numpy(dtype=float, na_value=np.nan))
        self.refuse(np.isinf(values) & (not infinite), "{} is not finite. Correct it from the records.")
        size = np.abs(values)
        self.refuse(
            np.isfinite(size) & (size > 0) & ((size > 1e100) | (size < 1e-100)),
            "{} is outside the range from 1e-100 to 1e100. Correct it, or change the unit.",
        )
        values[empty] = blank
        return values + 0.0  # no negative zero

    def amounts(self, *, blank: float | None = None, infinite: bool = False) -> Array:
        """Numbers that are not negative."""
        values = self.numbers(blank=blank, infinite=infinite)
        self.refuse(values < 0, "{} is negative. Correct it from the records.")
        return values

    def counts(self, *, blank: float | None = None) -> Array:
        """Whole numbers that are not negative, as floats."""
        values = self.amounts(blank=blank)
        self.refuse(values % 1 > 0, "{} is not a whole number. Give a count, not a rate or a fraction.")
        self.refuse(values > 1e12, "{} is above the limit of 1e12 for a count. Correct it.")
        return values

    def failures(self, *, opposite: bool = False) -> Array:
        """1 for a failure and 0 for a survivor. With ``opposite``, a yes in this column means censored."""
        self.refuse(self.series.isna().to_numpy(), "the cell is empty. Say whether the unit failed.")
        codes, distinct = pd.factorize(self.series)
        words = [status.code(cell) for cell in distinct]
        meanings = status.meanings(self.name, set(words), status.RIGHT if opposite else status.FAILED)
        if "f" not in meanings:
            self.refuse(np.array(words)[codes] == "f", "{} could mean failed or false. Write 1 or 0.")
        values = np.array([{status.FAILED: 1, status.RIGHT: 0}.get(meanings.get(w, ""), np.nan) for w in words])[codes]
        self.refuse(np.isnan(values), "{} is not a status. Use 1/0, yes/no, true/false, F/S or failed/suspended.")
        return values.astype(float)

    def labels(self, *, unique: bool) -> list[str]:
        """Text that names each row."""
        text = self.series.astype(object).map(_label)
        self.refuse((self.series.isna() | (text == "")).to_numpy(), "the label is empty. Name the row.")
        if unique:
            self.refuse(
                text.duplicated().to_numpy(),
                "{} is there twice. If the rows are one unit's, rz.datasets.rates adds them up; if not, rename one.",
            )
        return list(text)

    def labels_at(self, rows: Array) -> list[str]:
        """The `labels` of some rows, in a column that is known to have no empty cell."""
        return [_label(cell) for cell in self.series.iloc[rows].astype(object)]


def _label(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def refuse_opposite_name(column: Column, role: str) -> None:
    """A Series keeps its name when it is negated, so the name cannot tell whether it still has that meaning."""
    if column.name.lower() in (("censored", "suspended", "survived", "running") if role == "failed" else ("failed",)):
        raise InputError(
            f"Column {column.name!r} was given as {role}, which means the opposite. Pass a lifetime's status as "
            f"{'censored' if role == 'failed' else 'failed'}=; "
            f"or, once the values do mean {role}, add .rename({role!r})."
        )
    doubt_opposite_name(column, role)


def doubt_opposite_name(column: Column, role: str) -> None:
    """Warn of a Series whose name only suggests the opposite of its role."""
    if _OPPOSITES[role].matches(column.name):
        warnings.warn(
            f"Column {column.name!r} was given as {role}, though its name suggests the opposite. If its values do mean "
            f"{role}, add .rename({role!r}).",
            stacklevel=2,
        )
