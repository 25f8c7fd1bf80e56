"""The number of failures to come among the units now in service."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.display import number
from relzoo.core.numerics.summaries import quantiles
from relzoo.inference.curves import points
from relzoo.inference.fit import Fit

STEPS = 5


def forecast(fit: Fit, horizon: ArrayLike) -> pd.DataFrame:
    """The number of failures within a further time, with both chance and the parameters' uncertainty.

    Every unit now in service, at its own age, runs for the whole horizon. For lifetimes a failed unit is not
    replaced, so nothing fails twice. A repaired system goes on.

    Parameters
    ----------
    fit : Fit
        Of a lifetime model or of `power_law`.
    horizon : float or array_like
        In the table's unit of time. One number gives five even steps up to it.

    Returns
    -------
    DataFrame
        By further time: the ``mean`` count, its percentiles, and the spares that suffice with 90% and 95% probability.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("bearing_cage")), method="exact")
    >>> rz.risk.forecast(fit, 300)["p50"].iloc[-1].item()
    5
    """
    times = points("horizon", horizon, np.inf)
    times = pd.Index(times[0] * np.arange(1, STEPS + 1) / STEPS, name="horizon") if np.ndim(horizon) == 0 else times
    p, rows = fit.steady_points(4000 if len(fit.likelihood.grouping[0]["count"]) <= 2000 else 500), []
    for time in times:
        means, counts = fit.likelihood.future_failures(fit.steady_rng("forecast"), p, time)
        percentiles = quantiles(counts.ravel(), (0.05, 0.5, 0.95, 0.9, 0.95)).astype(int)
        rows.append({"mean": means.mean(), **dict(zip(("p05", "p50", "p95", "spares_90", "spares_95"), percentiles))})
    return pd.DataFrame(rows, times)


def asked_forecast(fit: Any) -> pd.DataFrame | None:
    """The forecast that a command was asked for, if any."""
    horizon = isinstance(fit, Fit) and fit.description and fit.likelihood.info.get("forecast")
    return forecast(fit, horizon) if horizon else None


def forecast_sentence(table: pd.DataFrame) -> str:
    """The last row in words."""
    row = table.iloc[-1]
    return (
        f"If every unit in service runs a further {table.index[-1]:g}, expect {number(row['mean'], 3)} failures "
        f"(90% interval {row['p05']:,.0f} to {row['p95']:,.0f})."
    )
