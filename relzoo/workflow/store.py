"""The folder of a batch or a study, from which a later run takes whatever is still right.

Each job has a folder, in which ``result.json`` holds its key, its outcome and the checksums of its other files.
``written.json`` has the checksums of the run's own files. A file is deleted only if its checksum shows it to be ours.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from relzoo.core.errors import InputError
from relzoo.core.files import prepare, refuse_inputs, stored_json, write_file, write_files
from relzoo.core.inputs import checksum, is_input
from relzoo.workflow.jobs import CSV_EXPORT, FIT, REPORT, XML_EXPORT, Job, JobResult, Outcome

RESULT = "result.json"
_SEED, _WRITTEN, _LOCK = "seed.json", "written.json", ".relzoo.lock"
_OF_ANY_COMMAND = ("report.html", "summary.csv")  # single fits write these too, and keep no record of it

type Checksums = dict[str, str]


def _checksum_of(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


@dataclass(frozen=True)
class StoredResult:
    """A job's ``result.json``."""

    key: str | None
    outcome: Outcome
    files: Checksums

    def text(self) -> str:
        """As JSON, with a checksum of its own."""
        record = {"key": self.key, "outcome": self.outcome, "files": self.files}
        return json.dumps(record | {"checksum": _checksum_of(json.dumps(record))})

    @classmethod
    def read(cls, folder: Path) -> "StoredResult | None":
        """None if it is missing or damaged, or from a release that kept no checksums."""
        record = stored_json(folder / RESULT)
        if not isinstance(record, dict) or record.pop("checksum", None) != _checksum_of(json.dumps(record)):
            return None
        return cls(**record)


def _remove(folder: Path, files: Checksums) -> None:
    """Delete those files that lie in the folder, are as they were written, and are no input of this run."""
    for name, written in files.items():
        if (path := folder / name).parent == folder and checksum(path) == written and not is_input(path):
            path.unlink()


class Store:
    """``jobs`` is the folder within ``root`` that holds the jobs' own."""

    def __init__(self, root: Path, jobs: str) -> None:
        self.root = root
        self.jobs = root / jobs
        self._in_use: dict[Path, StoredResult] = {}
        self._published: Checksums = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out."""
        prepare(self.root)
        lock = FileLock(self.root / _LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"Another run is writing to {self.root}. Wait for it, or choose another folder.") from None
        try:
            yield
        finally:
            lock.release()

    @property
    def seed(self) -> int | None:
        """That of the last run."""
        seed = stored_json(self.jobs / _SEED)
        return seed if isinstance(seed, int) else None

    def _written(self) -> Checksums | None:
        written = stored_json(self.jobs / _WRITTEN)
        return written if isinstance(written, dict) else None

    def claim(self, names: Collection[str], folders: Iterable[Path] = ()) -> None:
        """Stop if these files of the run, or those of jobs in these folders, would replace one that is not ours."""
        refuse_inputs(self.root, names)
        for folder in filter(Path.exists, folders):
            refuse_inputs(folder, (RESULT, FIT, REPORT, CSV_EXPORT, XML_EXPORT))
        written = self._written()
        if written is None and self.seed is not None:  # a run of release 0.1.0, which listed no files
            return
        for name in names:
            if (self.root / name).exists() and name not in (*_OF_ANY_COMMAND, *(written or ())):
                raise InputError(
                    f"{self.root / name} is not from an earlier run into that folder, and would be written over. "
                    "Move it, or choose another folder."
                )

    def begin(self, seed: int) -> None:
        """Record the seed, so that a run that is stopped can be resumed without it."""
        if self.seed is None and self._written() is None:
            write_file(self.jobs / _WRITTEN, "{}")
        write_file(self.jobs / _SEED, json.dumps(seed))

    def kept(self, folder: Path, job: Job) -> StoredResult | None:
        """What an earlier run found, if it did the same job and its files are as it left them."""
        kept = StoredResult.read(folder)
        if kept is None or job.key is None or kept.key != job.key or (job.report and REPORT not in kept.files):
            return None
        if any(checksum(folder / name) != written for name, written in kept.files.items()):
            return None
        self._in_use[folder] = kept
        return kept

    def keep(self, folder: Path, job: Job, done: JobResult) -> StoredResult:
        """Write a job's files. A result alone does not wait for the disk: if a crash damages it, it is made again."""
        earlier = StoredResult.read(folder)
        checksums = {name: _checksum_of(content) for name, content in done.files.items()}
        kept = StoredResult(job.key, done.outcome, checksums)
        write_files(folder, {**done.files, RESULT: kept.text()}, durable=bool(done.files))
        if earlier:
            _remove(folder, {name: written for name, written in earlier.files.items() if name not in kept.files})
        self._in_use[folder] = kept
        return kept

    def publish(self, files: Mapping[str, str | bytes]) -> None:
        """Write the run's own files, and delete those of an earlier run that they do not replace."""
        self.claim(files)
        earlier = self._written() or {}
        self._published |= {name: _checksum_of(content) for name, content in files.items()}
        of_jobs = {
            (folder / name).relative_to(self.root).as_posix(): written
            for folder, kept in self._in_use.items()
            for name, written in kept.files.items()
        }
        write_files(self.root, {**files, f"{self.jobs.name}/{_WRITTEN}": json.dumps(self._published | of_jobs)})
        _remove(self.root, {name: written for name, written in earlier.items() if name not in self._published})

    def is_whole(self) -> bool:
        """Whether every file of the last run that finished is as it was written."""
        written = self._written() or {}
        return bool(written) and all(checksum(self.root / name) == each for name, each in written.items())

    def remove_others(self, parent: Path) -> None:
        """Delete the results below a folder that this run has no job for, unless it has read them."""
        for folder in [path.parent for path in parent.glob(f"**/{RESULT}") if path.parent not in self._in_use]:
            if (kept := StoredResult.read(folder)) and not any(is_input(folder / name) for name in kept.files):
                _remove(folder, kept.files)
                (folder / RESULT).unlink()
                with suppress(OSError):
                    folder.rmdir()
