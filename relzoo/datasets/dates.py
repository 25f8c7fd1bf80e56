"""Read dates as people write them, and never guess between day-first and month-first."""

import datetime
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from dateutil import parser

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
# dateutil finds a date in almost any text, such as "12" or "May", so it is given only cells of these forms.
_YEAR_FIRST = r"\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?[日.]?"
_YEAR_LAST = r"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_NAMED = rf"(?:{_DAY}[-/. ]*[a-z]{{3,10}}[-/., ]+|[a-z]{{3,10}}[-/. ]+{_DAY}[-/, ]+)(?:\d{{4}}|\d\d)"
_CLOCK = r"(?P<clock>\d\d?:\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[-+]\d\d:?\d\d)?"
_DATE = re.compile(rf"(?P<date>{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED})(?:[ t]+{_CLOCK})?")
_FIELD = re.compile(r"(\d+|[a-z]+)(?:(?<=\d)(?:st|nd|rd|th))?")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()


@lru_cache(maxsize=1024)
def _month(word: str) -> int | None:
    """The one month whose name starts with a word of three letters or more."""
    found = [month for month, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def is_month(text: str) -> bool:
    """Whether a word is a month's name."""
    return folded(text).isalpha() and _month(folded(text)) is not None


class _Vocabulary(parser.parserinfo):
    """Months in six languages. A year of two digits is at latest next year, since records are of the past."""

    def month(self, name: str) -> int | None:
        return _month(name)

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if year >= 100 or century_specified:
            return year
        return year + (2000 if 2000 + year <= datetime.date.today().year + 1 else 1900)


_PARSER = parser.parser(_Vocabulary())


def _words_are_months(date: str) -> bool:
    return all(field.isdecimal() or _month(field) for field in _FIELD.findall(date))


def is_date(text: str) -> bool:
    """Whether a cell has the form of a date."""
    match = _DATE.fullmatch(folded(text))
    return bool(match and _words_are_months(match["date"]))


def has_offset(text: str) -> bool:
    """Whether a cell is a time in a zone other than UTC."""
    match = _DATE.fullmatch(folded(text))
    return bool(match and re.search("[1-9]", match["zone"] or ""))


def _with_year_last(cells: Iterable[str]) -> Iterator[re.Match[str]]:
    """The dates such as 04/03/2019, which do not say whether the day or the month comes first."""
    matches = (_DATE.fullmatch(folded(cell)) for cell in cells)
    return (match for match in matches if match and match["year"])


def needs_order(cells: Iterable[str]) -> str | None:
    """The first cell that is one date if the day comes first, and another if the month does."""
    for match in _with_year_last(cells):
        if int(match["first"]) != int(match["second"]) or len(match["year"]) < 4:
            return match[0]
    return None


def proven_orders(cells: Iterable[str]) -> dict[bool, str]:
    """For day-first (True) and for month-first (False), a cell that can be read in no other way."""
    proofs: dict[bool, str] = {}
    for match in _with_year_last(cells):
        first_is_a_day = int(match["first"]) > 12
        second_is_a_day = int(match["second"]) > 12
        # With a year of two digits, the year may be what comes first.
        if len(match["year"]) == 4 and first_is_a_day != second_is_a_day:
            proofs.setdefault(first_is_a_day, match[0])
    return proofs


# A long table has few different dates and few different times, so each is parsed on its own, and kept.
@lru_cache(maxsize=100_000)
def _ordinal(date: str, day_first: bool | None) -> int:
    first, second, last = _FIELD.findall(date)
    if len(first) == 4 and first.isdecimal():
        year, day, day_first = first, last, False
    elif second.isalpha() or (day_first and first.isdecimal()):
        year, day = last, first
    else:
        year, day = last, second
    parsed = _PARSER.parse(f"{first}-{second}-{last}", dayfirst=day_first)
    # Where the stated order gives no date, dateutil tries another. It also skips words such as "and".
    is_in_order = parsed.day == int(day) and parsed.year % 100 == int(year) % 100
    if not (is_in_order and _words_are_months(date)):
        raise ValueError(date)
    return parsed.toordinal()


@lru_cache(maxsize=100_000)
def _share_of_day(clock: str, half: str | None, zone: str | None) -> float:
    """In UTC, if a zone is given. dateutil reads neither 24:00 nor 14:30 pm."""
    hour, _, minute = clock.partition(":")
    if hour == "24" and not half:
        return 1 + _share_of_day(f"0:{minute}", None, zone)
    if half is None or (half == "pm" and int(hour) > 12):
        half = ""
    midnight = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)
    return (_PARSER.parse(f"{clock}{half} {zone or ''}".upper(), default=midnight) - midnight) / datetime.timedelta(1)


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
    if not (match := _DATE.fullmatch(text)):
        return None
    try:
        share = _share_of_day(match["clock"], match["half"], match["zone"]) if match["clock"] else 0.0
        return _ordinal(match["date"], day_first) + (share + float(match["seconds"] or 0) / 86_400)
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
