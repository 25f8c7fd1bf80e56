"""Plots of a model against its data."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.description import describe
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.diagnostics.plots.canvas import BLUE, GREY, RED, Plot, label, legend, log_scale, panels, span, title
from relzoo.diagnostics.predictive import Replicated, p_values, quantile_residuals, replicated_statistics
from relzoo.inference.fit import Fit
from relzoo.inference.settings import Settings

if TYPE_CHECKING:
    import pymc as pm


def replicated_plot(statistics: Replicated) -> Plot:
    """See `predictive`."""
    if not statistics:
        raise InputError("This model's data cannot be simulated.")
    shown = dict(list(statistics.items())[:6])
    figure, axes = panels(len(shown), columns=2 if len(shown) == 4 else 3, height=2.1)
    for ax, (name, (observed, replicated)), p in zip(axes, shown.items(), p_values(shown).values()):
        fixed = bool(np.allclose(observed, observed[0], rtol=1e-9, atol=0) and np.isfinite(observed[0]))
        with np.errstate(invalid="ignore"):
            values, mark = (replicated.astype(float), float(observed[0])) if fixed else (replicated - observed, 0.0)
        low, high = span(np.r_[np.clip(values, *span(values, 0.02)), mark], 0)
        whole = bool((values[np.isfinite(values)] % 1 == 0).all()) and high < 1e15
        edges = (
            np.arange(np.floor(low) - 0.5, high + (high - low) // 30 + 2, (high - low) // 30 + 1)
            if whole
            else np.linspace(low, high, 31)
        )
        ax.stairs(np.histogram(values[np.isfinite(values)], edges)[0], edges, fill=True, color=BLUE, alpha=0.5)
        ax.axvline(mark, color=RED)
        title(ax, f"{label(name)}, p = {p:.2f}")
        ax.set(yticks=[], xlabel="replicated" if fixed else "replicated less observed")
    return figure


def predictive(fit: Fit) -> Plot:
    """Statistics of data simulated from the fit, censored as the real data were, with the real value as a line.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.predictive(fit)
    """
    return replicated_plot(replicated_statistics(fit))


def residuals(fit: Fit) -> Plot:
    """A histogram and a Q-Q plot of the randomised quantile residuals, which should be standard normal.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.residuals(fit)
    """
    values = np.sort(quantile_residuals(fit))
    figure, (histogram, plot) = panels(2, height=2.8)
    size, grid = len(values), np.linspace(-3.5, 3.5, 100)
    heights, edges = np.histogram(
        values, int(np.clip(np.sqrt(size) + 2, 5, 40)), (min(values[0], -3), max(values[-1], 3)), density=True
    )
    histogram.stairs(heights, edges, fill=True, color=BLUE, alpha=0.5)
    histogram.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color=GREY)
    histogram.set(xlabel="quantile residual", yticks=[])
    ranks = (
        np.arange(1, size + 1)
        if size <= 500
        else np.unique(np.ceil(size * special.ndtr(np.linspace(-5, 5, 500))).astype(int))
    )
    low, middle, high = (special.ndtri(special.betaincinv(ranks, size + 1 - ranks, p)) for p in (0.025, 0.5, 0.975))
    plot.fill_between(middle, low, high, color=GREY, alpha=0.15, linewidth=0, label="95% pointwise range")
    plot.plot(middle, middle, color=GREY, linewidth=0.8)
    plot.plot(middle, values[ranks - 1], ".", color=BLUE, markersize=4)
    plot.set(xlabel="normal quantile", ylabel="quantile residual")
    legend(plot, loc="upper left")
    return figure


def prior_predictive(model: "pm.Model", *, seed: int = 0) -> Plot:
    """Sixty data sets simulated from the prior of a factory's model, as CDFs, beside the real one. It needs no fit.

    Lifetimes are shown uncensored, so censored data lie to the left of the prior's even when the two agree.

    Parameters
    ----------
    model : pymc.Model
    seed : int, optional
        For the simulations.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.prior_predictive(rz.models.poisson_trend(range(2015, 2021), [9, 7, 8, 4, 5, 2], 100))
    """
    description = describe(model)
    if description is None or description.altered:
        raise InputError("This needs a model as its factory built it. For any other, use pm.sample_prior_predictive.")
    likelihood, rng = description.likelihood, Settings.of(seed=seed).rng("prior predictive")
    units = likelihood.units(rng, 500)
    with np.errstate(all="ignore"):
        simulated = likelihood.simulate(rng, take(description.prior_draws(rng, 60), (slice(None), None)), units)
    observed, counted = units[likelihood.response], simulated.dtype.kind == "i"
    figure, (ax,) = panels()
    if counted and max(observed.max(), simulated.max()) <= 1:
        ax.hist(simulated.mean(axis=1), 20, range=(0, 1), color=BLUE, alpha=0.5, label="simulated from the prior")
        ax.axvline(observed.mean(), color=RED, label="observed")
        ax.set(xlabel=f"share {likelihood.response}", yticks=[])
    else:

        def shifted(values: Array) -> Array:
            return np.sort(values + counted).clip(1e-300, 1e300)

        heights = np.arange(len(observed) + 1) / len(observed)
        for at, values in enumerate([*shifted(simulated), shifted(observed)]):
            name = {0: "simulated from the prior", len(simulated): "observed"}.get(at)
            style = (
                {"color": RED, "linewidth": 2}
                if name == "observed"
                else {"color": BLUE, "alpha": 0.3, "linewidth": 0.7}
            )
            ax.step(np.r_[values[0], values], heights, where="post", label=name, **style)
        seen, (low, high) = shifted(observed[observed + counted > 0]), np.exp(span(np.log(shifted(simulated)), 0.05))
        log_scale(ax, "x", (min([low, *seen[:1]]) / 1.2, max([high, *seen[-1:]]) * 1.2))
        ax.set(xlabel=likelihood.response + " + 1" * counted, ylabel="share at or below")
    legend(ax, loc="upper center" if ax.patches else "lower right")
    return figure
