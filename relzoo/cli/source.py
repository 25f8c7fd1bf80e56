"""The table that a command was given."""

import sys
from pathlib import Path

from relzoo.datasets.bundled import bundled_sets
from relzoo.datasets.display import printable
from relzoo.datasets.errors import InputError, listing
from relzoo.datasets.roles import Roles
from relzoo.datasets.table import Table


def note(text: str) -> None:
    """Tell the user something, away from the results."""
    print(printable(text), file=sys.stderr)


def open_data(data: str, sheet: str | None, decimal: str | None, **options: str | None) -> Roles:
    """Open a file or a bundled data set. ``options`` are the columns that the user named, by role."""
    path, bundled = Path(data).expanduser(), bundled_sets().get(data)
    if bundled and path.is_file():
        raise InputError(
            f"{data} is both a file here and a bundled data set. Write ./{data} for the file, or rename it."
        )
    if not bundled and not path.exists():
        raise InputError(
            f"There is no file {data}, and no bundled data set of that name: {listing(bundled_sets(), 30)}."
        )
    return Roles(Table.open(bundled.path if bundled else path, sheet, decimal), options, bundled)


def announce(roles: Roles, *assumptions: str) -> str:
    """Say how the table was read, and return the same for the report."""
    table = roles.table
    used = ", ".join(f"{role.split(':')[0]} = {header}" for role, header in roles.taken.items())
    text = f"{len(table.text):,} rows; {used}."
    if roles.unused:
        text += f" Not used: {listing(roles.unused)}."
    text = " ".join([text, *table.remarks, *assumptions])
    if bundled := roles.bundled:
        text = f"{bundled.name}. {bundled.description} Source: {bundled.source} {text}"
    else:
        text = f"{table.path.name}, {text}"
    note(text)
    return text
