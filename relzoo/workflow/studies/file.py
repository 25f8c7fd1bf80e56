"""Read a study's file, and refuse whatever in it has no meaning."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import cast

from relzoo.core.errors import InputError, UnclearTableError, listing, whole_number
from relzoo.core.units import HOUR, amount_in, mission_hours

type Keys = dict[str, object]

MAX_BYTES = 4_000_000
STATED = "as stated"  # the name of the fits' own priors, beside any further sets


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest right one."""
    known = list(known)
    near = difflib.get_close_matches(str(name), known, 1, 0.5)
    advice = f"Did you mean {near[0]!r}?" if near else f"The choices: {listing(known, 30) or 'none'}."
    return InputError(f"There is no {what} {name!r}. {advice}")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where in the file an error is."""
    try:
        yield
    except UnclearTableError as error:
        readings = (
            f"{case}, {listing(f'{k} = {v!r}' for k, v in each.items())}" for case, each in error.readings.items()
        )
        raise InputError(f"In {place}: {error.problem} {'; '.join(readings)}".strip()) from error
    except InputError as error:
        raise InputError(f"In {place}: {error}") from error


def typed[T](keys: Mapping[str, object], key: str, kind: type[T], words: str) -> T | None:
    """A key's value, if it is there."""
    if (value := keys.get(key)) is not None and not isinstance(value, kind):
        raise InputError(f"{key} must be {words}, not {value!r}.")
    return value


def table_of(keys: Mapping[str, object], key: str) -> Keys:
    """A table, which may be missing."""
    return cast(Keys, typed(keys, key, dict, f"a table, such as [{key}]") or {})


def only(keys: Mapping[str, object], known: Iterable[str]) -> Keys:
    """The keys with underscores for hyphens, once all are known."""
    found = {key.replace("-", "_"): value for key, value in keys.items()}
    known = list(known)
    if len(found) < len(keys):
        raise InputError("A key stands twice, once with a hyphen and once with an underscore.")
    for key in (key for key in found if key not in known):
        raise unknown("key", key, known)
    return found


def texts(key: str, value: object) -> list[str]:
    """One text or several."""
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str) for each in values):
        raise InputError(f"{key} must be text, or a list of texts.")
    return [str(each) for each in values]


@dataclass(frozen=True)
class SystemKeys:
    """The table ``[system]``. Times are in hours."""

    model: list[str]
    events: Keys
    mission_time: float | None = None
    top: str | None = None
    draws: int = 4000
    average: bool = False
    alignment: str | None = None
    end_states: dict[str, list[str]] = field(default_factory=dict)
    event_times: dict[str, float] = field(default_factory=dict)
    histogram: str | None = None
    observed: Keys = field(default_factory=dict)
    components: dict[str, list[str]] = field(default_factory=dict)
    hazard: str | None = None

    @classmethod
    def of(cls, given: Keys) -> "SystemKeys":
        """Check each key."""
        keys = only(given, (each.name for each in fields(cls)))
        mission = keys.get("mission_time")
        return cls(
            texts("model", keys.get("model")),
            table_of(keys, "events"),
            mission_hours(None if mission is None else str(mission)),
            typed(keys, "top", str, "a name"),
            whole_number("draws", keys.get("draws", 4000), 100, 10**6),
            bool(typed(keys, "average", bool, "true or false")),
            typed(keys, "alignment", str, "a name"),
            {name: texts(name, each) for name, each in table_of(keys, "end_states").items()},
            {name: amount_in(name, str(time), HOUR) for name, time in table_of(keys, "event_times").items()},
            typed(keys, "histogram", str, "weights or values"),
            table_of(keys, "observed"),
            {name: texts(name, each) for name, each in table_of(keys, "components").items()},
            typed(keys, "hazard", str, "a file's name"),
        )


@dataclass(frozen=True)
class StudyFile:
    """``priors`` has, for each further set, the prior of each fit that it changes."""

    path: Path
    title: str
    seed: int | None
    fits: dict[str, Keys]
    system: SystemKeys | None
    priors: dict[str, dict[str, str]]
    cases: dict[str, Keys]

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        """The keys of each fit are checked later, against its command."""
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise InputError(f"There is no file {path}, or it is over {MAX_BYTES // 10**6} MB.")
        try:
            parsed = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path.name} is not a TOML file in UTF-8: {error}") from error
        with at(path.name):
            keys = only(parsed, ("title", "seed", "fits", "system", "priors", "cases"))
            title = typed(keys, "title", str, "text") or path.stem
            seed = None if "seed" not in keys else whole_number("seed", keys["seed"], 0, 2**63)
            fits, sets, cases = (_tables_in(keys, key) for key in ("fits", "priors", "cases"))
            if cases and "system" not in keys:
                raise InputError("Cases need a [system].")
            if not fits and "system" not in keys:
                raise InputError("A study needs a fit, such as [fits.pumps], or a [system].")
            if odd := [name for name in fits if not name.strip() or ":" in name or "/" in name]:
                raise InputError(f"A fit's name cannot be empty, or hold a colon or a slash, as {odd[0]!r} does.")
        with at("[system]"):
            system = SystemKeys.of(table_of(keys, "system")) if "system" in keys else None
        priors = {name: _priors(name, sets[name], fits) for name in sets}
        return cls(path.resolve(), title, seed, fits, system, priors, cases)


def _tables_in(keys: Keys, key: str) -> dict[str, Keys]:
    outer = table_of(keys, key)
    return {name: table_of(outer, name) for name in outer}


def _priors(name: str, given: Keys, fits: Mapping[str, Keys]) -> dict[str, str]:
    with at(f"[priors.{name}]"):
        for fit in (fit for fit in given if fit not in fits):
            raise unknown("fit", fit, fits)
        if name == STATED:
            raise InputError(f"The name {STATED!r} is that of the fits' own priors. Choose another.")
        if not given:
            raise InputError('Give a prior for at least one fit, as in pumps = "jeffreys()".')
        return {fit: str(typed(given, fit, str, "a prior's text")) for fit in given}
