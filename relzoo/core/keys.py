"""Validate a table of keys with pydantic, and word its first error for an analyst."""

import difflib
import inspect
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from relzoo.core.errors import InputError, listing

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_EXPECTED = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text",
    "dict_type": "a table",
    "model_type": "a table",
}


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for an unknown name, with the nearest right one."""
    known = list(known)
    near = difflib.get_close_matches(str(name), known, 1, 0.5)
    advice = f"Did you mean {near[0]!r}?" if near else f"The choices: {listing(known, 30) or 'none'}."
    return InputError(f"There is no {what} {name!r}. {advice}")


def validated[T](schema: type[T], keys: Mapping[str, object]) -> T:
    """The keys as a pydantic model or a TypedDict. A hyphen in a key stands for an underscore."""
    from pydantic import TypeAdapter, ValidationError

    given = {str(key).replace("-", "_"): value for key, value in keys.items()}
    if len(given) < len(keys):
        raise InputError("A key stands twice, once with a hyphen and once with an underscore.")
    try:
        return TypeAdapter(schema).validate_python(given, strict=True, extra="forbid")
    except ValidationError as error:
        problems = error.errors()
        misspelt = [each for each in problems if each["type"] == "extra_forbidden"]
        if misspelt:  # before any key that it leaves missing
            raise unknown("key", misspelt[0]["loc"][-1], inspect.get_annotations(schema)) from None
        raise InputError(_message(problems[0])) from None


def _message(problem: "ErrorDetails") -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "missing":
        return f"The key {key} is missing."
    if problem["type"] in _EXPECTED:
        return f"{key} must be {_EXPECTED[problem['type']]}, not {problem['input']!r}."
    if problem["type"] == "too_short":
        return f"{key} cannot be empty."
    reason = problem["ctx"]["error"] if problem["type"] == "value_error" else f"{problem['msg']}."
    return f"{key}: {reason}" if key else str(reason)
