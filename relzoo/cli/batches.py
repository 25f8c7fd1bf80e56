"""``--by``: one fit for each group of a table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from relzoo.cli import output
from relzoo.cli.request import Grouping, Request
from relzoo.cli.source import note
from relzoo.datasets.errors import InputError, listing
from relzoo.datasets.roles import Roles
from relzoo.datasets.units import hours_in
from relzoo.diagnostics.batch import EXPORTS, sample_many
from relzoo.models.description import Description
from relzoo.models.likelihood import Likelihood

type Columns = dict[str, pd.Series]


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask. Install relzoo with its extra 'dask'.") from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client


def run_batch(
    roles: Roles,
    columns: Columns,
    likelihood: Callable[[Columns], Likelihood],
    request: Request,
    grouping: Grouping,
    source: str,
    exposure_unit: str | None = None,
) -> int:
    """Fit each group. The status is 3 if any cannot be trusted, and otherwise 2 if any had bad input."""
    prior, by = request.single_prior("--by"), roles.taken["by"]
    if grouping.format not in (None, *EXPORTS):
        raise InputError(f"There is no format {grouping.format!r}. Choose from: {listing(EXPORTS)}.")
    if tool := grouping.format not in (None, "csv"):
        if not (request.out and exposure_unit and hours_in(exposure_unit)):
            raise InputError(f"The format {grouping.format} needs --out and --exposure-unit.")
    elif grouping.mission_time is not None:
        raise InputError("--mission-time applies to the formats open-psa and saphire.")
    table = pd.DataFrame({column.name: column for column in columns.values()} | {by: roles.table.text[by]})

    def described(rows: pd.DataFrame) -> Description:
        return Description.resolve(likelihood({role: rows[column.name] for role, column in columns.items()}), prior)

    output.prepare(request.out)
    with _client(grouping.scheduler) as client:
        batch = sample_many(
            table,
            by,
            described,
            out=request.out,
            reports=grouping.reports,
            client=client,
            source=source,
            **request.given,
        )
    if request.as_json:
        output.print_json({"fits": batch._outcomes, "comparison": None, "seed": batch.seed, "reused": batch.reused})
    else:
        sentence, shown = batch._shown()
        output.say(f"{sentence} Seed {batch.seed}.")
        output.show(shown)
    verdicts = batch.table["verdict"]
    for name, message in batch.table["note"][verdicts == "error"].iloc[:20].items():
        note(f"Error in group {name}: {message}")
    if request.out:
        note(f"Wrote index.html and summary.csv to {request.out}; {batch.reused:,} groups were finished already.")
        if tool and grouping.format:
            output.write(
                request.out,
                {EXPORTS[grouping.format]: batch.export(grouping.format, mission_time=grouping.mission_time)},
            )
    return 3 if (verdicts == "fail").any() else 2 if (verdicts == "error").any() else 0
