"""The curve of non-recovery."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.units import headed
from relzoo.diagnostics.plots.canvas import draw_band, legend
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.nonparametric import survival_curve
from relzoo.models.outages.model import Outages
from relzoo.models.outages.results import NEEDS, log_not_restored


@takes_fit
def not_restored(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The probability that an outage is not yet over, with the share of the recorded ones that were not.

    Parameters
    ----------
    fit : Fit
        Of `relzoo.models.unavailability`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.not_restored(rz.sample(rz.models.unavailability([4, 12, 30], 9000), method="exact"))
    """
    model = fit.require(Outages, NEEDS)
    last = 1.3 * max(model.data["times"].max(), 2 * model.options.reference_time)
    times = pd.Index(last * np.linspace(0, 1, 80) ** 2)
    layer = Layer("a curve of non-recovery", model.unit, ax, label)
    curve = np.exp(band(log_not_restored(fit, None), fit.points(1000), times, 0.9))
    draw_band(layer.ax, pd.DataFrame(curve), "90% credible band")
    if model.failures:
        steps = survival_curve(model.plain.grouping[0])
        ends, shares = np.r_[0, steps.end.clip(max=last)], np.r_[1, steps.survival]
        layer.ax.step(ends, shares, where="post", color="black", linewidth=1, label="recorded outages")
    layer.ax.set(xlabel=headed("time since the outage began", model.unit), xlim=(0, last))
    layer.ax.set(ylabel="probability of not being restored", ylim=(0, 1.02))
    legend(layer.ax, loc="upper right")
    return layer.finish()


class OutagePlots(Plots):
    """The plots of a fit of outages. The main one is `not_restored`."""

    not_restored = as_method(not_restored)
    __call__ = not_restored
