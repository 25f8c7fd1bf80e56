"""Plots of a lifetime family's fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import numeric, take
from relzoo.core.units import per
from relzoo.diagnostics.plots.canvas import GREY, ORANGE, draw_band, legend, log_scale, plot_text
from relzoo.diagnostics.plots.forecast import forecast_of
from relzoo.diagnostics.plots.layers import Layer
from relzoo.diagnostics.plots.of_fit import Plots, as_method
from relzoo.inference.curves import band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.mle import estimate
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.covariates.stress_plots import life_stress, lines_on_paper
from relzoo.models.lifetimes.distribution import NEEDS
from relzoo.models.lifetimes.families.family import Family
from relzoo.models.lifetimes.field.modes import CompetingModes
from relzoo.models.lifetimes.nonparametric import survival_curve
from relzoo.models.lifetimes.paper import paper_for
from relzoo.models.lifetimes.reading.records import recorded_times
from relzoo.models.lifetimes.results import hazard_curve

_DRAWS = 2000


def _fitted(fit: Fit) -> tuple[Lifetimes, Columns, float, float]:
    """The family, some draws, and the first and last recorded time."""
    family = fit.require(Lifetimes, NEEDS)
    if isinstance(family, Regression):
        raise InputError("With covariates no one curve fits all the units. Use probability_paper or life_stress.")
    times = recorded_times(family.grouping[0])
    return family, fit.points(_DRAWS), float(times.min()), float(times.max())


def _times(first: float, last: float) -> pd.Index:
    """Dense enough for a log or a linear axis."""
    return pd.Index(np.unique(np.r_[np.geomspace(first, last, 50), np.linspace(first, last, 80)]))


def _conditional_log_survival(family: Lifetimes, p: Columns, times: Array) -> Array:
    """Log survival given the first entry, which is all that a nonparametric curve can estimate."""
    first = family.data.get("entry", np.zeros(1)).min(keepdims=True)
    return family.at_times("log_survival", p, np.maximum(times, first)) - family.at_times("log_survival", p, first)


def _condition_text(family: Lifetimes) -> str:
    first = family.data.get("entry", np.zeros(1)).min()
    return f", given survival to {first:.4g}" if first else ""


@takes_fit
def probability_paper(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The nonparametric estimate and the posterior band on the family's paper, where its CDF is a straight line.

    A regression gets a line for each of its first ten levels, and competing modes one for each mode.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.probability_paper(fit)
    """
    if isinstance(fit.likelihood, Regression | CompetingModes):
        return lines_on_paper(fit, ax=ax, label=label)
    family, p, first, last = _fitted(fit)
    steps = survival_curve(family.grouping[0])
    hazards = band(
        lambda p, times: -_conditional_log_survival(family, p, times), p, _times(first / 1.5, last * 1.5), 0.9
    ).clip(1e-300, 1e300)
    paper = paper_for(family.name)
    layer = Layer(paper.name, fit.likelihood.unit, ax, label, height=4)
    ax = layer.ax
    draw_band(ax, hazards, "90% credible band")
    ends, seen = steps.plotting_positions()
    shown = (
        np.unique(np.r_[np.geomspace(1, len(seen), 300), np.linspace(1, len(seen), 300)].astype(int)) - 1
        if len(seen) > 600
        else slice(None)
    )
    ax.plot(ends[shown], seen[shown], "o", color="black", markersize=3, label=steps.name)
    low = (seen.min() if seen.size else 1 / family.counts.sum()) / 5
    high = float(np.clip(hazards.to_numpy().max(), max(30 * low, *seen, 0) * 1.2, 12))
    paper.rule(ax, (first / 1.5, last * 1.5), (low, high))
    ax.set(xlabel=plot_text(family.axis_name()), ylabel=f"failed{_condition_text(family)}, on {paper.name}")
    legend(ax, loc="upper left")
    return layer.finish()


@takes_fit
def survival(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The posterior survival curve against Kaplan-Meier's, or Turnbull's where failures are only bounded.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.survival(fit)
    """
    family, p, first, last = _fitted(fit)
    steps = survival_curve(family.grouping[0])
    layer = Layer("a survival curve", fit.likelihood.unit, ax, label, height=3.2)
    ax = layer.ax
    times = _times(min(first, last / 100), last * 1.05)
    draw_band(
        ax,
        band(lambda p, times: np.exp(_conditional_log_survival(family, p, times)), p, times, 0.9),
        "90% credible band",
    )
    levels = np.r_[1, steps.survival].repeat(2)
    ax.plot(
        np.r_[0, np.column_stack([steps.start, steps.end]).ravel(), last],
        levels,
        color="black",
        linewidth=1,
        label=steps.name,
    )
    ax.set(xlabel=plot_text(family.axis_name()), ylabel="reliability" + _condition_text(family), xlim=(0, last * 1.05))
    legend(ax, loc="lower left" if levels[-1] > 0.3 else "upper right")
    return layer.finish()


@takes_fit
def hazard(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The failure rate of the survivors.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.hazard(fit)
    """
    family, p, first, last = _fitted(fit)
    table = band(lambda p, times: hazard_curve(family, p, times), p, _times(min(first, last / 2), last), 0.9).clip(
        1e-300, 1e300
    )
    layer = Layer("a hazard rate", fit.likelihood.unit, ax, label, height=2.8)
    ax = layer.ax
    draw_band(ax, table, "90% credible band")
    high = 1.3 * float(np.nanmax(table))
    rate_unit = per(family.unit) if family.unit else f"per unit of {plot_text(family.axis_name(), 20)}"
    log_scale(ax, "y", (max(float(np.nanmin(table)) / 1.3, high * 1e-6), high))
    ax.set(
        xlabel=plot_text(family.axis_name()),
        ylabel=f"hazard rate, {rate_unit}",
        xlim=(0, last),
    )
    legend(ax)
    return layer.finish()


@takes_fit
def cdfs(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The CDF under the prior, the maximum of the likelihood and the posterior: Chitnis and Brown's Figures 8 and 9.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.cdfs(fit)
    """
    family, p, first, last = _fitted(fit)
    times = _times(min(first, last / 100), last * 1.2)

    def failed(p: Columns, times: Array) -> Array:
        return np.exp(family.at_times("log_cdf", p, times))

    layer = Layer("a CDF", fit.likelihood.unit, ax, label, height=3.2)
    ax = layer.ax
    draw_band(ax, band(failed, p, times, 0.9), "90% credible band")
    if fit.spec and fit.spec.proper:
        drawn = take(fit.spec.prior_draws(fit.settings.rng("prior"), _DRAWS), (slice(None), None))
        ax.plot(
            times,
            np.nanmean(failed(drawn, times.to_numpy()), axis=0),
            color=GREY,
            linestyle=":",
            label="prior predictive",
        )
    if isinstance(family, Family) and (maximum := estimate(fit, None)).exists:
        best = maximum.table["estimate"].iloc[: len(family.parameters)].to_dict()
        ax.plot(
            times,
            failed(numeric(family.without_data.solve, best, {}), times.to_numpy()),
            color=ORANGE,
            linestyle="--",
            label="maximum likelihood",
        )
    ax.set(xlabel=plot_text(family.axis_name()), ylabel="probability of failure", xlim=(0, times[-1]))
    legend(ax)
    return layer.finish()


@takes_fit
def density(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """The fitted density with 50% and 95% bands over the histogram of a complete sample.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.density(fit)
    """
    family, p, first, last = _fitted(fit)
    if not family.complete:
        raise InputError(
            "A histogram needs a complete sample, with no censoring or late entry. Plot the survival curve."
        )
    bins = int(np.clip(np.sqrt(family.counts.sum()) + 2, 5, 40))
    reach = (0.9 * first, 1.1 * last) if first == last else None
    heights, edges = np.histogram(family.data["times"], bins, reach, weights=family.counts, density=True)
    layer = Layer("a density", fit.likelihood.unit, ax, label, height=3)
    ax = layer.ax
    ax.stairs(heights, edges, fill=True, color=GREY, alpha=0.3, label="data")
    times = _times(first / 1.5, last * 1.15)
    for level, band_label, line_label in ((0.95, "50% and 95% bands", None), (0.5, None, "posterior median")):
        table = band(lambda p, times: np.exp(family.at_times("log_density", p, times)) / times, p, times, level)
        draw_band(ax, table, band_label, line_label)
    ax.set(xlabel=plot_text(family.axis_name()), ylabel="density", ylim=(0, 1.35 * heights.max()))
    legend(ax)
    return layer.finish()


class LifetimePlots(Plots):
    """The plots of a life distribution. The main one is `probability_paper`."""

    probability_paper = as_method(probability_paper)
    survival = as_method(survival)
    hazard = as_method(hazard)
    cdfs = as_method(cdfs)
    density = as_method(density)
    forecast = as_method(forecast_of)
    __call__ = probability_paper


class RegressionPlots(Plots):
    """The plots of a regression. The main one is `probability_paper`."""

    probability_paper = as_method(probability_paper)
    life_stress = as_method(life_stress)
    forecast = as_method(forecast_of)
    __call__ = probability_paper
