"""Plots of repairs."""

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.units import headed
from relzoo.diagnostics.plots.canvas import BLUE, GREY, Plot, draw_band, label, legend, log_scale, panels
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit
from relzoo.models.repairs.classical import mean_cumulative
from relzoo.models.repairs.power_law import PowerLaw
from relzoo.models.repairs.results import NEEDS

MAX_SYSTEMS = 60


def mcf(fit: Fit) -> Plot:
    """The nonparametric mean cumulative function with its robust limits, over the model's band.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.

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
    steps, (figure, (ax,)) = mean_cumulative(found, ages), panels()
    draw_band(
        ax, band(model.mean_count, fit.points(4000), pd.Index(np.linspace(0, last, 100)), 0.9), "90% credible band"
    )
    ax.step(ages, steps["estimate"], where="post", color="black", linewidth=1, label="nonparametric")
    ax.step(ages, steps[["lower", "upper"]], where="post", color=GREY, linewidth=0.6, linestyle="--")[0].set_label(
        "its 90% limits"
    )
    ax.set(xlabel=label(model.axis_name("time", "age")), ylabel="failures of a system", xlim=(0, last), ylim=(0, None))
    legend(ax, loc="upper left")
    return figure


def duane(fit: Fit) -> Plot:
    """The cumulative time between failures against age, in logs, where a power law is a straight line.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.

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
    grid, (figure, (ax,)) = pd.Index(np.geomspace(ages[0] / 1.2, last, 60)), panels(height=3)
    table = band(lambda p, age: age / model.mean_count(p, age), fit.points(4000), grid, 0.9)
    seen = ages / mean_cumulative(found, ages)["estimate"].to_numpy()
    draw_band(ax, table, "90% credible band")
    ax.plot(ages, seen, "o", color="black", markersize=3, label="observed")
    log_scale(ax, "x", (grid[0], last * 1.05))
    log_scale(ax, "y", (np.nanmin([*seen, *table["p50"]]) / 2, np.nanmax([*seen, *table["p50"]]) * 2))
    ax.set(xlabel=label(model.axis_name("time", "age")), ylabel=headed("cumulative time between failures", model.unit))
    legend(ax)
    return figure


def events(fit: Fit) -> Plot:
    """Each system's failures on a time line. Of more than 60 systems, those with the most failures are shown.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.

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
    figure, (ax,) = panels(height=1 + 0.12 * max(len(shown), 4))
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
    ax.set_yticks(np.arange(len(shown)), [label(found.names[at], 24) for at in shown], fontsize=7)
    ax.set(xlabel=label(model.axis_name("time", "age")), xlim=(0, None), ylim=(len(shown), -1))
    return figure
