"""Progress bars for long work, on standard error and only where someone is watching."""

import sys
from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.progress import track


def watched() -> bool:
    """Whether output goes to a terminal or a notebook."""
    return sys.stderr.isatty() or "ipykernel" in sys.modules


def tracked[T](items: Iterable[T], description: str, total: int, show: bool = True) -> Iterator[T]:
    """Yield the items, with a bar that disappears at the end."""
    if show and total > 1 and sys.stderr.isatty():
        yield from track(items, description, total=total, console=Console(stderr=True), transient=True)
    elif show and total > 1 and watched():
        for done, item in enumerate(items):
            if done * 100 // total != (done - 1) * 100 // total:
                print(f"\r{description}: {done / total:.0%}", end="", flush=True)
            yield item
        print("\r" + " " * (len(description) + 6), end="\r", flush=True)
    else:
        yield from items
