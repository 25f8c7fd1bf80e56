"""The plot of a common-cause fit."""

import numpy as np

from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, Plot, legend, log_scale, panels
from relzoo.inference.fit import Fit
from relzoo.models.common_cause.alpha_factor import AlphaFactor


def alpha_factors(fit: Fit) -> Plot:
    """Each alpha factor's posterior mean and 90% interval, beside its prior mean and its share of the events.

    Parameters
    ----------
    fit : Fit
        Of `alpha_factor`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.alpha_factors(rz.sample(rz.models.alpha_factor([40, 2, 0.5]), method="exact"))
    """
    likelihood = fit.require(AlphaFactor, "alpha_factor")
    k, events = np.arange(1, likelihood.size + 1), likelihood.data["events"]
    table, weights = (
        fit.summary().loc[[f"alpha[{each}]" for each in k]],
        np.array(fit.described.priors["alpha"].parameters),
    )
    figure, (ax,) = panels(height=3.2)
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
    return figure
