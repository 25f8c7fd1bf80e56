"""A prior on its own."""

import numpy as np

from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.diagnostics.plots.canvas import BLUE, GREY, Plot, log_scale, panels, plot_text, title
from relzoo.priors.text import PriorLike, one_prior


def prior(prior: PriorLike) -> Plot:
    """A prior's density, with its 5th, 50th and 95th percentiles. On a log axis, the density is of the log.

    Parameters
    ----------
    prior : Prior or text

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.prior("lognormal(p10=100, p90=900)")
    """
    prior = one_prior(prior)
    if not (prior.proper and prior.free) or prior.joint:
        raise InputError(f"{prior} has no density of one number to plot.")
    low, high = prior.quantile([0.002, 0.998])
    is_wide = low > 0 and high > 100 * low
    edges = (np.geomspace if is_wide else np.linspace)(low, high, 301)
    density = np.diff(prior.cdf(edges)) / np.diff(np.log(edges) if is_wide else edges)
    figure, (ax,) = panels(height=2.8)
    ax.fill_between((edges[1:] + edges[:-1]) / 2, density, color=BLUE, alpha=0.4, linewidth=0)
    marks = prior.quantile([0.05, 0.5, 0.95])
    for mark in marks:
        ax.axvline(mark, color=GREY, linewidth=0.8, linestyle="--")
    if is_wide:
        log_scale(ax, "x", [low, high])
    ax.set_ylim(bottom=0)
    ax.set_ylabel("density of the log" if is_wide else "density")
    ax.set_xlabel(f"dashed: the 5th, 50th and 95th percentiles, {', '.join(map(number, marks))}")
    title(ax, plot_text(format(prior, ".4g"), 80))
    return figure
