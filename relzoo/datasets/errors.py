"""The error that users see, and checks on arguments that every layer shares."""

import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """The data, a prior or an argument cannot be used. The message gives the cause and the remedy."""


def listing(items: Iterable[object], limit: int = 15) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item) for item in items]
    return ", ".join(names[:limit]) + (f" and {len(names) - limit:,} more" if len(names) > limit else "")


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return an argument that must be a whole number within limits."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool) and low <= (number := int(value)) <= high:  # type: ignore[call-overload]
        return number
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}.")


def real_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return an argument that must be a finite number strictly between limits."""
    if isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high:
        return float(value)
    limits = " and".join(
        f" {side} {limit:g}" for side, limit in (("above", low), ("below", high)) if math.isfinite(limit)
    )
    raise InputError(f"{name} must be a finite number{limits}, not {value!r}.")


def tail_probabilities(level: float) -> tuple[float, float]:
    """Return the two probabilities that bound an equal-tailed interval."""
    level = real_number("level", level, 0, 1)
    return round((1 - level) / 2, 12), round((1 + level) / 2, 12)
