"""Turn a delimited text file or a workbook into rows of text cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from relzoo.core.errors import InputError
from relzoo.core.notation import is_number, plain_digits
from relzoo.datasets.files.encodings import decode
from relzoo.datasets.files.formats import Position
from relzoo.datasets.files.limits import MAX_BYTES, MAX_ROWS, TITLE_LINES, too_long
from relzoo.datasets.files.workbooks import Row, is_workbook, workbook_rows
from relzoo.datasets.units import is_unit


@dataclass(frozen=True)
class Cells:
    """The rows of a file that are not empty, each with its number as an editor or a spreadsheet shows it.

    ``notes`` say what was assumed on the way, and ``warnings`` what may have gone wrong.
    """

    rows: list[Row]
    delimiter: str | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    percentages: Set[Position] = frozenset()  # the cells of a workbook that show their fractions as percentages


def read_cells(path: Path, sheet: str | None, encoding: str | None) -> Cells:
    """Read a file by what it holds, whatever its extension says."""
    try:
        with path.open("rb") as file:
            content = b"" if (size := path.stat().st_size) > MAX_BYTES else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of 200 MB. Split it, or drop the columns not needed.")
    if is_workbook(content):
        if encoding is not None:
            raise InputError(f"{path} is a workbook, so --encoding (encoding=) would have no effect. Leave it out.")
        rows, marked, percentages = workbook_rows(path, content, sheet)
        unseen = "In this format a cell with an error looks empty. Save the file as xlsx to have them found."
        return Cells(_with_plain_digits(rows), None, (), () if marked else (unseen,), percentages)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}.")
    decoded = decode(path, content, encoding)
    rows, delimiter = _delimited(path, decoded.text)
    rows = rows if decoded.text.isascii() else _with_plain_digits(rows)
    if decoded.guessed is None:
        return Cells(rows, delimiter)
    guess = (f"The text was taken to be in {decoded.guessed}; if names look wrong, give --encoding (encoding=).",)
    is_usual = decoded.guessed.lower().startswith(("utf", "windows-1252"))
    return Cells(rows, delimiter, guess) if is_usual else Cells(rows, delimiter, warnings=guess)


def _with_plain_digits(rows: list[Row]) -> list[Row]:
    return [(number, [cell if cell.isascii() else plain_digits(cell) for cell in cells]) for number, cells in rows]


def _delimited(path: Path, text: str) -> tuple[list[Row], str | None]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # pasted from Markdown
        text = text[text.index("\n") : text.rindex("```")]
    if text.count("\n") > MAX_ROWS + TITLE_LINES and len(re.findall(r"(?m)^.*\w", text)) > MAX_ROWS + TITLE_LINES:
        raise too_long(path)
    delimiter: str | None
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
        if delimiter is None and _is_parted_by_spaces(text):
            delimiter, text = " ", re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or "\t", skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            # In a single column, a lone "" is how programs write a missing value.
            if any(stripped := [cell.strip() for cell in cells]) or (
                delimiter is None and cells == [""] and '""' in text
            ):
                spans_lines = reader.line_num > number
                if spans_lines and any(cell.count(delimiter or "\n") > 1 and "\n" in cell for cell in stripped):
                    raise csv.Error("a quoted cell swallows the rows below it")
                rows.append((number, stripped))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Check the quotation marks there.") from error
    return rows, delimiter


def _is_parted_by_spaces(text: str) -> bool:
    """Whether every line has as many words as the first, and those below are not just numbers such as 1 200 or 45 h."""
    header, *lines = [line.split() for line in islice(io.StringIO(text), 200) if line.strip()] or [[]]
    if len(header) < 2 or not lines or any(len(line) != len(header) for line in lines):
        return False
    whole = [is_number(" ".join(line)) or (len(line) == 2 and is_unit(line[1])) for line in lines]
    return sum(whole) <= len(lines) / 2 and all(any(map(is_number, line)) for line in lines)


def _delimiter(text: str) -> str | None:
    """The separator that splits a line of words and the lines below it alike; None for a single column.

    ``csv.Sniffer`` will not do: a title line or a decimal comma makes it give up, or choose wrongly.
    """
    lines = list(islice((line for line in io.StringIO(text) if re.search(r"\w", line)), 200))
    best, best_share = None, 0.0
    for candidate in "\t;|,\uff0c":
        try:
            rows = list(csv.reader(lines, delimiter=candidate, skipinitialspace=True))
        except csv.Error:
            continue
        split = [row for row in rows if len(row) > 1]
        if len(split) < min(2, len(rows)) or not split:
            continue
        share = Counter(map(len, split)).most_common(1)[0][1] / len(rows)
        # One column of decimal commas splits evenly too, but its header does not.
        headed = any(re.search(r"[^\W\d_eE]", cell) for row in split for cell in row)
        if (headed or candidate != ",") and share > best_share + (0.25 if candidate == "," and best else 0):
            best, best_share = candidate, share
    if best is None and re.search(r'(?m)^"[\d,]+,\d{3}(\.\d+)?"$', text) and re.search(r"(?m)^[\d.]+$", text):
        return ","  # only a comma-separated file quotes the numbers with commas, and no others
    return best
