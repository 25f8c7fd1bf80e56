"""The plot of degradation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.numerics.evaluate import take
from relzoo.core.units import headed
from relzoo.diagnostics.plots.canvas import BLUE, GREY, RED, legend, log_scale, plot_text
from relzoo.diagnostics.plots.forecast import forecast_of
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.degradation_paths.destructive import Destructive
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.degradation_paths.results import NEEDS, remaining_life

MAX_PATHS = 30
_Z = 1.6449


def _specimens(fit: Fit, model: Destructive, layer: Layer) -> Figure:
    """The readings, and where nine in ten specimens lie under the conditions of use."""
    scales, clock = model.scales, np.linspace(0, 1.6 * model.sizes[1], 60)
    own = model.population(take(fit.points(1000), (slice(None), None)), model.row_at(None))
    lines = own.start + own.drift * own.stretched(clock)
    spread = np.sqrt(lines.var(axis=0) + np.mean(own.start_sd**2))
    low, line, high = (scales.measure(lines.mean(axis=0) + side * _Z * spread) for side in (-1, 0, 1))
    layer.ax.plot(
        scales.time(model.data["clock"]), scales.measure(model.data["level"]), ".", color=GREY, label="specimens"
    )
    layer.ax.plot(scales.time(clock), line, color=BLUE, label="forecast, with its 90% band")
    layer.ax.fill_between(scales.time(clock), low, high, color=BLUE, alpha=0.15, linewidth=0)
    layer.ax.axhline(float(scales.measure(np.array(scales.threshold))), color=RED, linewidth=1, label="threshold")
    layer.ax.set(xlabel=headed("time", model.unit), ylabel=plot_text(model.axis_name("measure")))
    legend(layer.ax)
    return layer.finish()


@takes_fit
def paths(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each unit's readings and their forecast, with the threshold. Of many units, 30 are shown.

    Parameters
    ----------
    fit : Fit
        Of `degradation`.
    ax : matplotlib.axes.Axes, optional
    label : str, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> data = rz.datasets.load("gaas_lasers")
    >>> fit = rz.sample(rz.models.degradation(data.unit, data.hours, data.percent_increase, threshold=10))
    >>> rz.plots.paths(fit).axes[0].get_xlabel()
    'time (hours)'
    """
    model = fit.require(Degradation, NEEDS)
    if isinstance(model, Destructive):
        return _specimens(fit, model, Layer("paths", model.unit, ax, label, 3.8, alone=True))
    fleet = model.fleet
    scales = model.scales
    left = remaining_life(fit)
    p = take(fit.points(100), (slice(None), None))
    state = fleet.filtered(p)
    last = fleet.last_clock
    end = np.clip(np.median(scales.clock(left["last_time"] + left["p95"])), 1.2 * last.max(), 3 * last.max())
    further = np.linspace(0, 1, 30)[:, None, None] * (end - last)
    ahead = state.after(fleet.further(p, last, last + further))
    middle = ahead.level.mean(axis=1)
    spread = np.sqrt(ahead.level_variance.mean(axis=1) + ahead.level.var(axis=1))
    layer = Layer("paths", model.unit, ax, label, 3.8, alone=True)
    order = np.argsort(left["p50"].to_numpy(), kind="stable")
    for place, at in enumerate(order[np.unique(np.linspace(0, len(order) - 1, MAX_PATHS).astype(int))]):
        seen = fleet.rows["seen"][at] > 0
        times = scales.time(last[at] + further[:, 0, at])
        readings = scales.time(fleet.rows["clock"][at, seen]), scales.measure(fleet.rows["level"][at, seen])
        layer.ax.plot(*readings, ".-", color=GREY, linewidth=0.6, markersize=2, label=None if place else "readings")
        if not fleet.failed[at]:
            low, line, high = (scales.measure(middle[:, at] + side * _Z * spread[:, at]) for side in (-1, 0, 1))
            layer.ax.plot(times, line, color=BLUE, linewidth=0.7)
            layer.ax.fill_between(times, low, high, color=BLUE, alpha=0.07, linewidth=0)
    layer.ax.plot([], [], color=BLUE, linewidth=0.7, label="forecast, with its 90% band")
    layer.ax.axhline(float(scales.measure(np.array(scales.threshold))), color=RED, linewidth=1, label="threshold")
    lowest = model.data["level"].min()
    top = max(model.data["level"].max(), scales.threshold + 0.15 * (scales.threshold - lowest))
    limits = np.sort(scales.measure(np.array([lowest - 0.04 * (top - lowest), top])))
    log_scale(layer.ax, "y", limits) if scales.log_measure else layer.ax.set_ylim(*limits)
    span = scales.time(np.array([0, end]))
    log_scale(layer.ax, "x", span) if scales.log_time else layer.ax.set_xlim(*span)
    layer.ax.set(xlabel=headed("time", model.unit), ylabel=plot_text(model.axis_name("measure")))
    legend(layer.ax, loc="lower right" if scales.sign > 0 else "upper right")
    return layer.finish()


class DegradationPlots(Plots):
    """The plots of degradation. The main one is `paths`."""

    paths = as_method(paths)
    forecast = as_method(forecast_of)
    __call__ = paths
