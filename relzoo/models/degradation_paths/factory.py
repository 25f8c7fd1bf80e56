"""The factory for degradation."""

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, listing
from relzoo.datasets.durations import as_frame, without_durations
from relzoo.datasets.formula import checked_formula, columns_of
from relzoo.datasets.units import named_provenance
from relzoo.models.counts.covariates import Table
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.degradation_paths.records import ESTIMATE, readings
from relzoo.priors.text import PriorLike
from relzoo.spec.model_spec import build


def degradation(
    unit: ArrayLike | None,
    time: ArrayLike,
    measure: ArrayLike,
    *,
    threshold: float,
    log_measure: bool = False,
    log_time: bool = False,
    start: float | None = None,
    power: float | str | None = None,
    drifts: str = "normal",
    independent: bool = False,
    destructive: bool = False,
    data: Table | None = None,
    formula: str | None = None,
    age_unit: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Model readings that drift towards a threshold, for the life of new units and the remaining life of these.

    Parameters
    ----------
    unit, time, measure : array_like
        For each reading, its unit, that unit's age, and the value. With ``data``, they may name its columns.
    threshold : float
        The value at which a unit has failed. It may lie above the readings or below them.
    log_measure, log_time : bool
        Whether the paths are straight in the log of the measure, or of the time.
    start : float, optional
        The value at which every unit starts, if that is known. A reading that all have at time 0 is taken as such.
    power : float or "estimate", optional
        The power of time in which the paths are straight, such as 0.5 for a root.
    drifts : {"normal", "lognormal"}
        How the units' drifts are distributed. Lognormal ones all lead to the threshold, and so give a mean life.
    independent : bool
        The narrower form, in which the drift owes nothing to the start, and conditions do not speed up the wander.
    destructive : bool
        Whether each row is a specimen of its own; ``unit`` may then be None. It is assumed if no unit has two rows.
    data : DataFrame or dict of columns, optional
    formula : str, optional
        Covariates of the units, which move the start and speed up the clock.
    age_unit : str, optional
        By default the unit that the times' header names, if it names one.
    prior : optional
        On ``drift``, ``drift_sd``, ``wiener_sd`` and ``error_sd``; and unless it is known, ``start``, ``start_sd``
        and ``correlation``. Lognormal drifts have ``drift_log_sd``, and an estimated power has ``power``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> data = rz.datasets.load("gaas_lasers")
    >>> model = rz.models.degradation("unit", "hours", "percent_increase", data=data, threshold=10)
    >>> round(rz.inference.maximum_likelihood(model).log_likelihood, 1)
    69.2
    """
    table = as_frame({} if data is None else data)
    formula = formula and checked_formula(formula, table.columns)
    named = [*(each for each in (unit, time, measure) if isinstance(each, str)), *columns_of(formula)]
    if missing := [name for name in named if name not in table]:
        raise InputError(f"data= has no column {missing[0]!r}. Its columns: {listing(table.columns) or 'none'}.")
    unit = table[unit] if isinstance(unit, str) else unit
    time, measure = (table[each] if isinstance(each, str) else each for each in (time, measure))
    times, age_unit = without_durations({"time": time}, age_unit)
    given = unit, times["time"], measure, threshold
    found = readings(
        *given, log_measure=log_measure, log_time=log_time, start=start, power=power, destructive=destructive
    )
    if formula and len(table) != np.size(np.asarray(times["time"])):
        raise InputError("data= must have one row for each reading.")
    origin = named_provenance(times["time"]).in_unit(age_unit)
    covariates = {name: table[name] for name in columns_of(formula)}
    likelihood = Degradation.of(
        found, covariates, formula, origin, independent=independent, drifts=drifts, estimate_power=power == ESTIMATE
    )
    return build(likelihood, prior, name)
