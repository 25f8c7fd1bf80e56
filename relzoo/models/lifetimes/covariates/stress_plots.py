"""Plots of a regression, and of competing modes."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.diagnostics.plots.canvas import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    draw_band,
    legend,
    log_scale,
    plot_text,
)
from relzoo.diagnostics.plots.layers import Layer
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.distribution import NEEDS, LifeDistribution
from relzoo.models.lifetimes.field.modes import CompetingModes
from relzoo.models.lifetimes.nonparametric import survival_curve
from relzoo.models.lifetimes.paper import paper_for
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.spec.options import At

_MAX_LINES = 10


def _paper(ax: Axes, family: Lifetimes, times: Array, low: float) -> None:
    paper = paper_for(family.family.name if isinstance(family, CompetingModes) else family.name)
    paper.rule(ax, (times[0], times[-1]), (low, 8))
    ax.set(xlabel=plot_text(family.axis_name()), ylabel=f"failed, on {paper.name}")
    legend(ax, loc="upper left", bbox_to_anchor=(1, 1))


def lines_on_paper(fit: Fit, *, ax: Axes | None = None, label: str | None = None) -> Figure:
    """Probability paper with the points and the median line of each level, lot or mode."""
    model = fit.require(Lifetimes, NEEDS)
    p = take(fit.points(500), (slice(None), None))
    rows = model.grouping[0]
    parts: dict[str, tuple[Columns | None, LifeDistribution]] = {}
    if isinstance(model, CompetingModes):
        parts = {
            mode: (each.grouping[0], LifeDistribution.of(fit, mode=mode))
            for mode, each in zip(model.options.modes, model.alone)
        }
        parts["all modes"] = rows, LifeDistribution.of(fit)
    elif isinstance(model, Regression):
        level = model.level_of(rows)
        if level is None:  # each lot, or fifths of the fitted life
            shift = np.median(model.shift(take(p, slice(50)), rows), axis=0)
            level = (
                rows["lot"].astype(int)
                if not model.terms
                else np.searchsorted(np.quantile(shift, np.arange(1, 5) / 5), shift)
            )
        for at in np.unique(level)[:_MAX_LINES]:
            own = take(rows, level == at)
            if model.options.levels:
                name = model.level_name(at)
            elif model.terms:
                name = f"fifth {at + 1}"
            else:
                name = model.options.lots[at]
            typical = (
                take(own, [len(own["times"]) // 2])
                if model.options.levels or not model.terms
                else take(own, [int(np.argsort(shift[level == at])[len(own["times"]) // 2])])
            )
            parts[name] = own, LifeDistribution(model.plain, partial(model.for_rows, row=typical))
        if model.covariates_at(None):
            parts["in use"] = None, LifeDistribution.of(fit)
    seen = np.concatenate(bounds(rows))
    seen = seen[np.isfinite(seen) & (seen > 0)]
    reach = np.median(LifeDistribution.of(fit).life(p, math.log(0.5)))
    times = np.geomspace(seen.min() / 1.5, 1.5 * np.clip(reach, seen.max(), 1e6 * seen.max()), 100)
    layer = Layer("a line for each level", fit.likelihood.unit, ax, label, height=4, alone=True)
    ax = layer.ax
    for (name, (own_rows, life)), colour in zip(parts.items(), COLOURS * 2):
        hazard = np.median(-life.at_times("log_survival", p, times), axis=0)
        ax.plot(
            times,
            hazard.clip(1e-30, 1e30),
            color=colour,
            linestyle="-" if own_rows else "--",
            label=plot_text(name, 26),
        )
        if own_rows and np.isfinite(bounds(own_rows)[1]).any():
            ends, hazards = survival_curve(own_rows).plotting_positions()
            shown = slice(None, None, 1 + len(ends) // 200)
            ax.plot(ends[shown], hazards[shown], "o", color=colour, markersize=3)
    _paper(ax, model, times, 0.2 / min(model.counts.sum(), 1e4))
    return layer.finish()


@takes_fit
def life_stress(
    fit: Fit, column: str | None = None, *, at: At = None, ax: Axes | None = None, label: str | None = None
) -> Figure:
    """The B10 and median lives against one covariate, out to the conditions of use, over the data.

    The other covariates are held at those conditions, or else at their centres, and the data are moved there too.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family with a formula.
    column : str, optional
        By default the formula's first that is a number.
    at : str or mapping, optional
        The conditions of use.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default the plot gets a figure of its own.
    label : str, optional
        The fit's name in the plot.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> table = rz.datasets.load("mylar_insulation")
    >>> fit = rz.sample(rz.models.lognormal("minutes", data=table, formula="log(kv_per_mm)"), method="exact")
    >>> figure = rz.plots.life_stress(fit, at="kv_per_mm=50")
    """
    model = fit.require(Regression, "a lifetime family with a formula")
    terms = model.terms
    numbers = terms.design.numeric_factors() if terms else {}
    column = column or next(iter(numbers), "")
    if terms is None or column not in numbers:
        raise InputError("This plot needs a covariate that is a number, with a term of its own.")
    design = terms.design
    factor, asked = numbers[column], model.conditions(at)
    held = design.middle() | asked
    ends = [*design.ranges[factor.text][:2], float(terms.point(model.covariates_at(held))[column].numbers()[0])]
    grid = pd.Index(np.linspace(min(ends), max(ends), 40))
    p, rows = fit.points(2000), model.grouping[0]
    placed = [model.at_conditions(p, held | {column: value}) for value in grid]
    layer = Layer("life against stress", fit.likelihood.unit, ax, label, height=3.8)
    ax = layer.ax
    tenth, half = (
        np.array([quantiles(model.life(q, math.log(s)), probabilities(0.9)) for q in placed]) for s in (0.9, 0.5)
    )
    draw_band(ax, pd.DataFrame(tenth, grid), "90% band of B10", "B10")
    ax.plot(grid, half[:, 0], color=GREY, label="median life")
    rows = take(rows, slice(None, None, 1 + len(rows["times"]) // 1500))
    j = terms.names.index(factor.text)
    middle = {name: np.median(p[name], axis=0) for name in model.arguments}
    x = design.raw(factor, rows[f"x{j}"] + terms.centres[j])
    there = np.interp(x, grid, [model.shift(middle, model.row_at(held | {column: value})) for value in grid])
    move = there - model.shift(middle, {name: values for name, values in rows.items() if name != "lot"})
    (lower, upper) = bounds(rows)
    scale = np.exp(move) if model.accelerated else 1.0
    times = np.where(np.isfinite(upper), upper, lower) * scale
    failed = np.isfinite(upper)
    ax.plot(x[failed], times[failed], "x", color="black", markersize=4, label="failed")
    if not failed.all():
        ax.plot(x[~failed], times[~failed], "^", color=ORANGE, markersize=4, label="still running")
    if column in asked:
        ax.axvline(ends[-1], color=BLUE, linewidth=0.8, linestyle=":", label="in use")
    shown = np.r_[tenth.ravel(), half[:, 0], times]
    shown = shown[np.isfinite(shown) & (shown > 0)]
    log_scale(ax, "y", (shown.min() / 1.5, shown.max() * 1.5))
    ax.set(xlabel=plot_text(column), ylabel=plot_text(model.axis_name()))
    legend(ax)
    return layer.finish()
