"""ArviZ's plots of the draws themselves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import arviz_plots
import numpy as np

from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import scalars
from relzoo.diagnostics.computation import free_chains
from relzoo.diagnostics.plots.arviz_canvas import Scale, arviz_plot, as_datatree
from relzoo.diagnostics.plots.canvas import BLUE, GREY, ORANGE, Plot, span
from relzoo.diagnostics.sensitivity import log_densities
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.summary import at_least_two

MAX_SHOWN = 6
_NO_ESTIMATES = dict.fromkeys(["credible_interval", "point_estimate", "point_estimate_text"], False)


def _shown(fit: Fit, *, always: bool = False) -> tuple[list[Scale], Columns]:
    """The first free scalars, under names that can clash with none of ArviZ's dimensions."""
    free = dict(list(free_chains(fit).items())[:MAX_SHOWN])
    scales = [Scale.of(name, values, always=always) for name, values in free.items()]
    return scales, {f"v{at}": scale(free[scale.name]) for at, scale in enumerate(scales)}


@takes_fit
def chains(fit: Fit) -> Plot:
    """Trace and rank plots of the first six free parameters.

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
    scales, values = _shown(fit)
    thinned = {name: at_least_two(each[:, :: max(1, each.shape[1] // 1000)]) for name, each in values.items()}
    trace = {"visuals": {"trace": {"width": 0.4, "alpha": 0.7}, "title": False, "xlabel": False}}
    plots = [
        (arviz_plots.plot_trace, trace),
        (arviz_plots.plot_rank, {"visuals": dict.fromkeys(["title", "xlabel"], False)}),
    ]
    figure = arviz_plot("combine_plots", as_datatree(posterior=thinned), 0.5 + 1.6 * len(scales), plots=plots)
    for scale, left, right in zip(scales, figure.axes[::2], figure.axes[1::2]):
        scale.mark(left, "y")
        right.set_ylabel("excess share")
        right.axhline(0, color=GREY, linewidth=0.6, linestyle="--")
        for text in right.texts:  # a p-value, which is not among the checks
            text.remove()
        for line in left.lines:
            line.set_rasterized(True)
    for top, bottom, heading, below in zip(figure.axes, figure.axes[-2:], ("Trace", "Ranks"), ("draw", "rank")):
        top.set_title(heading, fontsize=9, loc="left")
        bottom.set_xlabel(below, fontsize=9)
    return figure


@takes_fit
def prior_posterior(fit: Fit) -> Plot:
    """Each free parameter's posterior, beside its prior if that is proper. Densities on a log axis are of the log.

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
    scales, values = _shown(fit, always=True)
    spec = fit.spec
    options = {"col_wrap": 3, "visuals": _NO_ESTIMATES | {"title": False}, "kind": "kde"}
    height = 2.4 * math.ceil(len(scales) / 3)
    before = []
    if spec and spec.proper:
        p = spec.prior_draws(fit.settings.rng("prior"), fit.size)
        before = list(scalars({name: p[name] for name in spec.free}).values())
    has_prior = len(before) >= len(scales)
    if has_prior:
        scales = [replace(scale, logged=scale.logged and bool((p >= 0).all())) for scale, p in zip(scales, before)]
        values = {name: scale(each) for name, scale, each in zip(values, scales, free_chains(fit).values())}
        prior = {name: scale(p)[None] for name, scale, p in zip(values, scales, before)}
        options |= {"color": [GREY, BLUE], "visuals": {"title": False}}
        figure = arviz_plot("plot_prior_posterior", as_datatree(posterior=values, prior=prior), height, **options)
    else:
        figure = arviz_plot("plot_dist", as_datatree(posterior=values), height, **options)
    for ax, scale, each in zip(figure.axes, scales, values.values()):
        low, high = span(each)
        ax.set_xlim(low - (high - low) / 2, high + (high - low) / 2)
        scale.mark(ax, "x")
    names = ["prior", "posterior"] if has_prior else ["posterior"]
    figure.legend(
        figure.axes[0].lines[: len(names)], names, loc="outside upper center", ncols=2, frameon=False, fontsize=8
    )
    return figure


@takes_fit
def power_scaling(fit: Fit) -> Plot:
    """Each free parameter's posterior under a weaker and a stronger prior, and likelihood.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = rz.plots.power_scaling(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1))
    """
    if (logs := log_densities(fit)) is None:
        raise InputError("Power-scaling needs a log likelihood.")
    scales, values = _shown(fit)
    # ArviZ cannot smooth the weights of a density that is flat.
    terms = {
        f"log_{part}": {"all": each + 1e-9 * np.sin(np.arange(each.size)).reshape(each.shape)}
        for part, each in logs.items()
    }
    tree = as_datatree(
        posterior=values | {"second": values["v0"]}, **terms
    )  # ArviZ fails on a posterior of one variable
    visuals = _NO_ESTIMATES | {"title": False}
    figure = arviz_plot(
        "plot_psense_dist",
        tree,
        0.5 + 1.5 * len(scales[:3]),
        var_names=list(values)[:3],
        visuals=visuals,
        color=[ORANGE, GREY, BLUE],
        kind="kde",
    )
    for at, ax in enumerate(figure.axes):
        scales[at // 2].mark(ax, "x")
    for ax, part in zip(figure.axes, logs):
        ax.set_title(f"The {part}'s weight changed", fontsize=9, loc="left")
    names = ["× 0.8", "as stated", "× 1.25"]
    figure.legend(figure.axes[0].lines[:3], names, loc="outside upper center", ncols=3, frameon=False, fontsize=8)
    return figure


def varying(fit: Fit) -> Columns:
    """The scalars that `joint` can show: first those that determine the model."""
    every = fit.chains()
    first = fit.likelihood.reported[: len(fit.likelihood.parameters)] if fit.spec else ()
    names = (first if set(first) <= every.keys() else ()) or every
    return {name: every[name] for name in names if np.ptp(every[name].clip(max=1e300))}


@takes_fit
def joint(fit: Fit, parameters: Sequence[str] | None = None) -> Plot:
    """The draws of each pair of some parameters, with any divergent ones marked.

    Parameters
    ----------
    fit : Fit
    parameters : list of str, optional
        From two to six, such as ``["shape", "eta"]``. By default the first three.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.joint(fit)
    """
    known = varying(fit) if parameters is None else {name: each for name, each in fit.chains().items() if np.ptp(each)}
    names = list(known)[:3] if parameters is None else parameters
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"{unknown[0]!r} is not a parameter that varies. Give a list from {listing(known, 20)}.")
    if not 2 <= len(shown := {name: known[name] for name in names}) <= MAX_SHOWN:
        raise InputError("A joint plot needs two parameters, and takes up to six.")
    scales = [Scale.of(*each) for each in shown.items()]
    kept = np.s_[:, :: max(1, fit.size // 4000)]
    groups = {"posterior": {f"v{at}": scale(shown[scale.name])[kept] for at, scale in enumerate(scales)}}
    visuals: dict[str, object] = {"scatter": {"size": 4, "alpha": 0.3, "rasterized": True, "width": 0}}
    statistics = fit.tree.children.get("sample_stats", {})
    if "diverging" in statistics and (diverged := statistics["diverging"].values[kept]).any():
        groups["sample_stats"] = {"diverging": diverged}
        visuals["divergence"] = {"color": "red", "marker": "x"}
    figure = arviz_plot(
        "plot_pair", as_datatree(**groups), 1.2 + 1.8 * (len(scales) - 1), marginal=False, visuals=visuals
    )
    side = len(scales)
    grid = figure.add_gridspec(side - 1, side - 1)  # without ArviZ's empty first row and last column
    for at, ax in enumerate(figure.axes):
        row, column = divmod(at, side)
        if column >= row:
            ax.remove()
            continue
        ax.set_subplotspec(grid[row - 1, column])
        scales[row].mark(ax, "y")
        scales[column].mark(ax, "x")
        ax.label_outer()
    return figure
