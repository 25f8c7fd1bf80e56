"""Plots of repairs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.errors import InputError
from relzoo.core.units import headed
from relzoo.diagnostics.plots.canvas import BLUE, GREY, draw_band, legend, log_scale, plot_text
from relzoo.diagnostics.plots.forecast import forecast_of
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.repairs.classical import mean_cumulative
from relzoo.models.repairs.power_law import PowerLaw
from relzoo.models.repairs.results import NEEDS

MAX_SYSTEMS = 60


@takes_fit
def mcf(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The nonparametric mean cumulative function with its robust limits, over the model's band.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.mcf(rz.sample(rz.models.power_law([2, 5, 9], end=10), method="exact"))
    """
    model = fit.require(PowerLaw, NEEDS)
    found, last = model.histories, model.data["exposure"].max()
    ages = np.unique(np.r_[0, found.ages[:: 1 + len(found.ages) // 200], last])
    steps = mean_cumulative(found, ages)
    layer = Layer("a mean cumulative function", fit.likelihood.unit, ax, label)
    ax = layer.ax
    draw_band(
        ax, band(model.mean_count, fit.points(4000), pd.Index(np.linspace(0, last, 100)), 0.9), "90% credible band"
    )
    ax.step(ages, steps["estimate"], where="post", color="black", linewidth=1, label="nonparametric")
    ax.step(ages, steps[["lower", "upper"]], where="post", color=GREY, linewidth=0.6, linestyle="--")[0].set_label(
        "its 90% limits"
    )
    ax.set(
        xlabel=plot_text(model.axis_name("time", "age")), ylabel="failures of a system", xlim=(0, last), ylim=(0, None)
    )
    legend(ax, loc="upper left")
    return layer.finish()


@takes_fit
def duane(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The cumulative time between failures against age, in logs, where a power law is a straight line.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.duane(rz.sample(rz.models.power_law([2, 5, 9], end=10), method="exact"))
    """
    model = fit.require(PowerLaw, NEEDS)
    found, last = model.histories, model.data["exposure"].max()
    if not found.ages.size or found.starts.min():
        raise InputError("A Duane plot needs a failure, and a system that was watched from new.")
    ages = np.unique(np.sort(found.ages)[:: 1 + len(found.ages) // 200])
    grid = pd.Index(np.geomspace(ages[0] / 1.2, last, 60))
    layer = Layer("a Duane plot", fit.likelihood.unit, ax, label, height=3)
    ax = layer.ax
    table = band(lambda p, age: age / model.mean_count(p, age), fit.points(4000), grid, 0.9)
    seen = ages / mean_cumulative(found, ages)["estimate"].to_numpy()
    draw_band(ax, table, "90% credible band")
    ax.plot(ages, seen, "o", color="black", markersize=3, label="observed")
    log_scale(ax, "x", (grid[0], last * 1.05))
    log_scale(ax, "y", (np.nanmin([*seen, *table["p50"]]) / 2, np.nanmax([*seen, *table["p50"]]) * 2))
    ax.set(
        xlabel=plot_text(model.axis_name("time", "age")), ylabel=headed("cumulative time between failures", model.unit)
    )
    legend(ax)
    return layer.finish()


@takes_fit
def events(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each system's failures on a time line. Of more than 60 systems, those with the most failures are shown.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.events(rz.sample(rz.models.power_law([2, 5, 9], end=10), method="exact"))
    """
    model = fit.require(PowerLaw, NEEDS)
    found = model.histories
    if not model.exact_ages:
        raise InputError("A time line needs the age of each failure. For counts in intervals, use plots.mcf.")
    shown = np.sort(np.argsort(-model.data["events"], kind="stable")[:MAX_SYSTEMS])
    layer = Layer("a time line", fit.likelihood.unit, ax, label, height=1 + 0.12 * max(len(shown), 4), alone=True)
    ax = layer.ax
    kept = np.isin(found.system, shown)
    ax.hlines(np.arange(len(shown)), found.starts[shown], found.ends[shown], color=GREY, linewidth=0.6)
    ax.plot(
        found.ages[kept],
        np.searchsorted(shown, found.system[kept]),
        "x",
        color=BLUE,
        markersize=4,
        rasterized=kept.sum() > 2000,
    )
    ax.set_yticks(np.arange(len(shown)), [plot_text(found.names[at], 24) for at in shown], fontsize=7)
    ax.set(xlabel=plot_text(model.axis_name("time", "age")), xlim=(0, None), ylim=(len(shown), -1))
    return layer.finish()


class RepairPlots(Plots):
    """The plots of a fit of repairs. The main one is `mcf`."""

    mcf = as_method(mcf)
    duane = as_method(duane)
    events = as_method(events)
    forecast = as_method(forecast_of)
    __call__ = mcf
