"""The handbook's estimators side by side with the posterior."""

import math

import numpy as np
import pandas as pd

from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.summary import summarise
from relzoo.models.counts.likelihood import Counts
from relzoo.models.rates import classical
from relzoo.models.rates.classical import GammaEstimate
from relzoo.models.rates.results import NEEDS, rates_of

POPULATION, COMMON = "a new unit's rate", "one common rate"


def _stated_mean(fit: Fit) -> float | None:
    """The mean of a prior that the user put on a common rate."""
    assert fit.spec
    prior = fit.spec.priors.get("rate")
    if prior is None or not prior.proper or fit.spec.defaulted or fit.spec.earlier or prior.tail_powers[1] <= 1:
        return None
    return prior.mean


def _estimates(fit: Fit, rates: Counts) -> dict[str, tuple[str, GammaEstimate]]:
    exposed = rates.data["exposure"] > 0
    x, t = rates.data["events"][exposed], rates.data["exposure"][exposed]
    jeffreys = {"jeffreys": (COMMON, GammaEstimate(x.sum() + 0.5, t.sum()))}
    if not rates.latent:
        mean = _stated_mean(fit)
        updated = GammaEstimate(note="No estimate: it takes its mean from a prior that you state.")
        if mean is not None:
            updated = GammaEstimate(x.sum() + 0.5, t.sum() + 0.5 / mean)
        return jeffreys | {"constrained_noninformative": (COMMON, updated)}
    constrained = (
        GammaEstimate(0.5, 0.5 * t.sum() / x.sum())
        if x.any()
        else GammaEstimate(note="No estimate: there are no events.")
    )
    fleet, _, _ = classical.kass_steffey(x, t)
    return {
        "empirical_bayes": (POPULATION, fleet),
        "moment_matching": (POPULATION, classical.moment_matching(x, t)),
        "raw_moment_matching": (POPULATION, classical.raw_moment_matching(x, t)),
        "quantile_matching": (POPULATION, classical.quantile_matching(x, t)),
        "constrained_noninformative": (POPULATION, constrained),
    } | jeffreys


@takes_fit
def compare_estimators(fit: Fit, *, level: float = 0.9) -> pd.DataFrame:
    """The posterior and the classical estimators for the same data, one row each.

    ``describes`` tells a distribution of rates over units from the uncertainty of one common rate; only rows that
    describe the same thing can be compared. ``alpha`` and ``beta`` are a gamma's shape and rate, and in the
    posterior's row their medians. An estimator that does not exist or is unstable has a ``note``.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    level : float
        The probability of the interval.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> list(rz.risk.compare_estimators(fit).index[:2])
    ['posterior', 'empirical_bayes']
    """
    rates = fit.require_plain(type(rates_of(fit)), NEEDS)
    summary = summarise(fit, level, by_row=False)
    estimates = fit.once("estimates", lambda: _estimates(fit, rates))
    alpha, beta = (np.array([getattr(found, name) for _, found in estimates.values()]) for name in ("alpha", "beta"))
    table = classical.gamma_table(alpha, beta, level).rename(columns={"shape": "alpha", "rate": "beta"})
    table.insert(0, "describes", [describes for describes, _ in estimates.values()])
    table = table.assign(sd=np.sqrt(alpha) / beta, note=[found.note for _, found in estimates.values()])
    posterior = (
        summary.loc[rates.headline].to_dict()
        | summary["p50"].to_dict()
        | {"describes": POPULATION if rates.latent else COMMON}
    )
    posterior["mean"] = summary.loc[rates.headline, "mean"]
    if fit.spec and fit.spec.altered:
        posterior["note"] = f"Only this row includes what was added to the model. {posterior['note']}".strip()
    events, exposure = rates.data["events"], rates.data["exposure"]
    limits = dict(zip(table.columns[4:6], classical.poisson_interval(events, exposure, level=level)))
    note = "The estimate is events / exposure, with exact confidence limits."
    pooled = limits | {"describes": COMMON, "mean": events.sum() / exposure.sum(), "note": note}
    rows = [{name: row.get(name, math.nan) for name in table} for row in (posterior, *table.to_dict("records"), pooled)]
    return pd.DataFrame(rows, pd.Index(["posterior", *estimates, "confidence_interval"], name="method"))
