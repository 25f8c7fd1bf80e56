"""Plots of a fault tree."""

import numpy as np

from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, Plot, legend, log_scale, panels, plot_text, span
from relzoo.diagnostics.plots.comparisons import draw_intervals
from relzoo.risk.trees.mef import Definition
from relzoo.risk.trees.result import FaultTree

_MAX_BOXES = 16


def top_event(tree: FaultTree) -> Plot:
    """The distribution of the top event's probability."""
    figure, (ax,) = panels(height=3.2)
    logs, mean = np.log(tree.draws.clip(1e-300)), tree.summary()["mean"].item()
    low, high = span(np.r_[span(logs, 0.004), np.log(np.maximum([tree.point, mean], 1e-300))], 0)
    heights, edges = np.histogram(logs, 50, (low, high))
    ax.stairs(heights, np.exp(edges), fill=True, color=BLUE, alpha=0.5)
    ax.axvline(mean, color=BLUE, label="mean")
    ax.axvline(tree.point, color=ORANGE, linestyle="--", label="at the point values")
    ax.vlines(tree.headline_quantiles([0.05, 0.95]), 0, heights.max(), color=GREY, linestyle=":", label="90% interval")
    log_scale(ax, "x", np.exp([low, high]))
    ax.set(xlabel=f"probability of {plot_text(tree.top.name)}", yticks=[])
    legend(ax)
    return figure


def importance(tree: FaultTree) -> Plot:
    """The Fussell-Vesely importance and risk achievement worth of the 15 events that lead by the first.

    Parameters
    ----------
    tree : FaultTree
        From `relzoo.risk.fault_tree`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> gate = '<define-gate name="top"><basic-event name="a"/></define-gate>'
    >>> with open("one.xml", "w") as file:
    ...     _ = file.write(f'<opsa-mef><define-fault-tree name="t">{gate}</define-fault-tree></opsa-mef>')
    >>> figure = rz.plots.importance(rz.risk.fault_tree("one.xml", {"a": rz.sample(rz.models.binomial(1, 99))}))
    """
    table = tree.importance.iloc[:15]
    figure, axes = panels(2, height=1 + 0.22 * max(len(table), 3))
    for ax, name, words in zip(axes, ("fussell_vesely", "raw"), ("Fussell-Vesely", "risk achievement worth")):
        draw_intervals(ax, table[name][["p50", "p05", "p95"]].fillna(0), words, named=ax is axes[0])
    return figure


def upper_levels(tree: FaultTree) -> Plot:
    """The top gate and the two levels below it, from left to right, as far as there is room."""
    model = tree.model

    def inputs(gate: Definition | str, room: int) -> list[Definition | str]:
        if isinstance(gate, str) or gate.sort != "gate":
            return []
        used: list[Definition | str] = list(dict.fromkeys(model.used_by(gate)))
        return used if len(used) <= room else [*used[: room - 1], f"and {len(used) - room + 1:,} more"]

    first = inputs(tree.top, 8)
    second = [inputs(each, max(2, _MAX_BOXES // max(len(first), 1) + 1)) for each in first]
    starts = np.r_[0, np.cumsum([max(len(each), 1) for each in second])]
    figure, (ax,) = panels(height=0.5 + 0.32 * max(starts[-1], 2))

    def box(event: Definition | str, x: int, y: float, parent: float | None) -> None:
        text, is_gate = plot_text(event if isinstance(event, str) else event.name, 24), False
        if not isinstance(event, str) and event.sort == "gate" and (body := event.body) is not None:
            text, is_gate = (
                f"{text}  {'' if body.get('name') else body.tag.upper()} {body.get('min', '')}".strip(),
                True,
            )
        style = {
            "boxstyle": "square,pad=0.35" if is_gate else "round,pad=0.35",
            "facecolor": "#e3f0f8" if is_gate else "white",
            "edgecolor": GREY,
        }
        ax.text(x, y, text, fontsize=8, va="center", bbox=style)
        if parent is not None:
            ax.plot([x - 1, x - 0.1, x - 0.1, x], [parent, parent, y, y], color=GREY, linewidth=0.8)

    box(tree.top, 0, middle := (starts[-1] - 1) / 2, None)
    for event, below, start, stop in zip(first, second, starts, starts[1:]):
        box(event, 1, height := (start + stop - 1) / 2, middle)
        for at, each in enumerate(below):
            box(each, 2, start + at, height)
    ax.set(xlim=(-0.05, 3), ylim=(max(starts[-1], 1) - 0.4, -0.6))
    ax.set_axis_off()
    return figure
