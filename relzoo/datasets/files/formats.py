"""What a workbook's formats say of its cells, which calamine does not give: percentages, and merges in an ods."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

type Position = tuple[int, int]  # row and column, from 0
type Range = tuple[Position, Position]  # its first cell and its last

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Formats:
    """The cells that are shown as percentages, and the merged ranges."""

    percentages: set[Position] = field(default_factory=set)
    merged: list[Range] = field(default_factory=list)


def _is_percentage(number_format: str) -> bool:
    """A sign in quotation marks or after a backslash is only text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _of_xlsx(content: bytes, sheet: str) -> Iterator[Position]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    page = book[sheet]
    page.reset_dimensions()
    for row in page.iter_rows():
        yield from ((c.row - 1, c.column - 1) for c in row if c.value is not None and _is_percentage(c.number_format))
    book.close()


def _of_xls(content: bytes, sheet: str) -> Iterator[Position]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    styles = {
        at for at, each in enumerate(book.xf_list) if _is_percentage(book.format_map[each.format_key].format_str or "")
    }
    page = book.sheet_by_name(sheet)
    for row in range(page.nrows if styles else 0):
        yield from ((row, at) for at in range(page.row_len(row)) if page.cell_xf_index(row, at) in styles)


def _of_ods(content: bytes, sheet: str) -> Formats:
    found = Formats()
    if b'"percentage"' not in content and b"-spanned" not in content:
        return found
    page = next(
        each for each in ElementTree.fromstring(content).iter(f"{_TABLE}table") if each.get(f"{_TABLE}name") == sheet
    )
    row = 0
    for element in page.iter(f"{_TABLE}table-row"):
        rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in element:
            columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if cell.get(_VALUE_TYPE) == "percentage":
                found.percentages.update(
                    (row + down, column + along) for down in range(rows) for along in range(columns)
                )
            high, wide = (int(cell.get(f"{_TABLE}number-{sort}-spanned", 1)) for sort in ("rows", "columns"))
            if high * wide > 1:
                found.merged.append(((row, column), (row + high - 1, column + wide - 1)))
            column += columns
        row += rows
    return found


def formats_of(content: bytes, sheet: str) -> Formats:
    """Those of one sheet."""
    if not content.startswith(b"PK"):
        return Formats(set(_of_xls(content, sheet)))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _of_ods(archive.read("content.xml"), sheet)
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    has_percentages = re.search(rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*%', styles)
    return Formats(set(_of_xlsx(content, sheet))) if has_percentages else Formats()
