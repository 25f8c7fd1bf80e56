"""The factory for repaired systems."""

import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.datasets.durations import without_durations
from relzoo.datasets.units import named_provenance
from relzoo.models.repairs.grouped import GroupedPowerLaw
from relzoo.models.repairs.power_law import FleetPowerLaw, PowerLaw
from relzoo.models.repairs.records import End, Histories, Intervals, records, records_of
from relzoo.priors.text import PriorLike
from relzoo.spec.model_spec import build


def likelihood_of(found: Histories | Intervals, provenance: Provenance, differ: bool) -> PowerLaw:
    """The model that suits these records."""
    if isinstance(found, Histories):
        return (FleetPowerLaw if differ else PowerLaw).of(found, provenance)
    if differ:
        raise InputError("--systems-differ (differ=True) needs the age of each failure, not counts in intervals.")
    return GroupedPowerLaw.of_intervals(found, provenance)


def power_law(
    ages: ArrayLike | Reading,
    failed: ArrayLike | None = None,
    *,
    system: ArrayLike | None = None,
    end: End = None,
    gaps: bool = False,
    start: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    any_order: bool = False,
    differ: bool = False,
    age_unit: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Fit the power-law process (Crow-AMSAA) to systems that are repaired and go on. A shape above 1 is wear-out.

    Parameters
    ----------
    ages : array_like
        The system's age at each row; or, in place of all the data, what `relzoo.datasets.repairs` read.
    failed : array_like, optional
        1 for a failure, and 0 for the row that ends a system's record. By default every row is a failure.
    system : array_like, optional
        Each row's system; by default there is one.
    end : float, array_like or "last", optional
        The age up to which systems were watched, where no row gives it. "last" is each one's last failure.
    gaps : bool
        Whether the rows hold the time since the system's row before, in place of its age.
    start : array_like, optional
        The age from which the row's system was watched; or, in rows that follow on, the start of each row.
    counts : array_like, optional
        The number of failures in the interval that ends at each row's age, where their own ages are not known.
    any_order : bool
        Confirms that ages which fall from one row to the next are ages, and not times between failures.
    differ : bool
        Whether each system has a random factor of its own on its intensity, whose spread is ``system_sd``.
    age_unit : str, optional
        Such as ``"hour"``; by default the unit that the ages' header names, if it names one.
    prior : optional
        On ``shape``; on ``scale`` or ``expected``, the mean count by the greatest age; and on any ``system_sd``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> model = rz.models.power_law(rz.datasets.repairs("valve_seats"))
    >>> print(rz.inference.maximum_likelihood(model).table.loc["shape", "estimate"].round(2))
    1.4
    """
    if isinstance(ages, Reading):
        ages.require("repairs", {"gaps"}, failed, system, end, gaps or None, start, counts, any_order or None)
        return build(
            likelihood_of(records_of(ages.columns), Provenance.of(ages.input).in_unit(age_unit), differ), prior, name
        )
    times, age_unit = without_durations({"ages": ages, "end": end, "start": start}, age_unit)
    given = {"time": times["ages"], "end": times["end"], "start": times["start"]}
    found = records(given | {"failed": failed, "system": system, "count": counts}, gaps, any_order)
    return build(likelihood_of(found, named_provenance(times["ages"]).in_unit(age_unit), differ), prior, name)
