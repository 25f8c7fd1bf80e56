"""The factory for degradation."""

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, listing
from relzoo.datasets.durations import as_frame, without_durations
from relzoo.datasets.formula import checked_formula, columns_of
from relzoo.datasets.units import named_provenance
from relzoo.models.count_regression.data import Table
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.degradation_paths.records import readings
from relzoo.priors.text import PriorLike
from relzoo.spec.model_spec import build


def degradation(
    unit: ArrayLike,
    time: ArrayLike,
    measure: ArrayLike,
    *,
    threshold: float,
    log_measure: bool = False,
    log_time: bool = False,
    start: float | None = None,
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
    data : DataFrame or dict of columns, optional
    formula : str, optional
        Covariates of the units, which act on the start and on the drift.
    age_unit : str, optional
        By default the unit that the times' header names, if it names one.
    prior : optional
        On ``drift``, ``drift_sd``, ``wiener_sd`` and ``error_sd``; and unless it is known, ``start`` and ``start_sd``.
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
    unit, time, measure = (table[each] if isinstance(each, str) else each for each in (unit, time, measure))
    times, age_unit = without_durations({"time": time}, age_unit)
    found = readings(unit, times["time"], measure, threshold, log_measure=log_measure, log_time=log_time, start=start)
    if formula and len(table) != np.size(np.asarray(times["time"])):
        raise InputError("data= must have one row for each reading.")
    origin = named_provenance(times["time"]).in_unit(age_unit)
    return build(
        Degradation.of(found, {name: table[name] for name in columns_of(formula)}, formula, origin), prior, name
    )
