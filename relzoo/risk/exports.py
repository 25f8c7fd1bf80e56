"""Write matched rates and probabilities in the formats of PRA tools."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.files import csv_text, legal_names
from relzoo.datasets.units import HOURS_A_YEAR, hours_in
from relzoo.inference.fit import Fit
from relzoo.inference.matching import POOR_MATCH
from relzoo.reporting.analysis import PER_DEMAND, Group, analysis_of

_NAMING: dict[str, dict[str, Any]] = {
    "open-psa": {"joiner": "-", "prefix": "unit-"},
    "saphire": {"joiner": "-", "length": 48},
}


_SAPHIRE_CODES = {"gamma": ("G", "shape"), "beta": ("B", "beta"), "lognormal": ("L", "error_factor")}


def _hours(unit: str | None) -> float:
    if unit is None:
        raise InputError(
            "This format needs rates per hour or year, and the fit's unit of exposure is unknown. "
            "Fit again with --exposure-unit (exposure_unit=), or export as csv."
        )
    return hours_in(unit)


def _deviate(parent: ElementTree.Element, row: Mapping[str, Any], hours: float = 1.0) -> None:
    if row["distribution"] == "point":
        ElementTree.SubElement(parent, "float", value=repr(float(row["mean"])))
        return
    if row["distribution"] == "lognormal":
        values = row["mu"] - math.log(hours), row["sigma"]
    else:
        values = (
            (row["alpha"], row["beta"]) if row["distribution"] == "beta" else (row["shape"], 1 / (row["rate"] * hours))
        )
    deviate = ElementTree.SubElement(parent, f"{row['distribution']}-deviate")
    for value in values:
        ElementTree.SubElement(deviate, "float", value=repr(float(value)))


def _xml(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True).decode() + "\n"


def _open_psa(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    on_demand, add, root = unit == PER_DEMAND, ElementTree.SubElement, ElementTree.Element("opsa-mef")
    hours, data = 1.0 if on_demand else _hours(unit), add(root, "model-data")
    # Names of parameters and of events are apart in the format, so the suffix cannot make two collide.
    for name, (label, row) in zip(table["event"], table.iterrows()):
        if on_demand:
            holder = add(data, "define-basic-event", name=name)
        else:
            holder = add(data, "define-parameter", name=f"{name}-rate", unit="hours-1")
        add(holder, "label").text = printable(
            f"{label}: matched on {row.matched_on}, mean {row['mean'] / hours:.6g} "
            f"{'a demand' if on_demand else 'an hour'}" + ". The prior's tail sets the mean" * bool(row.get("note"))
        )
        _deviate(holder, row.to_dict(), hours)
        if on_demand:
            continue
        failure = add(add(data, "define-basic-event", name=name), "exponential")
        add(failure, "parameter", name=f"{name}-rate")
        if mission is None:
            add(failure, "system-mission-time")
        else:
            add(failure, "float", value=repr(mission))
    return _xml(root)


def _open_psa_group(group: Group, name: str) -> str:
    add, root = ElementTree.SubElement, ElementTree.Element("opsa-mef")
    (name,) = legal_names([name], **_NAMING["open-psa"])
    defined = add(root, "define-CCF-group", name=name, model=group.model)
    add(defined, "label").text = printable(group.label)
    members = add(defined, "members")
    for member in range(max(group.factors)):
        add(members, "basic-event", name=f"{name}-{member + 1}")
    _deviate(add(defined, "distribution"), group.total)
    factors = add(defined, "factors")
    for level, value in group.factors.items():
        add(add(factors, "factor", level=str(level)), "float", value=repr(float(value)))
    return _xml(root)


def _saphire_number(value: float) -> str:
    mantissa, exponent = f"{value:.3E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def _saphire(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    hours = 1.0 if unit == PER_DEMAND else _hours(unit)
    holds = "frequencies a year of exposure" if mission is None else "rates an hour of exposure"
    lines = [
        f"* Written by relzoo: {'probabilities on demand' if unit == PER_DEMAND else holds}",
        "RELZOO =",
        "* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, UdValue2, Calc. Prob, Freq, "
        "Analysis Type, Phase Type, Project",
    ]
    for name, (_, row) in zip(table["event"], table.iterrows()):
        rate = row["mean"] / hours
        code, second = _SAPHIRE_CODES[row.distribution]
        spread = code, row[second]
        if unit == PER_DEMAND:
            fields = ["1", "", *spread, rate, 0.0, 0.0, 0.0, "", "", 0.0, rate, ""]
        elif mission is None:
            fields = ["N", "", *spread, rate * HOURS_A_YEAR, 0.0, 0.0, 0.0, "I", "", 0.0, rate * HOURS_A_YEAR, "Y"]
        else:
            fields = ["3", "", *spread, 0.0, rate, 0.0, mission, "", "", 0.0, -math.expm1(-rate * mission), ""]
        cells = [field if isinstance(field, str) else _saphire_number(field) for field in fields]
        lines.append(", ".join([name.upper(), *cells, "RANDOM", "CD", "RELZOO"]))
    return "\n".join(lines) + "\n"


def _csv(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    if mission is not None:
        raise InputError("A mission time applies to the formats open-psa and saphire, not to csv.")
    per_hour = table["mean"] / hours_in(unit) if unit and unit != PER_DEMAND else np.nan
    return csv_text(table.assign(exposure_unit=unit or "", mean_per_hour=per_hour))


_WRITERS: dict[str, Callable[[pd.DataFrame, str | None, float | None], str]] = {
    "open-psa": _open_psa,
    "saphire": _saphire,
    "csv": _csv,
}


def _event_names(labels: pd.Index, among: Sequence[str], rules: dict[str, Any]) -> list[str]:
    """A unit's name does not depend on whether it is exported alone or ``among`` the others."""
    everyone = list(dict.fromkeys([*among, *labels]))
    names = dict(zip(everyone, legal_names(everyone, **rules)))
    if renamed := [
        f"{label!r} is {names[label]}" for label in labels if [names[label]] != legal_names([label], **rules)
    ]:
        warnings.warn(f"Some names would be the same in this format, so {listing(renamed)}.", stacklevel=4)
    return [names[label] for label in labels]


def write_rates(
    table: pd.DataFrame, format: str, unit: str | None, mission_time: float | None, among: Sequence[str] = ()
) -> str:
    """The text of an export of `matched_rates`' rows."""
    if format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from: {listing(_WRITERS)}.")
    if unit == PER_DEMAND and mission_time is not None:
        raise InputError("A mission time does not apply to a probability on demand.")
    if format in _NAMING:
        table = table.assign(event=_event_names(table.index, among, _NAMING[format]))
    return _WRITERS[format](
        table, unit, None if mission_time is None else real_number("The mission time", mission_time, 0)
    )


def export(
    fit: Fit,
    format: str = "csv",
    *,
    unit: object = "new",
    name: str | None = None,
    mission_time: float | None = None,
    distribution: str = "gamma",
) -> str:
    """Return the text of a file that carries the posterior of a rate or a probability into a PRA tool.

    Parameters
    ----------
    fit, unit, distribution
        As in `matched_rates`. For a probability, "gamma" gives a beta. For a `logistic` fit, ``unit`` is a value of x;
        for lifetimes, it is the age by which a unit fails, if ``mission_time`` does not give it.
    format : {"csv", "open-psa", "saphire"}
        CSV keeps the fit's unit of exposure. The others convert it, and are refused if it is unknown.
    name : str, optional
        The event's name; with ``unit="all"``, a prefix. Names are made legal for the format, and distinct.
    mission_time : float, optional
        In hours. Without it, Open-PSA uses the system's mission time, and SAPHIRE gets an initiating event.

    Returns
    -------
    str

    Warns
    -----
    UserWarning
        If the prior's tail sets the mean, if a matched median or 95th percentile is more than 20% from the
        posterior's own, or if two names would be the same in the format, so that one is numbered.

    Examples
    --------
    >>> print(rz.risk.export(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)).split(",")[:3])
    ['name', 'distribution', 'matched_on']
    """
    if (events := analysis_of(fit).basic_events(fit, unit, distribution, mission_time)) is None:
        raise InputError(
            f"This needs a fit of failure rates, demands, common causes or lifetimes, not of the model "
            f"{fit.model_name!r}."
        )
    if events.group and format == "open-psa" and mission_time is None:
        return _open_psa_group(events.group, name or "group")
    table, mission_time = events.table, None if events.over_mission else mission_time
    if name is not None:
        several = unit == "all" or len(table) > 1
        table.index = pd.Index([f"{name} {label}" for label in table.index] if several else [name], name="name")
    text = write_rates(table, format, events.exposure_unit, mission_time, events.among if name is None else ())
    concerns = [f"{label}: {note}" for label, note in table["note"][table["note"] != ""].iloc[:3].items()]
    if (poor := table[["p50_error", "p95_error"]].abs().max(axis=1) > POOR_MATCH).any():
        concerns.append(
            f"A {table['distribution'].iloc[0]} matches the posterior of {listing(table.index[poor], 5)} "
            f"poorly: its median or 95th "
            f"percentile is off by more than {POOR_MATCH:.0%}. The csv format lists the errors."
        )
    if concerns:
        warnings.warn(" ".join(concerns), stacklevel=2)
    return text
