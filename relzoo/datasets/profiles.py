"""What a column's values look like, as evidence of what the column is. Nothing here raises."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.arrays import Array
from relzoo.datasets import status
from relzoo.datasets.dates import is_date
from relzoo.datasets.headings import Heading, heading
from relzoo.datasets.units import is_unit, is_usage_unit
from relzoo.datasets.words import CONDITION, IDENTIFIER, REMARK, names_an_amount

_SAMPLE = 1000
_MARKS = ("", "+", "+x", ">", ">=", "≥", "<", "<=", "≤", "-", "*", "†", "()", "s", "S", "F", "f", "C", "c")


@dataclass(frozen=True, eq=False)
class Profile:
    """A column's header, its cells as text, and any unit written beneath the header."""

    header: str
    cells: pd.Series
    unit: str | None
    shown_as_percent: bool = False  # in a workbook, whose cell that shows 4% holds 0.04

    @property
    def heading(self) -> Heading:
        """What the header's words say."""
        return heading(self.header, self.unit)

    @property
    def in_percent(self) -> bool:
        """Whether the cells themselves carry a percent sign."""
        filled = [cell for cell in self._sample if cell != "0"]
        return bool(filled) and self.numeric and all(cell.endswith("%") for cell in filled)

    @cached_property
    def _factors(self) -> tuple[Array, list[str]]:
        positions, distinct = pd.factorize(self.cells)
        return positions, distinct.tolist()

    @property
    def distinct(self) -> list[str]:
        """Each different cell, in the order of the rows."""
        return self._factors[1]

    def spread(self, by_distinct: list[float] | list[str] | list[bool]) -> Array:
        """One value a row, from one for each of `distinct`."""
        return np.array(by_distinct)[self._factors[0]]

    def among(self, values: Container[str]) -> Array:
        """Which cells are one of these."""
        return self.spread([cell in values for cell in self.distinct])

    @cached_property
    def first_error(self) -> str | None:
        """The first cell for which a spreadsheet had no value."""
        return next(filter(notation.has_no_value, self.distinct), None)

    @cached_property
    def days_by_order(self) -> dict[bool | None, Array]:
        """The cells as day numbers, under each order of day and month in which they have been read."""
        return {}

    @cached_property
    def codes(self) -> set[str]:
        """The different cells in the form of status codes. Of very many, those that are not numbers."""
        few = len(self.distinct) <= _SAMPLE
        return set(map(status.code, self.distinct if few or not self.numeric else self.distinct[:_SAMPLE]))

    @cached_property
    def missing(self) -> Array:
        """Which cells are empty, or hold a sign for nothing such as NA."""
        return self.spread([not cell or cell.lower() in notation.OPEN_ENDS for cell in self.distinct])

    @cached_property
    def _sample(self) -> list[str]:
        return [cell for cell in self.cells[~self.missing].iloc[:_SAMPLE] if not notation.has_no_value(cell)]

    @property
    def empty(self) -> bool:
        """Whether no cell is filled."""
        return self.distinct == [""]

    @cached_property
    def plain_numbers(self) -> bool:
        """Whether most filled cells are numbers."""
        return sum(map(notation.is_number, self._sample)) > len(self._sample) / 2

    @cached_property
    def numeric(self) -> bool:
        """Whether most filled cells are numbers, with or without a mark of censoring or a unit."""
        parts = map(notation.split_mark, self._sample)
        found = (notation.is_number(number) and (mark in _MARKS or is_unit(mark)) for number, mark in parts)
        return self.plain_numbers or sum(found) > len(self._sample) / 2

    @cached_property
    def dates(self) -> bool:
        """Whether most filled cells that have a digit are dates."""
        cells = [cell for cell in self._sample[:200] if re.search(r"\d", cell)]
        return sum(map(is_date, cells)) > len(cells) / 2 and not self.plain_numbers

    @cached_property
    def numbers(self) -> Array:
        """Each cell as a number, roughly: a mark is dropped, and what is not a number is NaN."""
        if not self.numeric:
            return np.full(len(self.cells), np.nan)
        try:
            return np.array(self.distinct, dtype=float)[self._factors[0]]
        except ValueError:
            bare = [cell if notation.is_number(cell) else notation.split_mark(cell)[0] for cell in self.distinct]
            mark = notation.proven_mark(bare) or "."
            return self.spread([np.nan if (found := notation.parse(cell, mark)) is None else found for cell in bare])

    @cached_property
    def known(self) -> Array:
        """The finite `numbers`."""
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def whole(self) -> bool:
        """Whether the numbers could be counts."""
        return bool(self.known.size and (self.known >= 0).all() and not (self.known % 1).any())

    @property
    def zero_padded(self) -> bool:
        """Whether any cell is a code such as 007."""
        return any(cell[:1] == "0" and len(cell) > 1 and cell.isdecimal() for cell in self.distinct)

    @cached_property
    def long_integers(self) -> bool:
        """Whether floats would lose digits of some cells, and so might make two serial numbers one."""
        return any(map(notation.is_long_integer, self.distinct))

    @property
    def unique(self) -> bool:
        """Whether every row has a value of its own."""
        return len(self.distinct) == len(self.cells) and "" not in self.distinct

    @property
    def constant(self) -> bool:
        """Whether several rows all have the same value."""
        return len(self.distinct) == 1 and len(self.cells) > 1

    @property
    def numbers_rows(self) -> bool:
        """Whether the column counts the rows, from 0 or 1."""
        steps = self.numbers - np.arange(len(self.cells))
        return len(self.cells) > 2 and steps[0] in (0, 1) and bool((steps == steps[0]).all())

    @property
    def years(self) -> bool:
        """Whether the numbers are all calendar years."""
        return self.whole and bool(((self.known >= 1940) & (self.known <= 2100)).all())

    @cached_property
    def serial(self) -> bool:
        """Whether the values mark the column as names of rows, and the header does not say that it is an amount."""
        if not self.numeric:
            return self.unique and not self.dates and (len(self.cells) > 4 or bool(re.search(r"\d", self.distinct[0])))
        if not (self.unique and self.whole and len(self.known) == len(self.cells) > 2):
            return False
        if self.numbers_rows or self.zero_padded:
            return True
        counts_up_far = self._counts_up and self.known.max() > 9  # 2, 3, 4 are more likely to be counts
        if self.amount and not counts_up_far:
            return False
        steps, low = np.diff(np.sort(self.known)), self.known.min()
        even = len(steps) > 2 and (steps == steps[0]).all() and (steps[0] == 1 or low % steps[0] > 0) and low > steps[0]
        crowded = (
            len(steps) > 3 and low >= 1000 and self.known.max() < 1.1 * low and np.gcd.reduce(steps.astype(int)) < 10
        )
        return bool(even or crowded)

    @property
    def _counts_up(self) -> bool:
        return len(self.known) > 1 and bool((np.diff(self.known) == 1).all())

    @property
    def amount(self) -> bool:
        """Whether the header says that the numbers are amounts, however much they look like names or settings."""
        if self.header.lower() == "n":  # which may also number the rows
            return self.numeric and not self._counts_up
        if self.header.lower() == "number":  # which may also be a part's, unless it is small
            return self.whole and self.known.min() < 10 and not self._counts_up
        return self.numeric and names_an_amount(self.header)

    @property
    def condition(self) -> bool:
        """Whether the header is that of something that describes a unit, as "lot" is and "lot size" is not."""
        return CONDITION.within(self.header) and not self.amount

    @property
    def identifier(self) -> bool:
        """Whether the name or the values mark the column as names of rows."""
        by_name = IDENTIFIER.within(self.header) or self.header.strip(".").lower() in ("no", "#")
        return self.serial or (by_name and not self.amount)

    @cached_property
    def remark(self) -> bool:
        """Whether the column is free text."""
        if self.numeric or self.dates:
            return False
        lengths = [len(cell.split()) for cell in self._sample]
        varied = len(set(self._sample)) > max(len(lengths) / 2, 2)
        return REMARK.within(self.header) or (varied and sum(lengths) >= 2.5 * len(lengths))

    @property
    def measurement(self) -> bool:
        """Whether the values look measured: not names, codes, years or the levels of a condition."""
        levels = len(np.unique(self.known))
        if not levels or self.identifier or self.years or status.is_switch(self.codes):
            return False
        return not (CONDITION.within(self.header) and levels <= max(len(self.known) / 2, 1))

    @property
    def usage_unit(self) -> bool:
        """Whether a unit of time, distance or cycles stands beneath the header, or in it in brackets."""
        stated = re.search(r"[(\[](.*)[)\]]", self.header)
        return is_usage_unit(self.unit or (stated[1] if stated else ""))

    @property
    def mixed_units(self) -> bool:
        """Whether the cells name units of time, and not all the same one."""
        spelt = {cell.removesuffix("s") if len(cell) > 2 else cell for cell in self.codes}
        named = any(len(cell) > 1 for cell in spelt) or "unit" in self.header.lower()
        return 1 < len(spelt) < 6 and named and not self.numeric and all(map(is_usage_unit, self.codes))
