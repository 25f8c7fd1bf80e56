"""Turn a text file's bytes into text, and say so where the encoding had to be guessed."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from relzoo.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows' code pages for other scripts than Latin. Among equally plausible ones, the first is taken.
_CODE_PAGES = ("cp1251", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_REMEDY = "Name its encoding with --encoding (encoding=), such as cp1250, cp1251 or cp932, or save it as UTF-8."


@dataclass(frozen=True)
class Decoded:
    """``guessed`` is the code page, where neither the file nor the user gave the encoding."""

    text: str
    guessed: str | None = None


def tidy(text: str) -> str:
    """Text without invisible marks, and with each accented letter in one form."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _text(content: bytes, encoding: str) -> str | None:
    try:
        text = re.sub("\x1b\\[[0-9;]*m", "", content.decode(encoding).rstrip("\x1a"))  # a terminal's colours
    except UnicodeError:
        return None
    return None if _CONTROL.search(text) else tidy(text)


def _damaged_utf8(content: bytes) -> bool:
    """Whether more of what is not ASCII is sound UTF-8 than is not. A code page would garble that part."""
    foreign = re.sub(r"[\x00-\x7f]+", "", content[:1_000_000].decode("utf-8", "replace"))
    return 2 * foreign.count("\ufffd") <= len(foreign) and bool(
        re.search("[\xc0-\xff\u0400-\u04ff\u2000-\ud7ff]", foreign)
    )


def _reads_as_words(text: str) -> bool:
    """A wrong code page gives symbols, half-width kana, or capitals in the middle of words."""
    if re.search("[\uff61-\uff9f\ue000-\uf8ff\u2500-\u25ff]", text):
        return False
    words = re.findall(r"[^\W\d_a-zA-Z]+", text)
    return sum(word not in (word.lower(), word.upper(), word.title()) for word in words) <= len(words) / 10


def _code_pages(content: bytes) -> list[str]:
    """The likely code pages, the likeliest first."""
    lines = b"\n".join([line for line in content[:2_000_000].splitlines() if not line.isascii()][:500])
    high = len(re.findall(rb"[\x80-\xff]", lines))
    in_runs = len(b"".join(re.findall(rb"[\x80-\xff]{3,}", lines)))
    japanese = _text(lines, "cp932") or ""
    if re.search("[\u3041-\u30ff]{2}|[\uff10-\uff19]", japanese) and _reads_as_words(japanese):
        return ["cp932"]
    if in_runs < high / 3 and _text(lines, "cp1252") is not None:  # accents come singly, among plain letters
        return ["cp1252", "cp1250"]
    from charset_normalizer import from_bytes

    chaos = {match.encoding: match.chaos for match in from_bytes(lines, cp_isolation=list(_CODE_PAGES), threshold=1)}
    plausible = [page for page in _CODE_PAGES if (text := _text(lines, page)) and _reads_as_words(text)]
    return [*sorted(plausible, key=lambda page: chaos.get(page, 1) > 0.15), "cp1252", "cp1250"]


def decode(path: Path, content: bytes, encoding: str | None) -> Decoded:
    """Decode by the stated encoding, a byte-order mark, UTF-8, or else the likeliest of Windows' code pages."""
    if encoding is not None:
        try:
            text = _text(content, encoding)
        except LookupError as error:
            raise InputError(f"There is no text encoding {encoding!r}. {_REMEDY}") from error
        if text is None:
            raise InputError(f"{path} is not text in the encoding {encoding}. {_REMEDY}")
        return Decoded(text)
    marked = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not marked and (head := content[:2000]).count(0) > len(head) / 4:
        marked = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    if (text := _text(content, (marked or ["utf-8"])[0])) is not None:
        return Decoded(text)
    for page in [] if marked or _damaged_utf8(content) else _code_pages(content):
        if (text := _text(content, page)) is not None:
            return Decoded(text, page)
    text = content.decode((marked or ["utf-8"])[0], "replace")
    bad = _CONTROL.search(text) or re.search("\ufffd", text)
    line = text.count("\n", 0, bad.start()) + 1 if bad else 1
    if bad and bad[0] != "\ufffd":
        raise InputError(f"{path} is not a table of text: line {line} has the control character {ord(bad[0]):#04x}.")
    raise InputError(f"{path} is not a table in one encoding: line {line} has a byte that does not fit it. {_REMEDY}")
