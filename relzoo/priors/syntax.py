"""Take the text of priors apart."""

import re
from dataclasses import dataclass

from relzoo.core.errors import InputError

_DEEPEST = 12  # brackets
_QUANTITY = r"[a-z][\w.]*(?:\[.+?\]|\([\d.e+-]+\))?"
_TERM = re.compile(rf"(?:({_QUANTITY})\s*[=~]\s*)?([a-z][\w-]*)\s*(?:\((.*)\))?", re.ASCII | re.I | re.S)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.ASCII | re.I)
_KEYWORD = re.compile(r"([a-z]\w*)\s*=\s*(.*)", re.ASCII | re.I | re.S)


@dataclass(frozen=True)
class Term:
    """``quantity=name(arguments)``. The names are in lower case."""

    quantity: str | None
    name: str
    arguments: str

    def __str__(self) -> str:
        return f"{self.name}({self.arguments})"


def split(text: str, separators: str = ",") -> list[str]:
    """The parts between those separators that stand outside all brackets and double quotes."""
    parts, depth, quoted, start = [], 0, False, 0
    for at, letter in enumerate(text):
        quoted ^= letter == '"'
        depth += 0 if quoted else (letter in "([") - (letter in ")]")
        if depth > _DEEPEST:
            raise InputError("This prior is nested too deeply.")
        if letter in separators and not depth and not quoted:
            parts.append(text[start:at].strip())
            start = at + 1
    return [*parts, text[start:].strip()] if text.strip() else []


def term_of(text: str) -> Term | None:
    """None if the text is no term."""
    if not (match := _TERM.fullmatch(text)):
        return None
    return Term(match[1] and " ".join(match[1].lower().split()), match[2].lower(), match[3] or "")


def terms_of(text: str) -> list[Term]:
    """Each term of a list, which may end in a separator."""
    terms = [term_of(part) for part in split(re.sub(r"[,;]\s*$", "", text), ",;")]
    if not terms or None in terms:
        raise InputError(
            f"Cannot read the prior {text!r}. Write it like 'alpha=exponential(1), beta=gamma(0.1, 1)' "
            "or 'vidakovic(3)'."
        )
    return [term for term in terms if term]


def number_in(text: str) -> float | None:
    """None if the text is no number."""
    return float(text) if _NUMBER.fullmatch(text) else None


def keyword_of(argument: str) -> tuple[str, str]:
    """An argument's name, which may be empty, and its value."""
    match = _KEYWORD.fullmatch(argument)
    return (match[1].lower(), match[2]) if match else ("", argument)
