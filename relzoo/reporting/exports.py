"""Write matched rates and probabilities in the formats of PRA tools."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Json
from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing
from relzoo.core.files import csv_text, legal_names
from relzoo.core.units import DEMAND, HOUR, HOURS_A_YEAR, Amount, mission_hours, per
from relzoo.diagnostics.checks import run_checks, warn_of_concerns
from relzoo.diagnostics.verdicts import Checks, worst
from relzoo.inference.fit import Fit, checked_fit, in_unit
from relzoo.inference.matching import POOR_MATCH
from relzoo.inference.result import Result
from relzoo.reporting.analysis import BasicEvents, Group, analysis_of

_NAMING: dict[str, Json] = {
    "open-psa": {"joiner": "-", "prefix": "unit-"},
    "saphire": {"joiner": "-", "length": 48},
}


_SAPHIRE_CODES = {"gamma": ("G", "shape"), "beta": ("B", "beta"), "lognormal": ("L", "error_factor")}


def _hours(events: BasicEvents) -> float:
    """The length of the rates' unit of exposure; 1 for probabilities, which need no conversion."""
    if not events.are_rates:
        return 1.0
    if events.unit is None:
        raise InputError(
            "This format needs rates per hour or year, and the fit's unit of exposure is unknown. State it with "
            "--fit-unit (fit_unit=), fit again with --exposure-unit (exposure_unit=), or export as csv."
        )
    if not events.unit.is_time:
        raise InputError(f"This format needs rates per hour or year, and these are {per(events.unit)}. Export as csv.")
    return events.unit.size_in(HOUR)


def _label(name: object, row: pd.Series, events: BasicEvents) -> str:
    mean = f"{row['mean'] / _hours(events):.6g} {'an hour' if events.are_rates else 'a demand'}"
    sentences = [f"{name}: matched on {row.matched_on}, mean {mean}", events.meaning]
    if row.get("note"):
        sentences.append("The prior's tail sets the mean")
    sentences.append(f"The fit's verdict is {row['verdict']}")
    return printable(". ".join(filter(None, sentences)))


def _reaches_one(distribution: str, first: float, second: float) -> bool:
    """Whether SCRAM's rough bound on a deviate is above 1, so that it would refuse it as a probability."""
    if distribution == "lognormal":
        return first + 3 * second > -1e-9
    return distribution == "gamma" or special.betaincc(first, second, 0.99) > 1e-18


def add_deviate(parent: ElementTree.Element, row: Mapping[str, Any], hours: float | None = None) -> None:
    """A rate per so many ``hours``, or without them a probability."""
    is_probability, hours = hours is None, hours or 1.0
    if row["distribution"] == "point":
        ElementTree.SubElement(parent, "float", value=repr(float(row["mean"])))
        return
    if row["distribution"] == "lognormal":
        values = row["mu"] - math.log(hours), row["sigma"]
    else:
        values = (
            (row["alpha"], row["beta"]) if row["distribution"] == "beta" else (row["shape"], 1 / (row["rate"] * hours))
        )
    capped = is_probability and _reaches_one(row["distribution"], *values)
    holder = ElementTree.SubElement(parent, "min") if capped else parent
    deviate = ElementTree.SubElement(holder, f"{row['distribution']}-deviate")
    if capped:
        ElementTree.SubElement(holder, "float", value="1")
    for value in values:
        ElementTree.SubElement(deviate, "float", value=repr(float(value)))


def xml_text(root: ElementTree.Element) -> str:
    """The text of a file."""
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True).decode() + "\n"


def _open_psa(events: BasicEvents, mission: float | None) -> str:
    on_demand = not events.are_rates
    add = ElementTree.SubElement
    root = ElementTree.Element("opsa-mef")
    table = events.table
    hours = _hours(events)
    data = add(root, "model-data")
    # Names of parameters and of events are apart in the format, so the suffix cannot make two collide.
    for name, (label, row) in zip(table["event"], table.iterrows()):
        if on_demand:
            holder = add(data, "define-basic-event", name=name)
        else:
            holder = add(data, "define-parameter", name=f"{name}-rate", unit="hours-1")
        add(holder, "label").text = _label(label, row, events)
        add_deviate(holder, row.to_dict(), None if on_demand else hours)
        if on_demand:
            continue
        failure = add(add(data, "define-basic-event", name=name), "exponential")
        add(failure, "parameter", name=f"{name}-rate")
        if mission is None:
            add(failure, "system-mission-time")
        else:
            add(failure, "float", value=repr(mission))
    return xml_text(root)


def _open_psa_group(group: Group, name: str, verdict: str) -> str:
    add = ElementTree.SubElement
    root = ElementTree.Element("opsa-mef")
    (name,) = legal_names([name], **_NAMING["open-psa"])
    defined = add(root, "define-CCF-group", name=name, model=group.model)
    add(defined, "label").text = printable(f"{group.label}. The fit's verdict is {verdict}")
    members = add(defined, "members")
    for member in range(max(group.factors)):
        add(members, "basic-event", name=f"{name}-{member + 1}")
    add_deviate(add(defined, "distribution"), group.total)
    factors = add(defined, "factors")
    for level, value in group.factors.items():
        add(add(factors, "factor", level=str(level)), "float", value=repr(float(value)))
    return xml_text(root)


def _saphire_number(value: float) -> str:
    mantissa, exponent = f"{value:.3E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def _saphire_comment(events: BasicEvents, mission: float | None) -> str:
    holds = "probabilities on demand"
    if events.are_rates:
        holds = "frequencies a year of exposure" if mission is None else "rates an hour of exposure"
    verdict = f"The verdict is {worst(events.table['verdict'])}"
    return printable(". ".join(filter(None, (f"* Written by relzoo: {holds}", events.meaning, verdict))))


def saphire_row(
    name: str,
    row: Mapping[str, Any],
    is_frequency: bool = False,
    correlation: int | None = None,
    mission: float | None = None,
) -> str:
    """One line: a probability, a frequency a year, or with a mission a rate an hour.

    SAPHIRE samples the events of one ``correlation`` class together.
    """
    mean = row["mean"]
    spread: list[str | float] = ["", "", 0.0]
    if row["distribution"] != "point":
        code, second = _SAPHIRE_CODES[row["distribution"]]
        spread = [str(correlation or ""), code, row[second]]
    if mission is not None:
        fields = ["3", *spread, 0.0, mean, 0.0, mission, "", "", 0.0, -math.expm1(-mean * mission), ""]
    elif is_frequency:
        fields = ["N", *spread, mean, 0.0, 0.0, 0.0, "I", "", 0.0, mean, "Y"]
    else:
        fields = ["1", *spread, mean, 0.0, 0.0, 0.0, "", "", 0.0, mean, ""]
    cells = [field if isinstance(field, str) else _saphire_number(field) for field in fields]
    return ", ".join([name.upper(), *cells, "RANDOM", "CD", "RELZOO"])


def saphire_file(comment: str, rows: Sequence[str]) -> str:
    """The text of a .BEI file."""
    columns = (
        "* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, UdValue2, Calc. Prob, Freq, "
        "Analysis Type, Phase Type, Project"
    )
    return "\n".join([comment, "RELZOO =", columns, *rows]) + "\n"


def _saphire(events: BasicEvents, mission: float | None) -> str:
    is_frequency = events.are_rates and mission is None
    factor = (HOURS_A_YEAR if is_frequency else 1) / _hours(events)
    rows = [
        saphire_row(row["event"], row | {"mean": factor * row["mean"]}, is_frequency, mission=mission)
        for row in events.table.to_dict("records")
    ]
    return saphire_file(_saphire_comment(events, mission), rows)


def _csv(events: BasicEvents, mission: float | None) -> str:
    if mission is not None:
        raise InputError("A mission time applies to the formats open-psa and saphire, not to csv.")
    table = events.table
    unit = events.unit if events.are_rates else DEMAND
    per_hour = table["mean"] / _hours(events) if events.are_rates and unit and unit.is_time else np.nan
    last = {"exposure_unit": unit.text if unit else "", "mean_per_hour": per_hour, "verdict": table["verdict"]}
    meaning = {"meaning": events.meaning} if events.meaning else {}
    return csv_text(table.drop(columns="verdict").assign(**last, **meaning))


_WRITERS: dict[str, Callable[[BasicEvents, float | None], str]] = {
    "open-psa": _open_psa,
    "saphire": _saphire,
    "csv": _csv,
}


def _event_names(labels: pd.Index, among: Sequence[str], rules: Json) -> list[str]:
    """A unit's name does not depend on whether it is exported alone or ``among`` the others."""
    everyone = list(dict.fromkeys([*among, *labels]))
    names = dict(zip(everyone, legal_names(everyone, **rules)))
    if renamed := [
        f"{label!r} is {names[label]}" for label in labels if [names[label]] != legal_names([label], **rules)
    ]:
        warnings.warn(f"Some names would be the same in this format, so {listing(renamed)}.", stacklevel=4)
    return [names[label] for label in labels]


def write_events(events: BasicEvents, format: str, mission_time: float | None) -> str:
    """The text of an export. The events' table has a column ``verdict``, and a mission is in hours."""
    if format not in _WRITERS:
        raise InputError(f"There is no format {format!r}. Choose from: {listing(_WRITERS)}.")
    if not events.are_rates and mission_time is not None:
        raise InputError("A mission time does not apply to a probability on demand.")
    if format in _NAMING:
        names = _event_names(events.table.index, events.among, _NAMING[format])
        events = replace(events, table=events.table.assign(event=names))
    return _WRITERS[format](events, mission_time)


def _warn_of_the_match(table: pd.DataFrame) -> None:
    concerns = [f"{label}: {note}" for label, note in table["note"][table["note"] != ""].iloc[:3].items()]
    if (poor := table[["p50_error", "p95_error"]].abs().max(axis=1) > POOR_MATCH).any():
        concerns.append(
            f"A {table['distribution'].iloc[0]} matches the posterior of {listing(table.index[poor], 5)} poorly: its "
            f"median or 95th percentile is off by more than {POOR_MATCH:.0%}. The csv format lists the errors."
        )
    if concerns:
        warnings.warn(" ".join(concerns), stacklevel=3)


def export(
    fit: Fit,
    format: str = "csv",
    *,
    unit: object = "new",
    name: str | None = None,
    mission_time: Amount | None = None,
    distribution: str = "gamma",
    fit_unit: str | None = None,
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
    mission_time : float or str, optional
        In hours, or with a unit as in ``"3 days"``. Without it, Open-PSA uses the system's mission time, and SAPHIRE
        gets an initiating event.
    fit_unit : str, optional
        The unit of the fit's times or exposures, if the fit does not know it.

    Returns
    -------
    str

    Warns
    -----
    UserWarning
        If a check of the fit warns or fails, if the prior's tail sets the mean, if a matched median or 95th percentile
        is more than 20% from the posterior's own, or if two names would be the same in the format.

    Examples
    --------
    >>> print(rz.risk.export(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)).split(",")[:3])
    ['name', 'distribution', 'matched_on']
    """
    hours = mission_hours(mission_time)
    fit = in_unit(fit if isinstance(fit, Result) else checked_fit(fit), fit_unit)
    if (events := analysis_of(fit).basic_events(fit, unit, distribution, hours)) is None:
        raise InputError(
            f"This needs a fit of failure rates, demands, common causes or lifetimes, not of the model "
            f"{fit.model_name!r}."
        )
    checks = Checks((*run_checks(fit).checks, *analysis_of(fit).choice_checks(fit, unit)))
    if events.group and format == "open-psa" and hours is None:
        if events.group.total["distribution"] == "point" and distribution != "gamma":
            raise InputError("Q_t is a plain number here, so the choice of distribution would have no effect.")
        warn_of_concerns(checks, "the fit")
        return _open_psa_group(events.group, name or "group", checks.verdict)
    table = events.table.assign(verdict=checks.verdict)
    if name is not None:
        several = unit == "all" or len(table) > 1
        table.index = pd.Index([f"{name} {label}" for label in table.index] if several else [name], name="name")
    events = replace(events, table=table, among=events.among if name is None else ())
    text = write_events(events, format, None if events.over_mission else hours)
    _warn_of_the_match(table)
    warn_of_concerns(checks, "the fit")
    return text
