"""Fit every group of a table, locally or on a Dask cluster, and resume where a run stopped."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pymc as pm

from relzoo.core.arrays import Json
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, listing
from relzoo.core.files import csv_text, legal_names
from relzoo.core.inputs import recorded
from relzoo.core.progress import tracked
from relzoo.core.units import Amount, Unit, mission_hours
from relzoo.datasets.columns import Column
from relzoo.datasets.durations import as_frame
from relzoo.inference.settings import Settings
from relzoo.reporting.analysis import BasicEvents
from relzoo.reporting.exports import write_events
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.recognising import describe
from relzoo.workflow.batches.index import batch_page
from relzoo.workflow.jobs import Job, JobResult, Outcome, run, seed_for
from relzoo.workflow.splitting import refuse_too_many
from relzoo.workflow.store import Store
from relzoo.workflow.workers import WorkerPool, run_on_cluster

if TYPE_CHECKING:
    from distributed import Client

EXPORTS = {"csv": "rates.csv", "open-psa": "rates.xml", "saphire": "rates.BEI"}


@dataclass(frozen=True, repr=False)
class Batch(Displayable):
    """The results of `sample_many`.

    ``table`` has one row a group: its verdict ("error" if it could not be fitted), the percentiles of the headline
    quantity, the parameters' medians, and the seed with which `relzoo.sample` repeats it. ``reused`` counts the
    groups that an earlier run had finished.
    """

    table: pd.DataFrame
    seed: int
    reused: int
    outcomes: dict[str, Outcome]
    folders: dict[str, str]

    def export(self, format: str = "csv", *, mission_time: Amount | None = None) -> str:
        """One file with each group's rate for a new unit, as `relzoo.risk.export` writes them.

        A group whose verdict is "fail" or "error" is left out.
        """
        usable = {
            name: found for name, found in self.outcomes.items() if found.get("matched") and found["verdict"] != "fail"
        }
        forms = {(found["are_rates"], found["exposure_unit"]) for found in usable.values()}
        if len(forms) != 1:
            raise InputError("An export needs trustworthy fits of rates, all in one unit of exposure.")
        are_rates, unit = forms.pop()
        rows = [found["matched"] | {"verdict": found["verdict"]} for found in usable.values()]
        table = pd.DataFrame(rows, pd.Index(usable, name="name"))
        events = BasicEvents(table, are_rates, unit and Unit.parse(unit))
        return write_events(events, format, mission_hours(mission_time))

    def display(self) -> tuple[str, pd.DataFrame]:
        tally = listing(f"{count:,} {verdict}" for verdict, count in self.table["verdict"].value_counts().items())
        return f"{len(self.table):,} groups: {tally}.", self.table.drop(columns=["seed"])


def _described(built: "pm.Model | ModelSpec") -> "tuple[ModelSpec | None, pm.Model | None]":
    """A model's spec, and the model itself where that does not say all."""
    if isinstance(built, ModelSpec):
        return built, None
    spec = describe(built)
    return spec, built if spec is None or spec.altered else None


def split_groups(table: pd.DataFrame, by: str) -> dict[str, pd.DataFrame]:
    """The rows of each group, by its name."""
    if by not in table:
        raise InputError(f"The table has no column {by!r}. Its columns: {listing(table.columns)}.")
    labels = pd.Series(Column.of(by, table[by]).labels(unique=False)).to_numpy()
    refuse_too_many(by, labels)
    return {str(name): rows for name, rows in table.groupby(labels, sort=False)}


def _row(found: Outcome) -> Json:
    concerns = [check["name"] for check in found.get("checks", []) if check["verdict"] in ("warn", "fail")]
    medians = {name: row["p50"] for name, row in found.get("parameters", {}).items()}
    note = found.get("error") or listing(concerns)
    return {
        "verdict": found["verdict"],
        **found.get("headline", {}),
        **medians,
        "seed": found.get("seed"),
        "note": note,
    }


def sample_many(
    table: pd.DataFrame,
    by: str,
    model: "Callable[[pd.DataFrame], pm.Model]",
    *,
    out: str | os.PathLike[str] | None = None,
    reports: bool = False,
    client: "Client | None" = None,
    source: str | None = None,
    progress: bool = True,
    **options: Any,
) -> Batch:
    """Fit and check one model for each group of a table. A bad group is reported, and does not stop the rest.

    Parameters
    ----------
    table : DataFrame or dict of columns
    by : str
        The column that names each row's group.
    model : callable
        Takes a group's rows and returns its model.
    out : path, optional
        A folder for ``summary.csv``, ``index.html`` and, for rates, ``rates.csv``. Each group's result is kept there
        as it finishes. A later run reuses those whose data, prior, options and code are the same, and without a
        seed it takes the earlier one.
    reports : bool
        Also write each group's report and fit, under ``out/groups``.
    client : distributed.Client, optional
        Run on this Dask cluster. A group's seed comes from the run's and its name, so the results are the same.
    source : str, optional
        Where the data come from, to be stated in the index and the reports.
    progress : bool
        Whether to show a bar.
    **options
        For `relzoo.sample`.

    Returns
    -------
    Batch
        With ``table``, ``seed``, ``reused`` and ``export``.

    Examples
    --------
    >>> fibres = rz.datasets.load("carbon_fibres")
    >>> batch = rz.sample_many(fibres, "gauge_length_mm", lambda rows: rz.models.weibull(rows.strength_gpa), seed=1)
    >>> list(batch.table.index)
    ['20', '10']
    """
    groups = split_groups(as_frame(table), by)
    with batch_store(out, reports) as store, closing(WorkerPool(len(groups) if client is None else 0)) as pool:
        return fit_groups(groups, by, model, store, reports, client or pool, source, progress, options)


@contextmanager
def batch_store(out: str | os.PathLike[str] | None, reports: bool) -> Iterator[Store | None]:
    """The output folder, locked; None if there is none."""
    if out is None and reports:
        raise InputError("Reports for single groups need a folder to go in (--out).")
    store = None if out is None else Store(Path(out).expanduser(), "groups")
    with store.locked() if store else nullcontext(), recorded():
        yield store


def fit_groups(
    groups: dict[str, pd.DataFrame],
    by: str,
    model: "Callable[[pd.DataFrame], pm.Model | ModelSpec]",
    store: Store | None,
    reports: bool,
    workers: "WorkerPool | Client",
    source: str | None,
    progress: bool,
    options: Json,
) -> Batch:
    """`sample_many`, into a store that is already open."""
    if store and options.get("seed") is None:
        options = options | {"seed": store.seed}
    settings = Settings.of(**options)
    any_method = all(options.get(name) is None for name in ("method", "proposal", "tune", "target_accept"))
    folders = dict(zip(groups, legal_names(groups)))
    outcomes: dict[str, Outcome] = {}
    jobs: dict[str, Job] = {}
    reused = 0
    for name, rows in tracked(groups.items(), "Reading groups", len(groups), progress):
        try:
            spec, built = _described(model(rows))
        except InputError as error:
            outcomes[name] = JobResult.failed(error).outcome
            continue
        own_source = source and f"{by} {name}, of {source}"
        own_settings = replace(settings, seed=seed_for(settings.seed, name))
        job = Job(spec, built, own_settings, reports, own_source, any_method)
        if store and (kept := store.kept(store.jobs / folders[name], job)):
            outcomes[name] = kept.outcome
            reused += 1
        else:
            jobs[name] = job
    if store:
        exported = any(job.spec and job.spec.likelihood.exported for job in jobs.values())
        names = ["summary.csv", "index.html", *([EXPORTS["csv"]] if exported else [])]
        store.claim(names, (store.jobs / folders[name] for name in jobs))
        store.begin(settings.seed)
    if isinstance(workers, WorkerPool):
        running = workers.run(jobs, run)
    else:
        running = run_on_cluster(jobs, workers, run, JobResult.failed)
    with closing(running) as finished:
        for name, done in tracked(finished, "Fitting groups", len(jobs), progress):
            outcomes[name] = done.outcome
            if store and "error" not in done.outcome:
                store.keep(store.jobs / folders[name], jobs[name], done)
    outcomes = {name: outcomes[name] for name in groups}
    summary = pd.DataFrame(map(_row, outcomes.values()), pd.Index(outcomes, name=by))
    summary = summary[[*summary.columns.drop(["seed", "note"]), "seed", "note"]].astype({"seed": "Int64"})
    batch = Batch(summary, settings.seed, reused, outcomes, folders if reports else {})
    if store:
        store.publish(_files(batch, source))
        store.remove_others(store.jobs)
    return batch


def _files(batch: Batch, source: str | None) -> dict[str, str]:
    files = {
        "summary.csv": csv_text(batch.table),
        "index.html": batch_page(*batch.display(), batch.outcomes, batch.folders, batch.seed, source),
    }
    if any(found.get("matched") and found["verdict"] != "fail" for found in batch.outcomes.values()):
        files[EXPORTS["csv"]] = batch.export()
    return files
