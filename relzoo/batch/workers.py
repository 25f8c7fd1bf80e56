"""Where a batch's groups run: in this process and its helpers, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Generator
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import loky

from relzoo.batch.jobs import Done, Job, run, unusable

GROUPS_A_HELPER = 40  # fewer do not repay its start-up
MAX_HELPERS = 7


def _helpers(count: int) -> Any:
    """Unlike those of ``multiprocessing``, these processes do not run the user's script again."""
    return loky.ProcessPoolExecutor(
        count, env={"OPENBLAS_NUM_THREADS": "1"}, initializer=_end_with, initargs=(os.getpid(),)
    )


def _end_with(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, however it dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_locally(jobs: dict[str, Job]) -> Generator[tuple[str, Done]]:
    """Yield each group as it finishes. This process works too, and takes over whatever a helper cannot finish."""
    count = min(loky.cpu_count() - 1, len(jobs) // GROUPS_A_HELPER, MAX_HELPERS)
    pool, waiting = _helpers(count) if count > 0 else None, list(jobs)
    given: dict[Future[Done], str] = {}
    try:
        while waiting or given:
            with suppress(loky.BrokenProcessPool):
                while pool and len(waiting) > 1 and len(given) < 2 * count:
                    future = pool.submit(run, jobs[waiting[-1]])
                    given[future] = waiting.pop()
            for future in wait(given, 0 if waiting else None, "FIRST_COMPLETED").done:
                name = given.pop(future)
                yield name, run(jobs[name]) if future.exception() else future.result()
            if waiting:
                name = waiting.pop(0)
                yield name, run(jobs[name])
    finally:
        if pool:
            pool.shutdown(kill_workers=True)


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
