"""``--by``: one fit for each group of a table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from relzoo.cli import output
from relzoo.cli.request import Grouping, Request
from relzoo.cli.source import Counter, note, validated
from relzoo.datasets.errors import InputError, listing
from relzoo.datasets.readback import Reading
from relzoo.datasets.roles import Roles
from relzoo.datasets.units import hours_in
from relzoo.diagnostics.batch import EXPORTS, sample_many
from relzoo.models.description import Description
from relzoo.models.likelihood import Likelihood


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
    found: Reading,
    counter: Counter,
    likelihood: Callable[[Reading], Likelihood],
    request: Request,
    grouping: Grouping,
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
    whole, index = validated(roles, found, counter).input, next(iter(found.columns.values())).index
    table = pd.DataFrame({by: roles.table.text[by].loc[index], 0: range(len(index))})

    def described(rows: pd.DataFrame) -> Description:
        columns = {role: column.iloc[rows[0]] for role, column in found.columns.items()}
        return Description.resolve(likelihood(counter(columns, replace(found.input, rows=rows.index.nunique()))), prior)

    output.prepare(request.out)
    with _client(grouping.scheduler) as client:
        batch = sample_many(
            table,
            by,
            described,
            out=request.out,
            reports=grouping.reports,
            client=client,
            source=" ".join([roles.source, *whole.sentences]),
            **request.given,
        )
    if request.as_json:
        output.print_json(
            {
                "fits": batch._outcomes,
                "comparison": None,
                "seed": batch.seed,
                "reused": batch.reused,
                "input": asdict(whole),
            }
        )
    else:
        sentence, shown = batch._shown()
        output.say(f"{sentence} Seed {batch.seed}.")
        output.show(shown)
    verdicts = batch.table["verdict"]
    for name, message in batch.table["note"][verdicts == "error"].iloc[:20].items():
        note(f"Error in group {name}: {message}")
    for sentence in whole.warnings:
        note(f"Warning: {sentence}")
    if request.out:
        note(f"Wrote index.html and summary.csv to {request.out}; {batch.reused:,} groups were finished already.")
        if tool and grouping.format:
            output.write(
                request.out,
                {EXPORTS[grouping.format]: batch.export(grouping.format, mission_time=grouping.mission_time)},
            )
    return 3 if (verdicts == "fail").any() else 2 if (verdicts == "error").any() else 0
