"""The error that users see, and checks on arguments that every layer shares."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from numbers import Integral, Real


class InputError(ValueError):
    """The data, a prior or an argument cannot be used. The message gives the cause and the remedy."""


type Options = Mapping[str, str | bool | list[str]]


class UnclearTableError(InputError):
    """A table that can be read in several ways. ``readings`` has, for each, the options that choose it."""

    def __init__(self, problem: str, readings: Mapping[str, Options]) -> None:
        super().__init__(problem, readings)
        self.problem, self.readings = problem, readings

    def __str__(self) -> str:
        def keywords(options: Options) -> str:
            return ", ".join(f"{name}={value!r}" for name, value in options.items())

        return "\n".join([self.problem, *(f"  {case}:  {keywords(each)}" for case, each in self.readings.items())])

    def for_shell(self) -> list[str]:
        """The message's lines, with options in place of keywords."""

        def flags(options: Options) -> Iterable[str]:
            for name, given in options.items():
                for value in given if isinstance(given, list) else [given]:
                    flag = "--" + name.replace("_", "-")
                    if isinstance(value, str):
                        yield f"{flag} {_quoted(value)}"
                    else:
                        yield flag if value else {"--day-first": "--month-first"}[flag]

        return [self.problem, *(f"  {case}:  {' '.join(flags(each))}" for case, each in self.readings.items())]


def _quoted(text: str) -> str:
    """Text as one word that no shell acts on. Double quotes serve on Windows too."""
    if re.fullmatch(r"\w[-\w./]*", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!%]', text) else f'"{text}"'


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


class ClusterLostError(RuntimeError):
    """The run could not go on. No group is at fault, and those that finished are kept."""
