"""A gamma, beta or lognormal distribution that stands in for a posterior in a PRA model."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise, summary_rows
from relzoo.priors.solving import gamma_shape
from relzoo.spec.likelihood import Likelihood

POOR_MATCH = 0.2  # the relative error of an exported percentile
_MEDIAN_WEIGHT = 0.1  # risk comes from the upper tail, and a sparse fleet's median is all but 0
_WIDEST = 1e4  # a ratio of p95 to p05 beyond which the lower end is all but 0
_LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def _with_mean(distribution: str, mean: float, spread: Array) -> tuple[dict[str, Array], Array]:
    """The parameters and percentiles of distributions with this mean; ``spread`` is the sd over the mean."""
    levels = np.array(list(_LEVELS.values()))[:, None]
    if distribution == "gamma":
        shape = spread**-2.0
        return {"shape": shape, "rate": shape / mean}, special.gammaincinv(shape, levels) * mean / shape
    if distribution == "beta":
        total = np.maximum((1 - mean) / mean / spread**2 - 1, 1e-3)
        a, b = mean * total, (1 - mean) * total
        return {"alpha": a, "beta": b}, special.betaincinv(a, b, levels)
    sigma = np.sqrt(np.log1p(spread**2))
    mu = math.log(mean) - sigma**2 / 2
    return {"mu": mu, "sigma": sigma}, np.exp(mu + sigma * special.ndtri(levels))


def _candidates(posterior: Json, distribution: str) -> Array:
    """The spreads to try. Those far narrower than the posterior are left out: a narrow beta is slow to invert."""
    spreads = np.geomspace(1e-6, 1e30 if distribution == "lognormal" else 100, 6000)
    width = 1 - posterior["p05"] / max(posterior["p95"], 1e-300)
    return spreads[spreads >= width / 100]


def _spread(posterior: Json, distribution: str) -> tuple[float, str]:
    """The posterior's own, unless a far tail sets it; then the one that brings the median and p95 closest.

    Either way, the error factor is never much below the posterior's.
    """
    mean = posterior["mean"]
    wanted = np.array([[posterior["p50"]], [posterior["p95"]]])

    def misses(percentiles: Array) -> Array:
        return np.where(wanted > 0, np.log(percentiles[1:].clip(1e-300) / wanted), 0.0)

    own = posterior["sd"] / mean
    if 0 < own < math.inf:
        _, by_moments = _with_mean(distribution, mean, np.array([own]))
        if np.abs(np.expm1(misses(by_moments))).max() <= POOR_MATCH:
            return own, "moments"
    spreads = _candidates(posterior, distribution)
    _, percentiles = _with_mean(distribution, mean, spreads)
    of_median, of_top = misses(percentiles)
    # With a mean above the 95th percentile, the closest match would have no spread at all, and so claim certainty.
    wide_enough = of_top - of_median >= -math.log1p(POOR_MATCH)
    if distribution != "lognormal":  # whose lower tail is too short to follow a sparse fleet's
        low, _, high = percentiles
        wide_enough &= high / low > min(posterior["p95"] / max(posterior["p05"], 1e-300), _WIDEST) / 2
    distance = _MEDIAN_WEIGHT * of_median**2 + of_top**2
    best = np.where(wide_enough, distance, np.inf).argmin() if wide_enough.any() else (of_top - of_median).argmax()
    return float(spreads[best]), "mean, p50 and p95"


def _without_mean(name: str, posterior: Json, distribution: str) -> tuple[float, float, str]:
    """The mean and spread of the distribution that has two of the posterior's percentiles."""
    high = posterior["p95"]
    anchor = "p05" if posterior["p05"] > 1e-100 * high else "p50"
    if not posterior[anchor] > 0:
        raise InputError(f"The posterior of {name!r} is too spread out to match. Use a more informative prior.")
    if distribution == "gamma":
        shape = gamma_shape(high / posterior[anchor], _LEVELS[anchor], 0.95)
        return shape * high / special.gammaincinv(shape, 0.95), shape**-0.5, f"{anchor} and p95"
    top = special.ndtri(0.95)
    if (sigma := math.log(high / posterior[anchor]) / (top - special.ndtri(_LEVELS[anchor]))) > 20:
        raise InputError(f"The posterior of {name!r} is too spread out for a lognormal. Use a gamma.")
    return high * math.exp(sigma**2 / 2 - top * sigma), math.sqrt(math.expm1(sigma**2)), f"{anchor} and p95"


def mean_note(posterior: Json, pooled: float) -> str:
    """What to say of a mean that cannot be taken at face value; ``pooled`` is the Jeffreys mean of all the data."""
    beside = f"The pooled Jeffreys mean is {number(pooled, 3)}." if math.isfinite(pooled) else ""
    if math.isinf(posterior["mean"]):
        return f"The prior's tail makes the posterior mean infinite, so no distribution can keep it. {beside}"
    if math.isnan(posterior["mean"]):
        return f"The posterior mean lies in a tail that could not be integrated, so it is not kept. {beside}"
    if posterior["mean"] > posterior["p95"]:
        mean = number(posterior["mean"], 3)
        return f"The mean, {mean}, is above the 95th percentile: the prior's tail sets it. {beside}"
    return ""


def _match(name: str, posterior: Json, distribution: str, pooled: float) -> Json:
    """One row of `relzoo.risk.matched_rates`, from one row of a summary."""
    with np.errstate(all="ignore"):
        if distribution == "beta" and not 0 < posterior["mean"] < 1:
            raise InputError(f"The posterior of {name!r} has no mean that a beta could keep.")
        if math.isfinite(mean := posterior["mean"]):
            spread, matched_on = _spread(posterior, distribution)
        else:
            mean, spread, matched_on = _without_mean(name, posterior, distribution)
        parameters, table = _with_mean(distribution, mean, np.array([spread]))
        percentiles = table[:, 0]
        return {
            "distribution": distribution,
            "matched_on": matched_on,
            **{parameter: float(values[0]) for parameter, values in parameters.items()},
            "mean": float(mean),
            "error_factor": float(percentiles[2] / percentiles[1]),
            **dict(zip(_LEVELS, percentiles.tolist())),
            **{f"{level}_error": float(value / posterior[level] - 1) for level, value in zip(_LEVELS, percentiles)},
            "pooled_jeffreys_mean": pooled,
            "note": mean_note(posterior, pooled),
        }


def matched(posteriors: Mapping[str, Json], distribution: str, natural: str, pooled: float) -> dict[str, Json]:
    """A match for each row of a summary. ``natural`` is the gamma or the beta, which "gamma" stands for."""
    if distribution not in ("gamma", natural, "lognormal"):
        raise InputError(f"The distribution must be {natural!r} or 'lognormal', not {distribution!r}.")
    chosen = distribution.replace("gamma", natural)
    return {name: _match(name, row, chosen, pooled) for name, row in posteriors.items()}


def matches_table(rows: Mapping[str, Json]) -> pd.DataFrame:
    """What `matched` gives, as users get it."""
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="name"))


def position_of(likelihood: Likelihood, unit: object) -> int:
    """The row of a named unit."""
    labels = likelihood.labels or []
    if str(unit) not in labels:
        raise InputError(f"There is no unit {unit!r}. The units: {listing(labels)}.")
    return labels.index(str(unit))


def own_record(likelihood: Likelihood, unit: object, count: str, amount: str) -> tuple[float, float]:
    """A named unit's count, and the amount that it is out of. A new unit has none of either."""
    if unit is None:
        return 0.0, 0.0
    at = position_of(likelihood, unit)
    return float(likelihood.data[count][at]), float(likelihood.data[amount][at])


def unit_posteriors(fit: Fit, quantity: str, unit: object) -> dict[str, Json]:
    """The summary's rows for a new unit, for "all" or for one, by name. They do not depend on the seed."""
    likelihood = fit.likelihood
    names = likelihood.labels or []
    if unit == "new":
        if "new" in names:
            raise InputError("A unit is named 'new', so 'new' is ambiguous. Rename that unit, or export 'all'.")
        of_a_fleet = likelihood.latent or likelihood.query.stands_for_fleet
        return {"new unit" if of_a_fleet else quantity: summary_rows(fit, 0.9, seed_free=True)[likelihood.headline]}
    labels = names if unit == "all" else [names[position_of(likelihood, unit)]]
    rows = [f"{quantity}[{label}]" if likelihood.latent else quantity for label in labels]
    return dict(zip(labels, summarise(fit, 0.9, by_row=True, seed_free=True).loc[rows].to_dict("records")))


def unit_mean(fit: Fit, quantity: str, unit: str | None) -> float:
    """The posterior mean for a named unit, or for a new one."""
    (row,) = unit_posteriors(fit, quantity, "new" if unit is None else unit).values()
    return row["mean"]
