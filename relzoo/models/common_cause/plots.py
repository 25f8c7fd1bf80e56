"""The plot of a common-cause fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, legend, log_scale
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.common_cause.alpha_factor import AlphaFactor


@takes_fit
def alpha_factors(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each alpha factor's posterior mean and 90% interval, beside its prior mean and its share of the events.

    Parameters
    ----------
    fit : Fit
        Of `alpha_factor`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.alpha_factors(rz.sample(rz.models.alpha_factor([40, 2, 0.5]), method="exact"))
    """
    likelihood = fit.require(AlphaFactor, "alpha_factor")
    k = np.arange(1, likelihood.size + 1)
    events = likelihood.data["events"]
    table = fit.summary().loc[[f"alpha[{each}]" for each in k]]
    weights = np.array(fit.zoo_spec.priors["alpha"].parameters)
    layer = Layer("alpha factors", fit.likelihood.unit, ax, label, height=3.2)
    ax = layer.ax
    low = max(table["p05"].min(), table["p95"].min() / 1e3) / 1.5
    ax.vlines(k, table["p05"].clip(lower=low), table["p95"], color=BLUE)
    ax.plot(k, table["mean"], "o", color=BLUE, label="posterior mean, 90% interval")
    ax.plot(
        k[events > 0] + 0.08, events[events > 0] / (events.sum() or 1), "x", color=ORANGE, label="share of the events"
    )
    ax.plot(k - 0.08, weights / weights.sum(), "_", color=GREY, markersize=9, label="prior mean")
    log_scale(ax, "y", (low, 1.5))
    ax.set(xlabel="components that fail together", ylabel="alpha factor", xticks=k)
    legend(ax)
    return layer.finish()


class CommonCausePlots(Plots):
    """The plots of a common-cause fit. The main one is `alpha_factors`."""

    alpha_factors = as_method(alpha_factors)
    __call__ = alpha_factors
