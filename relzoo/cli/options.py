"""The options that commands share, by the names of `Request`'s fields."""

from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from relzoo.reporting.request import Argument


def for_typer(annotation: Any) -> Any:
    """A parameter of a kind's command, as Typer reads it."""
    kind, declared = get_args(annotation)
    if isinstance(declared, Argument):
        return Annotated[kind, typer.Argument(help=declared.help, metavar=declared.metavar)]
    flags = [declared.flags] if declared.flags else []
    return Annotated[kind, typer.Option(*flags, help=declared.help, metavar=declared.metavar)]


def _option(kind: object, group: str, meaning: str, metavar: str | None = None, *flags: str) -> Any:
    return Annotated[kind, typer.Option(*flags, help=meaning, metavar=metavar, rich_help_panel=group)]


_METHOD, _OUTPUT, _BATCH, _FILE = "Prior and method", "Output", "Many groups", "Reading the file"
_PRIOR = "Such as 'alpha=exponential(1), beta=gamma(0.1, 1)' or 'vidakovic(3)'. Repeat it to compare."

SHARED = {
    "prior": _option(list[str] | None, _METHOD, _PRIOR, "TEXT", "--prior"),
    "method": _option(
        str | None, _METHOD, "nuts, metropolis, exact or laplace. The default suits the model and the table.", "NAME"
    ),
    "proposal": _option(str | None, _METHOD, "For metropolis: random_walk or exponential.", "NAME"),
    "seed": _option(int | None, _METHOD, "Repeats a run. Without it, one is chosen and recorded.", "N"),
    "draws": _option(int | None, _METHOD, "The number of draws, in each chain.", "N"),
    "chains": _option(int | None, _METHOD, "The default is 4.", "N"),
    "as_json": _option(bool, _OUTPUT, "Print strict JSON, and nothing else.", None, "--json"),
    "out": _option(Path | None, _OUTPUT, "A folder for the report, the tables and the fit.", "DIR"),
    "by": _option(str | None, _BATCH, "Fit each group of this column. With --out, a stopped run resumes.", "COLUMN"),
    "reports": _option(bool, _BATCH, "Also write each group's report and fit.", None, "--reports"),
    "scheduler": _option(str | None, _BATCH, "A Dask scheduler to run on.", "ADDRESS"),
    "format": _option(str | None, _BATCH, "The export's format: csv, open-psa or saphire.", "NAME"),
    "mission_time": _option(str | None, _BATCH, "The export's mission time: hours, or such as '3 days'.", "TIME"),
    "sheet": _option(str | None, _FILE, "The sheet of a workbook with several tables.", "NAME"),
    "decimal": _option(str | None, _FILE, "The decimal mark, where the file leaves it ambiguous.", ".|,"),
    "encoding": _option(str | None, _FILE, "A text file's encoding, such as cp1251.", "NAME"),
    "where": _option(list[str] | None, _FILE, "Read only the rows with this value. Repeat it.", "COLUMN=VALUE"),
    "cumulative": _option(list[str] | None, _FILE, "A column of running totals, or none. Repeat it.", "COLUMN"),
    "ignore": _option(list[str] | None, _FILE, "A column that has no bearing on the answer. Repeat it.", "COLUMN"),
}
