"""Find the unit that a header, or a row of units, gives a column."""

import re

import pandas as pd

from relzoo.core.check import Check
from relzoo.core.errors import listing
from relzoo.core.provenance import Provenance
from relzoo.core.units import QUALIFIERS, Unit, is_unit_word, multiple_in, tokens
from relzoo.datasets.words import EQUIPMENT, RUNNING_TOTAL, Names

AGE_WORDS = "time times hours hour hrs h years days months cycles miles km kilometres kilometers revolutions"
# Words beside a unit that say what was measured, and cannot change the unit.
_MEASURED = Names(
    "time times age ages life lives lifetime duration exposure ttf tbf gap gaps to in at on the since until before",
    "between by failure failures failed fail suspension suspensions suspended censored censoring total cumulative cum",
    "run running runtime service operation operated use usage test tested flight observed end start lower upper left",
    "right from last inspected inspection entry removal event new fleet standby zeit temps tiempo durée laufzeit",
    "repair fracture breakdown mileage distance number no",
)


def _is_multiple(token: str) -> bool:
    """A number such as the 1 of "hours 1" only tells columns apart."""
    factor = multiple_in(token)
    return (
        factor is not None and factor >= 100 and f"{factor:.0e}".startswith("1e") and factor == float(f"{factor:.0e}")
    )


def unit_in(header: str) -> Unit | None:
    """The unit that a header names. There is none unless every word is understood, since any could be a multiple.

    >>> unit_in("thousand_critical_hours").text, unit_in("Time to failure (h)").text, unit_in("hours_k")
    ('1000 h', 'hour', None)
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header)
    found = [token for token in tokens(spaced) if not (_MEASURED.matches(token) or EQUIPMENT.matches(token))]
    if not all(is_unit_word(token) or _is_multiple(token) or token in QUALIFIERS for token in found):
        return None
    if len(header.strip()) == 1 and header.strip().lower() != "h":
        return None  # y, d or s alone is as likely the name of a variable
    kept = {_plain_name(token) for token in found if token not in QUALIFIERS}
    if (unit := Unit.find(" ".join(sorted(kept)))) is None:
        return None
    if unit.multiple == 1:
        return Unit.parse(unit.name)
    return Unit.parse(f"{unit.multiple:.0f} {'h' if unit.name == 'hour' else f'{unit.name}s'}")


def _plain_name(token: str) -> str:
    """One spelling for each unit and multiple, so that "hours (1000 h)" names hours once."""
    return Unit.parse(token).name if is_unit_word(token) else f"{multiple_in(token):.0f}"


def column_unit(header: str, beneath: str | None) -> Unit | None:
    """The unit of a column. What stands beneath its header refines the header's, and wins where they differ."""
    if not beneath:
        return unit_in(header)
    return unit_in(f"{header} ({beneath})") or unit_in(f"({beneath})")


def is_time_unit(text: str) -> bool:
    """Whether the whole text is a unit of time."""
    unit = Unit.find(text)
    return unit is not None and unit.is_time


_USAGE = re.compile(
    r"(k|kilo|m|million |thousand )?(cycles?|revs?|revolutions)|k?m|kilomet(re|er)s|mi|miles|starts|demands|landings"
    r"|ms|mon|mth|wk|std\.?|stunden|tage|jahre|heures|jours|ans|horas|d[ií]as|años|anos|ore|giorni|ч|час(ы|ов)?|時間|小时|日|年|天|回"
)
_OTHER = re.compile(r"[kmg]?(pa|n|v|w|hz|g|j)|[cmµ]m|°?[cfk]|deg ?[cf]|bar|[pk]si|lbf?|kv/mm|rpm|%|pcs|events|failures")


def is_usage_unit(text: str) -> bool:
    """Whether text is a unit in which age is counted: time, distance or cycles."""
    return is_time_unit(text) or bool(_USAGE.fullmatch(text.lower()))


def is_unit(text: str) -> bool:
    """Whether text is one of the units that reliability data come in."""
    return is_usage_unit(text) or bool(_OTHER.fullmatch(text.lower()))


def named_provenance(values: object) -> Provenance:
    """That of data given as arrays. A pandas column's name is its header, and so may give the unit."""
    name = values.name if isinstance(values, pd.Series) else None
    return Provenance(unit=unit_in(name) if isinstance(name, str) else None)


def running_total_checks(*columns: object) -> list[Check]:
    """A warning for pandas columns that a factory adds up, though their names and values say that they are totals."""
    running = [
        repr(column.name)
        for column in columns
        if isinstance(column, pd.Series) and RUNNING_TOTAL.within(str(column.name))
        if len(column) > 1 and column.is_monotonic_increasing
    ]
    finding = f"{listing(running)} may be running totals, but each row was taken as its own amount."
    remedy = "Pass the table through its reader in rz.datasets, or rename the columns."
    return [Check.judged("running_totals", finding, remedy, True, "Is each row its own amount?")] if running else []
