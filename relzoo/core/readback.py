"""What was understood of a table, in a form that the terminal, the report, the JSON and a saved fit all carry."""

from collections.abc import Iterator, KeysView
from dataclasses import asdict, dataclass, field, replace
from typing import Self

import pandas as pd

from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, listing
from relzoo.core.units import Unit


@dataclass(frozen=True)
class ReadBack:
    """Every column of a table is in ``roles``, ``ignored`` (with the reason) or ``unexplained``.

    ``summary`` and ``counts`` say what the rows came to. ``notes`` are assumptions, and ``doubts`` those that the
    analyst should confirm. ``unit`` is that of the times or exposures. ``file`` and ``evidence`` identify the file
    and the cells that were used. ``filters`` has the number of rows that each filter removed, and ``window`` the first
    and the last day of a log's record.
    """

    table: str
    rows: int
    roles: dict[str, str]
    ignored: dict[str, str]
    unexplained: list[str]
    notes: list[str]
    doubts: list[str]
    summary: str = ""
    counts: dict[str, float] = field(default_factory=dict)
    unit: Unit | None = None
    file: str = ""
    evidence: str = ""
    filters: dict[str, int] = field(default_factory=dict)
    window: dict[str, str] = field(default_factory=dict)

    def record(self) -> dict[str, object]:
        """As the JSON has it. The unit and the identities belong to a fit's provenance."""
        return {name: value for name, value in asdict(self).items() if name not in ("unit", "file", "evidence")}

    def counted(self, summary: str, counts: dict[str, float], *notes: str) -> Self:
        """The same, with what the rows came to."""
        return replace(self, summary=summary, counts=counts, notes=[*self.notes, *notes])

    @property
    def remarks(self) -> list[str]:
        """The window, what each filter removed, and the notes."""
        words = {"since": "from", "as_of": "to the end of"}
        window = " ".join(f"{words[end]} {day}" for end, day in self.window.items())
        removed = "; ".join(f"{reason}, {rows:,}" for reason, rows in self.filters.items())
        return [
            *([f"The record runs {window}."] if window else []),
            *([f"Rows left out: {removed}."] if removed else []),
            *self.notes,
        ]

    @property
    def warnings(self) -> list[str]:
        """What the check ``input`` warns of."""
        if not self.unexplained:
            return self.doubts
        names = listing(map(repr, self.unexplained))
        columns, it = ("column", "it") if len(self.unexplained) == 1 else ("columns", "one")
        left_out = (
            f"The {columns} {names} played no part. If {it} says how many units "
            "a row stands for, which failed, or how they differ, the answer may be wrong: give it a role, or fit its "
            "groups apart. If not, set it aside with --ignore (ignore=)."
        )
        return [left_out, *self.doubts]

    @property
    def sentences(self) -> list[str]:
        """The whole account, without the warnings."""
        used = ", ".join(f"{role.split(':')[0]} = {header}" for role, header in self.roles.items())
        aside = listing(f"{header} ({reason})" for header, reason in self.ignored.items())
        return [
            f"Read {self.table}, {self.rows:,} row{'s' if self.rows != 1 else ''}: {used}.",
            *([f"{self.summary}."] if self.summary else []),
            *([f"Set aside: {aside}."] if aside else []),
            *([f"Not used: {listing(self.unexplained)}."] if self.unexplained else []),
            *self.remarks,
        ]

    @property
    def columns(self) -> pd.DataFrame:
        """What became of each column."""
        became = {header: f"read as {role.split(':')[0]}" for role, header in self.roles.items()}
        became |= {header: f"set aside: {reason}" for header, reason in self.ignored.items()}
        became |= dict.fromkeys(self.unexplained, "not used")
        return pd.DataFrame({"became": became}).rename_axis("column")


@dataclass(frozen=True)
class TableSettings:
    """Facts about a whole table of lifetimes. ``chart_ends`` is the age at which a chart's older cohorts stop."""

    age_unit: str | None = None
    warranty: float | None = None
    chart_ends: float | None = None
    names: pd.Series | None = field(default=None, compare=False, repr=False)  # of the units, by their rows


@dataclass(frozen=True, repr=False)
class Reading(Displayable):
    """A table as a factory takes it. Pass it in place of the factory's data.

    ``input`` says what was understood. As a mapping, it has each column under the factory's keyword. ``settings`` are
    facts about the whole table, such as its warranty.
    """

    columns: dict[str, pd.Series]
    input: ReadBack
    settings: TableSettings = TableSettings()

    def keys(self) -> KeysView[str]:
        """The factory's keywords."""
        return self.columns.keys()

    def __getitem__(self, keyword: str) -> pd.Series:
        return self.columns[keyword]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def require(self, reader: str, keywords: set[str], *others: object) -> None:
        """Refuse a reading of another kind of table, or one that comes with further data."""
        if not keywords & self.columns.keys():
            raise InputError(f"This model takes a table from rz.datasets.{reader}.")
        if any(other is not None for other in others):
            raise InputError(f"A table that was read holds all the data. Give its options to rz.datasets.{reader}.")

    def display(self) -> tuple[str, pd.DataFrame]:
        warnings = [f"Warning: {sentence}" for sentence in self.input.warnings]
        return " ".join([*self.input.sentences, *warnings]), self.input.columns


def count_text(number: float, noun: str) -> str:
    """Such as "1 unit" and "1,200 units"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def amount_text(value: float) -> str:
    """A recorded value, as it would be written."""
    return f"{value:,.0f}" if 1e4 <= value < 1e15 else f"{value:,.6g}"
