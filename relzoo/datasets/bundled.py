"""The tables that come with the package, with their sources."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd

from relzoo.core.errors import InputError, listing

_FOLDER = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Bundled:
    """A bundled table. ``columns`` maps an option of the command line to the column that it takes by default."""

    name: str
    command: str
    description: str
    source: str
    columns: dict[str, str] = field(default_factory=dict)
    unit: str | None = None

    @property
    def path(self) -> Path:
        """Where the table is."""
        return _FOLDER / f"{self.name}.csv"


@cache
def bundled_sets() -> dict[str, Bundled]:
    """Every bundled table by name."""
    entries = tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))
    return {name: Bundled(name, **entry) for name, entry in entries.items()}


def catalogue() -> pd.DataFrame:
    """List the bundled tables: the command that each suits, what it holds, and its source.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> rz.datasets.catalogue().loc["pumps", "command"]
    'rate'
    """
    rows = {name: (entry.command, entry.description, entry.source) for name, entry in bundled_sets().items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["command", "description", "source"]).rename_axis(
        "name"
    )


def load(name: str) -> pd.DataFrame:
    """Load a bundled table. Its ``attrs`` hold its description and source.

    Parameters
    ----------
    name : str
        One of those that `catalogue` lists.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> load("pumps").shape
    (10, 3)
    """
    if name not in bundled_sets():
        raise InputError(f"There is no bundled data set {name!r}. Choose from: {listing(bundled_sets(), 30)}.")
    entry = bundled_sets()[name]
    table = pd.read_csv(entry.path)
    table.attrs = {"description": entry.description, "source": entry.source}
    return table
