"""Read dates as people write them, and never guess between day-first and month-first."""

import datetime
import re
from collections.abc import Iterable
from functools import lru_cache

from relzoo.datasets.words import folded

# Each month in English, German, French, Spanish, Italian and Portuguese, without accents.
_MONTHS = (
    "january januar janvier enero gennaio janeiro",
    "february februar fevrier febrero febbraio fevereiro",
    "march marz mrz mars marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = r"(?:[ t]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?{_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{{4}}|\d\d){_CLOCK}")
_DAY_AND_NAME = re.compile(rf"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]{{3,10}})[-/., ]+(\d{{4}}|\d\d){_CLOCK}")
_NAME_AND_DAY = re.compile(rf"([a-z]{{3,10}})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{{4}}|\d\d){_CLOCK}")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()


@lru_cache(maxsize=1024)
def _month(word: str) -> int | None:
    """The one month whose name starts with a word of three letters or more."""
    found = [month for month, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def is_month(text: str) -> bool:
    """Whether a word is a month's name."""
    return folded(text).isalpha() and _month(folded(text)) is not None


def is_date(text: str) -> bool:
    """Whether a cell has the form of a date."""
    text = folded(text)
    if _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text):
        return True
    named = [(pattern.fullmatch(text), at) for pattern, at in ((_DAY_AND_NAME, 2), (_NAME_AND_DAY, 1))]
    return any(match and _month(match[at]) for match, at in named)


def needs_order(cells: Iterable[str]) -> str | None:
    """The first cell that is one date if the day comes first, and another if the month does."""
    found = (_YEAR_LAST.fullmatch(folded(cell)) for cell in cells)
    return next((match[0] for match in found if match and (int(match[1]) != int(match[2]) or len(match[3]) < 4)), None)


def proven_orders(cells: Iterable[str]) -> dict[bool, str]:
    """For day-first (True) and for month-first (False), a cell that can be read in no other way."""
    proofs: dict[bool, str] = {}
    for match in filter(None, (_YEAR_LAST.fullmatch(folded(cell)) for cell in cells)):
        # With a year of two digits, the year may be what comes first.
        if len(match[3]) == 4 and (int(match[1]) > 12) != (int(match[2]) > 12):
            proofs.setdefault(int(match[1]) > 12, match[0])
    return proofs


def _full_year(text: str) -> int:
    if len(text) == 4:
        return int(text)
    return int(text) + (2000 if 2000 + int(text) <= datetime.date.today().year + 1 else 1900)


def _share_of_day(hour: str | None, minute: str, second: str | None, half: str | None, zone: str | None) -> float:
    if hour is None:
        return 0.0
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    if hours > 24 or int(minute) > 59:
        raise ValueError(hour)
    ahead = int(zone[:3]) + int(zone[0] + zone[-2:]) / 60 if zone and zone[0] in "+-" else 0
    return (hours - ahead + int(minute) / 60 + float(second or 0) / 3600) / 24


def day_number(text: str, day_first: bool | None) -> float | None:
    """A date as days since the start of the calendar; None if it is not one.

    A spreadsheet's serial number is taken from 1927 to 2119, and so are eight digits such as 20190304.

    >>> day_number("4 Mar 2019", None) == day_number("04/03/2019", True) == day_number("43528", None)
    True
    >>> day_number("12 outages 2019", None) is None
    True
    """
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", folded(text))
    if re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        return _SPREADSHEET_EPOCH + float(text)
    month: int | None
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match[1], int(match[2]), match[3]
    elif match := _YEAR_LAST.fullmatch(text):
        year, month, day = (match[3], int(match[2]), match[1]) if day_first else (match[3], int(match[1]), match[2])
    elif match := _DAY_AND_NAME.fullmatch(text):
        year, month, day = match[3], _month(match[2]), match[1]
    elif match := _NAME_AND_DAY.fullmatch(text):
        year, month, day = match[3], _month(match[1]), match[2]
    else:
        return None
    try:
        return datetime.date(_full_year(year), month or 0, int(day)).toordinal() + _share_of_day(*match.groups()[3:])
    except ValueError:
        return None


def date_text(day: float) -> str:
    """The inverse of `day_number`, to the day."""
    return datetime.date.fromordinal(int(day)).isoformat()


def period_start(text: str) -> float | None:
    """The start of a quarter or a month, in years; None if the text names neither.

    >>> period_start("Q3_2021"), period_start("2021-Q3"), period_start("2021-07"), period_start("Jul 2021")
    (2021.5, 2021.5, 2021.5, 2021.5)
    """
    match = re.fullmatch(r"(\d{4})[-_/ ]?(q[1-4])|(\d{4})[-_/ ](\w+)", folded(text))
    year, part = filter(None, match.groups()) if match else (None, "")
    if match is None and (match := re.fullmatch(r"(q[1-4]|[a-z]+|\d\d?(?=\W))[-_/. ]?(\d{4})", folded(text))):
        part, year = match.groups()
    if year is None:
        return None
    if re.fullmatch("q[1-4]", part):
        return int(year) + (int(part[1]) - 1) / 4
    month = int(part) if part.isdecimal() else _month(part)
    return int(year) + (month - 1) / 12 if month and month <= 12 else None
