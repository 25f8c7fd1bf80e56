"""Fit the components that have changed, and open their fits."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from relzoo.core.errors import InputError
from relzoo.core.progress import tracked
from relzoo.inference.fit import Fit
from relzoo.inference.saving.storage import read_tree
from relzoo.workflow.jobs import FIT, Job, JobResult, run
from relzoo.workflow.store import Store, StoredResult
from relzoo.workflow.workers import run_locally, run_on_cluster

if TYPE_CHECKING:
    from distributed import Client


class SavedFits(Mapping[str, Fit]):
    """Fits by name, each opened when it is first asked for."""

    def __init__(self, folders: Mapping[str, Path], opened: dict[Path, Fit] | None = None) -> None:
        self._folders = folders
        self._opened = {} if opened is None else opened

    def __getitem__(self, name: str) -> Fit:
        if (folder := self._folders[name]) not in self._opened:
            self._opened[folder] = Fit.from_tree(read_tree(folder / FIT))
        return self._opened[folder]

    def __iter__(self) -> Iterator[str]:
        return iter(self._folders)

    def __len__(self) -> int:
        return len(self._folders)


class Fitter:
    """Runs jobs into a store. By folder, it has their ``results`` and any fits that are ``opened``."""

    def __init__(self, store: Store, client: "Client | None", progress: bool) -> None:
        self._store, self._client, self._progress = store, client, progress
        self._by_key: dict[str | None, Path] = {}
        self.results: dict[Path, StoredResult] = {}
        self.opened: dict[Path, Fit] = {}
        self.fitted: list[Path] = []

    def fit(self, jobs: Mapping[str, Job], folders: Mapping[str, Path]) -> dict[str, Path]:
        """The folder that holds each job's fit. That is an earlier job's, if the two are the same."""
        found = {name: self._by_key.setdefault(job.key, folders[name]) for name, job in jobs.items()}
        for name, folder in found.items():
            if folder not in self.results and (kept := self._store.kept(folder, jobs[name])):
                self.results[folder] = kept
        to_do = {name: job for name, job in jobs.items() if found[name] not in self.results}
        if self._client is None:
            running = run_locally(to_do, run)
        else:
            running = run_on_cluster(to_do, self._client, run, JobResult.failed)
        problems = []
        with closing(running) as finished:
            for name, done in tracked(finished, "Fitting components", len(to_do), self._progress):
                if done.tree is None:
                    problems.append(f"{name!r} could not be fitted: {done.outcome['error']}")
                    continue
                self.opened[found[name]] = Fit.from_tree(done.tree)
                self.results[found[name]] = self._store.keep(found[name], jobs[name], done)
                self.fitted.append(found[name])
        if problems:
            raise InputError(f"{' '.join(problems[:5])} The other fits are kept.")
        return found
