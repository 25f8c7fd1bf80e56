"""Where a batch's groups run: in this process and its helpers, or on a Dask cluster."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import loky

from relzoo.core.errors import ClusterLostError

if TYPE_CHECKING:
    from distributed import Client

GROUPS_A_HELPER = 40  # fewer do not repay its start-up
MAX_HELPERS = 7
_NO_WORKERS = "The Dask cluster has no workers. The run waits until one joins; stop it with Ctrl-C."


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

    gc.set_threshold(200_000, 20, 20)  # imports make millions of objects that all survive
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def run_locally[J, R](jobs: Mapping[str, J], run: Callable[[J], R]) -> Generator[tuple[str, R]]:
    """Yield each group as it finishes. This process works too, and takes over whatever a helper cannot finish."""
    count = min(loky.cpu_count() - 1, len(jobs) // GROUPS_A_HELPER, MAX_HELPERS)
    pool = _helpers(count) if count > 0 else None
    waiting = list(jobs)
    given: dict[Future[R], str] = {}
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
