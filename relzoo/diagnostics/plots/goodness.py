"""ArviZ's plots of a model against its data."""

import numpy as np
import pymc as pm
from scipy import special, stats

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.diagnostics.plots.arviz_canvas import Scale, arviz_plot, as_datatree
from relzoo.diagnostics.plots.canvas import BLUE, GREY, Plot, log_scale, panels, plot_text, span
from relzoo.diagnostics.predictive import quantile_residuals
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.settings import Settings
from relzoo.spec.recognising import describe

MAX_UNITS = 1000
MAX_COUNT = 150  # a rootogram has a bar for each

CAPTIONS = {
    "rootogram": "How often each count was seen (dark marks), and simulated. The marks should lie within the bars.",
    "censored": "Survival in data simulated from the fit. The real data's curve, dashed, should lie among them.",
    "calibration": "The share that failed against the predicted probability. The line should stay within the band.",
    "distribution": "Data simulated from the fit. The real data's curve, in black, should lie among them.",
    "pit": "Each record's place in its predicted distribution. The line should stay near zero, with no marked stretch.",
}


def _simulated(fit: Fit) -> tuple[str, str, Array, Array, Array | None]:
    """The plot that suits the data, their name, the observations, their replicates, and which are not censored."""
    if not fit.spec:
        if "posterior_predictive" not in fit.tree:
            raise InputError("This model's data cannot be simulated.")
        name, replicates = next(iter(fit.tree["posterior_predictive"].data_vars.items()))
        observed = fit.tree["observed_data"][name].values.ravel()[:MAX_UNITS]
        kept = replicates.values.reshape(fit.size, -1)[:: max(1, fit.size // 200), :MAX_UNITS]
        return "rootogram" if observed.dtype.kind == "i" else "distribution", name, observed, kept, None
    likelihood = fit.likelihood
    rng = fit.seed_free_rng("predictive plot")
    units = likelihood.units(rng, MAX_UNITS)
    style = likelihood.predictive_plot()
    p = take(fit.seed_free_points(40 if style in ("censored", "distribution") else 400), (slice(None), None))
    with np.errstate(all="ignore"):
        replicates = likelihood.simulate(rng, p, units)
    observed = units[likelihood.response].astype(likelihood.dtype)
    return style, likelihood.axis_name(), observed, replicates, units.get("failed")


def _distribution(name: str, observed: Array, simulated: Array, group: str) -> Plot:
    """Counts are shifted by one, which lets them too be shown in logs."""
    shift = int(observed.dtype.kind == "i")
    observed = observed[observed + shift != 0] + shift
    simulated = simulated + shift
    scale = Scale.of(name + (" + 1" if shift else ""), np.r_[observed, simulated[simulated != 0]])
    tree = as_datatree(**{group: {"y": scale(simulated)[None]}}, observed_data={"y": scale(observed)})
    visuals = {"title": False, "observed_dist": {"color": "black", "width": 1.8}}
    figure = arviz_plot(
        "plot_ppc_dist", tree, 3.0, group=group, kind="ecdf", num_samples=min(40, len(simulated)), visuals=visuals
    )
    (ax,) = figure.axes
    ax.set_xlim(*span(np.r_[span(scale(simulated), 0.03), scale(observed)], 0))
    scale.mark(ax, "x", 7)
    ax.set_ylabel("share at or below", fontsize=9)
    return figure


def predictive_plot(fit: Fit) -> tuple[str, Plot]:
    """See `predictive`. It comes with its key in `CAPTIONS`."""
    style, name, observed, replicates, failed = _simulated(fit)
    if style == "rootogram" and not 0 <= observed.min() <= observed.max() <= MAX_COUNT:
        style = "distribution"
    if style == "pit" or len(observed) < 2:
        return "pit", residuals(fit)
    if style == "distribution":
        return style, _distribution(name, observed, replicates, "posterior_predictive")
    groups = {"observed_data": {"y": observed}}
    visuals = {"title": False}
    if style == "censored":
        # ArviZ counts equal times as one. By default it also drops late ones, which bends every curve down to 0.
        replicates = np.minimum(replicates, observed.max() * (2 + np.arange(len(observed)) / len(observed)))
        groups["constant_data"] = {"y": np.ones(len(observed)) if failed is None else failed}
    elif style == "rootogram":
        replicates = np.minimum(replicates, 2 * observed.max() + 6)
    tree = as_datatree(posterior_predictive={"y": replicates[None]}, **groups)
    if style == "censored":
        look = {"predictive": {"alpha": 0.25, "width": 0.7}, "observed_km": {"width": 1.8}}
        figure = arviz_plot("plot_ppc_censored", tree, 3.0, num_samples=None, extrapolation_factor=None, visuals=look)
        for line in figure.axes[0].lines:
            line.set_drawstyle("steps-post")  # ArviZ draws each step at the time before
        lowest = np.quantile((replicates > observed.max()).mean(axis=1), 0.02)
        lowest = min(lowest, np.nanmin(np.asarray(figure.axes[0].lines[-1].get_ydata(), float)))
        figure.axes[0].set(
            xlim=(0, observed.max()), ylim=(lowest - 0.05 * (1 - lowest) - 1e-3, 1.001), ylabel="share surviving"
        )
    elif style == "rootogram":
        figure = arviz_plot("plot_ppc_rootogram", tree, 3.0, ci_prob=0.9, visuals=visuals)
        figure.axes[0].set(xlim=(-0.6, 1.5 * observed.max() + 3.4), ylabel="number of rows")
    else:
        figure = arviz_plot("plot_ppc_pava", tree, 3.0, ci_prob=0.9, visuals=visuals)
        name = "predicted probability"
        figure.axes[0].set_ylabel("share that failed")
    figure.axes[0].set_xlabel(plot_text(name))
    return style, figure


@takes_fit
def predictive(fit: Fit) -> Plot:
    """Data simulated from the fit, beside the real data: the first 1,000 values, or a zoo model's random 1,000.

    Counts get a rootogram, lifetimes survival curves, and pass-or-fail tests a calibration plot. Lifetimes that are
    known only within bounds, or that entered late, get the plot of `residuals`.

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
    return predictive_plot(fit)[1]


@takes_fit
def residuals(fit: Fit) -> Plot:
    """The excess of the empirical CDF of the records' probability integral transforms over a uniform one.

    Those of counts and of censored times are randomised. Above 1,000 records, a random 1,000 are shown.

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
    values = fit.seed_free_rng("pit plot").permutation(special.ndtr(quantile_residuals(fit)))[:MAX_UNITS]
    if len(values) < 2:
        raise InputError("A plot of residuals needs at least two records.")
    tree = as_datatree(residuals={"y": values[None]})
    figure = arviz_plot("plot_ecdf_pit", tree, 2.6, group="residuals", visuals={"title": False})
    figure.axes[0].set(xlabel="predicted probability of a lower value", ylabel="excess share of records")
    return figure


@takes_fit
def residual_normality(fit: Fit) -> Plot:
    """The histogram of the quantile residuals beside the normal density, and their normal Q-Q plot.

    Parameters
    ----------
    fit : Fit

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("ball_bearings")), method="exact", seed=1)
    >>> figure = rz.plots.residual_normality(fit)
    """
    values = np.sort(quantile_residuals(fit))
    if len(values) < 2:
        raise InputError("A plot of residuals needs at least two records.")
    figure, (left, right) = panels(2, height=2.8)
    scores = np.linspace(-3.5, 3.5, 141)
    left.hist(values, "sturges", density=True, color=BLUE, alpha=0.5)
    left.plot(scores, stats.norm.pdf(scores), color=GREY)
    left.set(xlabel="quantile residual", ylabel="density")
    expected = special.ndtri(np.arange(0.5, len(values)) / len(values))
    right.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    right.plot(expected, values, ".", color=BLUE, rasterized=True)
    right.set(xlabel="normal quantile", ylabel="quantile residual")
    return figure


def _censored_distribution(name: str, ages: Array, failed: Array, simulated: Array) -> Plot:
    """Each simulated data set's share that has failed, beside the real data's Kaplan-Meier estimate."""
    estimate = stats.ecdf(stats.CensoredData.right_censored(ages, failed == 0)).cdf
    figure, (ax,) = panels(height=3.0)
    grid = np.geomspace(ages[ages > 0].min() / 2, 2 * ages.max(), 200)
    ax.plot(grid, (simulated[:, :, None] <= grid).mean(axis=1).T, color=BLUE, alpha=0.3, linewidth=0.7)
    ax.step(np.r_[grid[0], estimate.quantiles], np.r_[0, estimate.probabilities], where="post", color="black")
    log_scale(ax, "x", grid[[0, -1]])
    ax.set(xlabel=plot_text(name), ylabel="share failed; black is Kaplan-Meier's")
    return figure


def prior_predictive(model: pm.Model, *, seed: int = 0) -> Plot:
    """Data sets simulated from the prior of a factory's model, beside the real one. It needs no fit.

    Lifetimes are simulated uncensored, and censored data are shown by their Kaplan-Meier estimate.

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
    spec = describe(model)
    if spec is None or spec.altered:
        raise InputError("This needs a model as its factory built it. For any other, use pm.sample_prior_predictive.")
    likelihood = spec.likelihood
    rng = Settings.of(seed=seed).rng("prior predictive")
    units = likelihood.units(rng, 500)
    binary = likelihood.predictive_plot() == "calibration"
    with np.errstate(all="ignore"):
        p = take(spec.prior_draws(rng, 400 if binary else 40), (slice(None), None))
        simulated = likelihood.simulate(rng, p, units)
    observed: Array = units[likelihood.response].astype(likelihood.dtype)
    if likelihood.predictive_plot() == "censored" and "failed" in units:
        return _censored_distribution(likelihood.axis_name(), observed, units["failed"], simulated)
    if not binary:
        return _distribution(likelihood.axis_name(), observed, simulated, "prior_predictive")
    tree = as_datatree(prior_predictive={"y": simulated[None]}, observed_data={"y": observed})
    visuals = {"title": False, "observed_tstat": {"color": "black"}}
    figure = arviz_plot(
        "plot_ppc_tstat", tree, 3.0, group="prior_predictive", t_stat="mean", kind="hist", visuals=visuals
    )
    figure.axes[0].set_xlabel("share that failed; the mark is the real data's")
    return figure
