"""Unit rates and future counts from a fit of rates."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import blocks
from relzoo.inference.curves import unit_draws
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.matching import position_of
from relzoo.models.rates.counts import Rates

NEEDS = "gamma_poisson or poisson_rate"
MAX_COUNTS = 100_000


@takes_fit
def unit_rates(fit: Fit, *, level: float = 0.9, summary: bool = True) -> pd.DataFrame | xr.DataArray:
    """Each unit's data, its raw rate, and the posterior of its rate. Under a common rate, all have the same.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> print(rz.risk.unit_rates(fit)["mean"].iloc[0].round(2))
    0.06
    """
    fit.require(Rates, NEEDS)
    if not summary:
        return unit_draws(fit, "rate")
    rates = fit.require_plain(Rates, NEEDS)
    table = fit.summary(level).drop(columns=["ess", "r_hat"])
    events = rates.data["events"]
    exposure = rates.data["exposure"]
    labels = pd.Index(rates.labels, name="unit")
    rows = table.tail(len(labels)) if rates.latent else table.loc[["rate"] * len(labels)]  # the units come last
    posterior = rows.set_axis(labels)
    raw = events / np.where(exposure > 0, exposure, np.nan)
    return pd.DataFrame({"events": events.astype(int), "exposure": exposure, "raw_rate": raw}, labels).join(posterior)


def count_distribution(means: Array, shapes: Array | None) -> pd.DataFrame:
    """An equal mixture of Poisson counts, or with ``shapes`` of negative binomial ones, over its middle 99.98%."""

    def above(counts: Array) -> Array:
        k = counts[:, None]
        tails = special.pdtrc(k, means) if shapes is None else special.betainc(k + 1, shapes, means / (shapes + means))
        return np.where(counts < 0, 1.0, tails.mean(axis=1))

    ladder = np.unique(np.floor(1.05 ** np.arange(-1, 600)))
    tails = above(ladder)
    first = ladder[max(int(np.sum(tails > 1 - 1e-4)) - 1, 0)]
    last = ladder[min(int(np.sum(tails > 1e-4)), len(ladder) - 1)]
    if last - first > MAX_COUNTS:
        raise InputError(f"The predicted counts spread over more than {MAX_COUNTS:,} values. Use a shorter exposure.")
    counts = np.arange(first - 1, last + 1)
    tails = np.concatenate([above(counts[block]) for block in blocks(len(counts), len(means))])
    columns = {"probability": -np.diff(tails), "at_most": 1 - tails[1:], "at_least": tails[:-1]}
    return pd.DataFrame(columns, pd.Index(counts[1:].astype(int), name="events"))


@takes_fit
def future_counts(fit: Fit, exposure: float, *, unit: object = None) -> pd.DataFrame:
    """The predictive distribution of the count in a further exposure, at a named unit or by default a new one.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    exposure : float
        In the fit's unit.
    unit : optional
        A unit's name.

    Returns
    -------
    DataFrame
        For each count in the middle 99.98%: its ``probability``, and that of ``at_most`` and ``at_least`` so many.

    Examples
    --------
    >>> fit = rz.sample(rz.models.gamma_poisson(rz.datasets.rates("pumps")), method="exact", seed=1)
    >>> round(rz.risk.future_counts(fit, 10, unit=1)["probability"].iloc[0].item(), 1)
    0.6
    """
    rates = fit.require(Rates, NEEDS)
    exposure = real_number("exposure", exposure, 0)
    at = None if unit is None else [position_of(rates, unit)]
    events, exposed = (np.zeros(1) if at is None else rates.data[name][at] for name in ("events", "exposure"))
    first, second = rates.rate_components(fit.points(), events, exposed)
    if second is None:
        return count_distribution(first * exposure, None)
    return count_distribution(first[0] / second[0] * exposure, first[0])
