"""Units of time and exposure, such as ``year`` or ``1000 h``."""

import re

from relzoo.core.errors import InputError

HOURS_A_YEAR = 8766.0
AGE_WORDS = "time times hours hour hrs h years days months cycles miles km kilometres kilometers revolutions"

_HOURS = {
    1 / 3600: "s sec second",
    1 / 60: "min minute",
    1.0: "h hr hour",
    24.0: "d day",
    168.0: "week",
    HOURS_A_YEAR / 12: "month",
    HOURS_A_YEAR: "y yr year",
}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "billion": 1e9}
_QUALIFIERS = ("reactor", "critical", "calendar", "operating", "component", "plant", "unit")


def hours_in(unit: str) -> float:
    """The length of a unit of exposure in hours.

    >>> hours_in("1000 h"), hours_in("reactor-years")
    (1000.0, 8766.0)
    """
    match = re.fullmatch(
        r"\s*((?:[1-9]\d{0,2}(?:,\d{3})+|\d*\.?\d+)(?:e[-+]?\d{1,2})?)?\s*([a-z][-a-z_ ]*)", unit.lower()
    )
    if match and (multiple := float((match[1] or "1").replace(",", ""))) > 0:
        *before, last = re.findall("[a-z]+", match[2])
        for word in before:
            multiple *= _MULTIPLES.get(word, 1.0 if word in _QUALIFIERS else 0.0)
        for hours, names in _HOURS.items():
            if multiple and any(last in (name, name + "s" * (len(name) > 1)) for name in names.split()):
                return multiple * hours
    raise InputError(
        f"{unit!r} is not a unit of time. Write one such as 'hour', 'year' or '1000 h'. "
        "Leave it out for exposure that is not time."
    )


def is_time_unit(text: str) -> bool:
    """Whether `hours_in` takes this text."""
    try:
        return hours_in(text) > 0
    except InputError:
        return False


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
