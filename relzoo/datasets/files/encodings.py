"""Turn a text file's bytes into text."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import chardet

from relzoo.core.errors import InputError

# What spreadsheet programs save in: Unicode, and Windows' code pages.
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "big5")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_COLOURS = re.compile("\x1b\\[[0-9;]*m")  # a terminal's
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_MISREAD_UTF8 = re.compile("[\u00c2\u00c3\u0102][\u00a0-\u00bf\u013d]")  # as an accented letter looks in a code page
_REMEDY = "Name its encoding with --encoding (encoding=), such as cp1250, cp1251 or cp932, or save it as UTF-8."


@dataclass(frozen=True)
class Decoded:
    """``guessed`` is the encoding, if it was detected and is not UTF-8."""

    text: str
    guessed: str | None = None


def tidy(text: str) -> str:
    """Text without invisible marks, and with each accented letter in one form."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def decode(path: Path, content: bytes, encoding: str | None) -> Decoded:
    """Decode by the stated encoding, or else by the one that chardet finds."""
    found = (
        encoding
        or chardet.detect(content, max_bytes=len(content) or 1, include_encodings=_UNICODE + _CODE_PAGES)["encoding"]
    )
    try:
        text = _COLOURS.sub("", content.decode(found or "utf-8").rstrip("\x1a"))
    except LookupError as error:
        raise InputError(f"There is no text encoding {encoding!r}. {_REMEDY}") from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path} is not a table of text in the encoding {found or 'UTF-8'}: see line {line}. {_REMEDY}"
        ) from error
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path} is not a table of text: line {line} has the control character {ord(control[0]):#04x}."
        )
    if encoding is None and _MISREAD_UTF8.search(text) and not str(found).lower().startswith("utf"):
        raise InputError(f"{path} is not a table of text in one encoding: only a part of it is UTF-8. {_REMEDY}")
    is_plain = encoding is not None or (content.isascii() and text.isascii()) or str(found).lower().startswith("utf-8")
    return Decoded(tidy(text), None if is_plain else found)
