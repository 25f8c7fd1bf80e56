"""Plots of failure rates."""

import numpy as np
import pandas as pd
from scipy import special

from relzoo.diagnostics.plots.canvas import BLUE, COLOURS, GREY, ORANGE, Plot, label, legend, log_scale, panels
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise
from relzoo.models.rates import results
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.gamma_mixture import GammaMixture

MAX_NAMED = 70


def rate_name(rates: Rates) -> str:
    """The words for a rate in its unit."""
    return f"events per {rates.info['exposure_unit'] or 'unit of ' + rates.axis_name('exposure')}"


def forest(fit: Fit, table: pd.DataFrame) -> Plot:
    """See `unit_rates`; ``table`` is that of `relzoo.risk.unit_rates`."""
    rates, table = fit.require(Rates, results.NEEDS), table.sort_values(["p50", "raw_rate"], kind="stable")
    named, ranks = len(table) <= MAX_NAMED, np.unique(np.linspace(0, len(table) - 1, 1500).astype(int))
    table = table.iloc[ranks]
    figure, (ax,) = panels(height=1.3 + 0.125 * max(len(table), 8) if named else 4.6)
    fleet = summarise(fit, 0.9, by_row=False).loc["mean" if rates.latent else "rate", "p50"]
    raw, size = table["raw_rate"].to_numpy(), 3.5 if named else 1.5
    high = 1.3 * np.nanmax([*table["p95"], *raw])
    low = max(np.min([*table["p05"], *raw[raw > 0]]) / 1.6, min(table["p50"].median(), high) * 1e-4, high * 1e-12)
    ax.hlines(
        ranks,
        table["p05"].clip(lower=low),
        table["p95"],
        color=BLUE,
        alpha=0.9 if named else 0.2,
        linewidth=1.1 if named else 0.6,
        rasterized=not named,
    )
    ax.plot(
        table["p50"],
        ranks,
        "o",
        color=BLUE,
        markersize=size,
        label="posterior median, 90% interval",
        rasterized=not named,
    )
    ax.plot(
        raw[raw > 0], ranks[raw > 0], "x", color=ORANGE, markersize=size + 1, label="raw rate", rasterized=not named
    )
    if (zero := raw == 0).any():
        ax.plot(
            np.full(zero.sum(), low),
            ranks[zero],
            "<",
            color=ORANGE,
            markersize=size + 1,
            clip_on=False,
            label="raw rate of 0",
        )
    ax.axvline(fleet, color=GREY, linewidth=0.8, linestyle="--", label="fleet mean")
    log_scale(ax, "x", (low, high))
    ax.set(xlabel=label(rate_name(rates), 60), ylim=(-1, ranks[-1] + 1))
    if named:
        ax.set_yticks(ranks, [label(name, 30) for name in table.index], fontsize=7)
    else:
        ax.set_ylabel("units, in order of median rate")
    figure.legend(loc="outside upper center", ncols=4, fontsize=8, frameon=False)
    return figure


def unit_rates(fit: Fit) -> Plot:
    """Each unit's posterior rate beside its raw rate. Above 70 units they are shown by rank, not by name.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> figure = rz.plots.unit_rates(fit)
    """
    return forest(fit, results.unit_rates(fit))


def estimators(fit: Fit) -> Plot:
    """The densities of the posterior and of each classical estimator that exists, as densities of the log rate.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> figure = rz.plots.estimators(fit)
    """
    rates, table = fit.require(Rates, results.NEEDS), compare_estimators(fit)
    posterior, others = table.loc["posterior"], table.drop("posterior").dropna(subset="alpha")
    high = 2.5 * np.max([posterior["p95"], *others["p95"]])
    low = max(np.min([posterior["p05"], *others["p05"]]) / 4, high * 1e-6)
    grid = np.linspace(np.log(low), np.log(high), 500)
    first, second = rates.rate_components(fit.points(), np.zeros(1), np.zeros(1))
    figure, (ax,) = panels()
    if second is None:
        heights, edges = np.histogram(np.log(first), 50, (grid[0], grid[-1]))
        density = heights / len(first) / np.diff(edges)
        ax.stairs(density, np.exp(edges), fill=True, color=BLUE, alpha=0.3, label="posterior")
    else:
        density = GammaMixture(first, second).density_of_log(grid)
        ax.fill_between(np.exp(grid), density, color=BLUE, alpha=0.3, linewidth=0, label="posterior")
    top = density.max()
    for (name, row), colour in zip(others.iterrows(), COLOURS[1:]):
        scaled, same = grid + np.log(row["beta"]), row["describes"] == posterior["describes"]
        density = np.exp(row["alpha"] * scaled - np.exp(scaled) - special.gammaln(row["alpha"]))
        words = str(name).replace("_", " ") + ("" if same else f" ({row['describes']})")
        ax.plot(np.exp(grid), density, color=colour, linestyle="-" if same else ":", label=words)
        top = max(top, density.max() * same)
    log_scale(ax, "x", (low, high))
    ax.set(xlabel=label(rate_name(rates), 60), ylabel="density of the log rate", ylim=(0, 1.25 * top or 1))
    legend(ax, loc="upper left")
    return figure
