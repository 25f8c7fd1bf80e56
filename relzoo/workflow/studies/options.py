"""A fit's keys in a study are its command's options. Their schema is made from the command's signature."""

import datetime
import inspect
import typing
from functools import cache
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, TypedDict

from pydantic import AfterValidator, BeforeValidator

from relzoo.core.errors import InputError
from relzoo.core.keys import validated
from relzoo.reporting.request import Command, Request
from relzoo.workflow.studies.file import Keys, as_list

_OF_THE_STUDY = ("as_json", "out", "reports", "scheduler", "format", "mission_time")


def _as_typed(value: object) -> object:
    """A number, a date or a table, as it would be typed on the command line."""
    if isinstance(value, dict):
        return ", ".join(f"{name}={each}" for name, each in value.items())
    if isinstance(value, int | float | datetime.date) and not isinstance(value, bool):
        return str(value)
    return value


def _as_conditions(value: object) -> list[object]:
    """``where`` may be a table from each column to its values."""
    if isinstance(value, dict):
        return [f"{column}={each}" for column, values in value.items() for each in as_list(values)]
    return as_list(value)


_Text = Annotated[str, BeforeValidator(_as_typed)]
_Where = Annotated[list[_Text], BeforeValidator(_as_conditions)]
_Path = Annotated[_Text, AfterValidator(lambda text: Path(text))]


def _key_type(kind: Any) -> object:
    """What a key may hold, for a parameter of this type."""
    if typing.get_origin(kind) is list:
        (item,) = typing.get_args(kind)
        return Annotated[GenericAlias(list, _key_type(item)), BeforeValidator(as_list)]
    if type(None) in typing.get_args(kind):
        return _key_type(typing.get_args(kind)[0])
    if kind in (bool, int, float):
        return kind
    return _Path if kind is Path else _Text


def _own_parameters(command: Command) -> list[inspect.Parameter]:
    return list(inspect.signature(command.function).parameters.values())[1:]


def _flag_keys(parameter: inspect.Parameter) -> list[str]:
    """Those of its declared flags. The second of a pair, such as month_first, sets the parameter to the opposite."""
    flags = typing.get_args(parameter.annotation)[1].flags
    return [flag.strip().removeprefix("--").replace("-", "_") for flag in flags.split("/")] if flags else []


@cache
def _schema(command: Command) -> type[Keys]:
    shared = typing.get_type_hints(Request)
    optional = {name: _key_type(shared[name]) for name in command.shared if name not in _OF_THE_STUDY}
    if "where" in optional:
        optional["where"] = _Where
    for parameter in _own_parameters(command):
        kind = typing.get_args(parameter.annotation)[0]
        optional |= dict.fromkeys([parameter.name, *_flag_keys(parameter)], _key_type(kind))
    return TypedDict("FitKeys", {"command": str} | optional, total=False)  # type: ignore[operator]


def arguments_for(command: Command, keys: Keys) -> dict[str, Any]:
    """A fit's keys, validated, by the names of its command's parameters and shared options."""
    given = validated(_schema(command), keys)
    del given["command"]
    for parameter in _own_parameters(command):
        for is_opposite, key in enumerate(_flag_keys(parameter)):
            if key == parameter.name or key not in given:
                continue
            value = not given.pop(key) if is_opposite else given.pop(key)
            if given.setdefault(parameter.name, value) != value:
                raise InputError(f"The keys {parameter.name} and {key} contradict each other. Give one.")
        if parameter.default is parameter.empty and parameter.name not in given:
            raise InputError(f"The key {parameter.name} is missing.")
    return given
