"""Plots of failure rates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from relzoo.core.numerics.mixtures import GammaMixture
from relzoo.diagnostics.plots.canvas import BLUE, COLOURS, legend, log_scale, plot_text
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.counts.fleet import NO_RECORD, Fleet
from relzoo.models.counts.plots import axis_label, unit_forest
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.results import rates_of


@takes_fit
def unit_rates(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Each unit's posterior rate beside its raw rate. Above 70 units they are shown by rank, not by name.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> figure = rz.plots.unit_rates(fit)
    """
    rates_of(fit)
    return unit_forest(fit, ax=ax, label=label)


@takes_fit
def estimators(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The densities of the posterior and of each classical estimator that exists, as densities of the log rate.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> figure = rz.plots.estimators(fit)
    """
    rates = rates_of(fit)
    table = compare_estimators(fit)
    posterior = table.loc["posterior"]
    others = table.drop("posterior").dropna(subset="alpha")
    high = 2.5 * np.max([posterior["p95"], *others["p95"]])
    low = max(np.min([posterior["p05"], *others["p05"]]) / 4, high * 1e-6)
    grid = np.linspace(np.log(low), np.log(high), 500)
    layer = Layer("the estimators", fit.likelihood.unit, ax, label, alone=True)
    ax = layer.ax
    if isinstance(rates, Fleet):
        density = GammaMixture(*rates.components(fit.points(), *NO_RECORD)).density_of_log(grid)
        ax.fill_between(np.exp(grid), density, color=BLUE, alpha=0.3, linewidth=0, label="posterior")
    else:
        draws = fit.points()["rate"]
        heights, edges = np.histogram(np.log(draws), 50, (grid[0], grid[-1]))
        density = heights / len(draws) / np.diff(edges)
        ax.stairs(density, np.exp(edges), fill=True, color=BLUE, alpha=0.3, label="posterior")
    top = density.max()
    for (name, row), colour in zip(others.iterrows(), COLOURS[1:]):
        scaled = grid + np.log(row["beta"])
        same = row["describes"] == posterior["describes"]
        density = np.exp(row["alpha"] * scaled - np.exp(scaled) - special.gammaln(row["alpha"]))
        words = str(name).replace("_", " ") + ("" if same else f" ({row['describes']})")
        ax.plot(np.exp(grid), density, color=colour, linestyle="-" if same else ":", label=words)
        top = max(top, density.max() * same)
    log_scale(ax, "x", (low, high))
    ax.set(xlabel=plot_text(axis_label(rates), 60), ylabel="density of the log rate", ylim=(0, 1.25 * top or 1))
    legend(ax, loc="upper left")
    return layer.finish()


class RatePlots(Plots):
    """The plots of a fit of rates. The main one is `unit_rates`."""

    unit_rates = as_method(unit_rates)
    estimators = as_method(estimators)
    __call__ = unit_rates
