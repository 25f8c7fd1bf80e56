"""The parts of a page, and the page itself. The template escapes all text."""

import base64
import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

import pandas as pd

from relzoo.core.display import as_text, footnotes, is_figure
from relzoo.core.readback import ReadBack
from relzoo.diagnostics.verdicts import MEANINGS, Checks

if TYPE_CHECKING:
    import jinja2
    from matplotlib import figure

    from relzoo.diagnostics.plots.canvas import Plot


LONG = 15  # rows, above which a table is folded


class Figure:
    """A plot with its caption, which says what good looks like. A page's first ``lead`` one goes at its top."""

    def __init__(self, plot: "figure.Figure", caption: str, *, lead: bool = False) -> None:
        self.lead = lead
        self.svg = base64.b64encode(cast("Plot", plot).rendered("svg", dpi=150)).decode()
        self.caption = caption


class Table:
    """A table with its caption. ``links`` are the targets of its first column."""

    def __init__(
        self,
        table: pd.DataFrame,
        caption: str = "",
        *,
        digits: int = 4,
        links: Sequence[str | None] = (),
        fold: bool = True,
    ) -> None:
        self.folded = fold and len(table) > LONG
        self.notes = footnotes(table) if "note" in table and table.shape[1] > 6 and len(table) <= LONG else []
        text = as_text(table.drop(columns="note") if self.notes else table, digits)
        self.names = [str(name).replace("_", " ") for name in text.columns]
        self.figures = [at >= table.index.nlevels and is_figure(text.iloc[:, at]) for at in range(text.shape[1])]
        self.rows = list(text.itertuples(index=False))
        self.caption = caption
        self.links = links


def facts(values: Mapping[str, object], name: str, heading: str = "value", caption: str = "") -> Table:
    """A table of two columns."""
    return Table(pd.DataFrame({heading: pd.Series(values, dtype=object)}).rename_axis(name), caption)


class Formula:
    """Lines of LaTeX as MathML, which browsers typeset by themselves. They are never a user's text."""

    def __init__(self, lines: Sequence[str]) -> None:
        from latex2mathml.converter import convert

        self.mathml = [
            convert(line, display="block").replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>").replace("&#x0007E;", "∼")
            for line in lines
        ]


type Block = str | Figure | Table | Formula


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs, tables and figures."""

    heading: str
    blocks: Sequence[Block]


def read_blocks(readback: ReadBack | None) -> list[Block]:
    """What was understood of a table."""
    if readback is None:
        return []
    rows = f"{readback.table}, {readback.rows:,} rows. {readback.summary}{'.' if readback.summary else ''}"
    return [" ".join([rows, *readback.remarks]), Table(readback.columns, "What became of each column.")]


@cache
def _template() -> "jinja2.Template":
    import jinja2

    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True).from_string(text)


def page(
    title: str,
    source: str | None,
    answer: Iterable[str],
    checks: Checks | None,
    sections: Sequence[Section],
    read: Sequence[str] = (),
) -> str:
    """One HTML document. The answer, the verdict, what was ``read`` and one picture come first."""
    picture = next((b for each in sections for b in each.blocks if isinstance(b, Figure) and b.lead), None)
    sections = [Section(each.heading, [block for block in each.blocks if block is not picture]) for each in sections]
    return _template().render(
        title=title,
        source=source,
        date=datetime.date.today().isoformat(),
        answer=list(answer),
        verdict=checks.verdict if checks else None,
        meaning=MEANINGS[checks.verdict] if checks else None,
        concerns=checks.concerns if checks else [],
        read=read,
        picture=picture,
        sections=[section for section in sections if section.blocks],
    )
