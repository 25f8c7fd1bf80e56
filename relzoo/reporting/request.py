"""What a command was asked for, and what it hands back to be run. Nothing here is slow to import."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading
from relzoo.datasets.roles import Roles
from relzoo.inference.settings import Settings
from relzoo.priors import Prior, PriorSet, parse
from relzoo.reporting.layout import Section

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood

type Counter = Callable[[dict[str, pd.Series], ReadBack], Reading]


@dataclass(frozen=True)
class Option:
    """Annotates a command's parameter. The command line makes an option of it, and a study a key.

    ``flags`` are needed only where the parameter's name does not give them, as for ``--day-first/--month-first``.
    """

    flags: str | None = None
    help: str = ""
    metavar: str | None = None


class Argument(Option):
    """The same, for a parameter that is given by its position."""


Data = Annotated[str, Argument(help="A file, or the name of a bundled data set.", metavar="DATA")]

# The shared options that a command takes, by their names in `relzoo.cli.options`.
READING = ("sheet", "decimal", "encoding", "ignore", "where", "cumulative")
SAMPLING = ("prior", "method", "seed", "draws", "chains", "as_json", "out")
FITTING = (*SAMPLING, "proposal", "by", "reports", "scheduler", *READING)


Forecast = Annotated[
    str | None,
    Option(help="Forecast the failures within this further time, such as 500 or '2 years'.", metavar="HORIZON"),
]
Status = Annotated[
    str | None,
    Option(help="What each code means: failed, right, removed, left or interval.", metavar="2=failed,1=right"),
]
AsOf = Annotated[str | None, Option(help="The date up to which the records are complete.", metavar="DATE")]
DayFirst = Annotated[bool | None, Option("--day-first/--month-first", help="How to read a date such as 04/03/2019.")]
AgeUnit = Annotated[
    str | None,
    Option(help="The unit of the ages, if no header gives it. Ages from dates are by default in days.", metavar="UNIT"),
]
Formula = Annotated[str | None, Option(help="The covariates, such as 'maker + log(age)'.", metavar="TERMS")]
Weight = Annotated[
    str | None, Option(help="The weights of rows that are rival accounts of one record.", metavar="COLUMN")
]
Applicability = Annotated[str | None, Option(help="How far each row applies, from 0 to 1.", metavar="COLUMN")]
Averaging = Annotated[
    str | None, Option(help="For uncertain evidence: posterior, likelihood or weighted_likelihood.", metavar="METHOD")
]
HazardFile = Annotated[
    Path | None, Option(help="A table of loads, and how often a year each is exceeded.", metavar="FILE")
]
Register = Annotated[
    Path | None,
    Option(help="A table of the units in service. DATA is then a log, with a row an event.", metavar="FILE"),
]
Since = Annotated[str | None, Option(help="The date from which the log is complete.", metavar="DATE")]
FIT_UNIT = "The unit of a saved fit that does not know its own."
FitUnit = Annotated[str | None, Option(help=FIT_UNIT, metavar="UNIT")]


def column(meaning: str) -> Option:
    """An option that names a column."""
    return Option(help=meaning, metavar="COLUMN")


LogDate = Annotated[str | None, column("In a log, the date of the event.")]
Installed = Annotated[str | None, column("In a register, the date on which the unit went in.")]
Removed = Annotated[str | None, column("The date on which it came out.")]
RegisterUnit = Annotated[str | None, column("In a register, the units' names, if the log's column has another name.")]


@dataclass(frozen=True)
class Request:
    """The values of the shared options."""

    prior: list[str] | None = None
    method: str | None = None
    proposal: str | None = None
    seed: int | None = None
    draws: int | None = None
    chains: int | None = None
    as_json: bool = False
    out: Path | None = None
    by: str | None = None
    reports: bool = False
    scheduler: str | None = None
    format: str | None = None
    mission_time: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    ignore: list[str] | None = None
    where: list[str] | None = None
    cumulative: list[str] | None = None
    priors: dict[str, Prior | PriorSet] = field(init=False)
    settings: Settings = field(init=False)

    def __post_init__(self) -> None:
        texts = self.prior or ["default"]
        if len(set(texts)) < len(texts) or len(texts) > 50:
            raise InputError("Give each prior once, and at most 50.")
        for name in ("reports", "scheduler", "format", "mission_time"):
            if getattr(self, name) not in (None, False) and self.by is None:
                raise InputError(f"--{name.replace('_', '-')} applies only with --by.")
        object.__setattr__(self, "priors", {text: parse(text) for text in texts})
        object.__setattr__(self, "settings", Settings.of(**self.given))

    @property
    def given(self) -> Json:
        """The sampling options that the user gave."""
        names = ("method", "proposal", "seed", "draws", "chains")
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @property
    def for_one_unit(self) -> bool:
        """Whether the industry's prior, or a posterior, is for one rate or probability, and so pools the rows."""
        sets = [each for each in self.priors.values() if isinstance(each, PriorSet)]
        return any(each.argument_of("industry") or (each.argument_of("posterior") and len(each) == 1) for each in sets)

    def open(self, data: str, **columns: str | None) -> Roles:
        """Open a table, with the columns that the user named for each role."""
        return Roles.open(
            data,
            columns,
            self.ignore,
            self.sheet,
            self.decimal,
            self.encoding,
            where=self.where,
            cumulative=self.cumulative,
        )


@dataclass(frozen=True)
class Extras:
    """What a command's options add to the usual results."""

    checks: tuple[Check, ...] = ()
    keys: Json = field(default_factory=dict)
    terminal: Sequence[str | pd.DataFrame] = ()
    sections: tuple[Section, ...] = ()


@dataclass(frozen=True)
class Plan:
    """A table whose columns have their roles, to be fitted whole or group by group.

    ``counter`` validates any of its rows. ``likelihoods`` then gives the models to fit, by label, and is where the
    slow imports belong. ``export_obstacle`` says why its groups cannot be exported to a PRA tool, if they cannot.
    """

    roles: Roles
    found: Reading
    counter: Counter
    likelihoods: Callable[[Reading], dict[str, "Likelihood"]]
    extras: Callable[[Reading], Extras] = lambda reading: Extras()
    export_obstacle: str | None = "This model has no export for a batch."


@dataclass(frozen=True, eq=False)
class Command:
    """A function of a `Request` and its own arguments and options, which are read from its signature.

    It returns a `Plan`, or does the work itself and returns the exit status.
    """

    function: Callable[..., Plan | int]
    shared: Sequence[str] = FITTING
    example: str = ""  # its arguments, for the help
    method: str | None = None  # its own default
