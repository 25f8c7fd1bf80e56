"""The further life of each unit that is still in service."""

import numpy as np
import pandas as pd

from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.units import Amount, amount_in
from relzoo.inference.fit import Fit
from relzoo.inference.forecast import forecast_points
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.distribution import NEEDS

_VALUES = 4_000_000  # points times distinct rows, in the search for the percentiles


def remaining_life(fit: Fit, horizon: Amount | None = None, *, level: float = 0.9) -> pd.DataFrame:
    """How much longer each unit in service will last, with both chance and the parameters' uncertainty.

    Each unit is taken at its own age, under its own conditions and in its own lot.

    Parameters
    ----------
    fit : Fit
        Of lifetimes.
    horizon : float or str, optional
        A further time, in the table's unit or as in ``"2 years"``.
    level : float
        The probability of the intervals.

    Returns
    -------
    DataFrame
        Soonest first: each unit's ``age``, the percentiles of its further life, and with a horizon its ``chance`` of
        failing within it. Those chances, times any ``count``, add up to the mean of `forecast`.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("generator_fans")), method="exact")
    >>> len(fit.remaining_life(1000).query("chance > 0.01")) > 0
    True
    """
    model = fit.require(Lifetimes, NEEDS)
    survivors = model.units_in_service(None)
    points = fit.seed_free_points(int(np.clip(_VALUES // survivors.distinct, 64, 4000)))
    columns = {percentile_name(each): survivors.further_lives(points, each) for each in probabilities(level)}
    if horizon is not None:
        further = amount_in("The horizon", horizon, model.unit)
        columns["chance"] = survivors.mean_chances(forecast_points(fit), further)
    table = survivors.table(model.options.unit_names, columns).sort_values("p50", kind="stable")
    return table if horizon is None else table.sort_values("chance", ascending=False, kind="stable")


def asked_remaining_life(fit: Fit) -> pd.DataFrame | None:
    """The list that a command was asked for, if any. Its horizon is that of the forecast."""
    asked = fit.likelihood.query
    return fit.once("remaining life", lambda: remaining_life(fit, asked.forecast)) if asked.remaining_life else None
