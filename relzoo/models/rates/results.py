"""Unit rates, future counts and matched distributions from a fit of rates."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import blocks
from relzoo.inference.curves import unit_draws
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.matching import matches_table, own_record
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.results import matched_units, unit_results
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.poisson_rate import PoissonRate

NEEDS = "gamma_poisson or poisson_rate"
MAX_COUNTS = 100_000


def rates_of(fit: Fit) -> Counts:
    """The fit's likelihood, which must be one of rates without a formula."""
    return fit.require(GammaPoisson, NEEDS) if fit.latent else fit.require(PoissonRate, NEEDS)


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
    rates_of(fit)
    return unit_results(fit, level) if summary else unit_draws(fit, "rate")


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
    rates = rates_of(fit)
    exposure = real_number("exposure", exposure, 0)
    events, exposed = own_record(rates, unit, "events", "exposure")
    if not isinstance(rates, GammaPoisson):
        return count_distribution(fit.points()["rate"] * exposure, None)
    (shape,), (rate,) = rates.components(fit.points(), np.array([events]), np.array([exposed]))
    return count_distribution(shape / rate * exposure, shape)


@takes_fit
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
    rates_of(fit)
    return matches_table(matched_units(fit, unit, distribution))
