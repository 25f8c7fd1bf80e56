"""Plots of failures on demand."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.diagnostics.plots.canvas import Plot, draw_band, legend, panels, plot_text
from relzoo.diagnostics.plots.comparisons import draw_intervals
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.counts.plots import unit_forest
from relzoo.models.demands import results
from relzoo.models.demands.logistic import Logistic, probability_at


def _curve(fit: Fit, likelihood: Logistic, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    values, position = np.unique(likelihood.data["x"], return_inverse=True)
    if len(values) > 100:  # pooled into forty groups of neighbours
        position = position * 40 // len(values)
        values = np.bincount(position, likelihood.data["x"]) / np.bincount(position)
    x, n = (np.bincount(position, likelihood.data[name]) for name in ("failures", "demands"))
    ends = np.r_[likelihood.data["x"], likelihood.query.at_values]
    grid = pd.Index(np.linspace(ends.min(), ends.max(), 120))
    layer = Layer("a curve of probability", fit.likelihood.unit, ax, label)
    ax = layer.ax
    draw_band(ax, band(probability_at, fit.points(4000), grid, 0.9), "90% credible band")
    ax.scatter(
        values[n > 0],
        x[n > 0] / n[n > 0],
        8 + 40 * n[n > 0] / n.max(),
        "black",
        linewidths=0,
        label="share that failed",
        clip_on=False,
    )
    ax.set(xlabel=plot_text(likelihood.options.x_name), ylabel="probability of failure on demand", ylim=(0, None))
    legend(ax)
    return layer.finish()


@takes_fit
def demand_probability(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each unit's probability of failure beside the share that failed; for a `logistic` fit, its curve.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.demand_probability(rz.sample(rz.models.binomial([1, 3], 50), method="exact"))
    """
    if isinstance(likelihood := results.demands_of(fit), Logistic):
        return _curve(fit, likelihood, ax=ax, label=label)
    return unit_forest(fit, ax=ax, label=label)


def intervals(table: pd.DataFrame) -> Plot:
    """The rows of `classical_table`."""
    figure, (ax,) = panels(height=2.4)
    table = table.dropna(subset="p95")
    ends = table[["mean", "p05", "p95"]].set_axis(
        [f"{str(name).replace('_', ' ')}: {row}" for name, row in table["describes"].items()]
    )
    draw_intervals(
        ax, ends.clip(lower=ends["p95"].min() * 1e-4), "probability on demand: mean, 90% interval", named=True
    )
    return figure


class DemandPlots(Plots):
    """The plots of a fit of demands. The main one is `demand_probability`."""

    demand_probability = as_method(demand_probability)
    __call__ = demand_probability
