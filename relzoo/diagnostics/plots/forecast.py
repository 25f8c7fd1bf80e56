"""The plot of a forecast."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.units import Amount
from relzoo.diagnostics.plots.canvas import draw_band, legend
from relzoo.diagnostics.plots.layers import Layer
from relzoo.inference.fit import Fit
from relzoo.inference.forecast import forecast as forecast_table
from relzoo.inference.forecast import has_a_typical_mean


def forecast(table: pd.DataFrame, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The failures to come, over time.

    Parameters
    ----------
    table : DataFrame
        From `relzoo.risk.forecast`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("bearing_cage")), method="exact")
    >>> figure = rz.plots.forecast(rz.risk.forecast(fit, 300))
    """
    unit = table.attrs.get("unit")
    layer = Layer("a forecast", unit, ax, label, height=2.8)
    ax = layer.ax
    centre, words = ("mean", "expected") if has_a_typical_mean(table) else ("p50", "median")
    from_now = pd.DataFrame({name: np.r_[0, table[name]] for name in (centre, "p05", "p95")}, np.r_[0, table.index])
    draw_band(ax, from_now, "90% interval of the count", words)
    further = f"further time, in {unit.plural if unit else "the table's unit"}"
    ax.set(xlabel=further, ylabel="failures from now", xlim=(0, table.index.max()), ylim=(0, None))
    legend(ax, loc="upper left")
    return layer.finish()


def forecast_of(fit: Fit, horizon: Amount, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The failures to come within a further time, as ``fit.forecast(horizon)`` counts them."""
    return forecast(forecast_table(fit, horizon), ax=ax, label=label)
