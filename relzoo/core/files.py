"""Write files whole or not at all, and keep users' labels harmless in them."""

import errno
import json
import os
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.inputs import is_input
from relzoo.core.notation import is_number

_STARTS_OF_FORMULAS = tuple("=+-@\t\r")


def refuse_inputs(folder: str | os.PathLike[str], names: Iterable[str]) -> None:
    """Stop if writing these files would destroy one that the run has read."""
    for path in (Path(folder).expanduser() / name for name in names):
        if is_input(path):
            raise InputError(f"{path} is an input of this run, and would be written over. Write somewhere else.")


def prepare(folder: Path | None, names: Iterable[str] = ()) -> None:
    """Find out before the work, not after it, that these files cannot be written."""
    if folder is not None:
        refuse_inputs(folder, names)
        write_files(folder, {})
        try:
            tempfile.TemporaryFile(dir=folder.expanduser()).close()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(folder)) from error


def write_files(
    folder: str | os.PathLike[str], contents: Mapping[str, str | bytes], *, durable: bool = True
) -> list[Path]:
    """Write text (as UTF-8) or bytes by file name, creating the folder if it is missing.

    All are written under temporary names first, so a full disk or an interruption leaves earlier results together.
    Unless they are ``durable``, a power cut may still leave them incomplete.
    """
    refuse_inputs(folder, contents)
    target, staged = Path(folder).expanduser(), {}
    path = target
    try:
        target.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            if (path := target / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
            staged[path] = target / f".{secrets.token_hex(6)}.partial"
            with staged[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
    return list(staged)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write one file as `write_files` does."""
    return write_files(Path(path).parent, {Path(path).name: content})[0]


def _harmless(cell: object) -> object:
    """With a mark before any text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.startswith(_STARTS_OF_FORMULAS) and not is_number(cell)
    return f"'{cell}" if is_formula else cell


def csv_text(table: pd.DataFrame, *, index: bool = True) -> str:
    """CSV at full precision, in which no label can run as a spreadsheet formula."""
    table = (table.reset_index() if index else table).rename(columns=_harmless)
    for at, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "O":
            table.isetitem(at, pd.Series([_harmless(cell) for cell in column], column.index, object))
    # The writer quotes only the line ends that it uses itself, so a label with a carriage return needs both.
    written = table.to_csv(index=False, lineterminator="\n")
    return table.to_csv(index=False, lineterminator="\r\n") if "\r" in written else written


def legal_names(labels: Iterable[str], *, joiner: str = "_", length: int = 60, prefix: str = "") -> list[str]:
    """Names of ASCII letters, digits and the joiner that differ even when case is ignored.

    ``prefix`` goes before a name that would start with a digit. Where two labels would get one name, the one that
    is legal as it stands keeps it, and the other gets a number that makes it no third label's name.

    >>> legal_names(["../a", "A", "Zürich 1"])
    ['a_2', 'A', 'Zurich_1']
    """
    given, names = list(labels), []
    for label in given:
        plain = "".join(char for char in unicodedata.normalize("NFKD", label) if not unicodedata.combining(char))
        stem = joiner.join(re.findall("[A-Za-z0-9]+", plain)) or "unnamed"
        names.append(((prefix if stem[0].isdigit() else "") + stem)[:length].rstrip(joiner))
    reserved = {name.lower() for name in names}
    last_number = dict[str, int]()
    for at in sorted(range(len(names)), key=lambda at: names[at] != given[at]):
        stem = names[at]
        if stem.lower() not in last_number:
            last_number[stem.lower()] = 1
            continue
        while names[at].lower() in reserved:
            last_number[stem.lower()] += 1
            suffix = f"{joiner}{last_number[stem.lower()]}"
            names[at] = stem[: length - len(suffix)].rstrip(joiner) + suffix
        reserved.add(names[at].lower())
    return names


def stored_json(path: Path) -> Any:
    """What an earlier run wrote; None if it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
