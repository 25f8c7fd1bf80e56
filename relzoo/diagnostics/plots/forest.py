"""Many units' intervals, side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, legend, log_scale, plot_text
from relzoo.diagnostics.plots.layers import Layer

MAX_NAMED = 71


def forest(
    table: pd.DataFrame, observed: str, fleet: float, axis: str, *, ax: Axes | None = None, label: str | None = None
) -> Figure:
    """Each row's percentiles on a log axis, beside its column ``observed`` and the fleet's mean."""
    table = table.sort_values(["p50", observed], kind="stable")
    named = len(table) <= MAX_NAMED
    ranks = np.unique(np.linspace(0, len(table) - 1, 1500).astype(int))
    table = table.iloc[ranks]
    layer = Layer(
        "a row for each unit", None, ax, label, height=1.3 + 0.125 * max(len(table), 8) if named else 4.6, alone=True
    )
    ax = layer.ax
    raw, size = table[observed].to_numpy(), 3.5 if named else 1.5
    high = 1.3 * np.nanmax([*table["p95"], *raw])
    low = max(np.min([*table["p05"], *raw[raw > 0]]) / 1.6, min(table["p50"].median(), high) * 1e-4, high * 1e-12)
    ax.hlines(
        ranks,
        table["p05"].clip(lower=low),
        table["p95"],
        color=BLUE,
        alpha=0.9 if named else 0.2,
        linewidth=1.1 if named else 0.6,
        rasterized=not named,
    )
    ax.plot(
        table["p50"],
        ranks,
        "o",
        color=BLUE,
        markersize=size,
        label="posterior median, 90% interval",
        rasterized=not named,
    )
    ax.plot(
        raw[raw > 0],
        ranks[raw > 0],
        "x",
        color=ORANGE,
        markersize=size + 1,
        label=observed.replace("_", " "),
        rasterized=not named,
    )
    if (zero := raw == 0).any():
        ax.plot(
            np.full(zero.sum(), low),
            ranks[zero],
            "<",
            color=ORANGE,
            markersize=size + 1,
            clip_on=False,
            label="none seen",
        )
    ax.axvline(fleet, color=GREY, linewidth=0.8, linestyle="--", label="fleet mean")
    log_scale(ax, "x", (low, high))
    ax.set(xlabel=plot_text(axis, 60), ylim=(-1, ranks[-1] + 1))
    if named:
        ax.set_yticks(ranks, [plot_text(name, 30) for name in table.index], fontsize=7)
    else:
        ax.set_ylabel("units, in order of their medians")
    legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=4)
    return layer.finish()
