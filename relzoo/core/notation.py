"""Read numbers written with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Iterable

_SPACES = " '\u2019\u00a0\u202f\u2009"


# How a workbook's cell that has no value is marked, before its address.
NO_VALUE = "#no value in cell "
_SPREADSHEET_ERROR = re.compile(rf"{NO_VALUE}\w+!|#N/[AV]|#NV|#[^\W\d]+(/0)?[!?]|Err:\d+|#{{4,}}")

# What programs and people write for a bound that is not there.
_DASHES = "* . - -- \u2013 \u2014"
OPEN_ENDS = frozenset(f"{_DASHES} na n/a n.a. nan null none nil inf +inf -inf infinity \u221e".split())

_OTHER_DIGITS = {0x3000: 0x20} | {0xFF00 + at: 0x20 + at for at in range(1, 95)}
_OTHER_DIGITS |= {zero + digit: 0x30 + digit for zero in (0x660, 0x6F0, 0x966) for digit in range(10)}


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{separator}{_SPACES}]\d{{3}})+(?![eE]))"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEAN = {
    ".": str.maketrans("\u2212", "-", "," + _SPACES),
    ",": str.maketrans("\u2212,", "-.", "." + _SPACES),
}


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def parse(text: str, mark: str) -> float | None:
    """The number that the text stands for under a decimal mark, if any.

    >>> parse("1.234,5", ","), parse("1.234,5", ".")
    (1234.5, None)
    """
    return float(text.translate(_CLEAN[mark])) if _PATTERNS[mark].fullmatch(text) else None


def is_long_integer(text: str) -> bool:
    """Whether the text is a whole number that a float would round, as it may a serial number of 16 digits or more.

    >>> is_long_integer("100000000000000001"), is_long_integer("100000000000000000")
    (True, False)
    """
    return 16 <= len(text) <= 100 and text.isdecimal() and float(text) != int(text)


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                return marks[0]
    return None


def customary_mark(cells: list[str], delimiter: str | None) -> str | None:
    """The mark for a column whose cells all read both ways, as 1,234 does; None where custom does not settle it."""
    commas = [cell for cell in cells if "," in cell and is_number(cell)]
    points = [cell for cell in cells if "." in cell and is_number(cell)]
    if delimiter == "," or not (commas or points):
        return "."
    if delimiter == ";":
        return "," if len(commas) == sum(map(bool, cells)) else None
    return None if commas else "."


def plain_digits(text: str) -> str:
    """A number, date or mark in ASCII, if it is in full-width or other digits. Any other text is left as it is.

    >>> plain_digits("５２０＋"), plain_digits("１号機")
    ('520+', '１号機')
    """
    plain = text.translate(_OTHER_DIGITS)
    return plain.strip() if re.fullmatch(r"[-+<>*/:.,\d ]+([eE][-+]?\d+)?", plain, re.ASCII) else text


def number_text(value: float) -> str:
    """A stored number as a cell. An exponent marks one whose point could be taken for a thousands separator."""
    text = repr(value).removesuffix(".0")
    return text + "e0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def has_no_value(text: str) -> bool:
    """Whether a cell is a spreadsheet's error, or a formula that was never calculated."""
    return text[:1] in ("#", "E") and bool(_SPREADSHEET_ERROR.fullmatch(text))


_MARKED = re.compile(r"([^\w.,]*?) *((?:\d[\d.,'\u2019\u00a0\u202f\u2009 ]*?|[.,]\d+)(?:[eE][-+]?\d+)?) *([^\d.,]*)")


def split_mark(text: str) -> tuple[str, str]:
    """A cell's number, and whatever stands before or after it. A cell that has no one number is left whole.

    >>> split_mark("520+"), split_mark(">1,200"), split_mark("520"), split_mark("lost")
    (('520', '+'), ('1,200', '>'), ('520', ''), ('lost', ''))
    """
    if text[:1].isdigit() and text[-1].isdigit():
        return text, ""
    match = _MARKED.fullmatch(text)
    if not match or not is_number(match[2]):
        return text, ""
    return match[2], ("+x" if match[1] == "+" else match[1].replace("\u2212", "-")) + match[3]
