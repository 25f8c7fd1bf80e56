"""The options that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from relzoo.reporting.request import column

Sheet = Annotated[str | None, Option(help="The sheet of a workbook with several tables.", metavar="NAME")]
Decimal = Annotated[str | None, Option(help="The decimal mark, where the file leaves it ambiguous.", metavar=".|,")]
Encoding = Annotated[str | None, Option(help="A text file's encoding, such as cp1251.", metavar="NAME")]
Ignore = Annotated[list[str] | None, column("A column that has no bearing on the answer. Repeat it.")]

Priors = Annotated[
    list[str] | None,
    Option("--prior", help="Such as 'alpha=exponential(1), beta=gamma(0.1, 1)' or 'vidakovic(3)'. Repeat to compare."),
]
Method = Annotated[str | None, Option(help="The default is nuts.", metavar="nuts|metropolis|exact")]
Proposal = Annotated[str | None, Option(help="For --method metropolis.", metavar="random_walk|exponential")]
Seed = Annotated[int | None, Option(help="Repeats a run. Without it, one is chosen and recorded.")]
Draws = Annotated[int | None, Option(help="Draws a chain.")]
Chains = Annotated[int | None, Option(help="The default is 4.")]
Json = Annotated[bool, Option("--json", help="Print strict JSON, and nothing else, on standard output.")]
Out = Annotated[Path | None, Option(help="A folder for the report, the tables and the fit.", metavar="DIR")]
By = Annotated[str | None, column("Fit each group of this column. With --out, a stopped run resumes.")]
Reports = Annotated[bool, Option("--reports", help="With --by, also write each group's report and fit.")]
Scheduler = Annotated[str | None, Option(help="With --by, a Dask scheduler to run on.", metavar="ADDRESS")]
Format = Annotated[str | None, Option(help="With --by, the export's format.", metavar="csv|open-psa|saphire")]
MissionTime = Annotated[float | None, Option(help="With --by, the export's mission time in hours.")]

# By the names of `Request`'s fields.
SHARED = {
    "prior": Priors, "method": Method, "proposal": Proposal, "seed": Seed, "draws": Draws, "chains": Chains,
    "as_json": Json, "out": Out, "by": By, "reports": Reports, "scheduler": Scheduler, "format": Format,
    "mission_time": MissionTime, "sheet": Sheet, "decimal": Decimal, "encoding": Encoding, "ignore": Ignore,
}  # fmt: skip
