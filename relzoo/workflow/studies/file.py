"""The schema of a study's TOML file."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from relzoo.core.errors import InputError, UnclearTableError, listing, whole_number
from relzoo.core.keys import unknown, validated
from relzoo.core.units import HOUR, amount_in

type Keys = dict[str, object]

MAX_BYTES = 4_000_000
STATED = "as stated"  # the name of the fits' own priors, beside any further sets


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


def as_list(value: object) -> list[object]:
    """One value may be given where a list is expected."""
    return value if isinstance(value, list) else [value]


Texts = Annotated[list[str], Field(min_length=1), BeforeValidator(as_list)]
Hours = Annotated[float, BeforeValidator(lambda time: amount_in("The time", str(time), HOUR))]
Draws = Annotated[int, BeforeValidator(partial(whole_number, "The value", low=100, high=10**6))]
Seed = Annotated[int, BeforeValidator(partial(whole_number, "The value", low=0, high=2**63))]


class SystemKeys(BaseModel, frozen=True):
    """The table ``[system]``."""

    model: Texts
    events: Keys = {}
    mission_time: Hours | None = None
    top: str | None = None
    draws: Draws = 4000
    average: bool = False
    alignment: str | None = None
    end_states: dict[str, Texts] = {}
    event_times: dict[str, Hours] = {}
    histogram: str | None = None
    observed: Keys = {}
    components: dict[str, Texts] = {}
    hazard: str | None = None


class StudyFile(BaseModel, frozen=True):
    """``priors`` has, for each further set, the prior of each fit that it changes."""

    title: str = ""
    seed: Seed | None = None
    fits: dict[str, Keys] = {}
    system: SystemKeys | None = None
    priors: dict[str, dict[str, str]] = {}
    cases: dict[str, Keys] = {}

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        if self.cases and not self.system:
            raise InputError("Cases need a [system].")
        if not self.fits and not self.system:
            raise InputError("A study needs a fit, such as [fits.pumps], or a [system].")
        for name in self.fits:
            if not name.strip() or ":" in name or "/" in name:
                raise InputError(f"A fit's name cannot be empty, or hold a colon or a slash, as {name!r} does.")
        return self

    @classmethod
    def read(cls, path: Path) -> Self:
        """The keys of each fit are checked later, against its command."""
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise InputError(f"There is no file {path}, or it is over {MAX_BYTES // 10**6} MB.")
        try:
            keys = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path.name} is not a TOML file in UTF-8: {error}") from error
        if isinstance(keys.get("system"), dict):
            with at("[system]"):
                keys["system"] = validated(SystemKeys, keys["system"])
        with at(path.name):
            file = validated(cls, keys)
        for name, priors in file.priors.items():
            with at(f"[priors.{name}]"):
                _check_priors(name, priors, file.fits)
        return file.model_copy(update={"title": file.title or path.stem})


def _check_priors(name: str, priors: dict[str, str], fits: dict[str, Keys]) -> None:
    for fit in priors:
        if fit not in fits:
            raise unknown("fit", fit, fits)
    if name == STATED:
        raise InputError(f"The name {STATED!r} is that of the fits' own priors. Choose another.")
    if not priors:
        raise InputError('Give a prior for at least one fit, as in pumps = "jeffreys()".')
