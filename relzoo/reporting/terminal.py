"""Print results, and write them to a folder."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import batched
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich.cells import cell_len

from relzoo.core.display import footnotes, printable, text_table
from relzoo.core.errors import listing
from relzoo.core.files import write_files
from relzoo.core.readback import ReadBack
from relzoo.datasets.roles import Roles
from relzoo.diagnostics.verdicts import MEANINGS, Checks

_SPARE = ("r_hat", "ess", "sd")  # columns that a narrow terminal can do without


def strict(value: object) -> Any:
    """Plain values that JSON can hold."""
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return None if value is pd.NA else value


def print_json(document: Mapping[str, object]) -> None:
    """Strict JSON: an infinite value is "inf", and an undefined one null."""
    pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(strict(document))
    for some in batched(pieces, 10_000):  # all at once, those of a large fleet take a gigabyte
        print("".join(some), end="")
    print()


def _width() -> int:
    return min(shutil.get_terminal_size((110, 20)).columns, 110)


def say(text: str, indent: str = "") -> None:
    """Print a paragraph."""
    print(textwrap.fill(printable(text), _width(), subsequent_indent=indent))


def show(table: pd.DataFrame, *, digits: int = 4, limit: int = 24, gap: bool = True) -> None:
    """Print a table, with a blank line after it and, unless one is there, before it.

    In one that is too wide, the notes go below; and then the columns of `_SPARE` go, until it fits.
    """

    def fits(shown: pd.DataFrame) -> bool:
        return max(map(cell_len, text_table(shown, digits).splitlines())) <= _width()

    shown, notes = table.iloc[:limit], list[str]()
    if "note" in shown and not fits(shown):
        shown, notes = shown.drop(columns="note"), footnotes(shown)
    for name in _SPARE:
        shown = shown.drop(columns=name) if name in shown and not fits(shown) else shown
    print(("\n" if gap else "") + text_table(shown, digits))
    for text in notes:
        say(text, "  ")
    print(f"and {len(table) - limit:,} more rows; --json and --out give them all.\n" if len(table) > limit else "")


def extremes(summary: pd.DataFrame, always: Sequence[str], each_end: int = 3) -> tuple[pd.DataFrame, list[str]]:
    """A summary with only the highest and lowest elements of any long vector, and sentences that say so.

    ``always`` are parameters in their own right, though their names have brackets.
    """
    parts, sentences = [], []
    for name, rows in summary.groupby(lambda label: label.partition("[")[0], sort=False):
        if len(rows) > 2 * each_end + 4 and not rows.index.isin(always).any():
            sentences.append(
                f"These are the {each_end} highest and {each_end} lowest of {len(rows):,} values of {name}. "
                "--json and --out give them all."
            )
            rows = rows.sort_values("p50", ascending=False, kind="stable").iloc[np.r_[:each_end, -each_end:0]]
        parts.append(rows)
    return pd.concat(parts), sentences


def show_verdict(checks: Checks) -> None:
    """Print the verdict, and each check that did not pass."""
    say(f"Verdict: {checks.verdict}. {MEANINGS[checks.verdict]}")
    for check in checks.concerns:
        say(f"- {check.verdict}, {check.name}: {check.message}", "  ")


def exit_status(checks: Checks) -> int:
    """3 if the computation cannot be trusted."""
    return 3 if checks.verdict == "fail" else 0


def write(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write the files together, and say so."""
    write_files(folder, files)
    names = listing(sorted(files, key=lambda name: name != "report.html"), 6)
    note(f"Wrote {names} to {'the current folder' if folder == Path() else folder}.")


def note(text: str) -> None:
    """Tell the user something, away from the results."""
    print(printable(text), file=sys.stderr)


def announce(roles: Roles, readback: ReadBack) -> None:
    """Say how the table was read."""
    note(" ".join(([roles.source] if roles.bundled else []) + readback.sentences))


def show_all(blocks: Iterable[str | pd.DataFrame]) -> None:
    """Print paragraphs and tables, below a blank line."""
    after_text = False
    for block in blocks:
        say(block) if isinstance(block, str) else show(block, gap=after_text)
        after_text = isinstance(block, str)
