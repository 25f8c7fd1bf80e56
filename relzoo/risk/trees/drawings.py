"""Drawings of a fault tree's gates, with their standard symbols, and of an event tree's paths."""

import textwrap
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path as Outline

from relzoo.core.display import number
from relzoo.diagnostics.plots.canvas import GREY, Plot, panels, plot_text
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import REFERENCES, children
from relzoo.risk.trees.result import FaultTree

GATE_KEY = (
    "A gate with a flat foot is AND, and one with a hollow foot is OR; any other is named. A circle is a basic event, "
    "a house a house event, and a triangle a gate that is not drawn out. Check that this is the logic that you meant."
)
PATH_KEY = "Each line is a path, and each fork a functional event. On the right is the sequence and its probability."
MAX_LEAVES = 12
MAX_PATHS = 40

_LINE, _CURVE = [Outline.LINETO], [Outline.CURVE3] * 2
_AND = Outline(
    [(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (-1, -1)],
    [Outline.MOVETO, *_LINE, *_CURVE, *_CURVE, *_LINE, Outline.CLOSEPOLY],
)
_OR = Outline(
    [(-1, -1), (-1, 0.5), (0, 1), (1, 0.5), (1, -1), (0, -0.2), (-1, -1), (-1, -1)],
    [Outline.MOVETO, *_CURVE * 3, Outline.CLOSEPOLY],
)
_HOUSE = Outline([(-1, -1), (-1, 0.2), (0, 1), (1, 0.2), (1, -1), (-1, -1)], closed=True)
_SYMBOLS: dict[str, Outline | str] = {"and": _AND, "nand": _AND, "basic-event": "o", "house-event": _HOUSE, "gate": "^"}


@dataclass
class _Box:
    """``symbol`` is a connective, or the sort of an event that is not drawn out."""

    name: str
    symbol: str
    mark: str = ""
    event: Definition | None = None
    below: list["_Box"] = field(default_factory=list)

    @property
    def width(self) -> int:
        return sum(each.width for each in self.below) or 1

    @property
    def depth(self) -> int:
        return 1 + max((each.depth for each in self.below), default=0)


def _draw_out(model: Model, box: _Box, room: int) -> None:
    """Give a gate its symbol and its inputs, of which there is room for so many."""
    assert box.event
    if (body := box.event.body) is None:
        return
    parts = [body] if body.tag in REFERENCES else children(body)
    box.symbol = "or" if body.tag in REFERENCES else body.tag
    marks = {"and": "", "or": "", "atleast": f"{body.get('min')}/{len(parts)}"}
    box.mark = marks.get(box.symbol, box.symbol.upper()[:5])
    for part in parts if len(parts) <= room else parts[: room - 1]:
        used = model.referred_to(part, box.event) if part.tag in REFERENCES else None
        box.below.append(
            _Box(used.label or used.name, used.sort, event=used) if used else _Box(f"({part.tag} ...)", "gate")
        )
    if len(parts) > room:
        box.below.append(_Box(f"and {len(parts) - room + 1:,} more", "gate"))


def _draw_box(ax: Axes, box: _Box, left: float, level: int, letters: int) -> float:
    x, y = left + box.width / 2, -level
    text = "\n".join(map(plot_text, textwrap.wrap(box.name, letters, max_lines=3, placeholder="…")))
    style = {"boxstyle": "square,pad=0.3", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.7}
    ax.text(x, y, text, fontsize=7, ha="center", va="center", bbox=style)
    ax.plot([x, x], [y, y - (0.62 if box.below else 0.36)], color=GREY, linewidth=0.7, zorder=1)
    fill = "#e3f0f8" if box.below else "white"
    ax.plot(x, y - 0.38, marker=_SYMBOLS.get(box.symbol, _OR), markersize=20 if box.below else 13, color=GREY, mfc=fill)
    ax.text(x, y - 0.37, box.mark, fontsize=6, ha="center", va="center")
    for each in box.below:
        middle = _draw_box(ax, each, left, level + 1, letters)
        ax.plot([x, middle, middle], [y - 0.62, y - 0.62, y - 1], color=GREY, linewidth=0.7, zorder=1)
        left += each.width
    return x


def gates(model: Model, top: Definition) -> Plot:
    """The top gate and the levels below it, as far as there is room."""
    root = _Box(top.label or top.name, "gate", event=top)
    level = [root]
    for _ in range(5):
        for box in level:
            room = MAX_LEAVES - root.width + 1
            if box.event and box.event.sort == "gate" and (box is root or len(model.used_by(box.event)) <= room):
                _draw_out(model, box, room)
        level = [each for box in level for each in box.below]
    figure, (ax,) = panels(height=0.3 + 1.05 * root.depth)
    _draw_box(ax, root, 0, 0, int(np.clip(115 // root.width, 9, 30)))
    ax.set(xlim=(-0.1, root.width + 0.1), ylim=(0.45 - root.depth, 0.3))
    ax.set_axis_off()
    return figure


def event_tree(tree: FaultTree, initiator: str) -> Plot:
    """The first paths from an initiating event."""
    ends = {route: each.name for each in tree.system.sequences if each.initiator == initiator for route in each.routes}
    places = {
        route: at for each in tree.system.sequences if each.initiator == initiator for route, at in each.routes.items()
    }
    scope = next(name for each, name in tree.model.event_trees().items() if each.name == initiator)

    def heading(name: str) -> str:
        defined = tree.model.find("functional-event", name, (scope,))
        return (defined and defined.label) or name

    routes = sorted(ends, key=places.__getitem__)[:MAX_PATHS]
    columns = list(dict.fromkeys(name for route in sorted(routes, key=len, reverse=True) for name, _ in route))
    figure, (ax,) = panels(height=0.9 + 0.3 * len(routes))
    rows: dict[tuple[tuple[str, str], ...], int] = {}
    for row, route in enumerate(routes):
        start = 0.0
        for at, (name, state) in enumerate(route):
            rows.setdefault(route[:at], row)
            if route[: at + 1] not in rows:
                x = columns.index(name) + 0.5
                ax.plot([x, x], [rows[route[:at]], row], color=GREY, linewidth=0.8)
                ax.text(x + 0.04, row - 0.08, plot_text(state, 14), fontsize=6.5)
                start = start or (x if row else 0.0)
        rows[route] = row
        ax.plot([start, len(columns) + 0.5], [row, row], color=GREY, linewidth=0.8)
        value = tree.sequences.loc[ends[route], "frequency" if tree.hazard else "point"]
        words = f"{plot_text(ends[route], 26)}  {number(value, 3)}"
        ax.text(len(columns) + 0.55, row, words, fontsize=7.5, va="center")
    for x, name in zip(
        np.arange(len(columns) + 1) - 0.46, [tree.labels.get(initiator, initiator), *map(heading, columns)]
    ):
        ax.text(max(x, -0.1), -0.9, plot_text(name, 16), fontsize=7.5, weight="bold", rotation=30 * (len(columns) > 6))
    ax.set(xlim=(-0.15, 1.3 * (len(columns) + 0.6)), ylim=(len(routes) - 0.5, -1.4))
    ax.set_axis_off()
    return figure
