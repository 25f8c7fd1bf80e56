"""``--by``: one fit for each group of a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.core.readback import ReadBack
from relzoo.core.units import mission_hours
from relzoo.reporting import terminal
from relzoo.reporting.request import Plan, Request
from relzoo.reporting.terminal import note
from relzoo.spec.model_spec import ModelSpec
from relzoo.workflow.batches.groups import EXPORTS, Batch, batch_store, fit_groups, split_groups
from relzoo.workflow.splitting import groups_column, reading_of
from relzoo.workflow.workers import WorkerPool

if TYPE_CHECKING:
    from distributed import Client


@contextmanager
def client_at(address: str | None) -> Iterator["Client | None"]:
    """A client of a Dask scheduler; None without an address."""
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


def run_batch(plan: Plan, whole: ReadBack, request: Request, pool: WorkerPool) -> int:
    """Fit each group. The status is 3 if any cannot be trusted, and otherwise 2 if any had bad input."""
    roles = plan.roles
    by = plan.roles.taken["by"]
    (prior, *others) = request.priors.values()
    if others:
        raise InputError("Priors cannot be compared together with --by. Give one --prior.")
    if request.format not in (None, *EXPORTS):
        raise InputError(f"There is no format {request.format!r}. Choose from: {listing(EXPORTS)}.")
    tool = request.format not in (None, "csv")
    if request.format and not request.out:
        raise InputError(f"The format {request.format} needs --out, the folder that the export goes in.")
    if tool and plan.export_obstacle:
        raise InputError(f"The format {request.format} cannot be written. {plan.export_obstacle}")
    if request.mission_time is not None and not tool:
        raise InputError("--mission-time applies to the formats open-psa and saphire.")
    hours = mission_hours(request.mission_time)
    groups = groups_column(plan)
    positions = split_groups(pd.DataFrame({by: groups, 0: range(len(groups))}), by)

    def described(rows: pd.DataFrame) -> ModelSpec:
        reading = reading_of(plan, rows[0])
        (likelihood,) = plan.likelihoods(plan.counter(reading.columns, reading.input)).values()
        return ModelSpec.resolve(likelihood, prior)

    source = " ".join([roles.source, *whole.sentences])
    with batch_store(request.out, request.reports) as store, client_at(request.scheduler) as client:
        if store and tool and request.format:
            store.claim([EXPORTS[request.format]])
        batch = fit_groups(
            positions, by, described, store, request.reports, client or pool, source, True, request.given
        )
        _show(batch, whole, request)
        if store:
            note(f"Wrote index.html and summary.csv to {request.out}; {batch.reused:,} groups were finished already.")
        if store and tool and request.format:
            store.publish({EXPORTS[request.format]: batch.export(request.format, mission_time=hours)})
            note(f"Wrote {EXPORTS[request.format]} to {request.out}.")
    verdicts = batch.table["verdict"]
    if (verdicts == "fail").any():
        return 3
    return 2 if (verdicts == "error").any() else 0


def _show(batch: Batch, whole: ReadBack, request: Request) -> None:
    if request.as_json:
        terminal.print_json(
            {
                "fits": batch.outcomes,
                "comparison": None,
                "seed": batch.seed,
                "reused": batch.reused,
                "input": whole.record(),
            }
        )
    else:
        sentence, shown = batch.display()
        terminal.say(f"{sentence} Seed {batch.seed}.")
        terminal.show(shown)
    verdicts = batch.table["verdict"]
    for name, message in batch.table["note"][verdicts == "error"].iloc[:20].items():
        note(f"Error in group {name}: {message}")
    for sentence in whole.warnings:
        note(f"Warning: {sentence}")
