"""Numbers and tables for people. Nothing is rounded anywhere else."""

import html
import math
import re
import textwrap
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
import pandas as pd
from rich.cells import cell_len

from relzoo.core.errors import listing

MISSING = "–"
_FORMATS = {"ess": ",.0f", "r_hat": ".3f", "aic": ".2f", "bic": ".2f", "elpd_loo": ".2f", "log_likelihood": ".2f"}


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits.

    One just below 1 keeps two digits of its distance from 1, since that distance is the risk.

    >>> number(26296.85), number(0.5), number(3.1e-7), number(float("inf")), number(0.99997123)
    ('26,297', '0.5000', '3.100e-07', 'infinite', '0.999971')
    """
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    if 0.99 < value < 1:
        decimals = max(digits, 1 - math.floor(math.log10(1 - value)))
        return f"{value:.{min(decimals, 16)}f}"
    if 10 ** (digits - 1) - 0.5 <= abs(value) < 10 ** max(6, digits):
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}" if abs(value) >= 1e-3 else f"{value:.{digits - 1}e}"


def supported_digits(median: float, low: float, high: float) -> int:
    """Two significant digits, or as many more as it takes to tell a narrow interval's ends from its median."""
    width = high - low
    if not (0 < width < math.inf and 0 < abs(median) < math.inf):
        return 4 if width == 0 else 2
    return min(max(2, 1 + math.ceil(math.log10(abs(median)) - math.log10(width))), 12)


def rounded(value: float, digits: int = 2) -> str:
    """Like `number`, but a large number ends in zeros.

    >>> rounded(26296.85), rounded(0.01234), rounded(0.99997123), rounded(3.8e6)
    ('26,000', '0.012', '0.999971', '3,800,000')
    """
    if not 1 < abs(value) < 1e9:
        return number(value, digits)
    short = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - math.floor(math.log10(abs(short))), 0)
    return f"{short:,.{decimals}f}"


def chance(probability: float) -> str:
    """A probability from draws, which cannot tell that something is certain."""
    if probability < 0.001:
        return "below 0.001"
    if probability > 0.999:
        return "above 0.999"
    return f"{probability:.3f}"


def printable(text: object) -> str:
    """Text without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def _cell(value: object, column: object, digits: int) -> str:
    if value is None or value is pd.NA:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}" if abs(int(value)) > 9999 else str(value)
    if isinstance(value, Real):
        special = _FORMATS.get(str(column)) if math.isfinite(value) else None
        return format(value, special) if special else number(float(value), digits)
    return printable(value)


def as_text(table: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """A table of text, with its index as the first columns. Empty notes and diagnostics are left out."""
    idle = [
        name
        for name in ("note", "unit", "ess", "r_hat")
        if name in table and not table[name].fillna(0).astype(bool).any()
    ]
    table = table.drop(columns=idle)
    cells = {printable(name): [_cell(value, name, digits) for value in column] for name, column in table.items()}
    labels = {
        printable(name or " " * at): [
            f"{value:.6g}" if isinstance(value, float) else printable(value)
            for value in table.index.get_level_values(at)
        ]
        for at, name in enumerate(table.index.names)
    }
    return pd.DataFrame(labels | cells, dtype=object)


def footnotes(table: pd.DataFrame) -> list[str]:
    """The column ``note`` as sentences, each after the rows that it is about."""
    rows: dict[str, list[str]] = {}
    for label, text in table["note"].dropna().items():
        rows.setdefault(text, []).append(" ".join(map(str, label)) if isinstance(label, tuple) else str(label))
    return [printable(f"{listing(labels, 3)}: {text}") for text, labels in rows.items() if text]


def is_figure(column: pd.Series) -> bool:
    """Whether a column of text holds numbers, to be set to the right."""
    return all(re.fullmatch(rf"[-+]?(\d[\d,.]*(e[-+]\d+)?%?|infinite)|{MISSING}|", cell) for cell in column)


def text_table(table: pd.DataFrame, digits: int = 4) -> str:
    """A table for a terminal."""
    columns = []
    for name, column in as_text(table, digits).items():
        cells = [str(name), *column]
        width, right = max(map(cell_len, cells)), is_figure(column)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        columns.append([gap + cell if right else cell + gap for gap, cell in zip(gaps, cells)])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns))


def html_table(table: pd.DataFrame, digits: int = 4) -> str:
    """A table for a notebook or a report, with all its text escaped."""
    text = as_text(table, digits)
    sides = ["right" if is_figure(column) else "left" for _, column in text.items()]

    def line(tag: str, cells: Iterable[str]) -> str:
        parts = (f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>' for side, cell in zip(sides, cells))
        return f"<tr>{''.join(parts)}</tr>"

    body = "\n".join(line("td", row) for row in text.itertuples(index=False))
    return f"<table><thead>{line('th', text.columns)}</thead><tbody>\n{body}\n</tbody></table>"


class Displayable:
    """A result that shows as a sentence and a table, in a terminal and in Jupyter."""

    def display(self) -> tuple[str, pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        sentence, table = self.display()
        return f"{textwrap.fill(printable(sentence), 110)}\n{text_table(table)}"

    def _repr_html_(self) -> str:
        sentence, table = self.display()
        # The classes keep MathJax from reading a label's dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(sentence)}</p>{html_table(table)}</div>'
