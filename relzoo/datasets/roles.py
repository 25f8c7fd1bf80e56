"""Assign a table's columns to roles, such as the events and the exposure, and report what became of each."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, Options, UnclearTableError, listing
from relzoo.core.inputs import input_file
from relzoo.core.readback import ReadBack
from relzoo.core.units import Unit
from relzoo.datasets.accounting import check_header, reason_to_ignore
from relzoo.datasets.bundled import Bundled, bundled_sets
from relzoo.datasets.durations import as_frame
from relzoo.datasets.files.header import normal_name
from relzoo.datasets.frames import table_of_frame
from relzoo.datasets.headings import COUNTED
from relzoo.datasets.profiles import Profile
from relzoo.datasets.selection import Where, conditions_of, rows_with
from relzoo.datasets.table import Table
from relzoo.datasets.units import column_unit, unit_in
from relzoo.datasets.words import LOGARITHM, Names, lookalikes, words

type Source = pd.DataFrame | Mapping[str, ArrayLike] | str | os.PathLike[str]

_LABELS = ("system", "by", "mode", "covariate")  # the roles whose text sorts rows into groups
_DERIVED = Names("per rate log log10 ln date mean id")


def _is_derived(column: Profile) -> bool:
    """Whether a header names something that is made from a role's quantity. A total "to date" is no date."""
    return _DERIVED.within(" ".join(words(column.header)).replace("to date", ""))


@dataclass(frozen=True)
class Role:
    """How the column for a role is known.

    ``names`` are whole headers, and ``words`` suggest it within a longer one. ``fallback`` has the same for other
    trades and languages, and counts only where those two find nothing. ``fits`` judges a column's values.
    """

    name: str
    names: Names
    words: Names = field(default_factory=Names)
    fallback: Names = field(default_factory=Names)
    fits: Callable[[Profile], bool] = lambda column: not column.dates
    numeric: bool = True


@dataclass
class Roles:
    """Hands out a table's columns, each once. ``options`` are the user's choices by role; "none" means no column.

    ``cumulative`` are the running totals that the user named, if any were, and ``selected`` the columns by which rows
    were chosen. ``settled`` and ``as_shares`` are those whose running totals and percentages have been dealt with.
    """

    table: Table
    options: Mapping[str, str | None]
    bundled: Bundled | None = None
    taken: dict[str, str] = field(default_factory=dict)
    aside: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    unit: Unit | None = None
    cumulative: list[str] | None = None
    selected: list[str] = field(default_factory=list)
    settled: set[str] = field(default_factory=set)
    as_shares: set[str] = field(default_factory=set)
    vocabulary: dict[str, Names] = field(default_factory=dict)
    filters: dict[str, int] = field(default_factory=dict)

    @classmethod
    def open(
        cls,
        source: Source,
        options: Mapping[str, str | None],
        ignore: str | Sequence[str] | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        *,
        where: Where = None,
        cumulative: str | Sequence[str] | None = None,
        durations: str | None = None,
    ) -> "Roles":
        """Open a DataFrame, a file or a bundled data set, with the columns that the user named."""
        if isinstance(source, pd.DataFrame | Mapping):
            if sheet is not None or encoding is not None:
                raise InputError("sheet= and encoding= apply to files, and would have no effect here.")
            roles = cls(table_of_frame(as_frame(source), decimal, durations), options)
        elif isinstance(source, str | os.PathLike):
            path = input_file(source)
            bundled = bundled_sets().get(source) if isinstance(source, str) else None
            if bundled and path.is_file():
                raise InputError(
                    f"{source} is both a file here and a bundled data set. Write ./{source} for the file, or rename it."
                )
            if not bundled and not path.exists():
                raise InputError(
                    f"There is no file {source}, and no bundled data set of that name: {listing(bundled_sets(), 40)}."
                )
            roles = cls(Table.open(bundled.path if bundled else source, sheet, decimal, encoding), options, bundled)
        else:
            raise InputError(f"Give a DataFrame, a dict of columns or a file's path, not a {type(source).__name__}.")
        roles.table = roles.table.with_clocks_read
        roles.select(conditions_of(where))
        if cumulative:
            names = [cumulative] if isinstance(cumulative, str) else cumulative
            roles.cumulative = [roles.named("cumulative", name) for name in names if name.lower() != "none"]
        for role, name in options.items():
            if name is not None and (name.lower() != "none" or "none" in map(normal_name, roles.table.headers)):
                roles.take(role, roles.named(role, name))
        roles.aside |= {
            clock: f"part of {date}" for clock, date in roles.table.joined.items() if clock not in roles.taken.values()
        }
        roles.ignore([ignore] if isinstance(ignore, str) else ignore or [])
        return roles

    def select(self, conditions: Mapping[str, Sequence[str]]) -> None:
        """Keep the rows that have, in each of these columns, one of its values."""
        if not conditions:
            return
        by_header: dict[str, list[str]] = {}
        for name, values in conditions.items():
            by_header.setdefault(self.named("where", name), []).extend(values)
        kept = np.ones(len(self.table.text), bool)
        for header, values in by_header.items():
            self.table.refuse_errors(header)
            column = self.table.profiles[header]
            matches = rows_with(column, values)
            self.filters[f"{header} is not {' or '.join(values)}"] = int((kept & ~matches).sum())
            kept &= matches
            near = [
                each for value in values for each in column.distinct if each not in values and lookalikes([value, each])
            ]
            if near:
                self.doubts.append(
                    f"Rows with {listing(map(repr, near), 6)} in {header!r} were left out, though it looks alike."
                )
        said = " and ".join(f"{header} is {' or '.join(values)}" for header, values in by_header.items())
        if not kept.any():
            raise InputError(f"There is no row in which {said}.")
        self.notes.append(f"Only the rows in which {said} were read.")
        self.table = self.table.only(kept)
        self.selected = list(by_header)

    def knows(self, role: str, names: Names) -> None:
        """Add words that are understood in the header of a role's column."""
        self.vocabulary[role] = self.vocabulary.get(role, Names()) | names

    def ignore(self, names: Iterable[str]) -> None:
        """Set aside the columns that the user said to."""
        for header in (self.named("ignore", name) for name in names):
            if header in self.taken.values():
                raise InputError(f"Column {header!r} cannot both be ignored and have a role.")
            self.aside[header] = "as asked"

    def named(self, role: str, name: str) -> str:
        """The header that a user's name for it stands for."""
        for header in self.table.headers:
            if normal_name(header) == normal_name(str(name)):
                return header
        for header in self.table.headers:  # the sign for micro and the Greek letter, for example
            if normal_name(normalize("NFKC", header)) == normal_name(normalize("NFKC", str(name))):
                return header
        raise InputError(f"--{role} names {name!r}, but there is no such column. {self.listed}")

    def take(self, role: str, header: str) -> str:
        """Give a column its role."""
        if other := next((other for other, taken in self.taken.items() if taken == header and other != role), None):
            raise InputError(f"Column {header!r} cannot be both --{other} and --{role}. {self.listed}")
        self.table.refuse_errors(header)
        self.taken[role] = header
        return header

    def __getitem__(self, role: str) -> Profile:
        return self.table.profiles[self.taken[role]]

    def stated(self, *roles: str) -> bool:
        """Whether the user named a column for any of these roles, or said that there is none."""
        return any(self.options.get(role) is not None for role in roles)

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.taken for role in roles)

    @property
    def unused(self) -> list[Profile]:
        """The columns that have no role and are not set aside."""
        placed = {*self.taken.values(), *self.aside}
        return [profile for header, profile in self.table.profiles.items() if header not in placed]

    @property
    def listed(self) -> str:
        """A sentence that lists the columns."""
        return f"The columns of {self.table.name}: {listing(map(repr, self.table.headers), 30)}."

    def candidates(self, role: Role, *, loosely: bool = True) -> list[Profile]:
        """The unused columns whose names and values suit a role."""
        self.knows(role.name, role.names | role.words | role.fallback)
        columns = [column for column in self.unused if role.fits(column)]
        if not role.numeric:  # one value was chosen, so the column tells no rows apart
            columns = [column for column in columns if not (column.header in self.selected and column.constant)]
        exact = [column for column in columns if role.names.matches(column.header)]
        loose = [
            column
            for column in columns
            if loosely
            and column not in exact
            and not _is_derived(column)
            and "/" not in column.header
            and (column.numeric or column.empty or not role.numeric)
        ]
        if any(words(column.header) == (role.name,) for column in exact) or (exact and not role.numeric):
            return exact
        found = exact + [column for column in loose if role.words.within(column.header)]
        fallback = [column for column in loose if role.fallback.within(column.header)]
        return found or [column for column in fallback if role.fallback.matches(column.header)] or fallback

    def find(self, role: Role, *, loosely: bool = True) -> str | None:
        """The column for a role, if there is one."""
        if role.name in self.taken or self.stated(role.name):
            return self.taken.get(role.name)
        known = self.bundled.columns.get(role.name) if self.bundled else None
        if known in [column.header for column in self.unused]:
            return self.take(role.name, str(known))
        headers = [column.header for column in self.candidates(role, loosely=loosely)]
        if len(headers) > 1:
            self.stop(
                f"{' and '.join(map(repr, headers))} could each be the {role.name} column. Choose with --{role.name}.",
                {f"if it is {header!r}": {role.name: header} for header in headers},
            )
        return self.take(role.name, headers[0]) if headers else None

    def require(self, role: Role, *, by_values: bool = False) -> str:
        """The column for a role. With ``by_values``, the one column left that looks measured will do."""
        if header := self.find(role):
            return header
        numeric = [column for column in self.unused if column.numeric and not LOGARITHM.within(column.header)]
        if by_values and not self.stated(role.name):
            if len(numeric) == 1 and len(self.table.headers) == 1:
                return self.take(role.name, numeric[0].header)
            if len(measured := [column for column in numeric if column.measurement]) == 1:
                self.doubts.append(
                    f"{measured[0].header!r} was taken as the {role.name} by its values, not by its name. "
                    f"Confirm it with --{role.name}."
                )
                return self.take(role.name, measured[0].header)
        likely = [column for column in numeric if not column.identifier]
        if role.name in ("failed", "failures"):
            likely = [column for column in likely if column.whole]
        if role.name in COUNTED:  # hours, miles and rates are no count of events
            likely = [column for column in likely if not unit_in(column.header) and "per" not in column.heading.words]
        self.stop(
            f"Cannot tell which column is the {role.name} column. Name it with --{role.name}. {self.listed}",
            {f"if it is {column.header!r}": {role.name: column.header} for column in likely[:6]},
        )

    @staticmethod
    def stop(problem: str, readings: Mapping[str, Options]) -> NoReturn:
        """Refuse to go on until the user chooses a reading."""
        raise UnclearTableError(problem, readings)

    def stop_for(self, column: Profile, role: str, meaning: str, **others: Options) -> None:
        """Refuse to go on without a column that may be meant for a role, unless it only chose the rows."""
        if column.header in self.selected:
            return
        self.stop(
            f"Column {column.header!r} may be the {role} column, and the answer would be wrong without it. Add one of:",
            {f"if {meaning}": {role: column.header}, **others, "if it has no bearing": {"ignore": column.header}},
        )

    def values(self, *roles: str) -> dict[str, pd.Series]:
        """The columns of those roles that have one."""
        return {role: self.table.values(self.taken[role]) for role in roles if role in self.taken}

    def refuse_mixed_units(self, role: str) -> None:
        """Refuse a column that gives the rows different units of time."""
        for column in self.unused:
            if column.mixed_units:
                self.stop(
                    f"Column {column.header!r} gives the rows different units ({listing(sorted(column.codes))}). "
                    f"Convert the {role} to one unit in the file.",
                    {f"if those are not the units of the {role}": {"ignore": column.header}},
                )

    def read_unit(self, *roles: str) -> None:
        """Take the unit of the times or exposures from these roles' columns, which must agree."""
        columns = [self[role] for role in roles if self.has(role)]
        if self.unit or not columns:
            return
        if self.bundled and self.bundled.unit and columns[0].header in self.bundled.columns.values():
            self.unit = Unit.parse(self.bundled.unit)
            return
        units = {column.header: unit for column in columns if (unit := self._unit_of(column))}
        first = next(iter(units.values()), None)
        if first and not all(first.same_as(unit) for unit in units.values()):
            named = listing(f"{header!r} in {unit.plural}" for header, unit in units.items())
            raise InputError(f"These columns have different units: {named}. Convert them to one unit in the file.")
        self.unit = first

    def _unit_of(self, column: Profile) -> Unit | None:
        unit = column_unit(column.header, column.unit)
        named = unit_in(column.header)
        if unit and named and (unit.name != named.name or named.multiple not in (1, unit.multiple)):
            self.doubts.append(
                f"The header {column.header!r} says {named.plural}, but its values are given in {unit.plural}. "
                f"They were taken as {unit.plural}. Correct one of the two."
            )
        return unit

    def evidence(self, rows: pd.Index | None = None) -> str:
        """The identity of the cells that hold the data. How the rows are named or sorted into groups is no part."""
        headers = [header for role, header in self.taken.items() if role not in ("unit", "by")]
        return self.table.evidence(headers, rows)

    def of_rows(self, whole: ReadBack, rows: pd.Index) -> ReadBack:
        """The read-back of one group of the table."""
        return replace(whole, rows=len(rows), evidence=self.evidence(rows))

    def doubt_spellings(self, header: str, labels: Iterable[str]) -> None:
        """Warn if one name in a column may have been typed in two ways."""
        if alike := lookalikes(labels):
            self.doubts.append(
                f"In {header!r} these were kept apart, though they look alike: {listing(map(repr, alike), 6)}. "
                "If they are one name, spell it in one way."
            )

    def account(self, harmless: Callable[[Profile], str | None] = lambda column: None) -> ReadBack:
        """Say what became of every column. ``harmless`` gives the caller's own reasons to set one aside."""
        if idle := [header for header in self.cumulative or () if header not in self.settled]:
            raise InputError(f"--cumulative names {idle[0]!r}, which is not a column that is added up here.")
        for role, header in self.taken.items():
            check_header(self, role)
            if role.split(":")[0] in _LABELS and not self[role].numeric:
                self.doubt_spellings(header, self[role].distinct)
        reasons = {column.header: harmless(column) or reason_to_ignore(self, column) for column in self.unused}
        return ReadBack(
            self.bundled.name if self.bundled else self.table.name,
            len(self.table.text),
            dict(self.taken),
            {header: reason for header in self.table.headers if (reason := (reasons | self.aside).get(header))},
            [header for header, reason in reasons.items() if not reason],
            [*self.table.notes, *self.notes],
            [*self.table.warnings, *self.doubts],
            unit=self.unit,
            file=self.table.identity,
            evidence=self.evidence(),
            filters=dict(self.filters),
        )

    @property
    def source(self) -> str:
        """Where the data come from, for a report."""
        if bundled := self.bundled:
            return f"{bundled.name}. {bundled.description} Source: {bundled.source}"
        return f"{self.table.name}."
