"""Where jobs run: in local processes, or on a Dask cluster."""

import gc
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError, Future, wait
from contextlib import closing, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

import loky

from relzoo.core.errors import ClusterLostError

if TYPE_CHECKING:
    from distributed import Client

JOBS_PER_WORKER = 40  # fewer do not repay its start-up
MAX_WORKERS = 7
_QUEUED = 3  # jobs for each worker, so that none waits while this process is busy with a job of its own
_NO_WORKERS = "The Dask cluster has no workers. The run waits until one joins; stop it with Ctrl-C."


def _end_with(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, however it dies."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _load() -> None:
    """Import all that a job needs."""
    gc.disable()  # the libraries make many objects as they load, and few of those are garbage
    import_module("relzoo.workflow.jobs")
    gc.freeze()
    gc.enable()


class WorkerPool:
    """Processes that share some work with this one. They start at once, and load while the jobs are prepared.

    Unlike those of ``multiprocessing``, they do not run the user's script again.
    """

    def __init__(self, expected_jobs: int) -> None:
        self._count = min(loky.cpu_count() - 1, expected_jobs // JOBS_PER_WORKER, MAX_WORKERS)
        self._pool: Any = None
        if self._count > 0:
            self._pool = loky.ProcessPoolExecutor(
                self._count, env={"OPENBLAS_NUM_THREADS": "1"}, initializer=_end_with, initargs=(os.getpid(),)
            )
        with suppress(loky.BrokenProcessPool):
            for _ in range(self._count):
                self._pool.submit(_load)

    def run[J, R](self, jobs: Mapping[str, J], work: Callable[[J], R]) -> Generator[tuple[str, R]]:
        """Yield each job as it finishes. This process works too, and takes over whatever a worker cannot finish."""
        at_once = _QUEUED * min(self._count, len(jobs) // JOBS_PER_WORKER)
        waiting = deque(jobs)
        given: dict[Future[R], str] = {}
        while waiting or given:
            with suppress(loky.BrokenProcessPool):
                while len(waiting) > 1 and len(given) < at_once:
                    future = self._pool.submit(work, jobs[waiting[-1]])
                    given[future] = waiting.pop()
            for future in wait(given, 0 if waiting else None, "FIRST_COMPLETED").done:
                name = given.pop(future)
                yield name, work(jobs[name]) if future.exception() else future.result()
            if waiting:
                name = waiting.popleft()
                yield name, work(jobs[name])

    def close(self) -> None:
        """Stop the workers, whatever they are doing."""
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def run_locally[J, R](jobs: Mapping[str, J], work: Callable[[J], R]) -> Generator[tuple[str, R]]:
    """`WorkerPool.run`, for jobs that are ready."""
    with closing(WorkerPool(len(jobs))) as pool:
        yield from pool.run(jobs, work)


def _lost(cause: object) -> ClusterLostError:
    return ClusterLostError(
        f"The Dask scheduler was lost ({cause}). Run the same again to resume: with an output folder, the groups "
        "that finished are kept."
    )


def _has_workers(client: "Client") -> bool:
    if client.status != "running":
        raise _lost(f"the client is {client.status}")
    try:
        return bool(client.nthreads())
    except (OSError, RuntimeError) as error:
        raise _lost(error) from error


def run_on_cluster[J, R](
    jobs: Mapping[str, J], client: "Client", work: Callable[[J], R], failed: Callable[[BaseException], R]
) -> Generator[tuple[str, R]]:
    """Yield each job as it finishes. Dask itself runs again whatever a lost worker held."""
    import distributed

    if not jobs:
        return
    staffed = _has_workers(client)
    if not staffed:
        print(_NO_WORKERS, file=sys.stderr)
    futures = {client.submit(work, job, pure=False): name for name, job in jobs.items()}
    try:
        while futures:
            if not (finished := [future for future in futures if future.done()]):
                was_staffed, staffed = staffed, _has_workers(client)
                if was_staffed and not staffed:
                    print(_NO_WORKERS, file=sys.stderr)
                time.sleep(0.2)
            for future in finished:
                try:
                    done = future.result()
                except (CancelledError, OSError) as error:
                    raise _lost(type(error).__name__) from error
                except distributed.KilledWorker as error:  # the job took down every worker that tried it
                    done = failed(error)
                yield futures.pop(future), done
    finally:
        if client.status == "running":
            with suppress(OSError, RuntimeError):
                client.cancel(list(futures))
