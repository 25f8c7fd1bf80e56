"""Units of time, distance, cycles and demands. Every conversion between them happens here."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Literal

from relzoo.core.errors import InputError, real_number

type Dimension = Literal["time", "distance", "cycles", "revolutions", "demands", "periods"]
type Amount = float | str | datetime.timedelta

HOURS_A_YEAR = 8766.0


@dataclass(frozen=True)
class _Base:
    """A unit that has a name of its own. ``size`` is in hours, in kilometres, or a plain count."""

    name: str
    dimension: Dimension
    size: float
    spellings: str


_BASES = (
    _Base("second", "time", 1 / 3600, "s sec secs sekunden secondes segundos"),
    _Base("minute", "time", 1 / 60, "min mins minuten minutos"),
    _Base("hour", "time", 1.0, "h hr hrs std stunden betriebsstunden heures horas ore uren ч часы часов 時間 小时"),
    _Base("day", "time", 24.0, "d tage jours dias días giorni 天"),
    _Base("week", "time", 168.0, "wk wks wochen semaines semanas"),
    _Base("month", "time", HOURS_A_YEAR / 12, "mth mths monate meses"),
    _Base("year", "time", HOURS_A_YEAR, "y yr yrs jahre ans années años anos"),
    _Base("kilometre", "distance", 1.0, "km kilometer kilometers"),
    _Base("mile", "distance", 1.609344, "mi"),
    _Base("cycle", "cycles", 1.0, "zyklen ciclos"),
    _Base("revolution", "revolutions", 1.0, "rev revs"),
    _Base("demand", "demands", 1.0, ""),
    _Base("period", "periods", 1.0, ""),
)
_BY_SPELLING = {word: base for base in _BASES for word in (base.name, f"{base.name}s", *base.spellings.split())}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_MULTIPLE_NAMES = {size: name for name, size in _MULTIPLES.items()}
_PREFIXED = {
    "kh": "1000 hours",
    "khr": "1000 hours",
    "khours": "1000 hours",
    "kilohours": "1000 hours",
    "kcycles": "1000 cycles",
    "kilocycles": "1000 cycles",
    "megacycles": "1e6 cycles",
}
# Words that say whose time it is, and leave its length alone.
QUALIFIERS = frozenset(["reactor", "critical", "calendar", "operating", "component", "plant", "unit", "of", "x"])
_NUMBER = r"(?:[1-9]\d{0,2}(?:,\d{3})+|\d*\.?\d+)(?:e[-+]?\d{1,3})?"
_TOKEN = re.compile(rf"10\^\d\d?|{_NUMBER}(?:s\b(?<=000s))?|[^\W\d_]+|[^-\s_.,:×()\[\]]")


def tokens(text: str) -> list[str]:
    """The words and numbers of a unit, or of a header that may hold one.

    >>> tokens("Reactor-years (x1000)"), tokens("kilocycles")
    (['reactor', 'years', 'x', '1000'], ['1000', 'cycles'])
    """
    return [part for token in _TOKEN.findall(text.lower()) for part in _PREFIXED.get(token, token).split()]


def is_unit_word(token: str) -> bool:
    """Whether one of `tokens` names a unit."""
    return token in _BY_SPELLING


def multiple_in(token: str) -> float | None:
    """The factor that one of `tokens` stands for, if it is a number."""
    token = token.removesuffix("s")
    if token.startswith("10^"):
        return 10.0 ** int(token[3:])
    if re.fullmatch(_NUMBER, token):
        return float(token.replace(",", ""))
    return _MULTIPLES.get(token)


@dataclass(frozen=True)
class Unit:
    """A multiple of a named unit, such as 1000 hours. ``text`` is how it was written."""

    text: str
    name: str
    multiple: float = 1.0

    @classmethod
    def find(cls, text: str) -> "Unit | None":
        """The unit that the whole text names, if it names one."""
        bases, multiple = [], 1.0
        if sum(bool(re.fullmatch(_NUMBER, token)) for token in tokens(text)) > 1:
            return None  # such as 1,5 h, whose numbers must not be multiplied
        for token in tokens(text):
            if is_unit_word(token):
                bases.append(_BY_SPELLING[token])
            elif (factor := multiple_in(token)) is not None:
                multiple *= factor
            elif token not in QUALIFIERS:
                return None
        if len(bases) != 1 or not 0 < multiple < math.inf or text.lstrip().startswith("-"):
            return None
        return cls(text, bases[0].name, multiple)

    @classmethod
    def parse(cls, text: str) -> "Unit":
        """Read a unit that a user stated.

        >>> Unit.parse("1000 h").factor, Unit.parse("reactor-years").factor
        (1000.0, 8766.0)
        """
        if not isinstance(text, str) or (unit := cls.find(text)) is None:
            raise InputError(
                f"{text!r} is not a unit of time, distance or cycles. Write one such as 'hour', 'year', '1000 h' "
                "or 'km'. Leave it out for any other."
            )
        return unit

    @property
    def dimension(self) -> Dimension:
        """What it measures."""
        return _BY_SPELLING[self.name].dimension

    @property
    def factor(self) -> float:
        """Its size in hours, in kilometres, or as a plain count."""
        return self.multiple * _BY_SPELLING[self.name].size

    @property
    def is_time(self) -> bool:
        """Whether it can be converted to hours."""
        return self.dimension == "time"

    @property
    def plural(self) -> str:
        """The words that follow a number, such as "thousand hours"."""
        if self.multiple == 1:
            return f"{self.name}s"
        return f"{_MULTIPLE_NAMES.get(self.multiple, f'× {self.multiple:g}')} {self.name}s"

    def same_as(self, other: "Unit") -> bool:
        """Whether the two are one unit, however each is written."""
        return self.dimension == other.dimension and math.isclose(self.factor, other.factor, rel_tol=1e-9)

    def size_in(self, other: "Unit") -> float:
        """How many of another unit make one of this."""
        if self.dimension != other.dimension:
            raise InputError(f"{self.plural.capitalize()} cannot be converted to {other.plural}.")
        return self.factor / other.factor

    def record(self) -> dict[str, str | float]:
        """As the JSON and a saved fit have it."""
        return {"text": self.text, "dimension": self.dimension, "factor": self.factor}


HOUR, YEAR, DEMAND, PERIOD = map(Unit.parse, ("hour", "year", "demand", "period"))


def after(unit: Unit | None) -> str:
    """What follows a number in this unit: a space and its words, or nothing if it is not known."""
    return f" {unit.plural}" if unit else ""


def headed(name: str, unit: Unit | None) -> str:
    """A column's heading or an axis's name, with any unit in brackets."""
    return f"{name} ({unit.plural})" if unit else name


def per(unit: Unit | None) -> str:
    """What follows a rate."""
    if unit is None:
        return "per unit of exposure"
    return f"per {unit.plural if unit.multiple in (1e6, 1e9) else unit.text}"


def amount_in(name: str, given: Amount, unit: Unit | None, *, lowest: float = 0) -> float:
    """An amount such as "3 days", in a unit. A bare number is taken to be in that unit already.

    >>> amount_in("The mission time", "3 days", HOUR), amount_in("The mission time", 24, HOUR)
    (72.0, 24.0)
    """
    if isinstance(given, datetime.timedelta):
        given = f"{given.total_seconds()!r} seconds"
    if not isinstance(given, str):
        return real_number(name, given, lowest)
    match = re.fullmatch(rf"\s*([-+]?(?:{_NUMBER})\.?)\s*(.*?)\s*", given.lower())
    stated = Unit.find(match[2]) if match and match[2][:1].isalpha() else None
    if not match or (match[2] and stated is None):
        raise InputError(f"{name} must be a number, with or without a unit, such as 24 or '3 days', not {given!r}.")
    value = real_number(name, float(match[1].replace(",", "")), lowest)
    if stated is None:
        return value
    if unit is None:
        raise InputError(f"{name} is in {stated.plural}, but the table's unit is not known. Give a bare number.")
    return value * stated.size_in(unit)


def mission_hours(given: Amount | None) -> float | None:
    """A mission time in hours, if one was given."""
    return None if given is None else amount_in("The mission time", given, HOUR)
