"""Plots of fragility and of stress against strength."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from relzoo.diagnostics.plots.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Plot,
    draw_band,
    legend,
    log_scale,
    panels,
    plot_text,
    span,
    title,
)
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.fracture.integration import failure_region, log_integrand
from relzoo.models.fracture.interference import StressStrength
from relzoo.models.fracture.log_probit import LogProbit, probit


@takes_fit
def fragility(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The fragility curve with 50% and 95% bands, and the share that failed at each tested load.

    Parameters
    ----------
    fit : Fit
        Of `log_probit`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.log_probit([1, 2, 3], [1, 4, 8], 10), method="exact", seed=1)
    >>> figure = rz.plots.fragility(fit)
    """
    rows = fit.require(LogProbit, "log_probit").grouping[0]
    loads, position = np.unique(rows["load"], return_inverse=True)
    if len(loads) > 300:  # pooled into forty groups of neighbours
        position = position * 40 // len(loads)
        loads = np.bincount(position, rows["count"] * rows["load"]) / np.bincount(position, rows["count"])
    tested, failed = (np.bincount(position, rows["count"] * weight) for weight in (1, rows["failed"]))
    layer = Layer("a fragility curve", fit.likelihood.unit, ax, label)
    ax = layer.ax
    grid = pd.Index(np.linspace(0, 1.3 * loads.max(), 200)[1:])
    p = fit.points(4000)
    for level, band_label, line_label in ((0.95, "50% and 95% bands", None), (0.5, None, "posterior median")):
        table = band(lambda p, at: special.ndtr(probit(p, at)), p, grid, level)
        draw_band(ax, table, band_label, line_label)
    sizes = 8 + 50 * (tested - tested.min()) / tested.max()
    ax.scatter(loads, failed / tested, sizes, color="black", linewidths=0, label="tests", zorder=3, clip_on=False)
    ax.set(
        xlabel=plot_text(fit.likelihood.axis_name("load")),
        ylabel="probability of failure",
        xlim=(0, grid[-1]),
        ylim=(-0.02, 1.02),
    )
    legend(ax, loc="upper left")
    return layer.finish()


def stress_strength(result: StressStrength) -> Plot:
    """Where stress and strength overlap, and the posterior of the failure probability on a log axis.

    Parameters
    ----------
    result : StressStrength

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.stress_strength(rz.risk.stress_strength({"mu": 0, "sigma": 0.3}, {"mu": 1, "sigma": 0.2}))
    """
    stress, strength = (side.thinned(500) for side in result.sides)
    figure, (overlap, posterior) = panels(2, height=3.3)
    ends = np.median(stress.log_load(np.array([-3.5, 3.5])), axis=0)
    region = np.linspace(*failure_region(stress, strength), 400)
    logs = log_integrand(stress, strength, region)
    bulk = region[logs > logs.max() - 6]
    tested = np.empty(0) if strength.loads is None else np.log([strength.loads.min(), strength.loads.max()])
    grid = np.linspace(*span(np.r_[ends, bulk, tested].clip(-600, 600), 0), 400)
    density = stress.averaged("log_density", grid)
    overlap.fill_between(
        np.exp(grid), np.exp(density - density.max()), color=BLUE, alpha=0.3, linewidth=0, label="stress (scaled)"
    )
    overlap.plot(np.exp(grid), np.exp(strength.averaged("log_cdf", grid)), color=ORANGE, label="fragility")
    overlap.plot(np.exp(region), np.exp(logs - logs.max()), color=RED, linestyle="--", label="failures (scaled)")
    if len(tested):
        overlap.plot(np.exp(tested), [-0.03, -0.03], color=GREY, linewidth=3, marker="|", label="tested loads")
    log_scale(overlap, "x", np.exp(grid[[0, -1]]), ticks=6)
    name = result.parts["strength"].likelihood.axis_name("load") if "strength" in result.parts else "load"
    overlap.set(xlabel=plot_text(name), ylim=(-0.06, 1.3), yticks=[0, 0.5, 1])
    title(overlap, "Overlap")
    legend(overlap, loc="upper center", ncols=2)
    draws = result.log_draws.clip(-690)
    low, high = np.clip(span(draws, 0.005), -690.5, 0.01)
    heights, edges = np.histogram(draws, 40, (low, high))
    posterior.stairs(heights, np.exp(edges), fill=True, color=BLUE, alpha=0.5)
    posterior.axvline(np.exp(np.median(draws)), color=BLUE, label="median")
    posterior.vlines(
        np.exp(np.quantile(draws, [0.05, 0.95])), 0, heights.max(), color=BLUE, linestyle=":", label="90% interval"
    )
    log_scale(posterior, "x", np.exp([low, high]), ticks=6)
    posterior.set(xlabel="failure probability", yticks=[], ylim=(0, 1.3 * heights.max()))
    title(posterior, "Posterior")
    legend(posterior, loc="upper left")
    return figure


class FragilityPlots(Plots):
    """The plots of a fragility curve. The main one is `fragility`."""

    fragility = as_method(fragility)
    __call__ = fragility
