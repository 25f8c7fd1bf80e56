"""The look that all plots share."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from rich.cells import cell_len

from relzoo.core.arrays import Array
from relzoo.core.display import printable

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#555555")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = COLOURS
WIDTH = 8.0


_SVG: Any = {"svg.hashsalt": "relzoo", "svg.fonttype": "none"}  # text stays text, for the reader's own fonts to draw


@cache
def _east_asian_fonts() -> list[str]:
    known = re.compile(
        "Noto Sans CJK|Source Han Sans|YaHei|Yu Gothic|Malgun|Hiragino Sans|PingFang|SD Gothic|WenQuanYi"
    )
    return sorted({font.name for font in font_manager.fontManager.ttflist if known.search(font.name)})


class Plot(Figure):
    """A figure that shows in Jupyter without pyplot."""

    def _repr_png_(self) -> bytes | None:
        return None if self._east_asian() and not _east_asian_fonts() else self.rendered("png", dpi=90)

    def _repr_svg_(self) -> str | None:
        """Where no installed font has a label's letters, the browser draws them."""
        return self.rendered("svg", dpi=90).decode() if self._east_asian() and not _east_asian_fonts() else None

    def _east_asian(self) -> list[Text]:
        return [text for text in self.findobj(Text) if cell_len(text.get_text()) > len(text.get_text())]

    def draw(self, renderer: RendererBase) -> None:
        for text in self._east_asian():
            text.set_fontfamily(["DejaVu Sans", *_east_asian_fonts(), "sans-serif"])
        super().draw(renderer)

    def rendered(self, format: str, dpi: int) -> bytes:
        """The figure as an image file. The same figure gives the same bytes."""
        content = io.BytesIO()
        with warnings.catch_warnings(), matplotlib.rc_context(_SVG), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            self.savefig(
                content, format=format, dpi=dpi, metadata={"Date": None, "Creator": None} if format == "svg" else None
            )
        return content.getvalue()


def panels(count: int = 1, columns: int = 3, height: float = 3.4) -> tuple[Plot, list[Axes]]:
    """A figure with so many panels; ``height`` is that of a row, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Plot(figsize=(WIDTH, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=8)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(9)
            axis.set_major_locator(ticker.MaxNLocator(7 if columns < 3 else 5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(tick_text)
    return figure, axes


def tick_text(value: float, _: object = None) -> str:
    """A number on an axis."""
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{value:.8g}".replace("-", "−")
    mantissa, exponent = f"{value:.5e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")


def plot_text(text: object, width: int = 40) -> str:
    """A user's text, shortened, with its dollar signs kept from matplotlib's mathematics."""
    shown = printable(text)
    return (shown if len(shown) <= width else f"{shown[: width - 9]}…{shown[-8:]}").replace("$", r"\$")


def title(ax: Axes, text: str) -> None:
    """Head a panel."""
    ax.set_title(textwrap.fill(text, 48), fontsize=9, loc="left")


def legend(ax: Axes, **options: Any) -> None:
    """Add a quiet legend."""
    ax.legend(fontsize=8, frameon=False, **options)


def log_ticks(low: float, high: float, ticks: int) -> list[float]:
    """Up to so many round numbers for a logarithmic axis."""
    first = math.floor(math.log10(low))
    last = math.ceil(math.log10(high))
    stride = max(1, math.ceil((math.log10(high) - math.log10(low)) / ticks))
    options: list[Any] = (
        [ticker.MaxNLocator(ticks - 1, steps=[1, 2, 5, 10]).tick_values(low, high)] if high < 8 * low else []
    )
    for multiples in ([1, 2, 5], [1, 3], [1]) if stride == 1 else ([1],):
        options.append(np.outer(10.0 ** np.arange(first // stride * stride, last + 1, stride), multiples).ravel())
    inside = [[value for value in option if low <= value <= high] for option in options]
    return next((values for values in inside if len(values) <= ticks), inside[-1])


def log_scale(ax: Axes, which: str, limits: Sequence[float] | Array, ticks: int = 7) -> None:
    """Make the x or y axis logarithmic, with plain labels."""
    low, high = max(limits[0], 1e-300), min(limits[1], 1e300)
    low, high = (low / 1.5, high * 1.5) if high <= low * (1 + 1e-9) else (low, high)
    ax.set(**{f"{which}scale": "log"})
    ax.set(**{f"{which}lim": (low, high)})
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(ticker.FixedLocator(log_ticks(low, high, ticks)))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(tick_text)


def draw_band(ax: Axes, table: pd.DataFrame, name: str | None = None, line: str | None = "posterior median") -> None:
    """Shade the interval in a table of `relzoo.inference.curves.band`, and draw its median."""
    median, low, high = (table.iloc[:, at].to_numpy() for at in range(3))
    ax.fill_between(table.index, low, high, color=BLUE, alpha=0.18, linewidth=0, label=name)
    if line:
        ax.plot(table.index, median, color=BLUE, label=line)


def draw_interval_rows(ax: Axes, table: pd.DataFrame, names: Sequence[str]) -> None:
    """From the top down, a dot at each value of the first column, on a bar from the second to the third."""
    middle, low, high = (table.iloc[:, at].to_numpy() for at in range(3))
    rows = np.arange(len(table))
    ax.hlines(rows, low, high, color=BLUE)
    ax.plot(middle, rows, "o", color=BLUE, markersize=4)
    ax.set_yticks(rows, [plot_text(name, 34) for name in names])
    ax.set_ylim(len(table) - 0.5, -0.5)


def span(values: Array, tail: float = 0.002) -> tuple[float, float]:
    """The range of the bulk of the finite values, never of zero width."""
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [tail, 1 - tail]) if finite.size else (0.0, 1.0)
    pad = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 0.5
    return float(low - pad), float(high + pad)
