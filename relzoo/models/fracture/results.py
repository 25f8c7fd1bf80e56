"""The fragility curve of a `log_probit` fit, and its inverse."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.inference.curves import band, curve_draws, points, probability_band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.fracture.log_probit import LogProbit, probit


@takes_fit
def failure_probability(
    fit: Fit, loads: ArrayLike, *, level: float = 0.9, summary: bool = True
) -> pd.DataFrame | xr.DataArray:
    """The probability of failure at each load, with its interval. ``mean`` is the predictive probability.

    Parameters
    ----------
    fit : Fit
        Of `log_probit`.
    loads : array_like
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median and the interval's ends, and the mean.

    Examples
    --------
    >>> fit = rz.sample(rz.models.log_probit([1, 2, 3], [1, 4, 8], 10), method="exact", seed=1)
    >>> round(rz.risk.failure_probability(fit, 2)["p50"].item(), 1)
    0.5
    """
    fit.require(LogProbit, "log_probit")
    at = points("load", loads)
    if not summary:
        return curve_draws(fit, "failure_probability", lambda p, load: special.ndtr(probit(p, load)), at, loads)
    return probability_band(lambda p, load: special.log_ndtr(probit(p, load)), fit, fit.points(), at, level)


@takes_fit
def load_at(
    fit: Fit, probability: ArrayLike, *, level: float = 0.9, summary: bool = True
) -> pd.DataFrame | xr.DataArray:
    """The load at which failure has each probability, with its interval.

    Parameters
    ----------
    fit : Fit
        Of `log_probit`.
    probability : array_like
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The median and the interval's ends.

    Examples
    --------
    >>> fit = rz.sample(rz.models.log_probit([1, 2, 3], [1, 4, 8], 10), method="exact", seed=1)
    >>> round(rz.risk.load_at(fit, 0.5)["p50"].item(), 1)
    2.1
    """
    fit.require(LogProbit, "log_probit")
    at = points("probability", probability, 1)

    def curve(p: Columns, chance: Array) -> Array:
        return np.exp((special.ndtri(chance) - p["intercept"]) / p["slope"])

    return band(curve, fit.points(), at, level) if summary else curve_draws(fit, "load", curve, at, probability)
