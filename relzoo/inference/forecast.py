"""The number of failures to come among the units now in service."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.display import number
from relzoo.core.numerics.summaries import moments, quantiles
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
        A mean that lies in a tail beyond reach is NaN.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("bearing_cage")), method="exact")
    >>> rz.risk.forecast(fit, 300)["p50"].iloc[-1].item()
    5
    """
    times = points("horizon", horizon, np.inf)
    times = pd.Index(times[0] * np.arange(1, STEPS + 1) / STEPS, name="horizon") if np.ndim(horizon) == 0 else times
    p, rows = fit.steady_points(4000 if _is_small(fit) else 500), []
    for time in times:
        mean, counts = _mean(fit, p, time), fit.likelihood.future_failures(fit.steady_rng("forecast"), p, time)
        percentiles = quantiles(counts.ravel(), (0.05, 0.5, 0.95, 0.9, 0.95)).astype(int)
        rows.append({"mean": mean, **dict(zip(("p05", "p50", "p95", "spares_90", "spares_95"), percentiles))})
    return pd.DataFrame(rows, times)


def _is_small(fit: Fit) -> bool:
    return len(fit.likelihood.grouping[0]["count"]) <= 2000


def _mean(fit: Fit, p: Columns, horizon: float) -> float:
    """By quadrature, since a forecast far ahead has its mean in a tail; NaN where nothing reaches that."""
    means = fit.likelihood.expected_failures(p, horizon)
    if fit.integrator is None or not (_is_small(fit) or means.max() > 3 * means.mean()):
        return moments(means)[0]
    (log_mean,) = fit.integrator.log_means(lambda q, _: np.log(fit.likelihood.expected_failures(q, horizon)), 1)
    return float(np.exp(log_mean))


def asked_forecast(fit: Any) -> pd.DataFrame | None:
    """The forecast that a command was asked for, if any."""
    horizon = isinstance(fit, Fit) and fit.description and fit.likelihood.info.get("forecast")
    return fit.once("forecast", lambda: forecast(fit, horizon)) if horizon else None


def has_a_typical_mean(table: pd.DataFrame) -> bool:
    """Whether the mean can stand for the count: it is known, and no far tail has carried it beyond the interval."""
    return bool((table["mean"] <= table["p95"].clip(lower=1)).all())


def forecast_sentence(table: pd.DataFrame) -> str:
    """The last row in words."""
    row = table.iloc[-1]
    opening = f"If every unit in service runs a further {table.index[-1]:g} as it has so far,"
    interval = f"(90% interval {row['p05']:,.0f} to {row['p95']:,.0f})."
    if has_a_typical_mean(table):
        return f"{opening} expect {number(row['mean'], 3)} failures {interval}"
    mean = "is withheld" if np.isnan(row["mean"]) else "is no guide"
    return f"{opening} the median is {row['p50']:,.0f} failures {interval} The mean {mean}: a far tail sets it."
