"""Read a workbook's sheet as text, with a mark in each cell that has no value.

calamine gives an error as an empty cell, and an uncalculated formula as whatever its writer left there. An empty cell
can mean a survivor, so those cells are found in the file itself.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from relzoo.core.errors import InputError, listing
from relzoo.core.notation import NO_VALUE, number_text
from relzoo.datasets.files.encodings import tidy
from relzoo.datasets.files.formats import Position, Range, formats_of
from relzoo.datasets.files.limits import MAX_BYTES, MAX_ROWS, TITLE_LINES, too_long

type Row = tuple[int, list[str]]

# calamine leaves a long one as it is written. LibreOffice may write its minutes as "0-1".
_ODS_DURATION = re.compile(r"PT(\d+)H0?(-?\d+)M(\d+(?:\.\d+)?)S")
_NUMBER_OR_DATE = re.compile(r"[-+>\d.,: ]*\d(e[-+]?\d+|\+)?")


class Sheet(NamedTuple):
    """The numbered rows that are not empty, whether cells without a value could be marked, and the percentages."""

    rows: list[Row]
    marked: bool
    percentages: set[Position]


def is_workbook(content: bytes) -> bool:
    """Whether a file is a zip archive or an old Office file."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _xlsx_gaps(archive: zipfile.ZipFile, sheet: str) -> Iterator[Position]:
    from xlsxwriter.utility import xl_cell_to_rowcol

    book = list(ElementTree.fromstring(archive.read("xl/workbook.xml")).iter())
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link = next(_attributes(part)["id"] for part in book if _local(part.tag) == "sheet" and part.get("name") == sheet)
    target = next(part.attrib["Target"] for part in links if part.get("Id") == link)
    content = archive.read(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))
    if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", content):
        return
    # A writer that calculates nothing asks for a calculation on loading, and leaves 0 in each formula.
    placeholders = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book)
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = xl_cell_to_rowcol(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            parts = {_local(part.tag): part.text for part in cell}
            kind = cell.get("t", "n")
            blank = "v" not in parts if kind == "str" else not parts.get("v") and "is" not in parts
            if kind == "e" or ("f" in parts and (blank or (placeholders and kind == "n" and parts["v"] == "0"))):
                yield row, column
        element.clear()


def _ods_gaps(archive: zipfile.ZipFile, sheet: str) -> Iterator[Position]:
    content = archive.read("content.xml")
    if b":formula=" not in content and b'"error"' not in content:
        return
    row, inside = 0, False
    for event, element in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start":
            if _local(element.tag) == "table":
                row, inside = 0, _attributes(element).get("name") == sheet
        elif _local(element.tag) == "table-row":
            column = 0
            for cell in element if inside else ():
                attributes = _attributes(cell)
                text = "".join(cell.itertext())
                kinds = [value for name, value in cell.attrib.items() if _local(name) == "value-type"]
                broken = re.fullmatch(r"#.*[!?A]|Err:\d+", text) or not (kinds or len(cell))
                repeats = int(attributes.get("number-columns-repeated", 1))
                if "error" in kinds or ("formula" in attributes and broken):
                    rows = min(int(_attributes(element).get("number-rows-repeated", 1)), MAX_ROWS)
                    yield from ((row + down, column + along) for down in range(rows) for along in range(repeats))
                column += repeats
            row += int(_attributes(element).get("number-rows-repeated", 1))
            element.clear()


def _xls_gaps(content: bytes, sheet: str) -> Iterator[Position]:
    import xlrd

    try:
        page = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_name(sheet)
    except Exception as error:  # xlrd reports damage through errors of every kind
        raise OSError(str(error)) from error
    for row in range(page.nrows):
        yield from ((row, column) for column, kind in enumerate(page.row_types(row)) if kind == xlrd.XL_CELL_ERROR)


def _gaps(content: bytes, sheet: str) -> list[Position] | None:
    """The cells that hold an error or an uncalculated formula; None for a format in which they cannot be seen."""
    if not content.startswith(b"PK"):
        return list(_xls_gaps(content, sheet))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for part, find in (("xl/workbook.xml", _xlsx_gaps), ("content.xml", _ods_gaps)):
            if part in archive.namelist():
                return list(islice(find(archive, sheet), 5 * MAX_ROWS))
    return None


def _cell_text(value: object) -> str:
    if isinstance(value, str) and (parts := _ODS_DURATION.fullmatch(value)):
        value = datetime.timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta():
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return number_text(value) if isinstance(value, float) else tidy(str(value)).strip()


def _is_table(grid: list[list[str]]) -> bool:
    rows = list(islice(filter(any, grid), 200))
    return len(rows) > 1 and any(_NUMBER_OR_DATE.fullmatch(cell) for row in rows for cell in row)


def _grids(path: Path, content: bytes, sheet: str | None) -> dict[str, tuple[list[list[str]], list[Range]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    is_ods = False  # calamine has no merged ranges for an ods, so `formats_of` gives them
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            is_ods = "content.xml" in archive.namelist()
            if sum(part.file_size for part in archive.infolist()) > 5 * MAX_BYTES:
                raise InputError(f"{path} unpacks to more than 1 GB. Save the table alone as CSV.")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [page.name for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    if not names or (sheet is not None and sheet not in names):
        raise InputError(f"{path} has no sheet {sheet or 'of cells'!r}. Its sheets: {listing(names)}.")
    grids = {}
    for name in names if sheet is None else [sheet]:
        page = book.get_sheet_by_name(name, load_merged_cells=not is_ods)
        if page.height > MAX_ROWS + TITLE_LINES:
            raise too_long(path)
        if page.total_height * page.total_width > 50 * MAX_ROWS:
            raise InputError(f"{path}, sheet {name!r} has stray cells far from the table. Move them to another sheet.")
        grid = [[_cell_text(value) for value in row] for row in page.to_python(skip_empty_area=False)]
        grids[name] = grid, [] if is_ods else page.merged_cell_ranges
    return grids


def _fill(grid: list[list[str]], merged: list[Range]) -> None:
    """Among the data, each cell of a merged range has its value. Words that span columns are a title or a note."""
    first = next((at for at, row in enumerate(grid) if any(map(_NUMBER_OR_DATE.fullmatch, row))), 0)
    for (top, left), (bottom, right) in merged:
        if not first <= top < len(grid) or left >= len(grid[top]):
            continue
        value = grid[top][left]
        width = min(right + 1, len(grid[top])) - left if _NUMBER_OR_DATE.fullmatch(value) else 1
        for row in filter(any, grid[top : bottom + 1]):
            row[left : left + width] = [value] * width


def workbook_rows(path: Path, content: bytes, sheet: str | None) -> Sheet:
    """The one sheet that holds a table, or the one that is named."""
    from python_calamine import CalamineError
    from xlsxwriter.utility import xl_rowcol_to_cell

    try:
        grids = _grids(path, content, sheet)
        tables = [name for name, (grid, _) in grids.items() if _is_table(grid)] or list(grids)[:1]
        if len(tables) != 1:
            raise InputError(
                f"{path} has tables on several sheets: {listing(tables)}. Choose one with --sheet (sheet=)."
            )
        (grid, merged), gaps = grids[tables[0]], _gaps(content, tables[0])
        formats = formats_of(content, tables[0])
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, EOFError, OSError) as error:
        raise InputError(f"{path} is damaged, or is not a workbook ({error}). Save it again as xlsx or CSV.") from error
    if gaps:
        height = max(len(grid), *(row + 1 for row, _ in gaps))
        width = max(len(grid[0]) if grid else 0, *(column + 1 for _, column in gaps))
        if height * width > 50 * MAX_ROWS:
            raise InputError(f"{path} has cells with errors far from the table. Move them to another sheet.")
        grid = [row + [""] * (width - len(row)) for row in grid + [[]] * (height - len(grid))]
        for row, column in gaps:
            grid[row][column] = f"{NO_VALUE}{xl_rowcol_to_cell(row, column)}!"
    _fill(grid, merged + formats.merged)
    rows = [(number, row) for number, row in enumerate(grid, 1) if any(row)]
    return Sheet(rows, gaps is not None, formats.percentages)
