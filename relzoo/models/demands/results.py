"""Probabilities of failure from a fit of demands."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.errors import InputError
from relzoo.datasets.columns import Column
from relzoo.inference.curves import curve_draws, probability_band, unit_draws
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.summary import summarise
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.classical import beta_table, estimates_of, exact_interval
from relzoo.models.demands.logistic import Logistic
from relzoo.models.demands.trials import Trials

NEEDS = "binomial, beta_binomial or logistic"


def x_name(fit: Fit) -> str:
    """The header of a logistic fit's covariate."""
    return fit.require(Logistic, "logistic").options.x_name


def curve_at(fit: Fit, x: ArrayLike, level: float = 0.9) -> pd.DataFrame:
    """A logistic fit's probability at each x."""
    at = pd.Index(Column.of("x", x).numbers(), name=x_name(fit))
    return probability_band(
        lambda p, x: special.log_expit(p["intercept"] + p["slope"] * x), fit, fit.points(), at, level
    )


@takes_fit
def demand_probability(
    fit: Fit, at: ArrayLike | None = None, *, level: float = 0.9, summary: bool = True
) -> pd.DataFrame | xr.DataArray:
    """The probability of failure on demand: of each unit, or for a `logistic` fit at each x.

    Parameters
    ----------
    fit : Fit
        Of `binomial`, `beta_binomial` or `logistic`.
    at : array_like, optional
        Values of x; by default up to 200 of those in the data.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median, the interval's ends and the mean, beside each unit's data.

    Examples
    --------
    >>> fit = rz.sample(rz.models.logistic(rz.datasets.demands("o_rings", over="temperature_f")), method="exact")
    >>> round(rz.risk.demand_probability(fit, 31)["p50"].item(), 2)
    0.99
    """
    likelihood = fit.require(Trials, NEEDS)
    if isinstance(likelihood, Logistic):
        seen = np.unique(likelihood.data["x"])
        x = seen[np.unique(np.linspace(0, len(seen) - 1, 200).astype(int))] if at is None else at
        if summary:
            return curve_at(fit, x, level)
        asked = pd.Index(Column.of("x", x).numbers(), name="x")
        return curve_draws(fit, "probability", lambda p, x: special.expit(p["intercept"] + p["slope"] * x), asked, x)
    if at is not None:
        raise InputError("at= applies to a logistic fit.")
    if not summary:
        return unit_draws(fit, "probability")
    fit.require_plain(Trials, NEEDS)
    (x, n) = (likelihood.data[name] for name in ("failures", "demands"))
    labels = pd.Index(likelihood.labels, name="unit")
    rows = [f"probability[{label}]" if likelihood.latent else "probability" for label in labels]
    data = {"failures": x.astype(int), "demands": n.astype(int), "raw_share": x / np.where(n > 0, n, np.nan)}
    return pd.DataFrame(data, labels).join(fit.summary(level).drop(columns=["ess", "r_hat"]).loc[rows].set_axis(labels))


def classical_table(fit: Fit) -> pd.DataFrame:
    """The posterior beside the classical estimates of the same thing, and of one common probability."""
    likelihood = fit.likelihood
    x = likelihood.data["failures"].sum()
    n = likelihood.data["demands"].sum()
    rows = {"posterior": summarise(fit, 0.9, by_row=False).loc[fit.headline].to_dict()}
    if isinstance(likelihood, BetaBinomial):
        found = estimates_of(likelihood)
        rows["empirical_bayes"] = beta_table(np.array([found.alpha]), np.array([found.beta]), 0.9).iloc[0].to_dict()
        rows["empirical_bayes"]["note"] = found.note
    rows["jeffreys"] = beta_table(np.array([x + 0.5]), np.array([n - x + 0.5]), 0.9).iloc[0].to_dict()
    rows["confidence_interval"] = dict(zip(("p05", "p95"), exact_interval(x, n))) | {"mean": x / n}
    table = pd.DataFrame(
        rows.values(), pd.Index(rows, name="method"), ["alpha", "beta", "p50", "p05", "p95", "mean", "note"]
    )
    table.insert(
        0, "describes", ["a new unit"] * 2 * bool(likelihood.latent) + ["all pooled"] * (2 if likelihood.latent else 3)
    )
    return table.fillna({"note": ""})
