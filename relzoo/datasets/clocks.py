"""Cells such as 14:30, which are the time of a date in another column, or else a duration."""

import re
from dataclasses import dataclass, field

import pandas as pd

from relzoo.core.notation import number_text
from relzoo.core.units import HOUR
from relzoo.datasets.dates import is_date
from relzoo.datasets.units import unit_in
from relzoo.datasets.words import Names, words

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?( ?[ap]m)?", re.IGNORECASE)
_OF_MOMENTS = {"date", "day", "time", "clock", "datum", "zeit", "uhrzeit", "heure", "fecha", "hora", "of", "at", "on"}
_DURATION = Names("duration downtime elapsed length ttr dauer durée duración")


@dataclass
class ClockColumns:
    """A table's text with its clocks read. ``joined`` has the date's column of each time that became a part of it."""

    text: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    joined: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _first(cells: pd.Series) -> str:
    return next(filter(None, cells), "")


def is_clock(cells: pd.Series) -> bool:
    """Whether every filled cell is like 14:30."""
    return bool(_CLOCK.fullmatch(_first(cells))) and all(_CLOCK.fullmatch(cell) for cell in cells.unique() if cell)


def _hours(cell: str) -> float:
    match = _CLOCK.fullmatch(cell)
    assert match
    return int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600


def _subject(header: str) -> list[str]:
    return [word for word in words(header) if word not in _OF_MOMENTS]


def read_clocks(text: pd.DataFrame, mark: str) -> ClockColumns:
    """Join each time of day to the date that has its name, and turn durations into numbers with a decimal ``mark``."""
    clocks = [header for header in text if is_clock(text[header])]
    if not clocks:
        return ClockColumns(text)
    found = ClockColumns(text.copy())
    dates = [header for header in text if is_date(_first(text[header])) and ":" not in _first(text[header])]
    for header in clocks:
        cells = text[header]
        hours = cells[cells != ""].map(_hours)
        partners = [each for each in dates if _subject(each) == _subject(header) and each not in found.joined.values()]
        if len(partners) == 1 and hours.max() <= 24:
            days = text[partners[0]]
            found.text[partners[0]] = days.where((days == "") | (cells == ""), days + " " + cells)
            found.joined[header] = partners[0]
            continue
        unit = unit_in(header)
        is_duration = unit or _DURATION.within(header) or hours.max() > 24 or (len(clocks) == 1 and not dates)
        unit = unit if unit and unit.is_time else HOUR
        may_be_minutes = unit.size_in(HOUR) < 1 and _first(cells).count(":") == 1
        if is_duration and not may_be_minutes and not cells.str.lower().str.endswith("m").any():
            numbers = (hours * HOUR.size_in(unit)).map(lambda value: number_text(value).replace(".", mark))
            found.text[header] = numbers.reindex(cells.index, fill_value="").astype(object)
            found.units[header] = unit.text
            found.notes.append(f"The durations in {header} are read as hours and minutes, and taken in {unit.plural}.")
    return found
