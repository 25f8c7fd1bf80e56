"""Find the column that plays each role in a table, by its usual names."""

import re
from dataclasses import dataclass, field

import pandas as pd

from relzoo.datasets.bundled import Bundled
from relzoo.datasets.errors import InputError, listing
from relzoo.datasets.header import normal_name
from relzoo.datasets.table import Table

_TIME = "time times hours hour hrs h years days months cycles miles km kilometres kilometers revolutions"
_EVENTS = "events failures scrams trips accidents incidents"
_LOAD = "load stress ecr dose pga pressure force"

# For each role: the whole names that stand for it, then the words that suggest it within a longer name.
_NAMES = {
    "events": (f"{_EVENTS} event failure count counts x", _EVENTS),
    "exposure": (f"exposure t demands {_TIME}", f"exposure demands {_TIME}"),
    "unit": ("unit plant pump name id label component site reactor", "name id"),
    "time": (f"t age life lifetime ttf tbf duration {_TIME}", f"age life lifetime {_TIME}"),
    "failed": ("failed status state failure fail event failures fractured cracked killed broken", "failed status"),
    "censored": ("censored suspended survived running", "censored suspended"),
    "count": ("count counts quantity qty frequency freq number_of_units n_units", ""),
    "lower": ("lower left from last_good", "lower"),
    "upper": ("upper right to first_bad", "upper"),
    "entry": ("entry entered truncation", "entry entered"),
    "load": (_LOAD, _LOAD),
    "stress": (_LOAD, _LOAD),
    "trials": ("trials n tests tested inspected exposed specimens total", "trials tested inspected"),
    "year": ("year fy cy yr fiscal_year calendar_year", ""),
    "index": ("index", "index"),
}
# Names that may stand for a role or for something else, so that neither taking nor leaving the column is safe.
_DOUBTFUL = {
    "count": "n number units num weight weights count qty quantity",
    "trials": "count number units num qty quantity size",
    "entry": "start begin truncated",
    "failed": "censor censoring cens result outcome condition",
}
_SWITCHES = {"1", "0", "yes", "no", "y", "n", "true", "false", "t", "f", "s", "c"}
_STATE_WORDS = {"fail", "failed", "failure", "broke", "broken", "pass", "ok", "working", "running", "survived"}
_STATE_WORDS |= {"suspended", "suspension", "censored", "intact"}
_DERIVED = {"per", "rate", "log", "log10", "ln", "date", "mean"}


def _words(header: str) -> list[str]:
    """A header's words, without a unit in brackets."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*[(\[].*[)\]]", "", spaced).lower())


@dataclass
class Roles:
    """Hands out a table's columns, each once. ``options`` are the user's choices by role; "none" means no column."""

    table: Table
    options: dict[str, str | None]
    bundled: Bundled | None = None
    taken: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for role, name in self.options.items():
            if name is not None and (name.lower() != "none" or "none" in map(normal_name, self.table.headers)):
                self.take(role, self.named(role, name))

    def named(self, role: str, name: str) -> str:
        """The header that a user's name for it stands for."""
        for header in self.table.headers:
            if normal_name(header) == normal_name(name):
                return header
        raise InputError(f"--{role} names {name!r}, but there is no such column. {self._columns}")

    def take(self, role: str, header: str) -> str:
        """Give a column its role."""
        if other := next((other for other, taken in self.taken.items() if taken == header and other != role), None):
            raise InputError(f"Column {header!r} cannot be both --{other} and --{role}. {self._columns}")
        self.taken[role] = header
        return header

    @property
    def unused(self) -> list[str]:
        """The columns that have no role."""
        return [header for header in self.table.headers if header not in self.taken.values()]

    @property
    def _columns(self) -> str:
        return f"The columns of {self.table.path.name}: {listing(map(repr, self.table.headers), 30)}."

    def find(self, role: str, *, loosely: bool = True) -> str | None:
        """The column for a role, if there is one."""
        if role in self.taken or self.options.get(role) is not None:
            return self.taken.get(role)
        if self.bundled and (known := self.bundled.columns.get(role)) in self.unused:
            return self.take(role, str(known))
        whole, parts = (set(names.split()) for names in _NAMES[role])
        words = {header: _words(header) for header in self.unused}
        exact = [header for header, found in words.items() if "_".join(found) in whole]
        similar = [
            header
            for header, found in words.items()
            if loosely
            and header not in exact
            and parts & set(found)
            and not _DERIVED & set(found)
            and "/" not in header
        ]
        if role not in ("unit", "failed", "censored"):
            similar = [
                header for header in similar if self.table.holds_numbers(header) or not self.table.text[header].any()
            ]
        own = [header for header in exact if words[header] == [role]]
        if len(candidates := exact if own or (exact and role == "unit") else exact + similar) > 1:
            raise InputError(
                f"{' and '.join(map(repr, candidates))} could each be the {role} column. "
                f"Choose with --{role}. {self._columns}"
            )
        return self.take(role, candidates[0]) if candidates else None

    def require(self, role: str, *, or_only: bool = False) -> str:
        """The column for a role. With ``or_only``, the only column of numbers left will do."""
        if header := self.find(role):
            return header
        numeric = [
            header for header in self.unused if self.table.holds_numbers(header) and not self._numbers_rows(header)
        ]
        if or_only and len(numeric) == 1 and not {"log", "log10", "ln"} & set(_words(numeric[0])):
            return self.take(role, numeric[0])
        raise InputError(f"Cannot tell which column is the {role} column. Name it with --{role}. {self._columns}")

    def _numbers_rows(self, header: str) -> bool:
        cells = list(self.table.text[header])
        return (
            len(self.table.headers) > 1
            and len(cells) > 2
            and any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))
        )

    def refuse_doubtful(self, role: str) -> None:
        """Refuse to go on without an optional role where an unused column may be meant for it.

        For a role without doubtful names, any column of numbers may be.
        """
        if role in self.taken or self.options.get(role) is not None or self.bundled:
            return
        for header in self.unused:
            named = role not in _DOUBTFUL or set(_DOUBTFUL[role].split()) & set(_words(header))
            suspect = named and self.table.holds_numbers(header)
            suspect = suspect and not self._numbers_rows(header) and not {"serial", "part", "id"} & set(_words(header))
            if suspect or (role == "failed" and self._holds_status(header)):
                other = " (or --censored, if a 1 or a yes means still running)" if role == "failed" else ""
                raise InputError(
                    f"Column {header!r} may be the {role} column. Name it with --{role}{other}, or say --{role} none."
                )

    def _holds_status(self, header: str) -> bool:
        """Whether a column is all yes and no, has a word for a state in it, or is a cause that survivors lack."""
        cells = {cell.lower().removesuffix(".0") for cell in self.table.text[header].unique()}
        if "" in cells and len(cells) > 1 and {"mode", "cause"} & set(_words(header)):
            return True
        return bool(cells & _STATE_WORDS) or set() < cells - {""} <= _SWITCHES

    def values(self, *roles: str) -> dict[str, pd.Series]:
        """The columns of those roles that have one."""
        return {role: self.table.values(self.taken[role]) for role in roles if role in self.taken}

    def is_logarithm(self, role: str) -> bool:
        """Whether a role's column is named as a logarithm."""
        return bool({"log", "log10", "ln"} & set(re.findall(r"[^\W_]+", self.taken[role].lower())))

    def means_censored(self, header: str) -> bool:
        """Whether a yes in a column of this name means that the unit did not fail."""
        words = set(_words(header))
        return bool(words & set(_NAMES["censored"][0].split())) and not words & {"not", "non", "failed"}
