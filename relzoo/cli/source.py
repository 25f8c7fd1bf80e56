"""Tell the user what was understood of their table."""

import sys
from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from relzoo.datasets.display import printable
from relzoo.datasets.errors import InputError
from relzoo.datasets.readback import ReadBack, Reading
from relzoo.datasets.roles import Roles

type Counter = Callable[[dict[str, pd.Series], ReadBack], Reading]


def note(text: str) -> None:
    """Tell the user something, away from the results."""
    print(printable(text), file=sys.stderr)


def announce(roles: Roles, readback: ReadBack) -> None:
    """Say how the table was read."""
    note(" ".join([roles.source] * bool(roles.bundled) + readback.sentences))


def validated(roles: Roles, found: Reading, counter: Counter) -> Reading:
    """Validate and count the rows, and announce them. In a batch, a bad row is left for its own group to refuse."""
    with suppress(*[InputError] * roles.has("by")):
        found = counter(found.columns, found.input)
    announce(roles, found.input)
    return found
