"""The files that a run reads. They are recorded as they are opened, so that nothing is written over them."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Inputs:
    """Relative paths start from ``base``, if there is one. Then each file's checksum is kept, by the path as given."""

    base: Path | None = None
    paths: set[Path] = field(default_factory=set)
    checksums: dict[str, str] = field(default_factory=dict)


_RUNS: ContextVar[tuple[Inputs, ...]] = ContextVar("runs", default=())


@contextmanager
def recorded(base: Path | None = None) -> Iterator[Inputs]:
    """Record the files that this thread reads. Any enclosing run records them too."""
    inputs = Inputs(base)
    token = _RUNS.set((*_RUNS.get(), inputs))
    try:
        yield inputs
    finally:
        _RUNS.reset(token)


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file; None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def located(path: str | os.PathLike[str]) -> Path:
    """Where a path that the user gave leads."""
    base = next((run.base for run in reversed(_RUNS.get()) if run.base), Path())
    return base / Path(path).expanduser()


def input_file(path: str | os.PathLike[str]) -> Path:
    """Locate a file that is about to be read, and record it."""
    found = located(path)
    for run in _RUNS.get() if found.is_file() else ():
        if run.base and found.resolve() not in run.paths:
            run.checksums[str(path)] = checksum(found) or ""
        run.paths.add(found.resolve())
    return found


def is_input(path: Path) -> bool:
    """Whether the current run has read this file, under any of its names."""
    read = [each for run in _RUNS.get() for each in run.paths]
    return bool(read) and path.exists() and any(each.exists() and path.samefile(each) for each in read)
