"""A gamma or lognormal distribution that stands in for a rate's posterior in a PRA model."""

import math

import numpy as np
import pandas as pd
from scipy import special

from relzoo.datasets.errors import InputError
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise
from relzoo.models.counts import Rates
from relzoo.models.priors.stated import gamma_shape
from relzoo.risk.rates import NEEDS, position_of, unit_rates

_LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}


def match(posterior: pd.Series, distribution: str) -> dict[str, float | str]:
    """One row of `matched_rates`, from one row of a summary."""
    mean, sd, high = posterior["mean"], posterior["sd"], posterior["p95"]
    by_moments = math.isfinite(mean) and math.isfinite(sd)
    anchor = "p05" if posterior["p05"] > 1e-100 * high else "p50"
    if not by_moments and not posterior[anchor] > 0:
        raise InputError(
            f"The posterior of {posterior.name!r} is too spread out to match. Use a more informative prior."
        )
    levels = np.array(list(_LEVELS.values()))
    if distribution == "gamma":
        shape = (mean / sd) ** 2 if by_moments else gamma_shape(high / posterior[anchor], _LEVELS[anchor], 0.95)
        rate = shape / mean if by_moments else special.gammaincinv(shape, 0.95) / high
        parameters, percentiles = (
            {"shape": shape, "rate": rate, "mean": shape / rate},
            special.gammaincinv(shape, levels) / rate,
        )
    else:
        scores = dict(zip(_LEVELS, special.ndtri(levels)))
        width = scores["p95"] - scores[anchor]
        sigma = math.sqrt(math.log1p((sd / mean) ** 2)) if by_moments else math.log(high / posterior[anchor]) / width
        mu = math.log(mean) - sigma**2 / 2 if by_moments else math.log(high) - scores["p95"] * sigma
        if sigma > 20:
            raise InputError(f"The posterior of {posterior.name!r} is too spread out for a lognormal. Use a gamma.")
        parameters = {"mu": mu, "sigma": sigma, "mean": math.exp(mu + sigma**2 / 2)}
        percentiles = np.exp(mu + sigma * special.ndtri(levels))
    with np.errstate(all="ignore"):
        return {
            "distribution": distribution,
            "matched_on": "moments" if by_moments else f"{anchor} and p95",
            **parameters,
            "error_factor": percentiles[2] / percentiles[1],
            **dict(zip(_LEVELS, percentiles)),
            **{f"{name}_error": value / posterior[name] - 1 for name, value in zip(_LEVELS, percentiles)},
        }


def matched_rates(fit: Fit, *, unit: object = "new", distribution: str = "gamma") -> pd.DataFrame:
    """Match a distribution to the posterior of a rate: on moments where they are sound, else on percentiles.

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
    """
    rates = fit._data(Rates, NEEDS)
    if distribution not in ("gamma", "lognormal"):
        raise InputError(f"The distribution must be 'gamma' or 'lognormal', not {distribution!r}.")
    if unit == "new":
        if "new" in (rates.labels or ()):
            raise InputError("A unit is named 'new', so 'new' is ambiguous. Rename that unit, or export 'all'.")
        posteriors = (
            summarise(fit, 0.9, by_row=False).loc[[rates.headline]].set_axis(["new unit" if rates.latent else "rate"])
        )
    else:
        posteriors = unit_rates(fit).iloc[slice(None) if unit == "all" else [position_of(rates, unit)]]
    rows = [match(posterior, distribution) for _, posterior in posteriors.iterrows()]
    return pd.DataFrame(rows, posteriors.index.rename("name"))
