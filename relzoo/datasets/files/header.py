"""Find the header among a file's rows, and refuse rows below it that are not data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path

from relzoo.core.errors import InputError
from relzoo.core.notation import NO_VALUE, has_no_value, is_number, split_mark
from relzoo.datasets.dates import is_date
from relzoo.datasets.files.limits import TITLE_LINES
from relzoo.datasets.files.workbooks import Row
from relzoo.datasets.units import is_unit

_FAILED_VALUE = re.compile(
    r"[-<>~?#]+|[-<>~]? ?[\d.,]+ ?\w{0,5}|#.*[!?A]|n/?a|n\.a\.|nan|null|none|unknown|missing|inf"
)
_NO_UNIT = re.compile(
    r"[-–—#/.]+|n/?a|no\.|none|count|number|flag|text|code|id|date|[01yf]/[01ns]|-?\d ?=.*|yes/no|[-ymd/.]{8,}"
)
_TOTAL = re.compile(r"((grand|sub|fleet|industry|overall)[- ]?)?(totals?|sum|summe|gesamt|average|mean)( ?\(.*\))?:?")


def normal_name(header: str) -> str:
    """A header in lower case, with underscores for spaces."""
    return "_".join(header.lower().split())


@dataclass(frozen=True)
class Layout:
    """A file's rows, told apart. ``units`` are those written beneath the header, by column."""

    title: list[Row]
    header_row: int
    names: list[str]
    units: dict[str, str] | None
    body: list[Row]
    columns: list[int]  # the place of each in the file


def _holds_data(cells: list[str]) -> bool:
    return any(is_number(cell) or is_date(cell) or split_mark(cell)[1] in ("+", ">", "<", "*") for cell in cells)


def _without_label(cells: list[str]) -> list[str]:
    """A row of units may say so in its first cell."""
    return ["", *cells[1:]] if len(cells) > 1 and cells[0].lower().rstrip(":") == "units" else cells


def _units_position(rows: list[Row]) -> int | None:
    """The last row above the data, if it holds units alone and the row above it can be their header."""
    first = next((at for at, (_, cells) in enumerate(rows[: TITLE_LINES + 3]) if _holds_data(cells)), 0)
    for at in range(min(first, TITLE_LINES + 2) - 1, 0, -1):
        (above, names) = rows[at - 1]
        (number, cells) = rows[at]
        filled = [cell for cell in _without_label(cells) if cell]
        bracketed = [bool(re.fullmatch(r"[(\[].*[)\]]", cell)) for cell in filled]
        if (
            not filled
            or number > above + 1
            or len(names) < len(cells)
            or not all(names[i] for i, cell in enumerate(cells) if cell)
        ):
            continue
        if _filled(names) == 1 and not all(bracketed) and len(filled[0]) > 3 and " " in names[0]:
            continue  # a title above a header such as "hours"
        known = [marked or is_unit(cell) for cell, marked in zip(filled, bracketed)]
        dashes = len(cells) > 1 and at == first - 1 and not "".join(filled).strip("-–—= ")
        if dashes or (
            any(known) and all(found or _NO_UNIT.fullmatch(cell.lower()) for cell, found in zip(filled, known))
        ):
            return at
    return None


def split_header(path: Path, rows: list[Row]) -> Layout:
    """Find the title, the header and any row of units. Wholly empty columns are left out."""
    if not rows:
        raise InputError(f"{path} is empty.")
    beneath: list[str] = []
    if (at := _units_position(rows)) is not None and at + 1 < len(rows):
        position = at - 1
        beneath = _without_label(rows[at][1])
        rows = rows[:at] + rows[at + 1 :]
    else:
        position = _header_position(path, rows)
    (header_row, header) = rows[position]
    body = rows[position + 1 :]
    if not body:
        raise InputError(f"{path} has a header in row {header_row} but no rows of data below it.")
    width = max(index for index, name in enumerate(header) if name) + 1
    for number, cells in body:
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{path}, row {number} ({', '.join(cells)[:60]!r}) does not have the {width} cells that the header "
                f"in row {header_row} names. Give it one cell a column, quote any text or number that contains the "
                "separator, and move notes below the table to another file."
            )
    kept = [index for index in range(width) if header[index] or any(cells[index] for _, cells in body)]
    names = [" ".join(header[index].split()) or f"column {index + 1}" for index in kept]
    if broken := next((name for name in names if name.startswith(NO_VALUE) and has_no_value(name)), None):
        raise InputError(f"{path}, row {header_row}: there is {broken[1:-1]} of the header. Name that column.")
    for name, times in Counter(map(normal_name, names)).items():
        if times > 1:
            raise InputError(f"{path}, row {header_row}: {times} columns are named {name!r}. Rename one.")
    if len(kept) < width:
        body = [(number, [cells[index] for index in kept]) for number, cells in body]
    refuse_totals(path, body, names)
    units = {name: beneath[index].strip("()[] ") for name, index in zip(names, kept) if index < len(beneath)}
    return Layout(
        rows[:position],
        header_row,
        names,
        {n: u for n, u in units.items() if u.strip("-–—=")} if beneath else None,
        body,
        kept,
    )


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _bad_data(above: Row, row: Row, width: int) -> bool:
    """Whether a row of words is data gone wrong below the header, and not the header below a title."""
    if any(_FAILED_VALUE.fullmatch(cell.lower()) for cell in row[1]):
        return True
    if re.match(r"#.+: ", above[1][0]):  # a comment, such as "# Source: the test rig"
        return False
    if row[0] > above[0] + 1 or _filled(above[1]) < min(_filled(row[1]), width):
        return False
    words = [sum(len(cell.split()) for cell in cells) for cells in (above[1], row[1])]
    return words[0] <= words[1] or any(re.search(r"(^| )[\d.,]+$", cell) for cell in row[1])


def _numbered(row: Row, below: Row) -> bool:
    """Whether a row is a header of words and then periods, as in "month, shipped, 1, 2, 3"."""
    named = list(takewhile(lambda cell: not _holds_data([cell]), row[1]))
    periods = [cell for cell in row[1][len(named) :] if cell]
    if len(periods) < 2 or not named or not named[-1] or _FAILED_VALUE.fullmatch(named[-1].lower()):
        return False
    in_order = all(map(is_date, periods)) or (
        all(map(str.isdecimal, periods)) and all(int(b) == int(a) + 1 for a, b in pairwise(periods))
    )
    if not in_order and len(periods) > 2 and all(map(str.isdecimal, periods)) and not re.search(r"\d", named[0]):
        is_rising = all(int(a) < int(b) for a, b in pairwise(periods))
        return is_rising and any(is_number(cell) and not cell.isdecimal() for cell in below[1])  # ages, above readings
    return in_order and any(map(is_number, below[1][len(named) - 1 : len(named)]))


def _header_position(path: Path, rows: list[Row]) -> int:
    numeric = [_holds_data(cells) for _, cells in rows[: TITLE_LINES + 200]]
    widths = Counter(_filled(cells) for (_, cells), found in zip(rows, numeric) if found)
    width = max(widths, key=lambda filled: (widths[filled], filled)) if widths else _filled(rows[-1][1])
    candidates: list[int] = []
    for position, (_, cells) in enumerate(rows[: TITLE_LINES + 1]):
        if numeric[position]:
            if candidates and (_filled(rows[candidates[-1]][1]) >= width or _filled(cells) >= width):
                break
            if _filled(cells) >= width and position + 1 < len(rows) and numeric[position + 1]:
                break
        elif _filled(cells) >= max(width - 1, min(width, 2)):
            if candidates and _bad_data(rows[candidates[-1]], rows[position], width):
                break
            candidates.append(position)
    if not candidates:
        candidates = [at for at in range(min(len(rows) - 1, TITLE_LINES + 1)) if _numbered(rows[at], rows[at + 1])][:1]
    if not candidates:
        raise InputError(f"{path} has no header above its data. Add a row that names each column, in words.")
    if not any(numeric):
        return candidates[0]
    # A title that contains the separator is wide, but only the header is as wide as the data.
    span = len(next(cells for (_, cells), found in zip(rows[::-1], numeric[::-1]) if found) if len(rows) < 200 else [])
    return max(candidates, key=lambda at: (len(rows[at][1]) == span, min(_filled(rows[at][1]), width), at))


def refuse_totals(path: Path, body: list[Row], names: list[str]) -> None:
    """Refuse a row that repeats the header, or is labelled as a total."""
    above: list[str] = []
    for number, cells in body:
        if names and cells[: len(names)] == names:
            raise InputError(f"{path}, row {number} repeats the header. Delete it.")
        for cell in cells:
            is_subtotal = cell.endswith(" Total") and cell.removesuffix(" Total") in above  # as Excel labels one
            if is_subtotal or (cell[:1].isalpha() and _TOTAL.fullmatch(cell.lower())):
                raise InputError(
                    f"{path}, row {number} is labelled {cell!r}, so it seems to sum up other rows and would count "
                    "them twice. If it is a total, delete it; if it is data, rename it."
                )
        above = cells
