"""Write files whole or not at all, and keep users' labels harmless in them."""

import os
import re
import secrets
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from relzoo.datasets.notation import is_number


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` only if the block completes."""
    path = Path(path).expanduser()
    temporary = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write text (as UTF-8) or bytes, creating the folder if it is missing."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())
    return Path(path)


def csv_text(table: pd.DataFrame, *, index: bool = True) -> str:
    """CSV at full precision, in which no label can run as a spreadsheet formula."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) and not is_number(cell)
        return f"'{cell}" if risky else cell

    table = table.reset_index() if index else table
    safe = table.apply(lambda column: column if column.dtype.kind in "biuf" else column.map(inert))
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def legal_names(labels: Iterable[str], *, joiner: str = "_", length: int = 60, prefix: str = "") -> list[str]:
    """Names of ASCII letters, digits and the joiner that differ even when case is ignored.

    ``prefix`` goes before a name that would start with a digit.

    >>> legal_names(["../a", "A", "Zürich 1"])
    ['a', 'A_2', 'Zurich_1']
    """
    names: list[str] = []
    taken: dict[str, int] = {}
    for label in labels:
        plain = "".join(char for char in unicodedata.normalize("NFKD", label) if not unicodedata.combining(char))
        stem = joiner.join(re.findall("[A-Za-z0-9]+", plain)) or "unnamed"
        name = stem = ((prefix if stem[0].isdigit() else "") + stem)[:length].rstrip(joiner)
        while name.lower() in taken:
            taken[stem.lower()] += 1
            suffix = f"{joiner}{taken[stem.lower()]}"
            name = stem[: length - len(suffix)].rstrip(joiner) + suffix
        taken[name.lower()] = 1
        names.append(name)
    return names
