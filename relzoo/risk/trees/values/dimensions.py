"""What the units of a file's parameters say about each expression that is made of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relzoo.core.units import HOUR, Unit
from relzoo.risk.trees.values.operations import DEVIATES, Value

YEAR = Unit.parse("year").size_in(HOUR)
RATES = {"hours-1": 1.0, "years-1": 1 / YEAR, "fit": 1 / Unit.parse("1e9 hours").size_in(HOUR)}
TIMES = {"hours": 1.0, "years": YEAR}
TO_HOURS = RATES | TIMES

_TO_DAYS = {"years": YEAR / 24, "years-1": 24 / YEAR}
_KEEP_THE_UNIT = {"add", "sub", "neg", "abs", "min", "max", "mean", "ite", "switch", *DEVIATES}


@dataclass(frozen=True)
class Dimension:
    """``power`` is that of time, and ``converted_from`` is a unit other than hours that the value rests on.

    A value is ``stated`` if it is a parameter with a unit or with a fit, and nothing was computed from it.
    """

    power: int = 0
    converted_from: str | None = None
    stated: bool = False
    fitted: bool = False


PLAIN = Dimension()
MISSION = Dimension(1)


def of_parameter(unit: str | None, body: Dimension) -> Dimension:
    """A parameter without a unit is what its body is."""
    if unit is None:
        return body
    if unit not in TO_HOURS:
        return body if body.fitted else PLAIN
    converted_from = unit if TO_HOURS[unit] != 1 else None
    return Dimension(-1 if unit in RATES else 1, converted_from, stated=True, fitted=body.fitted)


def of_operation(tag: str, parts: Sequence[Dimension]) -> Dimension:
    """A number without a unit counts as a plain factor."""
    powers = [part.power for part in parts]
    if tag == "mul":
        power = sum(powers)
    elif tag == "div":
        power = powers[0] - sum(powers[1:])
    elif tag in _KEEP_THE_UNIT:
        power = next(filter(None, powers), 0)
    else:
        power = 0
    if not power:
        return PLAIN
    return Dimension(power, next((part.converted_from for part in parts if part.converted_from), None))


def converted_again(tag: str, parts: Sequence[Dimension], values: Sequence[Value]) -> str | None:
    """The unit that a product or a quotient itself turns into hours, or into days on the way there."""
    units = [part.converted_from for part in parts if part.converted_from]
    if tag not in ("mul", "div") or not units:
        return None
    conversions = [TO_HOURS[units[0]], _TO_DAYS.get(units[0], np.nan)]
    for at, (part, value) in enumerate(zip(parts, values)):
        if part == PLAIN and np.ndim(value) == 0:
            factor = np.divide(1, value) if tag == "div" and at else value
            if np.isclose(factor, conversions, rtol=1e-3, atol=0).any():
                return units[0]
    return None
