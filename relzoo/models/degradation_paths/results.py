"""Each unit's remaining life."""

import numpy as np
import pandas as pd

from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.field import remaining

NEEDS = "degradation"


@takes_fit
def remaining_life(fit: Fit, *, level: float = 0.9) -> pd.DataFrame:
    """How much longer each unit will last after its last reading, with both chance and the parameters' uncertainty.

    Parameters
    ----------
    fit : Fit
        Of `degradation`. A fit of lifetimes gives the same for its units in service, as its own method does.
    level : float
        The probability of the intervals.

    Returns
    -------
    DataFrame
        The percentiles, the ``last_time`` and the ``last_reading``. A unit that has failed has 0.

    Examples
    --------
    >>> data = rz.datasets.load("gaas_lasers")
    >>> fit = rz.sample(rz.models.degradation(data.unit, data.hours, data.percent_increase, threshold=10))
    >>> round(fit.remaining_life().loc["102", "p50"].item(), -2)
    300.0
    """
    if fit.spec and isinstance(fit.likelihood, Lifetimes):
        return remaining.remaining_life(fit, level=level)
    model = fit.require(Degradation, NEEDS)
    levels = probabilities(level)
    fleet = model.fleet
    names = pd.Index(model.options.units, name="unit")
    size = int(np.clip(8000 // len(names), 10, 500))  # many units leave the parameters little uncertainty
    found = fit.once(("remaining", level), lambda: fleet.remaining(fit.points(size), np.array(levels)))
    last = fleet.rows["level"][np.arange(len(names)), fleet.rows["seen"].sum(axis=1).astype(int) - 1]
    table = pd.DataFrame(found.T, names, list(map(percentile_name, levels)))
    return table.assign(last_time=model.scales.time(fleet.last_clock), last_reading=model.scales.measure(last))
