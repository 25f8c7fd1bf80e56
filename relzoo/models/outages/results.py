"""What a fit of outages answers."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.inference.curves import points, probability_band
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes.distribution import LifeDistribution
from relzoo.models.outages.model import GroupedOutages, Outages

NEEDS = "outages"


def log_not_restored(fit: Fit, group: str | None) -> Callable[[Columns, Array], Array]:
    """For a named group's outages, or else for those of all groups together."""
    model = fit.require(Outages, NEEDS)
    if group is not None and not model.options.lots:
        raise InputError(f"This fit has no groups, so it knows nothing of {group!r} alone.")
    duration = LifeDistribution.of_population(fit, None if group is None else {model.options.group: group})
    return lambda p, times: duration.at_times("log_survival", p, times)


@takes_fit
def not_restored(fit: Fit, times: ArrayLike, *, group: str | None = None, level: float = 0.9) -> pd.DataFrame:
    """The probability that an outage lasts longer than each time.

    Parameters
    ----------
    fit : Fit
        Of `relzoo.models.unavailability`.
    times : array_like
        In the unit of the durations.
    group : str, optional
        A plant or a train. By default the answer is for all of them together.
    level : float
        The probability of the interval.

    Returns
    -------
    DataFrame
        The median and the interval's ends, and the mean.

    Examples
    --------
    >>> fit = rz.sample(rz.models.unavailability([4, 12, 30, 7, 19], 20_000), method="exact", seed=1)
    >>> round(fit.not_restored(24)["mean"].item(), 2)
    0.21
    """
    return probability_band(log_not_restored(fit, group), fit, fit.points(), points("time", times), level)


@takes_fit
def by_group(fit: Fit, level: float = 0.9) -> pd.DataFrame:
    """The unavailability of each plant or train, and in the last row that of a new one.

    Parameters
    ----------
    fit : Fit
        Of `relzoo.models.unavailability`, with groups.
    level : float
        The probability of the interval.

    Returns
    -------
    DataFrame
        The median and the interval's ends, the mean and the standard deviation.

    Examples
    --------
    >>> model = rz.models.unavailability([4, 12, 30], dict.fromkeys("abc", 9000), group=list("aab"))
    >>> rz.sample(model, method="metropolis", seed=1).by_group().index.tolist()
    ['a', 'b', 'c', 'new']
    """
    model, levels = fit.require(GroupedOutages, "outages with groups"), probabilities(level)
    names = [*model.options.lots, None]
    draws = np.column_stack([model.of_group(fit.seed_free_rng(f"group {name}"), fit.points(), name) for name in names])
    index = pd.Index([name or "new" for name in names], name="group")
    table = pd.DataFrame(quantiles(draws, levels).T, index, list(map(percentile_name, levels)))
    return table.assign(mean=draws.mean(axis=0), sd=draws.std(axis=0))
