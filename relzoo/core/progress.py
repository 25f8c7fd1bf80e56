"""Progress bars for long work, on standard error and only where someone is watching."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext


def watched() -> bool:
    """Whether output goes to a terminal or a notebook."""
    return sys.stderr.isatty() or type(sys.stdout).__module__.startswith("ipykernel")


def waiting(description: str) -> AbstractContextManager[object]:
    """A spinner in a terminal, for work that cannot report how far it is."""
    if not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console

    return Console(stderr=True).status(description)


def tracked[T](items: Iterable[T], description: str, total: int, show: bool = True) -> Iterator[T]:
    """Yield the items, with a bar that disappears at the end."""
    if show and total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, description, total=total, console=Console(stderr=True), transient=True)
    elif show and total > 1 and watched():
        due, text = time.monotonic() + 3, ""  # a notebook keeps its output, so quick work prints nothing
        for done, item in enumerate(items):
            if time.monotonic() > due:
                due = time.monotonic() + 1
                text = f"{description}: {done / total:.0%}"
                print(f"\r{text}", end="", flush=True)
            yield item
        if text:
            print(f"\r{description}: done")
    else:
        yield from items
