"""The plot of a forecast."""

import numpy as np
import pandas as pd

from relzoo.diagnostics.plots.canvas import BLUE, Plot, legend, panels
from relzoo.inference.forecast import has_a_typical_mean


def forecast(table: pd.DataFrame) -> Plot:
    """The failures to come, over time.

    Parameters
    ----------
    table : DataFrame
        From `relzoo.risk.forecast`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("bearing_cage")), method="exact")
    >>> figure = rz.plots.forecast(rz.risk.forecast(fit, 300))
    """
    figure, (ax,) = panels(height=2.8)
    centre, label = ("mean", "expected") if has_a_typical_mean(table) else ("p50", "median")
    times, (line, low, high) = np.r_[0, table.index], (np.r_[0, table[name]] for name in (centre, "p05", "p95"))
    ax.fill_between(times, low, high, color=BLUE, alpha=0.18, linewidth=0, label="90% interval of the count")
    ax.plot(times, line, color=BLUE, label=label)
    unit = table.attrs.get("unit")
    further = f"further time, in {unit.plural if unit else "the table's unit"}"
    ax.set(xlabel=further, ylabel="failures from now", xlim=(0, times.max()), ylim=(0, None))
    legend(ax, loc="upper left")
    return figure
