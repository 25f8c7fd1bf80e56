"""Probabilities of failure from a fit of demands."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.datasets.columns import Column
from relzoo.inference.curves import curve_draws, probability_band, unit_draws
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.summary import summarise
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.results import poolability_of, unit_results
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.binomial import Binomial
from relzoo.models.demands.classical import DemandEstimates, beta_table, empirical_bayes
from relzoo.models.demands.logistic import Logistic, log_odds, probability_at

NEEDS = "binomial, beta_binomial or logistic"


def demands_of(fit: Fit) -> Counts:
    """The fit's likelihood, which must be one of demands without a formula."""
    if fit.spec and isinstance(fit.likelihood, BetaBinomial | Logistic):
        return fit.likelihood
    return fit.require(Binomial, NEEDS)


def x_name(fit: Fit) -> str:
    """The header of a logistic fit's covariate."""
    return fit.require(Logistic, "logistic").options.x_name


def curve_at(fit: Fit, x: ArrayLike, level: float = 0.9) -> pd.DataFrame:
    """A logistic fit's probability at each x."""
    at = pd.Index(Column.of("x", x).numbers(), name=x_name(fit))
    return probability_band(lambda p, x: special.log_expit(log_odds(p, x)), fit, fit.points(), at, level)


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
    likelihood = demands_of(fit)
    if isinstance(likelihood, Logistic):
        seen = np.unique(likelihood.data["x"])
        x = seen[np.unique(np.linspace(0, len(seen) - 1, 200).astype(int))] if at is None else at
        if summary:
            return curve_at(fit, x, level)
        asked = pd.Index(Column.of("x", x).numbers(), name="x")
        return curve_draws(fit, "probability", probability_at, asked, x)
    if at is not None:
        raise InputError("at= applies to a logistic fit.")
    return unit_results(fit, level) if summary else unit_draws(fit, "probability")


def estimates_of(fit: Fit) -> DemandEstimates:
    """Empirical Bayes for the data of a `beta_binomial` fit, found once for the terminal, the JSON and the report."""
    fleet = fit.require(BetaBinomial, "beta_binomial")
    return fit.once("empirical_bayes", lambda: empirical_bayes(fleet, poolability_of(fit)))


def _beta_row(alpha: float, beta: float) -> Json:
    return beta_table(np.array([alpha]), np.array([beta]), 0.9).to_dict("records")[0]


def classical_table(fit: Fit) -> pd.DataFrame:
    """The posterior beside the classical estimates of the same thing, and of one common probability."""
    model = demands_of(fit)
    failures, demands = model.totals
    pooled, new_unit = {"describes": "all pooled"}, {"describes": "a new unit"}
    posterior = summarise(fit, 0.9, by_row=False).loc[fit.headline].to_dict()
    rows = {"posterior": posterior | (new_unit if model.latent else pooled)}
    if model.latent:
        found = estimates_of(fit)
        rows["empirical_bayes"] = _beta_row(found.alpha, found.beta) | new_unit | {"note": found.note}
    rows["jeffreys"] = _beta_row(failures + 0.5, demands - failures + 0.5) | pooled
    lower, upper = model.family.confidence_limits(np.array(failures), np.array(demands), 0.9)
    rows["confidence_interval"] = {"p05": float(lower), "p95": float(upper), "mean": failures / demands} | pooled
    columns = ["describes", "alpha", "beta", "p50", "p05", "p95", "mean", "note"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="method"), columns).fillna({"note": ""})
