"""Wilks' one-sided tolerance limits: the deterministic method."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.errors import InputError, real_number, whole_number
from relzoo.datasets.columns import Column

MAX_RUNS = 10**9


def wilks_confidence(runs: int, order: int = 1, *, coverage: float = 0.95) -> float:
    """The confidence that the ``order``-th largest of so many runs is above the ``coverage`` quantile.

    Parameters
    ----------
    runs : int
        The size of the sample.
    order : int
        Which of the largest values is the limit.
    coverage : float
        The share of the population that the limit is to exceed.

    Returns
    -------
    float

    Examples
    --------
    >>> round(rz.risk.wilks_confidence(59), 3)
    0.952
    """
    runs = whole_number("runs", runs, 1, MAX_RUNS)
    order = whole_number("order", order, 1, runs)
    return float(special.betaincc(runs - order + 1, order, real_number("coverage", coverage, 0, 1)))


def wilks_runs(order: int = 1, *, coverage: float = 0.95, confidence: float = 0.95) -> int:
    """The fewest runs whose ``order``-th largest is a tolerance limit.

    Parameters
    ----------
    order : int
        Which of the largest values is the limit.
    coverage : float
        The share of the population that the limit is to exceed.
    confidence : float
        The confidence that it does.

    Returns
    -------
    int

    Examples
    --------
    >>> [wilks_runs(order) for order in (1, 2, 3)]
    [59, 93, 124]
    """
    order = whole_number("order", order, 1, MAX_RUNS)
    confidence = real_number("confidence", confidence, 0, 1)
    runs = order + bisect_left(
        range(order, MAX_RUNS + 1), confidence, key=lambda n: wilks_confidence(n, order, coverage=coverage)
    )
    if runs > MAX_RUNS:
        raise InputError(f"That would take more than the limit of {MAX_RUNS:,} runs.")
    return runs


def wilks_order(runs: int, *, coverage: float = 0.95, confidence: float = 0.95) -> int:
    """The highest order that so many runs allow; 0 if they are too few for any.

    Parameters
    ----------
    runs : int
        The size of the sample.
    coverage : float
        The share of the population that the limit is to exceed.
    confidence : float
        The confidence that it does.

    Returns
    -------
    int

    Examples
    --------
    >>> wilks_order(1020)
    40
    """
    runs = whole_number("runs", runs, 1, MAX_RUNS)
    confidence = real_number("confidence", confidence, 0, 1)
    return bisect_left(
        range(1, runs + 1), True, key=lambda k: wilks_confidence(runs, k, coverage=coverage) < confidence
    )


@dataclass(frozen=True)
class ToleranceLimit:
    """The ``order``-th largest of ``runs`` values. With a ``limit``, ``acceptable`` says whether it is no higher."""

    value: float
    runs: int
    order: int
    coverage: float
    confidence: float
    limit: float | None
    acceptable: bool | None


def tolerance_limit(
    values: ArrayLike,
    *,
    limit: float | None = None,
    order: int | None = None,
    coverage: float = 0.95,
    confidence: float = 0.95,
) -> ToleranceLimit:
    """The upper tolerance limit of a sample, by default at the highest order that its size allows.

    Parameters
    ----------
    values : array_like
    limit : float, optional
        An acceptance limit to hold it against.
    order : int
        Which of the largest values is the limit.
    coverage : float
        The share of the population that the limit is to exceed.
    confidence : float
        The confidence that it does.

    Returns
    -------
    ToleranceLimit

    Examples
    --------
    >>> rz.risk.tolerance_limit(range(1, 60)).value
    59.0
    """
    sample = np.sort(Column.of("values", values).numbers())
    if order is None:
        order = max(wilks_order(len(sample), coverage=coverage, confidence=confidence), 1)
    if len(sample) < (needed := wilks_runs(order, coverage=coverage, confidence=confidence)):
        raise InputError(f"Wilks' limit of order {order} needs {needed} runs, and there are {len(sample)}.")
    value = float(sample[-order])
    reached = wilks_confidence(len(sample), order, coverage=coverage)
    acceptable = None if limit is None else value <= real_number("limit", limit)
    return ToleranceLimit(value, len(sample), order, coverage, reached, limit, acceptable)


def resampling_study(values: ArrayLike, *, runs: int = 59, repeats: int = 100_000, seed: int = 0) -> pd.DataFrame:
    """Table 1 of Tanaka, Narukawa and Takata: two estimates of the 95th percentile from resamples with replacement.

    The proposed one is the lognormal predictive percentile under flat priors; the other is Wilks' 95/95 limit.
    ``percentile`` says where each one's average lies among the values. Runs times repeats is limited to 1e9.

    Parameters
    ----------
    values : array_like
    runs : int
        The size of each resample.
    repeats : int
        How many there are.
    seed : int, optional
        For the simulations.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> stresses = rz.datasets.load("simulated_ecr_stress").iloc[:, -1]
    >>> len(rz.risk.resampling_study(stresses, runs=59, repeats=100, seed=1))
    2
    """
    column = Column.of("values", values)
    sample = column.amounts()
    runs = whole_number("runs", runs, 59, 100_000)
    column.refuse(sample == 0, "a stress of 0 has no logarithm. Correct it from the records.")
    repeats = whole_number("repeats", repeats, 2, 10**9 // runs)
    order = wilks_order(runs)
    rng = np.random.default_rng(whole_number("seed", seed, 0, 2**63 - 1))
    logs = np.log(sample)
    parts = []
    factor = special.stdtrit(runs - 2, 0.95) * math.sqrt((1 + 1 / runs) * (runs - 1) / (runs - 2))
    for start in range(0, repeats, step := max(1, 10**6 // runs)):
        drawn = rng.choice(logs, (min(step, repeats - start), runs))
        parts.append([drawn.mean(axis=1) + factor * drawn.std(axis=1, ddof=1), np.partition(drawn, -order)[:, -order]])
    estimates = np.exp(np.hstack(parts))
    average = estimates.mean(axis=1)
    columns = {
        "average": average,
        "sd": estimates.std(axis=1, ddof=1),
        "percentile": 100 * (sample <= average[:, None]).mean(axis=1),
    }
    return pd.DataFrame(columns, pd.Index(["proposed", "Wilks"], name="method"))
