"""Write matched rates in the formats of PRA tools."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.files import csv_text, legal_names
from relzoo.datasets.units import HOURS_A_YEAR, hours_in
from relzoo.inference.fit import Fit
from relzoo.reporting.analysis import POOR_MATCH, analysis_of

_NAMING: dict[str, dict[str, Any]] = {
    "open-psa": {"joiner": "-", "prefix": "unit-"},
    "saphire": {"joiner": "-", "length": 24},
}


def _hours(unit: str | None) -> float:
    if unit is None:
        raise InputError(
            "This format needs rates per hour or year, and the fit's unit of exposure is unknown. "
            "Fit again with --exposure-unit (exposure_unit=), or export as csv."
        )
    return hours_in(unit)


def _open_psa(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    hours, add = _hours(unit), ElementTree.SubElement
    root = ElementTree.Element("opsa-mef")
    data = add(root, "model-data")
    # Names of parameters and of events are apart in the format, so the suffix cannot make two collide.
    for name, (label, row) in zip(table["event"], table.iterrows()):
        parameter = add(data, "define-parameter", name=f"{name}-rate", unit="hours-1")
        add(parameter, "label").text = printable(
            f"{label}: matched on {row.matched_on}, mean {row['mean'] / hours:.6g} an hour"
            + ". The prior's tail sets the mean" * bool(row.get("note"))
        )
        deviate = add(parameter, f"{row.distribution}-deviate")
        if row.distribution == "gamma":
            values = row["shape"], 1 / (row["rate"] * hours)
        else:
            values = row["mu"] - math.log(hours), row["sigma"]
        for value in values:
            add(deviate, "float", value=repr(float(value)))
        failure = add(add(data, "define-basic-event", name=name), "exponential")
        add(failure, "parameter", name=f"{name}-rate")
        if mission is None:
            add(failure, "system-mission-time")
        else:
            add(failure, "float", value=repr(mission))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True).decode() + "\n"


def _saphire_number(value: float) -> str:
    mantissa, exponent = f"{value:.3E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def _saphire(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    hours = _hours(unit)
    lines = [
        f"* Written by relzoo: {'frequencies a year' if mission is None else 'rates an hour'} of exposure",
        "RELZOO =",
        "* Name, FdT, UdC, UdT, UdValue, Prob, Lambda, Tau, Mission, Init, PF, UdValue2, Calc. Prob, Freq, "
        "Analysis Type, Phase Type, Project",
    ]
    for name, (_, row) in zip(table["event"], table.iterrows()):
        rate = row["mean"] / hours
        spread = ("G", row["shape"]) if row.distribution == "gamma" else ("L", row["error_factor"])
        if mission is None:
            fields = ["N", "", *spread, rate * HOURS_A_YEAR, 0.0, 0.0, 0.0, "I", "", 0.0, rate * HOURS_A_YEAR, ""]
        else:
            fields = ["3", "", *spread, 0.0, rate, 0.0, mission, "", "", 0.0, -math.expm1(-rate * mission), ""]
        cells = [field if isinstance(field, str) else _saphire_number(field) for field in fields]
        lines.append(", ".join([name.upper(), *cells, "RANDOM", "CD", "RELZOO"]))
    return "\n".join(lines) + "\n"


def _csv(table: pd.DataFrame, unit: str | None, mission: float | None) -> str:
    if mission is not None:
        raise InputError("A mission time applies to the formats open-psa and saphire, not to csv.")
    per_hour = table["mean"] / hours_in(unit) if unit else np.nan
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
    """Return the text of a file that carries a rate's posterior into a PRA tool.

    Parameters
    ----------
    fit, unit, distribution
        As in `matched_rates`.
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
    if (events := analysis_of(fit).basic_events(fit, unit, distribution)) is None:
        raise InputError(f"This needs a fit of failure rates, not of the model {fit.model_name!r}.")
    table = events.table
    if name is not None:
        table.index = pd.Index([f"{name} {label}" for label in table.index] if unit == "all" else [name], name="name")
    text = write_rates(table, format, events.exposure_unit, mission_time, events.among if name is None else ())
    concerns = [f"{label}: {note}" for label, note in table["note"][table["note"] != ""].iloc[:3].items()]
    if (poor := table[["p50_error", "p95_error"]].abs().max(axis=1) > POOR_MATCH).any():
        concerns.append(
            f"A {distribution} matches the posterior of {listing(table.index[poor], 5)} poorly: its median or 95th "
            f"percentile is off by more than {POOR_MATCH:.0%}. The csv format lists the errors."
        )
    if concerns:
        warnings.warn(" ".join(concerns), stacklevel=2)
    return text
