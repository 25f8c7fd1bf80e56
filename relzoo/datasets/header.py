"""Find the header among a file's rows, and refuse rows below it that are not data."""

import re
from collections import Counter
from pathlib import Path

from relzoo.datasets.cells import TITLE_LINES, Row
from relzoo.datasets.errors import InputError
from relzoo.datasets.notation import is_number

_FAILED_VALUE = re.compile(
    r"[-<>~?#]+|[-<>~]? ?[\d.,]+ ?\w{0,5}|#.*[!?A]|n/?a|n\.a\.|nan|null|none|unknown|missing|inf"
)
_TOTAL = re.compile(r"((grand|sub|fleet|industry|overall)[- ]?)?(totals?|sum|summe|gesamt|average|mean)( ?\(.*\))?:?")


def normal_name(header: str) -> str:
    """A header in lower case, with underscores for spaces."""
    return "_".join(header.lower().split())


def split_header(path: Path, rows: list[Row]) -> tuple[list[Row], list[str], list[Row]]:
    """Return the title lines, the column names and the data rows. Wholly empty columns are left out."""
    if not rows:
        raise InputError(f"{path} is empty.")
    position = _header_position(path, rows)
    (header_row, header), body = rows[position], rows[position + 1 :]
    if not body:
        raise InputError(f"{path} has a header in row {header_row} but no rows of data below it.")
    width = max(index for index, name in enumerate(header) if name) + 1
    for number, cells in body:
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{path}, row {number} ({', '.join(cells)[:60]!r}) does not have the {width} cells that the header "
                f"in row {header_row} names. Give it one cell a column, quote any text or number that contains the "
                "separator, and delete notes below the table."
            )
    kept = [index for index in range(width) if header[index] or any(cells[index] for _, cells in body)]
    names = [" ".join(header[index].split()) or f"column {index + 1}" for index in kept]
    for name, times in Counter(map(normal_name, names)).items():
        if times > 1:
            raise InputError(f"{path}, row {header_row}: {times} columns are named {name!r}. Rename or delete one.")
    if len(kept) < width:
        body = [(number, [cells[index] for index in kept]) for number, cells in body]
    _refuse_totals(path, body, names)
    return rows[:position], names, body


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _bad_data(above: Row, row: Row, width: int) -> bool:
    """Whether a row of words is data gone wrong below the header, and not the header below a title."""
    if any(_FAILED_VALUE.fullmatch(cell.lower()) for cell in row[1]):
        return True
    if row[0] > above[0] + 1 or _filled(above[1]) < min(_filled(row[1]), width):
        return False
    words = [sum(len(cell.split()) for cell in cells) for cells in (above[1], row[1])]
    return words[0] <= words[1] or any(re.search(r"(^| )[\d.,]+$", cell) for cell in row[1])


def _header_position(path: Path, rows: list[Row]) -> int:
    numeric = [any(map(is_number, cells)) for _, cells in rows[: TITLE_LINES + 200]]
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
        raise InputError(f"{path} has no header above its data. Add a row that names each column, in words.")
    if not any(numeric):
        return candidates[0]
    # A title that contains the separator is wide, but only the header is as wide as the data.
    span = len(next(cells for (_, cells), found in zip(rows[::-1], numeric[::-1]) if found) if len(rows) < 200 else [])
    return max(candidates, key=lambda at: (len(rows[at][1]) == span, min(_filled(rows[at][1]), width), at))


def _refuse_totals(path: Path, body: list[Row], names: list[str]) -> None:
    for number, cells in body:
        if cells[: len(names)] == names:
            raise InputError(f"{path}, row {number} repeats the header. Delete it.")
        for cell in cells:
            if cell[:1].isalpha() and _TOTAL.fullmatch(cell.lower()):
                raise InputError(
                    f"{path}, row {number} is labelled {cell!r}, so it seems to sum up other rows and would count "
                    "them twice. Delete it, or rename it if it is data."
                )
