"""Plots of a fault tree."""

import numpy as np

from relzoo.core.errors import InputError
from relzoo.diagnostics.plots.canvas import (
    BLUE,
    GREY,
    ORANGE,
    Plot,
    draw_band,
    draw_interval_rows,
    legend,
    log_scale,
    panels,
    plot_text,
    span,
)
from relzoo.diagnostics.plots.comparisons import draw_intervals
from relzoo.risk.trees.cases.case import THRESHOLDS
from relzoo.risk.trees.result import FaultTree


def top_event(tree: FaultTree) -> Plot:
    """The distribution of the top event's probability, or of its average."""
    figure, (ax,) = panels(height=3.2)
    logs = np.log(tree.risk.draws.clip(1e-300))
    mean = tree.risk.mean
    low, high = span(np.r_[span(logs, 0.004), np.log(np.maximum([tree.risk.point, mean], 1e-300))], 0)
    heights, edges = np.histogram(logs, 50, (low, high))
    ax.stairs(heights, np.exp(edges), fill=True, color=BLUE, alpha=0.5)
    ax.axvline(mean, color=BLUE, label="mean")
    ax.axvline(tree.risk.point, color=ORANGE, linestyle="--", label="at the point values")
    ax.vlines(
        np.quantile(tree.risk.draws, [0.05, 0.95]), 0, heights.max(), color=GREY, linestyle=":", label="90% interval"
    )
    log_scale(ax, "x", np.exp([low, high]))
    ax.set(xlabel=f"{tree.measure} of {plot_text(tree.name)}", yticks=[])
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
    table = tree.importance.iloc[:15].rename(index=tree.labels)
    figure, axes = panels(2, height=1 + 0.22 * max(len(table), 3))
    for ax, name, words in zip(axes, ("fussell_vesely", "raw"), ("Fussell-Vesely", "risk achievement worth")):
        draw_intervals(ax, table[name][["p50", "p05", "p95"]].fillna(0), words, named=ax is axes[0])
    return figure


def sawtooth(tree: FaultTree) -> Plot:
    """A system's unavailability over the mission, with its average.

    Parameters
    ----------
    tree : FaultTree
        From `relzoo.risk.fault_tree`, with ``average=True``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> with open("one.csv", "w") as file:
    ...     print("gate,type,inputs", "top,or,a", sep=chr(10), file=file)
    >>> fit = rz.sample(rz.models.poisson_rate(3, 200, exposure_unit="year"), method="exact")
    >>> figure = rz.plots.sawtooth(rz.risk.fault_tree("one.csv", {"a": fit}, mission_time=8760, average=True))
    """
    if not isinstance(tree, FaultTree) or tree.average is None:
        raise InputError("This plot needs the result of rz.risk.fault_tree with average=True.")
    figure, (ax,) = panels(height=3.2)
    draw_band(ax, tree.average.curve, "90% credible band" if np.ptp(tree.average.draws) else None, "median")
    ax.axhline(tree.average.mean, color=ORANGE, linestyle="--", label="mean of the average")
    ax.set(
        xlabel="hours",
        ylabel=f"unavailability of {plot_text(tree.name, 24)}",
        xlim=(0, tree.mission_time),
        ylim=(0, None),
    )
    legend(ax, loc="upper left")
    return figure


def cases(tree: FaultTree) -> Plot:
    """The cases that can be precursors, against the thresholds."""
    table = tree.ranking.dropna(subset="precursor").iloc[:30]
    figure, (ax,) = panels(height=1.5 + 0.25 * len(table))
    shown = table[["p50", "p05", "p95"]].clip(lower=THRESHOLDS["precursor"] / 1e4)
    draw_interval_rows(ax, shown, [tree.cases[name].words if len(tree.cases) == 1 else name for name in table.index])
    for (name, limit), colour in zip(THRESHOLDS.items(), (GREY, ORANGE)):
        ax.axvline(limit, color=colour, linestyle="--", linewidth=0.9, label=name)
    log_scale(ax, "x", (min(shown["p05"].min(), 1e-6) / 3, max(shown["p95"].max(), 1e-3) * 3))
    ax.set_xlabel(f"probability of {plot_text(tree.name)}, or its increase")
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure


def system_fragility(tree: FaultTree) -> Plot:
    """A system's own fragility curve, and the loads from which its frequency of failure comes.

    Parameters
    ----------
    tree : FaultTree
        From `relzoo.risk.fault_tree`, with a ``hazard``.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> with open("one.csv", "w") as file:
    ...     print("gate,type,inputs", "top,or,a", sep=chr(10), file=file)
    >>> hazard = {"load": [0.05, 5], "frequency": [1e-2, 1e-7]}
    >>> tree = rz.risk.fault_tree("one.csv", {"a": rz.risk.fragility(0.87, 0.25, 0.35)}, hazard=hazard)
    >>> figure = rz.plots.system_fragility(tree)
    """
    if not isinstance(tree, FaultTree) or tree.hazard is None:
        raise InputError("This plot needs the result of rz.risk.fault_tree with a hazard.")
    figure, (left, right) = panels(2, height=3.2)
    curve, hazard = tree.hazard.curve, tree.hazard.loading.curve
    draw_band(left, curve, "90% credible band", "median")
    left.plot(curve.index, curve["mean"], color=ORANGE, linestyle="--", label="mean")
    left.set(ylabel=f"probability of {plot_text(tree.name, 24)}", ylim=(0, None))
    legend(left, loc="upper left")
    right.plot(curve.index, 100 * (curve["share"].cumsum() - curve["share"] / 2), color=BLUE)
    right.set(ylabel="% of the frequency up to the load", ylim=(0, 100))
    for ax in (left, right):
        log_scale(ax, "x", (hazard.loads[0], hazard.loads[-1]), ticks=5)
        ax.set_xlabel(f"load ({plot_text(hazard.unit)})" if hazard.unit else "load")
    return figure
