"""Plots of counts with covariates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.diagnostics.plots.canvas import BLUE, GREY, log_scale, plot_text
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.counts.regression import results


@takes_fit
def ratios(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each term's effect as a ratio, with its 90% interval.

    Parameters
    ----------
    fit : Fit
        Of rates or demands, with a formula.
    ax : matplotlib.axes.Axes, optional
    label : str, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> data = rz.datasets.load("simulated_starts")
    >>> fit = rz.sample(rz.models.binomial("failures", "demands", data=data, formula="age_years"), method="exact")
    >>> [each.get_text() for each in rz.plots.ratios(fit).axes[0].get_yticklabels()]
    ['age_years']
    """
    table = results.ratios(fit).clip(1e-30, 1e30)
    layer = Layer("a row for each term", None, ax, label, 1 + 0.25 * max(len(table), 3), alone=True)
    rows = np.arange(len(table))
    layer.ax.hlines(rows, table["p05"], table["p95"], color=BLUE)
    layer.ax.plot(table["p50"], rows, "o", color=BLUE, markersize=4)
    layer.ax.axvline(1, color=GREY, linewidth=0.8, linestyle=":")
    log_scale(layer.ax, "x", (min(table["p05"].min(), 1) / 1.1, max(table["p95"].max(), 1) * 1.1))
    layer.ax.set_yticks(rows, list(map(plot_text, table.index)))
    layer.ax.set(xlabel=f"{table.index.name} for one step of the term", ylim=(len(table) - 0.5, -0.5))
    return layer.finish()


class CountRegressionPlots(Plots):
    """The plots of counts with covariates. The main one is `ratios`."""

    ratios = as_method(ratios)
    __call__ = ratios
