"""Classical methods for repaired systems: the nonparametric mean cumulative function, and tests of trend and fit."""

import math

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import tail_probabilities
from relzoo.models.repairs.records import Histories


def mean_cumulative(found: Histories, times: Array, level: float = 0.9) -> pd.DataFrame:
    """Nelson's estimate, with Lawless and Nadeau's standard error, which allows the systems to differ.

    One system has no such error, and gets the Poisson's. The limits are normal in the log.
    """
    ends, starts = np.sort(found.ends), np.sort(found.starts)
    weight = 1 / (np.searchsorted(starts, found.ages) - np.searchsorted(ends, found.ages))
    order = np.argsort(found.ages)
    ages, sums, squares = found.ages[order], *(np.r_[0, np.cumsum(weight[order] ** power)] for power in (1, 2))

    def error(time: float) -> float:
        if len(ends) == 1:
            return math.sqrt(squares[np.searchsorted(ages, time, "right")])
        own = np.bincount(found.system, weight * (found.ages <= time), len(ends))
        before, by_now = (
            squares[np.searchsorted(ages, np.minimum(time, bound), "right")] for bound in (found.starts, found.ends)
        )
        return float(np.linalg.norm(own - (by_now - before)))

    mcf = sums[np.searchsorted(ages, times, "right")]
    se = np.array([error(time) for time in times])
    factor = np.exp(special.ndtri(tail_probabilities(level)[1]) * se / np.where(mcf > 0, mcf, np.nan))
    table = pd.DataFrame(
        {"estimate": mcf, "se": se, "lower": mcf / factor, "upper": mcf * factor}, pd.Index(times, name="age")
    )
    return table.mask(np.broadcast_to((times > _watched_until(found))[:, None], table.shape))


def _watched_until(found: Histories) -> float:
    """The age up to which, from new, some system was always being watched."""
    reached = 0.0
    for start, end in sorted(zip(found.starts, found.ends)):
        if start <= reached:
            reached = max(reached, end)
    return reached


def _relative_ages(found: Histories) -> tuple[Array, Array]:
    """How far through its record each event came, and that record's length. One that ended its record is left out."""
    kept = np.r_[np.diff(found.system) == 0, False][: len(found.ages)] if found.at_failure else slice(None)
    starts, ends = found.starts[found.system][kept], found.ends[found.system][kept]
    return (found.ages[kept] - starts) / (ends - starts), ends - starts


def laplace(found: Histories) -> dict[str, float]:
    """Laplace's test for all the systems together. A positive statistic means that failures come ever faster."""
    shares, ends = _relative_ages(found)
    statistic = float(ends @ (shares - 0.5) / math.sqrt(ends @ ends / 12)) if len(shares) else math.nan
    return {"statistic": statistic, "p_value": float(2 * special.ndtr(-abs(statistic)))}


def _cramer_von_mises(log_shares: Array) -> Array:
    size = log_shares.shape[-1]
    uniform = np.exp(np.sort(log_shares) * (size - 1) / -log_shares.sum(axis=-1, keepdims=True))
    return 1 / (12 * size) + ((uniform - np.arange(0.5, size) / size) ** 2).sum(axis=-1)


def goodness_of_fit(found: Histories) -> dict[str, float]:
    """Crow's Cramér-von Mises test of the power law, with the unbiased shape. Its p-value is simulated."""
    logs = np.log(_relative_ages(found)[0])
    if len(logs) < 3 or not logs.any() or found.late is not None:
        return dict.fromkeys(("unbiased_shape", "statistic", "p_value"), math.nan)
    statistic = float(_cramer_von_mises(logs))
    simulated = _cramer_von_mises(-np.random.default_rng(0).standard_exponential((2000, min(len(logs), 300))))
    p_value = float((np.sum(simulated >= statistic) + 1) / 2001)
    return {"unbiased_shape": float((len(logs) - 1) / -logs.sum()), "statistic": statistic, "p_value": p_value}
