"""Plots of the draws themselves."""

from itertools import combinations

import numpy as np
from arviz_stats.base import array_stats

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.diagnostics.computation import free_chains
from relzoo.diagnostics.plots.canvas import (
    BLUE,
    COLOURS,
    GREY,
    Axes,
    Plot,
    label,
    legend,
    log_scale,
    panels,
    span,
    title,
)
from relzoo.inference.fit import Fit
from relzoo.inference.graph import log_prior

MAX_SHOWN = 6


def _shown(fit: Fit) -> Columns:
    return dict(list(free_chains(fit).items())[:MAX_SHOWN])


def _wide(values: Array) -> bool:
    return bool((values > 0).all() and np.quantile(values, 0.99) > 8 * np.quantile(values, 0.01))


def _limit(ax: Axes, which: str, values: Array, ticks: int) -> None:
    if _wide(values):
        log_scale(ax, which, np.exp(np.clip(span(np.log(values), 0), -690, 690)), ticks=ticks)


def chains(fit: Fit) -> Plot:
    """Trace, rank and autocorrelation plots of the first six free parameters.

    Parameters
    ----------
    fit : Fit
        By NUTS or Metropolis-Hastings.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.chains(rz.sample(rz.models.poisson_rate(3, 2.0), seed=1))
    """
    if fit.method == "exact":
        raise InputError("The exact method has no chains to plot.")
    shown = _shown(fit)
    figure, axes = panels(3 * len(shown), height=1.9)
    for (name, values), trace, rank, lags in zip(shown.items(), axes[::3], axes[1::3], axes[2::3]):
        steps = np.arange(0, values.shape[1], max(1, values.shape[1] // 1000))
        ranks = (values.argsort(axis=None, kind="stable").argsort().reshape(values.shape) + 0.5) / values.size
        with np.errstate(all="ignore"):
            correlations = array_stats.autocorr(ranks)[:, :40]
        for at, colour in zip(range(len(values)), COLOURS * 10):
            trace.plot(steps, values[at, steps], color=colour, linewidth=0.4, alpha=0.7, rasterized=True)
            counts, edges = np.histogram(ranks[at], 10, (0, 1), density=True)
            rank.stairs(counts, edges, color=colour, baseline=None)
            lags.plot(correlations[at], color=colour, linewidth=0.9)
        trace.set_ylabel(label(name, 22))
        _limit(trace, "y", values, 5)
        rank.axhline(1, color=GREY, linewidth=0.6, linestyle="--")
        rank.set_ylim(0, max(2, rank.get_ylim()[1]))
        lags.axhline(0, color=GREY, linewidth=0.6, linestyle="--")
    for top, bottom, heading, below in zip(
        axes, axes[-3:], ("Trace", "Ranks by chain", "Autocorrelation"), ("draw", "rank", "lag")
    ):
        title(top, heading)
        bottom.set_xlabel(below)
    return figure


def prior_posterior(fit: Fit) -> Plot:
    """Each free parameter's posterior, and its prior on the same scale. Densities on a log axis are of the log.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.prior_posterior(fit)
    """
    shown = _shown(fit)
    figure, axes = panels(len(shown), height=2.5)
    for ax, (name, draws) in zip(axes, shown.items()):
        prior = fit.prior.get(name) if fit.prior else None
        values = fit.points()[name] if prior else draws.ravel()
        logged = bool((values > 0).all()) and not (prior and prior.support[0] < 0)
        scaled, back = (np.log(values), np.exp) if logged else (values, np.asarray)
        low, high = span(scaled)
        counts, edges = np.histogram(scaled, 40, (low, high))
        heights = counts / len(scaled) / np.diff(edges)
        ax.stairs(heights, back(edges), fill=True, color=BLUE, alpha=0.5, label="posterior")
        grid = np.linspace(low - (high - low) / 2, high + (high - low) / 2, 300)
        grid = grid.clip(-690, 690) if logged else grid
        if prior:
            density = np.exp(np.minimum(log_prior(prior, back(grid)) + logged * grid, 700))
            scale = 1 if prior.proper else 0.3 * heights.max() / density.max()
            ax.plot(back(grid), scale * density, color=GREY, label="prior" if prior.proper else "prior (improper)")
        ax.set(xlabel=label(name), yticks=[], ylim=(0, 1.35 * heights.max() or 1))
        if logged:
            log_scale(ax, "x", back(grid[[0, -1]]), ticks=5)
        legend(ax, loc="upper left")
    return figure


def joint(fit: Fit) -> Plot:
    """The draws of each pair of the first three parameters, with any divergent ones marked.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.joint(fit)
    """
    every = fit.chains()
    first = fit.likelihood.reported[: len(fit.likelihood.parameters)] if fit.description else ()
    names = [
        name for name in (first if set(first) <= every.keys() else ()) or every if np.ptp(every[name].clip(max=1e300))
    ][:3]
    if len(names) < 2:
        raise InputError("A joint plot needs two parameters.")
    pairs, stride = list(combinations(names, 2)), max(1, fit.size // 4000)
    figure, axes = panels(len(pairs), height=3.0 if len(pairs) == 1 else 2.6)
    statistics = fit.tree.children.get("sample_stats", {})
    for ax, pair in zip(axes, pairs):
        x, y = (every[name].ravel() for name in pair)
        ax.plot(
            x[::stride], y[::stride], ".", color=BLUE, markersize=2.5, alpha=0.3, markeredgewidth=0, rasterized=True
        )
        if "diverging" in statistics and (diverged := statistics["diverging"].values.ravel()).any():
            ax.plot(x[diverged], y[diverged], "x", color="red", markersize=4, label="divergent")
            legend(ax)
        ax.set(xlabel=label(pair[0]), ylabel=label(pair[1]))
        _limit(ax, "x", x, 5)
        _limit(ax, "y", y, 6)
    return figure
