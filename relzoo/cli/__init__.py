"""The command line: it parses, calls the library and prints.

Modules here import the library's heavy parts only once the input has proved valid, so that help and errors are quick.
"""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Buffer
from contextlib import suppress
from typing import NoReturn

__all__ = ["main"]


class _Output(io.FileIO):
    """A pipe's reader may leave early, as ``head`` does. The files that were asked for must still be written."""

    def write(self, data: Buffer, /) -> int:
        rest = whole = memoryview(data)
        with suppress(BrokenPipeError):
            while rest:
                rest = rest[super().write(rest) :]
        return whole.nbytes


def _interrupted() -> NoReturn:
    print("\nInterrupted. Results that were already written are whole.", file=sys.stderr, flush=True)
    os._exit(130)


def main() -> None:
    """Run ``relzoo``."""
    interrupt = threading.Event()

    def on_interrupt(*_: object) -> NoReturn:
        # Compilers' callbacks can swallow the exception or turn it into another, so a timer backs it up.
        interrupt.set()
        sys.unraisablehook = lambda _: None
        threading.Timer(2, _interrupted).start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_interrupt)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # exports and labels, whatever the locale
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper) and not stream.isatty():
            pipe = _Output(stream.fileno(), "w", closefd=False)  # a buffer would repeat a write that Ctrl-C cut into
            setattr(sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, write_through=True))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the chains and a batch's workers need the cores
    gc.set_threshold(200_000)  # the libraries make many objects as they load, and few of those are garbage
    try:
        from relzoo.cli.app import app

        app(prog_name="relzoo")
    finally:
        if interrupt.is_set():
            _interrupted()
        gc.freeze()
