"""Where a batch's groups run: in this process and its helpers, or on a Dask cluster.

Helpers are plain subprocesses. Unlike those of ``multiprocessing`` they do not run the user's script again, and they
end as soon as their pipe closes, however this process died.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

import cloudpickle

from relzoo.diagnostics.batch_jobs import Done, Job, run, unusable

GROUPS_A_HELPER = 40  # fewer do not repay its start-up
MAX_HELPERS = 7


def serve() -> None:
    """A helper's life: a job in, its result out."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing else may write into the results
    while True:
        pickle.dump(run(pickle.load(sys.stdin.buffer)), results)
        results.flush()


class _Helper:
    """A subprocess, and the thread that feeds it. A job that it cannot finish comes back with None."""

    def __init__(self, waiting: deque[tuple[str, Job]], finished: SimpleQueue[tuple[str, Done | None]]) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        )
        self._thread = threading.Thread(target=self._feed, args=(waiting, finished), daemon=True)
        self._thread.start()

    def _feed(self, waiting: deque[tuple[str, Job]], finished: SimpleQueue[tuple[str, Done | None]]) -> None:
        while taken := _take(waiting):
            try:
                self._process.stdin.write(cloudpickle.dumps(taken[1]))
                self._process.stdin.flush()
                finished.put((taken[0], pickle.load(self._process.stdout)))
            except Exception:
                finished.put((taken[0], None))
                return

    def stop(self) -> None:
        self._process.kill()
        self._thread.join()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


def _take(waiting: deque[tuple[str, Job]]) -> tuple[str, Job] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def run_locally(jobs: dict[str, Job]) -> Generator[tuple[str, Done]]:
    """Yield each group as it finishes."""
    waiting = deque(jobs.items())
    finished: SimpleQueue[tuple[str, Done | None]] = SimpleQueue()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    helpers = [_Helper(waiting, finished) for _ in range(min(cores - 1, len(jobs) // GROUPS_A_HELPER, MAX_HELPERS))]
    try:
        for _ in jobs:
            taken = _take(waiting) if finished.empty() else None
            name, done = (taken[0], None) if taken else finished.get()
            yield name, done or run(jobs[name])
    finally:
        waiting.clear()
        for helper in helpers:
            helper.stop()


def run_on_cluster(jobs: dict[str, Job], client: Any) -> Generator[tuple[str, Done]]:
    """Yield each group as it finishes. Dask itself runs again whatever a lost worker held."""
    from distributed import as_completed

    futures = {client.submit(run, job, pure=False): name for name, job in jobs.items()}
    try:
        for future in as_completed(futures):
            try:
                done = future.result()
            except Exception as error:  # the group took down every worker that tried it
                done = unusable(error), {}
            yield futures.pop(future), done
    finally:
        client.cancel(list(futures))
