"""The parts of a page, and the page itself. The template escapes all text."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
import pandas as pd

from relzoo.core.display import as_text, is_figure
from relzoo.core.readback import ReadBack
from relzoo.diagnostics.verdicts import MEANINGS, Checks

if TYPE_CHECKING:
    from relzoo.diagnostics.plots.canvas import Plot


class Figure:
    """A plot with its caption."""

    def __init__(self, plot: "Plot", caption: str) -> None:
        self.svg, self.caption = base64.b64encode(plot.rendered("svg", dpi=150)).decode(), caption


class Table:
    """A table with its caption. ``links`` are the targets of its first column."""

    def __init__(
        self, table: pd.DataFrame, caption: str = "", *, digits: int = 4, links: Sequence[str | None] = ()
    ) -> None:
        text = as_text(table, digits)
        self.names = [str(name).replace("_", " ") for name in text.columns]
        self.figures = [at >= table.index.nlevels and is_figure(text.iloc[:, at]) for at in range(text.shape[1])]
        self.rows, self.caption, self.links = list(text.itertuples(index=False)), caption, links


def facts(values: Mapping[str, object], name: str, heading: str = "value", caption: str = "") -> Table:
    """A table of two columns."""
    return Table(pd.DataFrame({heading: pd.Series(values, dtype=object)}).rename_axis(name), caption)


type Block = str | Figure | Table


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, tables and figures."""

    heading: str
    blocks: Sequence[Block]


def read_blocks(readback: ReadBack | None) -> list[Block]:
    """What was understood of a table."""
    if readback is None:
        return []
    rows = f"{readback.table}, {readback.rows:,} rows. {readback.summary}{'.' * bool(readback.summary)}"
    return [" ".join([rows, *readback.notes]), Table(readback.columns, "What became of each column.")]


@cache
def _template() -> jinja2.Template:
    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True).from_string(text)


def page(
    title: str, source: str | None, answer: Iterable[str], checks: Checks | None, sections: Iterable[Section]
) -> str:
    """One HTML document: the answer and the verdict first."""
    return _template().render(
        title=title,
        source=source,
        answer=list(answer),
        verdict=checks.verdict if checks else None,
        meaning=MEANINGS[checks.verdict] if checks else None,
        concerns=[f"{check.name}: {check.message}" for check in checks.concerns] if checks else [],
        sections=[section for section in sections if section.blocks],
    )
