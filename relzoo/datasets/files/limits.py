"""How large a table may be."""

from pathlib import Path

from relzoo.core.errors import InputError

MAX_ROWS = 1_000_000
MAX_BYTES = 200_000_000
TITLE_LINES = 50


def too_long(path: Path) -> InputError:
    """The error for a table above the row limit."""
    return InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Split it, or count equal rows.")
