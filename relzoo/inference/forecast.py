"""The number of failures to come among the units now in service."""

from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.display import number
from relzoo.core.numerics.summaries import moments, quantiles
from relzoo.core.units import Amount, after, amount_in
from relzoo.inference.curves import points
from relzoo.inference.fit import Fit, takes_fit
from relzoo.spec.in_service import UnitsInService

STEPS = 5
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95, "spares_90": 0.9, "spares_95": 0.95}


@takes_fit
def forecast(fit: Fit, horizon: ArrayLike | Amount, *, warranty: Amount | None = None) -> pd.DataFrame:
    """The number of failures within a further time, with both chance and the parameters' uncertainty.

    Every unit now in service, at its own age, runs for the whole horizon. For lifetimes a failed unit is not
    replaced, so nothing fails twice, and a unit that was removed without failing is left out. A repaired system
    goes on.

    Parameters
    ----------
    fit : Fit
        Of a lifetime model or of `power_law`.
    horizon : float or array_like
        In the table's unit of time, or with a unit as in ``"2 years"``. One amount gives five even steps up to it.
    warranty : float or str, optional
        For lifetimes, the age beyond which failures are not counted; by default the one that the model was given.

    Returns
    -------
    DataFrame
        By further time: the ``mean`` count, its percentiles, and the spares that suffice with 90% and 95% probability.
        A mean that lies in a tail beyond reach is NaN. Its ``attrs`` have the ``unit``, the number ``in_service``,
        and in ``basis`` a sentence on who was counted.

    Examples
    --------
    >>> fit = rz.sample(rz.models.weibull(rz.datasets.lifetimes("bearing_cage")), method="exact")
    >>> rz.risk.forecast(fit, 300)["p50"].iloc[-1].item()
    5
    """
    unit = fit.likelihood.unit
    units = fit.likelihood.units_in_service(None if warranty is None else amount_in("The warranty", warranty, unit))
    if isinstance(horizon, str | timedelta):
        horizon = amount_in("The horizon", horizon, unit)
    times = points("horizon", horizon, np.inf)
    if np.ndim(horizon) == 0:
        times = pd.Index(times[0] * np.arange(1, STEPS + 1) / STEPS, name="horizon")
    p = forecast_points(fit)
    rows = []
    for time in times:
        counts = units.future_failures(fit.seed_free_rng("forecast"), p, time)
        percentiles = quantiles(counts.ravel(), tuple(_PERCENTILES.values())).astype(int)
        rows.append({"mean": _mean(fit, units, p, time), **dict(zip(_PERCENTILES, percentiles))})
    table = pd.DataFrame(rows, times)
    table.attrs = {"unit": unit, "in_service": units.in_service, "basis": units.basis}
    return table


def forecast_points(fit: Fit) -> Columns:
    """The points of the posterior that a forecast averages over."""
    return fit.seed_free_points(4000 if _is_small(fit) else 500)


def _is_small(fit: Fit) -> bool:
    return len(fit.likelihood.grouping[0]["count"]) <= 2000


def _mean(fit: Fit, units: UnitsInService, p: Columns, horizon: float) -> float:
    """By quadrature, since a forecast far ahead has its mean in a tail; NaN where nothing reaches that."""
    means = units.expected_failures(p, horizon)
    has_a_tail = means.max() > 3 * means.mean()
    if fit.integrator is None or not (_is_small(fit) or has_a_tail):
        return moments(means)[0] if has_a_tail else float(means.mean())
    (log_mean,) = fit.integrator.log_means(lambda q, _: np.log(units.expected_failures(q, horizon)), 1)
    return float(np.exp(log_mean))


def asked_forecast(fit: object) -> pd.DataFrame | None:
    """The forecast that a command was asked for, if any."""
    if not isinstance(fit, Fit) or not fit.spec or not (horizon := fit.likelihood.query.forecast):
        return None
    return fit.once("forecast", lambda: forecast(fit, horizon))


def has_a_typical_mean(table: pd.DataFrame) -> bool:
    """Whether the mean can stand for the count: it is known, and no far tail has carried it beyond the interval."""
    return bool((table["mean"] <= table["p95"] + 1).all())


def forecast_sentence(table: pd.DataFrame) -> str:
    """The last row in words."""
    row = table.iloc[-1]
    further = f"{table.index[-1]:g}{after(table.attrs['unit'])}"
    opening = f"If every unit in service runs a further {further} as it has so far,"
    interval = f"(90% interval {row['p05']:,.0f} to {row['p95']:,.0f})."
    if has_a_typical_mean(table):
        return f"{opening} expect {number(row['mean'], 3)} failures {interval} {table.attrs['basis']}"
    mean = "is withheld" if np.isnan(row["mean"]) else "is no guide"
    return (
        f"{opening} the median is {row['p50']:,.0f} failures {interval} With few failures and a long horizon, the "
        f"mean depends on unlikely parameter values, so it {mean}. {table.attrs['basis']}"
    )
