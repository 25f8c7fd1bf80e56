"""The mean cumulative function and the time between failures, from a fit of repairs."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.inference.curves import band, curve_draws, points
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.repairs.classical import mean_cumulative
from relzoo.models.repairs.power_law import PowerLaw

NEEDS = "power_law"


@takes_fit
def mcf(
    fit: Fit, ages: ArrayLike | None = None, *, level: float = 0.9, summary: bool = True
) -> pd.DataFrame | xr.DataArray:
    """The mean number of failures of a system by each age: the model's, and the estimate that assumes no model.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.
    ages : array_like, optional
        By default five even steps up to the greatest.
    level : float
        The probability of the intervals.
    summary : bool
        If False, the draws are returned in place of their summary, as a ``DataArray`` by ``chain`` and ``draw``.

    Returns
    -------
    DataFrame
        The posterior's percentiles; then the nonparametric ``estimate``, with its robust ``se``, ``lower`` and
        ``upper``.

    Examples
    --------
    >>> fit = rz.sample(rz.models.power_law(rz.datasets.repairs("valve_seats")), method="exact")
    >>> round(rz.risk.mcf(fit, 600)["estimate"].item(), 3)
    1.014
    """
    model = fit.require(PowerLaw, NEEDS)
    at = points("age", model.data["exposure"].max() * (np.arange(1, 6) / 5) if ages is None else ages)
    if not summary:
        return curve_draws(fit, "mcf", model.mean_count, at, ages)
    table = band(model.mean_count, fit.points(), at, level)
    return pd.concat([table, mean_cumulative(model.histories, at.to_numpy(), level).set_axis(at)], axis=1)


@takes_fit
def mtbf(
    fit: Fit, ages: ArrayLike | None = None, *, level: float = 0.9, summary: bool = True
) -> pd.DataFrame | xr.DataArray:
    """The mean time between failures at each age: one over a typical system's intensity then.

    Parameters
    ----------
    fit : Fit
        Of `power_law`.
    ages : array_like, optional
        By default the systems' median age now.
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
    >>> fit = rz.sample(rz.models.power_law(rz.datasets.repairs("growth_test")), method="exact")
    >>> round(rz.risk.mtbf(fit)["p50"].item())
    15
    """
    model = fit.require(PowerLaw, NEEDS)
    ends = model.histories.ends
    at = points("age", np.median(ends[ends > 0]) if ages is None else ages, np.inf)

    def curve(p: Columns, age: Array) -> Array:
        return age / p["shape"] / model.mean_count(p, age)

    return band(curve, fit.points(), at, level) if summary else curve_draws(fit, "mtbf", curve, at, ages)
