"""Turn a delimited text file or a workbook into rows of text cells."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from relzoo.datasets.errors import InputError, listing

MAX_ROWS = 1_000_000
MAX_BYTES = 200_000_000
TITLE_LINES = 50

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")

type Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Cells:
    """The rows of a file that are not empty, each with its number as an editor or a spreadsheet shows it."""

    rows: list[Row]
    delimiter: str | None
    encoding: str | None = None


def read_cells(path: Path, sheet: str | None) -> Cells:
    """Read a file by what it holds, whatever its extension says."""
    try:
        with path.open("rb") as file:
            content = b"" if (size := path.stat().st_size) > MAX_BYTES else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of 200 MB. Split it, or drop the columns not needed.")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Cells(_workbook_rows(path, content, sheet), None)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}.")
    text, encoding = _decode(path, content)
    return Cells(*_delimited(path, text), encoding)


def too_long(path: Path) -> InputError:
    """The error for a table above the row limit."""
    return InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Split it, or count equal rows.")


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _decode(path: Path, content: bytes) -> tuple[str, str]:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and (head := content[:2000]).count(0) > len(head) / 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    if not encodings:
        # Windows-1252 decodes almost anything, so damaged UTF-8 must not fall through to it.
        encodings = ["utf-8"] if re.search(rb"\xc3[\x80-\xbf]|\xe2\x80", content) else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding).rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if not re.search("[\x00-\x08\x0e-\x1f]", text):
            return _tidy(text), encoding
    raise InputError(f"{path} is not a table in UTF-8, UTF-16 or Windows-1252 text. Save it as CSV (UTF-8) or xlsx.")


def _delimited(path: Path, text: str) -> tuple[list[Row], str | None]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS + TITLE_LINES and len(re.findall(r"(?m)^.*\w", text)) > MAX_ROWS + TITLE_LINES:
        raise too_long(path)
    delimiter: str | None
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or "\t", skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            # In a single column, a lone "" is how programs write a missing value.
            if any(stripped := [cell.strip() for cell in cells]) or (
                delimiter is None and cells == [""] and '""' in text
            ):
                if any(cell.count(delimiter or "\n") > 1 and "\n" in cell for cell in stripped):
                    raise csv.Error("a quoted cell swallows the rows below it")
                rows.append((number, stripped))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Check the quotation marks there.") from error
    return rows, delimiter


def _delimiter(text: str) -> str | None:
    """The separator that splits a line of words and the lines below it alike; None for a single column."""
    lines = list(islice((line for line in io.StringIO(text) if re.search(r"\w", line)), 200))
    best, best_share = None, 0.0
    for candidate in "\t;|,":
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


def _workbook_rows(path: Path, content: bytes, sheet: str | None) -> list[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        unknown = _cells_without_values(path, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(f"{path} has no sheet {sheet!r}. Its sheets: {listing(book.sheet_names)}.")
        sheets = {}
        for name in book.sheet_names if sheet is None else [sheet]:
            page = book.get_sheet_by_name(name)
            if page.height > MAX_ROWS + TITLE_LINES:
                raise too_long(path)
            if page.total_height * page.total_width > 50 * MAX_ROWS:
                raise InputError(f"{path}, sheet {name!r} has stray cells far from the table. Delete them.")
            grid = [[_text(value) for value in row] for row in page.to_python(skip_empty_area=False)]
            sheets[name] = [(number, row) for number, row in enumerate(grid, 1) if any(row)]
    except (CalamineError, zipfile.BadZipFile, KeyError, EOFError, OSError) as error:
        raise InputError(f"{path} is damaged, or is not a workbook ({error}). Save it again as xlsx or CSV.") from error
    tables = [name for name, rows in sheets.items() if len(rows) > 1 and _has_numbers(rows)] or list(sheets)[:1]
    if len(tables) != 1:
        raise InputError(f"{path} has tables on several sheets: {listing(tables)}. Choose one with --sheet (sheet=).")
    if cell := unknown.get(f"xl/worksheets/sheet{book.sheet_names.index(tables[0]) + 1}.xml"):
        raise InputError(
            f"{path}, cell {cell} holds an error or a formula that was never calculated. "
            "Correct it in a spreadsheet program and save the file."
        )
    return sheets[tables[0]]


def _cells_without_values(path: Path, content: bytes) -> dict[str, str]:
    """The first error or uncalculated formula of each sheet. They would otherwise read as empty cells."""
    if not content.startswith(b"PK"):
        return {}
    pattern = re.compile(rb'<c r="([A-Z]+\d+)"(?:[^>]* t="e"|[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)')
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > 5 * MAX_BYTES:
            raise InputError(f"{path} unpacks to more than 1 GB. Save the table alone as CSV.")
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
        found = {name: pattern.search(archive.read(name)) for name in parts}
    return {name: match[1].decode() for name, match in found.items() if match and b't="str"' not in match[0]}


def _has_numbers(rows: list[Row]) -> bool:
    return any(re.fullmatch(r"[-+\d., ]*\d(e[-+]?\d+)?", cell) for _, row in rows[:200] for cell in row)


def _text(value: object) -> str:
    if isinstance(value, float):
        # An exponent marks a stored number as one whose point cannot be a thousands separator.
        text = repr(value).removesuffix(".0")
        return text + "e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    return _tidy(str(value)).strip()
