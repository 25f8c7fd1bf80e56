"""Read numbers written with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Iterable

_SPACES = " '\u2019\u00a0\u202f\u2009"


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
