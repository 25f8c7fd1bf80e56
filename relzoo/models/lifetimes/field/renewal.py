"""Whether the failures of a repaired system come at a steady rate, as fitting one lifetime to them assumes."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, whole_number
from relzoo.datasets.columns import Column
from relzoo.models.counts.families import POISSON


@dataclass(frozen=True)
class LaplaceTest:
    """A positive ``statistic`` means that failures come ever faster. P-values are two-sided.

    Laplace's test takes a steady Poisson process as its null. Lewis and Robinson's form divides by the gaps'
    coefficient of variation, and so allows any lifetime distribution.
    """

    statistic: float
    p_value: float
    lewis_robinson: float
    lewis_robinson_p_value: float


def _gaps(times: ArrayLike) -> Array:
    gaps = Column.of("times", times).amounts()
    if len(gaps) < 4 or not gaps.any():
        raise InputError("A trend test needs at least four times between failures.")
    return gaps


def laplace_test(times: ArrayLike) -> LaplaceTest:
    """Test times between failures, in the order in which they happened, for a trend. Sorted times always show one.

    Parameters
    ----------
    times : array_like
        The times between failures, in order.

    Returns
    -------
    LaplaceTest

    Examples
    --------
    >>> round(rz.inference.laplace_test([90, 60, 30, 10, 10]).statistic, 2)
    1.82
    """
    gaps = _gaps(times)
    ages = np.cumsum(gaps)
    statistic = float((ages[:-1].mean() / ages[-1] - 0.5) * math.sqrt(12 * (len(gaps) - 1)))
    variation = float(gaps.std(ddof=1) / gaps.mean())
    adjusted = statistic / variation if variation > 1e-9 else 0.0
    return LaplaceTest(
        statistic, float(2 * special.ndtr(-abs(statistic))), adjusted, float(2 * special.ndtr(-abs(adjusted)))
    )


def interval_rates(times: ArrayLike, *, intervals: int = 4, level: float = 0.9) -> pd.DataFrame:
    """The failure rate, with exact limits, in equal parts of the period that times between failures add up to.

    Parameters
    ----------
    times : array_like
        The times between failures, in order.
    intervals : int
        The number of parts.
    level : float
        The probability of the interval.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> rz.inference.interval_rates([90, 60, 30, 10, 10], intervals=2)["failures"].tolist()
    [1, 4]
    """
    ages = np.cumsum(_gaps(times))
    edges = np.linspace(0, ages[-1], whole_number("intervals", intervals, 2, 1000) + 1)
    failures = np.bincount((np.searchsorted(edges, ages) - 1).clip(0), minlength=intervals)
    lower, upper = POISSON.confidence_limits(failures, np.diff(edges), level)
    columns = {"start": edges[:-1], "end": edges[1:], "failures": failures, "rate": failures / np.diff(edges)}
    return pd.DataFrame(columns | {"lower": lower, "upper": upper}, pd.RangeIndex(1, intervals + 1, name="interval"))
