"""Fit the components that have changed, and keep each in a folder of its own."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from relzoo.core import registry
from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.files import stored_json, write_files
from relzoo.core.numerics.summaries import probabilities
from relzoo.core.progress import tracked
from relzoo.core.setup import saved_record
from relzoo.diagnostics.checks import run_checks
from relzoo.inference.fit import Fit
from relzoo.inference.posterior import current_versions
from relzoo.inference.saving.loading import load
from relzoo.inference.saving.storage import FORMAT, to_bytes, to_tree
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import document
from relzoo.reporting.exports import export
from relzoo.reporting.terminal import strict
from relzoo.workflow.jobs import ONE_AT_A_TIME, Job, fitted
from relzoo.workflow.studies.components import Component
from relzoo.workflow.workers import run_locally, run_on_cluster

if TYPE_CHECKING:
    from distributed import Client

RESULT, FIT, REPORT = "result.json", "fit.nc", "report.html"
EXPORTS = {"export.csv": "csv", "export.xml": "open-psa"}

type Files = dict[str, str | bytes]


@dataclass(frozen=True)
class Task:
    """A component's fit, with the name and the mission that its exports need."""

    job: Job
    name: str
    mission_time: float | None

    @property
    def key(self) -> str:
        """A digest of all that the result depends on. Rows of the same file that it does not use are no part."""
        assert self.job.description
        likelihood, priors = self.job.description.likelihood, self.job.description.priors
        read, provenance = likelihood.readback, likelihood.provenance
        record = [
            [self.name, self.mission_time, self.job.source, self.job.any_method, asdict(self.job.settings)],
            [
                likelihood.name,
                saved_record(likelihood.setup, likelihood.asked),
                list(likelihood.data),
                repr(likelihood.unit),
                provenance.table,
            ],
            [read and (read.roles, read.warnings), [asdict(check) for check in provenance.checks]],
            [[each.identity for each in provenance.built_on.values()], [f"{k}={v}" for k, v in priors.items()]],
            [current_versions(), FORMAT],
        ]
        return hashlib.sha256(
            b"".join([json.dumps(record).encode(), *(v.tobytes() for v in likelihood.data.values())])
        ).hexdigest()


@dataclass(frozen=True)
class Done:
    """A component's files, and its fit as they hold it, which spares reading that back."""

    files: Files
    tree: xr.DataTree


def _exports(fit: Fit, task: Task) -> Files:
    """Those that the fit can give. Each carries the verdict, so no warning need repeat it."""
    files: Files = {}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for name, format in EXPORTS.items():
            for mission in dict.fromkeys([None, task.mission_time]):
                with suppress(InputError):
                    files[name] = files.get(name) or export(fit, format, name=task.name, mission_time=mission)
    return files


def _done(task: Task) -> Done:
    fit = fitted(task.job)
    fit.source = task.job.source
    checked, analysis = run_checks(fit), analysis_of(fit)
    percentiles = dict(zip(("p50", "p05", "p95"), map(float, fit.headline_quantiles(probabilities(0.9)))))
    found = document(checked, fit.summary()) | {"answer": analysis.answer(fit)}
    found["headline"] = {"quantity": fit.headline, **percentiles}
    tree = to_tree(fit, by_row=False)
    files: Files = {FIT: to_bytes(tree), **_exports(fit, task)}
    if task.job.report:
        from relzoo.reporting.pages import single_page

        files[REPORT] = single_page(checked)
    files[RESULT] = json.dumps({"key": task.key, "files": list(files), "fit": strict(found)})
    return Done(files, tree)


def work(task: Task) -> Done | str:
    """A component's files, or why it could not be fitted."""
    try:
        with ONE_AT_A_TIME:
            registry.register(*task.job.kinds)
            return _done(task)
    except InputError as error:
        return str(error)


class SavedFits(Mapping[str, Fit]):
    """Fits by name, each opened when it is first asked for."""

    def __init__(self, folders: Mapping[str, Path], opened: dict[Path, Fit] | None = None) -> None:
        self._folders = folders
        self._opened = {} if opened is None else opened

    def __getitem__(self, name: str) -> Fit:
        if (folder := self._folders[name]) not in self._opened:
            self._opened[folder] = load(folder / FIT)
        return self._opened[folder]

    def __iter__(self) -> Iterator[str]:
        return iter(self._folders)

    def __len__(self) -> int:
        return len(self._folders)


class Store:
    """Runs the fits, and remembers what has been done and where it lies."""

    def __init__(self, mission_time: float | None, client: "Client | None", progress: bool) -> None:
        self._mission_time, self._client, self._progress = mission_time, client, progress
        self._by_key: dict[str, Path] = {}
        self.documents: dict[Path, Json] = {}
        self.opened: dict[Path, Fit] = {}
        self.fitted: list[Path] = []

    def _is_kept(self, task: Task, folder: Path) -> bool:
        kept = stored_json(folder / RESULT)
        if not isinstance(kept, dict) or kept.get("key") != task.key:
            return False
        if not all((folder / name).is_file() for name in [*kept["files"], *([REPORT] if task.job.report else [])]):
            return False
        self.documents[folder] = kept["fit"]
        return True

    def fit(self, components: Sequence[Component], folders: Mapping[str, Path], reports: bool) -> dict[str, Path]:
        """The folder that holds each component's fit. That is an earlier one's, if the two are the same."""
        tasks, found, problems = {}, {}, []
        for component in components:
            task = Task(replace(component.job, report=reports), component.name, self._mission_time)
            folder = found[component.name] = self._by_key.setdefault(task.key, folders[component.name])
            if folder not in self.documents and not self._is_kept(task, folder):
                tasks[component.name] = task
        running = run_locally(tasks, work) if self._client is None else run_on_cluster(tasks, self._client, work, repr)
        with closing(running) as finished:
            for name, done in tracked(finished, "Fitting components", len(tasks), self._progress):
                if isinstance(done, str):
                    problems.append(f"{name!r} could not be fitted: {done}")
                    continue
                files = done.files
                self.opened[found[name]] = Fit.from_tree(done.tree)
                write_files(found[name], files)
                for stale in {REPORT, *EXPORTS} - files.keys():
                    (found[name] / stale).unlink(missing_ok=True)
                self.documents[found[name]] = json.loads(files[RESULT])["fit"]
                self.fitted.append(found[name])
        if problems:
            raise InputError(f"{' '.join(problems[:5])} The other fits are kept.")
        return found

    def remove_others(self, parent: Path) -> None:
        """Remove the fits that an earlier run left in a folder, and that this study no longer has."""
        for result in list(parent.glob(f"**/{RESULT}")):
            kept = stored_json(result) if result.parent not in self.documents else None
            if isinstance(kept, dict) and "key" in kept:
                for name in {RESULT, FIT, REPORT, *EXPORTS}:
                    (result.parent / name).unlink(missing_ok=True)
                with suppress(OSError):
                    result.parent.rmdir()
