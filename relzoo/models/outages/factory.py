"""``rz.models.unavailability``."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, listing
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import HOUR, Amount, amount_in
from relzoo.datasets.columns import Column
from relzoo.datasets.durations import without_durations
from relzoo.datasets.units import named_provenance
from relzoo.models.lifetimes.analysis import FAMILIES
from relzoo.models.lifetimes.covariates.lots import MAX_LOTS
from relzoo.models.lifetimes.families.family import Family
from relzoo.models.lifetimes.reading.records import checked_lifetimes
from relzoo.models.outages.model import GroupedOutages, OutageOptions, Outages
from relzoo.models.outages.records import by_group, with_required
from relzoo.priors.text import PriorLike
from relzoo.spec.model_spec import build

TYPICAL_HOURS = 10.0  # of an outage, where none has ended


def likelihood_of(table: pd.DataFrame, family: str, provenance: Provenance) -> Outages:
    """From the table that `with_required` makes."""
    families = {each.name: each for each in FAMILIES}
    if family not in families:
        raise InputError(f"There is no family {family!r} for durations. Choose from: {listing(families)}.")
    groups, is_grouped = by_group(table), "group" in table
    if is_grouped and not 3 <= len(groups) <= MAX_LOTS:
        raise InputError(f"Groups that differ must be 3 to {MAX_LOTS}, not {len(groups):,}. Fit them as one, or apart.")
    rows = table.dropna(subset="durations")
    ended = rows["ended"] == 1
    lengths = rows["durations"][ended & (rows["durations"] > 0)]
    if ended.any() and lengths.empty:
        raise InputError("Every outage is recorded as lasting 0. Give the durations in a finer unit.")
    if (is_grouped or lengths.empty) and not issubclass(families[family], Family):
        raise InputError(f"{family} needs an outage that has ended, and takes no groups. Use lognormal or weibull.")
    if is_grouped and lengths.empty:
        raise InputError("No outage has ended, so the data cannot show how the groups differ. Fit them as one.")
    typical = (
        math.exp(np.log(lengths).mean()) if len(lengths) else TYPICAL_HOURS * HOUR.size_in(provenance.unit or HOUR)
    )
    upper = rows["durations"].replace(0, lengths.min()).where(ended, np.inf)
    data = pd.DataFrame(
        checked_lifetimes(lower=rows["durations"], upper=upper) if len(rows) else {"times": np.empty(0)}
    )
    data["lot"] = groups.index.get_indexer(rows["group"]) if is_grouped else 0
    if len(idle := np.flatnonzero(groups["outages"] == 0)):
        unwatched = pd.DataFrame({"times": typical, "failed": 0.0, "entry": typical, "lot": idle})
        data = pd.concat([data, unwatched]).fillna({"failed": 1.0, "entry": 0.0, "upper": np.inf})
    options = OutageOptions(
        family=family,
        reference_time=typical,
        time_name="duration",
        group="group" if is_grouped else "",
        lots=groups.index.tolist() if is_grouped else [],
        outages=groups["outages"].tolist(),
        in_service=groups["in_service"].tolist(),
    )
    columns = {str(name): data[name].to_numpy() for name in data if is_grouped or name != "lot"}
    return (GroupedOutages if is_grouped else Outages)(columns, options, provenance)


def unavailability(
    durations: ArrayLike | Reading,
    required: Amount | Mapping[str, Amount] | None = None,
    family: str = "exponential",
    *,
    ended: ArrayLike | None = None,
    group: ArrayLike | None = None,
    time_unit: str | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """The share of the time that a train is out of service, and how long its outages last.

    Parameters
    ----------
    durations : array_like
        Of each outage, if there was any; or, in place of all the data, what `relzoo.datasets.outages` read. A
        duration of 0 is taken to be shorter than the shortest other one.
    required : float, str or mapping
        The time during which the train was required, its outages included. With ``group``, each group's.
    family : str
        Of the durations, such as ``"lognormal"``.
    ended : array_like, optional
        Whether each outage is over. By default all are.
    group : array_like, optional
        Each outage's plant or train. Each then gets its own rate and its own factor on the durations.
    time_unit : str, optional
        Such as ``"hour"``; by default the unit that the durations' header names, if it names one.
    prior : optional
        On ``outage_rate``, on the family's parameters, and with groups on ``rate_alpha`` and ``group_sd``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> fit = rz.sample(rz.models.unavailability([4, 12, 30, 7, 19], 20_000), method="exact", seed=1)
    >>> print(fit.summary().loc["unavailability", "p50"].round(4))
    0.0036
    """
    if isinstance(durations, Reading):
        durations.require("outages", {"durations"}, required, ended, group)
        provenance = Provenance.of(durations.input).in_unit(time_unit)
        return build(likelihood_of(pd.DataFrame(durations.columns), family, provenance), prior, name)
    if required is None or isinstance(required, Mapping) != (group is not None):
        raise InputError("Give the time that was required: one amount, or with group= a mapping of each group's.")
    given, time_unit = without_durations({"durations": durations}, time_unit)
    provenance = named_provenance(durations).in_unit(time_unit)
    rows = pd.DataFrame(columns=["durations", "ended", *(["group"] if group is not None else [])], dtype=float)
    if np.size(given["durations"]):
        lengths = Column.of("durations", given["durations"])
        rows["durations"] = lengths.amounts()
        rows["ended"] = 1.0 if ended is None else Column.of("ended", ended, lengths).failures()
        if group is not None:
            rows["group"] = Column.of("group", group, lengths).labels(unique=False)
    amounts = required if isinstance(required, Mapping) else {"": required}
    trains = pd.DataFrame({"required": [amount_in("required", each, provenance.unit) for each in amounts.values()]})
    if group is not None:
        trains["group"] = list(map(str, amounts))
    return build(likelihood_of(with_required(rows, trains), family, provenance), prior, name)
