"""A gamma or lognormal distribution that stands in for a rate's posterior in a PRA model."""

import math

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.core.priors.stated import gamma_shape
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.results import NEEDS, position_of
from relzoo.reporting.analysis import POOR_MATCH

_MEDIAN_WEIGHT = 0.1  # risk comes from the upper tail, and a sparse fleet's median is all but 0
_LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def _with_mean(distribution: str, mean: float, spread: Array) -> tuple[dict[str, Array], Array]:
    """The parameters and percentiles of distributions with this mean; ``spread`` is the sd over the mean."""
    levels = np.array(list(_LEVELS.values()))[:, None]
    if distribution == "gamma":
        shape = spread**-2.0
        return {"shape": shape, "rate": shape / mean}, special.gammaincinv(shape, levels) * mean / shape
    sigma = np.sqrt(np.log1p(spread**2))
    mu = math.log(mean) - sigma**2 / 2
    return {"mu": mu, "sigma": sigma}, np.exp(mu + sigma * special.ndtri(levels))


def _spread(posterior: pd.Series, distribution: str) -> tuple[float, str]:
    """The posterior's own, unless a far tail sets it; then the one that brings the median and p95 closest."""
    mean, wanted = posterior["mean"], posterior[["p50", "p95"]].to_numpy(float)[:, None]

    def misses(spread: Array) -> Array:
        found = np.log(_with_mean(distribution, mean, spread)[1][1:].clip(1e-300) / wanted)
        return np.where(wanted > 0, found, 0.0)

    own = posterior["sd"] / mean
    if 0 < own < math.inf and np.abs(np.expm1(misses(np.array([own])))).max() <= POOR_MATCH:
        return own, "moments"
    spreads = np.geomspace(1e-6, 100 if distribution == "gamma" else 1e30, 6000)
    best = (np.array([[_MEDIAN_WEIGHT], [1]]) * misses(spreads) ** 2).sum(axis=0).argmin()
    return float(spreads[best]), "mean, p50 and p95"


def _without_mean(posterior: pd.Series, distribution: str) -> tuple[float, float, str]:
    """The mean and spread of the distribution that has two of the posterior's percentiles."""
    high = posterior["p95"]
    anchor = "p05" if posterior["p05"] > 1e-100 * high else "p50"
    if not posterior[anchor] > 0:
        raise InputError(
            f"The posterior of {posterior.name!r} is too spread out to match. Use a more informative prior."
        )
    if distribution == "gamma":
        shape = gamma_shape(high / posterior[anchor], _LEVELS[anchor], 0.95)
        return shape * high / special.gammaincinv(shape, 0.95), shape**-0.5, f"{anchor} and p95"
    top = special.ndtri(0.95)
    if (sigma := math.log(high / posterior[anchor]) / (top - special.ndtri(_LEVELS[anchor]))) > 20:
        raise InputError(f"The posterior of {posterior.name!r} is too spread out for a lognormal. Use a gamma.")
    return high * math.exp(sigma**2 / 2 - top * sigma), math.sqrt(math.expm1(sigma**2)), f"{anchor} and p95"


def mean_note(posterior: pd.Series, pooled: float) -> str:
    """What to say of a mean that cannot be taken at face value; ``pooled`` is the Jeffreys mean of all the data."""
    beside = f"The pooled Jeffreys mean is {number(pooled, 3)}."
    if math.isinf(posterior["mean"]):
        return f"The prior's tail makes the posterior mean infinite, so no distribution can keep it. {beside}"
    if math.isnan(posterior["mean"]):
        return f"The posterior mean lies in a tail that could not be integrated, so it is not kept. {beside}"
    if posterior["mean"] > posterior["p95"]:
        mean = number(posterior["mean"], 3)
        return f"The mean, {mean}, is above the 95th percentile: the prior's tail sets it. {beside}"
    return ""


def match(posterior: pd.Series, distribution: str, pooled: float) -> dict[str, float | str]:
    """One row of `matched_rates`, from one row of a summary."""
    with np.errstate(all="ignore"):
        if math.isfinite(mean := posterior["mean"]):
            spread, matched_on = _spread(posterior, distribution)
        else:
            mean, spread, matched_on = _without_mean(posterior, distribution)
        parameters, table = _with_mean(distribution, mean, np.array([spread]))
        percentiles = table[:, 0]
        return {
            "distribution": distribution,
            "matched_on": matched_on,
            **{name: float(values[0]) for name, values in parameters.items()},
            "mean": mean,
            "error_factor": percentiles[2] / percentiles[1],
            **dict(zip(_LEVELS, percentiles)),
            **{f"{name}_error": value / posterior[name] - 1 for name, value in zip(_LEVELS, percentiles)},
            "pooled_jeffreys_mean": pooled,
            "note": mean_note(posterior, pooled),
        }


def matched_rates(fit: Fit, *, unit: object = "new", distribution: str = "gamma") -> pd.DataFrame:
    """Match a distribution to the posterior of a rate: it keeps the mean, and does not depend on the seed.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    unit : "new", "all", or a unit's name
    distribution : {"gamma", "lognormal"}

    Returns
    -------
    DataFrame
        The matched distribution's parameters, mean, error factor (p95 / p50) and percentiles, in the fit's own unit
        of exposure. ``p05_error`` and its like are each percentile's relative distance from the posterior's own.
        ``note`` says if the prior's tail sets the mean, with ``pooled_jeffreys_mean`` to hold it against.

    Examples
    --------
    >>> fit = rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)
    >>> round(rz.risk.matched_rates(fit)["shape"].item(), 1)
    3.5
    """
    rates = fit.require(Rates, NEEDS)
    if distribution not in ("gamma", "lognormal"):
        raise InputError(f"The distribution must be 'gamma' or 'lognormal', not {distribution!r}.")
    if unit == "new":
        if "new" in (rates.labels or ()):
            raise InputError("A unit is named 'new', so 'new' is ambiguous. Rename that unit, or export 'all'.")
        rows, labels = [rates.headline], ["new unit" if rates.latent else "rate"]
    else:
        labels = list(rates.labels or ()) if unit == "all" else [(rates.labels or [])[position_of(rates, unit)]]
        rows = [f"rate[{label}]" if rates.latent else "rate" for label in labels]
    posteriors = summarise(fit, 0.9, by_row=unit != "new", steady=True).loc[rows].set_axis(labels)
    matched = [match(posterior, distribution, rates.jeffreys_mean) for _, posterior in posteriors.iterrows()]
    return pd.DataFrame(matched, posteriors.index.rename("name"))
