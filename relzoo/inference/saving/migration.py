"""Open fits of earlier formats.

Formats 1 and 2 kept no provenance. They hold their unit only inside headers and notes, so this is the one place that
reads a fact from text.
"""

import re
from dataclasses import replace

import numpy as np

from relzoo.core.arrays import Columns, Json
from relzoo.core.check import Check
from relzoo.core.provenance import Provenance, digest
from relzoo.core.readback import ReadBack
from relzoo.core.units import HOUR, Unit
from relzoo.datasets.units import column_unit, unit_in

_REFIT = "Fit the table again with this release."
_IN_SERVICE = "Is it known which units are still in service?"


def with_kept_numbers(priors: dict[str, str]) -> dict[str, str]:
    """Up to format 3, ``pymc(...)`` had the numbers that PyMC keeps, and not those that it is given."""
    return {name: text.replace("pymc(", "pymc_op(") for name, text in priors.items()}


def with_design_matrix(saved: Json) -> Json:
    """Up to format 4, a regression of lifetimes had the parts of its design matrix among its own settings."""
    if "family" not in saved or "terms" not in saved:
        return saved
    saved = dict(saved)
    design, names = saved.pop("design", None), saved.pop("terms")
    centres, spreads = saved.pop("centres", []), saved.pop("spreads", [])
    steps = np.multiply(spreads, saved.pop("own_shares", None) or 1.0).tolist()
    matrix = {"design": design, "names": names, "centres": centres, "steps": steps, "tied": [], "of_lifetimes": True}
    return saved | {"terms": matrix if design else None}


def _unit(readback: ReadBack | None, saved: Json) -> Unit | None:
    """None wherever the file leaves room for doubt."""
    if readback is None:
        return unit_in(saved.get("time_name", ""))
    notes = " ".join(readback.notes)
    if stated := re.search(r"The unit of age is (?:the )?(.+?)\.(?: |$)", notes):
        return Unit.find(stated[1])
    header = next((readback.roles[role] for role in ("exposure", "time", "upper") if role in readback.roles), "")
    if f"The durations in {header} are taken in hours." in notes:
        return HOUR
    if dropped := re.search(r"The unit '(.+?)' after each time was dropped", notes):
        return column_unit(header, dropped[1])
    if beneath := next((note for note in readback.notes if note.startswith("Units beneath the header: ")), None):
        if own := re.search(rf"[:,] {re.escape(header)} in (.+?)(?:, |\.$| and \d+ more)", beneath):
            return column_unit(header, own[1])
        if re.search(r" and [\d,]+ more\.$", beneath):
            return None
    return unit_in(header)


def _warranty_end(readback: ReadBack | None, data: Columns) -> float | None:
    """The age at which several cohorts of a warranty chart stop, if they do."""
    if readback is None or not any(role.startswith("returns:") for role in readback.roles):
        return None
    ages = data["times"][np.isinf(data.get("upper", np.inf + data["times"]))]
    return float(ages.max()) if np.sum(ages == ages.max()) > 1 else None


def _doubts(readback: ReadBack | None, saved: Json) -> list[Check]:
    """What the file cannot vouch for."""
    found = []
    roles = readback.roles if readback else {}
    if saved.get("forecast") and "removed" in roles and roles.keys() & {"failed", "censored"}:
        finding = "This fit's release counted units that were removed without failing as still in service."
        found.append(Check.judged("in_service", finding, f"The forecast may be too high. {_REFIT}", True, _IN_SERVICE))
    total = saved.get("q_total")
    if total and re.search(r"\.nc| draws, seed ", total["text"]):
        finding = f"Q_t comes from {total['text']}, whose verdict this fit's release did not keep."
        found.append(Check.judged("q_total", finding, _REFIT, True, "Can the fit of Q_t be trusted?"))
    return found


def migrated(model: Json, data: Columns, source: str | None, identity: str) -> tuple[Json, Provenance]:
    """The settings and the provenance of an old file's model.

    Fits that name the same source and hold the same data have the same evidence. Any other has that of its own file.
    """
    saved = dict(model["info"])
    if isinstance(saved.get("at"), list):
        saved["at_values"] = saved.pop("at")
    readback = ReadBack(**model["input"]) if model.get("input") else None
    values = (column.tobytes() for column in data.values())
    headers = readback.roles.values() if readback else ()
    evidence = digest(source, *headers, *values) if source else identity
    provenance = Provenance(evidence, identity, readback, _unit(readback, saved))
    provenance = provenance.in_unit(saved.pop("exposure_unit", None)).checked(*_doubts(readback, saved))
    if (end := _warranty_end(readback, data)) is not None:
        saved["warranty"] = end
        finding = f"The chart's older cohorts stop at age {end:g}, so the warranty is taken to end there."
        provenance = provenance.checked(Check.judged("in_service", finding, _REFIT, "forecast" in saved, _IN_SERVICE))
    return saved, replace(provenance, readback=readback and replace(readback, unit=provenance.unit))
