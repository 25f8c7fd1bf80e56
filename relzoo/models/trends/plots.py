"""Plots of yearly trends."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.diagnostics.plots.canvas import BLUE, Axes, Plot, draw_band, log_scale, panels, plot_text
from relzoo.diagnostics.plots.layers import Layer
from relzoo.models.trends.results import TrendAnalysis

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit


def _observed(ax: Axes, years: Array, values: Array, exposure: Array | None, upper: Array) -> None:
    shown = values if exposure is None else values / np.where(exposure > 0, exposure, np.nan)
    ax.plot(years, shown, "o", color="black", markersize=3, label="observed", clip_on=False)
    ax.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    if exposure is None:
        log_scale(ax, "y", (shown.min() / 2, shown.max() * 2), ticks=5)
    else:
        top = np.nanmax(shown) or 1 / exposure.mean()
        ax.set_ylim(0, 1.08 * np.clip(np.nanmax([top, *upper]), top, 3 * top))


def _classical(analysis: TrendAnalysis, column: str | None) -> Plot:
    keys = [key for key in analysis.tables if column in (None, key[0])]
    if not 0 < len(keys) <= 60:
        raise InputError(
            f"Name the column to plot, from: {listing(dict.fromkeys(name for name, _ in analysis.tables))}."
        )
    figure, axes = panels(len(keys), columns=3 if len(keys) % 3 == 0 else 2, height=2.7)
    for ax, key in zip(axes, keys):
        window = analysis.windows[key]
        table = analysis.tables[key].set_index("Year")
        band = table[["Fit", "Lower", "Upper"] if window.exposure is None else ["Trend", "TrendLow", "TrendHigh"]]
        result = analysis.p_values.iloc[list(analysis.tables).index(key)]
        if not window.degeneracy:
            draw_band(ax, band, f"{analysis.level * 100:g}% simultaneous band", "trend")
            if key in analysis.pointwise:
                lines = ax.plot(
                    band.index, analysis.pointwise[key][["Lower", "Upper"]], color=BLUE, linewidth=0.6, linestyle="--"
                )
                lines[0].set_label("pointwise interval")
        _observed(ax, window.years, window.values, window.exposure, band.iloc[:, 2].to_numpy())
        verdict = result["verdict"] + ("" if window.degeneracy else f", p = {result['p_wald']:.2g}")
        ax.set_ylabel("index" if window.exposure is None else "events / exposure")
        ax.set_title(f"{plot_text(key[0], 24)}, {key[1]} years\n{verdict}", fontsize=9, loc="left")
    entries = {name: handle for ax in axes for handle, name in zip(*ax.get_legend_handles_labels())}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def _bayesian(fit: "Fit", *, ax: Axes | None = None, label: str | None = None) -> Figure:
    from relzoo.inference.curves import band
    from relzoo.models.trends.likelihood import Trend, log_trend

    likelihood = fit.require(Trend, "poisson_trend or log_linear_trend")
    data = likelihood.data
    years = pd.Index(np.linspace(data["years"].min(), data["years"].max() + 1, 60))
    table = band(lambda p, at: np.exp(log_trend(p, at)), fit.points(4000), years, 0.9)
    layer = Layer("a trend", fit.likelihood.unit, ax, label)
    ax = layer.ax
    draw_band(ax, table, "90% credible band")
    _observed(ax, data["years"], data[likelihood.response], data.get("exposure"), table["p95"].to_numpy())
    ax.set(xlabel="year", ylabel="events / exposure" if "exposure" in data else "index")
    ax.legend(fontsize=8, frameon=False)
    return layer.finish()


def trend(
    result: "TrendAnalysis | Fit", column: str | None = None, *, ax: Axes | None = None, label: str | None = None
) -> Figure:
    """Observed rates with the trend and its band: for each window of an analysis (or of one column), or for a fit.

    Parameters
    ----------
    result : TrendAnalysis or Fit
    column : str, optional
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> analysis = rz.risk.trend(rz.datasets.load("airline_accidents"), index="death_rate", windows="all")
    >>> figure = rz.plots.trend(analysis)
    """
    if not isinstance(result, TrendAnalysis):
        return _bayesian(result, ax=ax, label=label)
    if ax is not None or label is not None:
        raise InputError("An analysis has a panel for each window, so it takes neither ax= nor label=.")
    return _classical(result, column)
