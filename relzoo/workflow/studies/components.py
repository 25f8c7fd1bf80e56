"""From a fit's keys to the models that it stands for, through its command."""

import datetime
import hashlib
import inspect
import typing
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading
from relzoo.core.registry import offered
from relzoo.inference.saving.loading import NamedFit
from relzoo.reporting.request import Command, Plan, Request
from relzoo.spec.model_spec import ModelSpec
from relzoo.workflow.jobs import Job
from relzoo.workflow.splitting import group_readings
from relzoo.workflow.studies.file import Keys, only, unknown

TOTAL = "q_total"  # the option that may name another fit of the study
_WITH_TOTAL = (TOTAL, "hours", "fit_unit")
_OF_THE_STUDY = ("as_json", "out", "reports", "scheduler", "format", "mission_time")


@dataclass(frozen=True)
class Component:
    """One model to be fitted: a whole fit, or one ``group`` of it.

    Its job's read-back has no count of the rows that were left out, so that a change in those does not fit it again.
    """

    fit: str
    group: str | None
    job: Job
    readback: ReadBack | None

    @property
    def name(self) -> str:
        """As the study's file and its report have it."""
        return self.fit if self.group is None else f"{self.fit}/{self.group}"

    @property
    def spec(self) -> ModelSpec:
        """Its likelihood and priors."""
        assert self.job.spec
        return self.job.spec


@dataclass(frozen=True)
class _Option:
    """``kind`` is the parameter's type. A flag such as --month-first sets its parameter to the opposite."""

    parameter: str
    kind: object
    opposite: bool = False


def _commands() -> dict[str, Command]:
    """Those that fit a model to one table."""
    commands = offered("COMMANDS")
    planning = (each for each in commands if inspect.signature(each.function).return_annotation is Plan)
    return {each.function.__name__.replace("_", "-"): each for each in planning}


@cache
def _options(command: Command) -> dict[str, _Option]:
    """By each name that the command line gives them."""
    shared = typing.get_type_hints(Request)
    found = {name: _Option(name, shared[name]) for name in command.shared if name not in _OF_THE_STUDY}
    for name, parameter in list(inspect.signature(command.function).parameters.items())[1:]:
        kind, declared = typing.get_args(parameter.annotation)[:2]
        found[name] = _Option(name, kind)
        for at, flag in enumerate(declared.flags.split("/") if declared.flags else ()):
            found[flag.strip().removeprefix("--").replace("-", "_")] = _Option(name, kind, opposite=at == 1)
    return found


def _single(key: str, value: object, kind: object) -> object:
    if kind is bool or isinstance(value, bool):
        if not (kind is bool and isinstance(value, bool)):
            raise InputError(f"{key} must {'' if kind is bool else 'not '}be true or false.")
        return value
    if kind in (int, float):
        if not isinstance(value, int if kind is int else int | float):
            raise InputError(f"{key} must be a {'whole ' if kind is int else ''}number, not {value!r}.")
        return value
    if isinstance(value, NamedFit):
        return value
    if isinstance(value, dict):
        return ", ".join(f"{name}={each}" for name, each in value.items())
    if not isinstance(value, str | int | float | datetime.date):
        raise InputError(f"{key} takes one value, not {value!r}.")
    return Path(str(value)) if kind is Path else str(value)


def _converted(key: str, value: object, option: _Option) -> object:
    """As the command line would pass it."""
    kinds = typing.get_args(option.kind) if type(None) in typing.get_args(option.kind) else (option.kind,)
    if typing.get_origin(kinds[0]) is not list:
        found = _single(key, value, kinds[0])
        return not found if option.opposite else found
    if isinstance(value, dict) and key == "where":
        listed = {name: each if isinstance(each, list) else [each] for name, each in value.items()}
        value = [f"{name}={one}" for name, each in listed.items() for one in each]
    return [
        _single(key, each, typing.get_args(kinds[0])[0]) for each in (value if isinstance(value, list) else [value])
    ]


def seed_for(seed: int, name: str) -> int:
    """A component's own seed, which no other component's presence changes."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:6])


def total_named(keys: Keys, fits: Mapping[str, Keys]) -> str | None:
    """The reference to another fit that gives a common-cause fit its total, if there is one."""
    given = keys.get(TOTAL, keys.get(TOTAL.replace("_", "-")))
    if not isinstance(given, str):
        return None
    if given.partition(":")[0].partition("/")[0] in fits:
        return given
    if given[:1].isalpha() and "(" not in given and ".nc" not in given:
        raise unknown("fit", given, fits)
    return None


def without_total(keys: Keys) -> Keys:
    """Enough to check a fit, before the one that it rests on is there."""
    return {key: value for key, value in keys.items() if key.replace("-", "_") not in _WITH_TOTAL}


def _planned(keys: Keys) -> tuple[Plan, Request]:
    commands = _commands()
    if (command := commands.get(str(keys.get("command")))) is None:
        raise unknown("command", keys.get("command", ""), commands)
    options = _options(command)
    stated = only(keys, ["command", *options])
    given = {options[k].parameter: _converted(k, value, options[k]) for k, value in stated.items() if k != "command"}
    parameters = list(inspect.signature(command.function).parameters.values())[1:]
    for parameter in (each for each in parameters if each.default is each.empty and each.name not in given):
        raise InputError(f"The key {parameter.name} is missing.")
    shared: dict[str, typing.Any] = {name: given.pop(name) for name in command.shared if name in given}
    if command.method and not shared.keys() & {"method", "proposal"}:
        shared["method"] = command.method
    request = Request(**shared)
    if len(request.priors) > 1:
        raise InputError("A fit takes one prior. Put others in a table such as [priors.vague].")
    plan = command.function(request, **given)
    assert isinstance(plan, Plan)
    return plan, request


def components_of(name: str, keys: Keys, seed: int) -> list[Component]:
    """Read the fit's table, and state its model."""
    plan, request = _planned(keys)
    (prior,) = request.priors.values()
    readings: Mapping[str | None, Reading] = dict(group_readings(plan)) if request.by else {None: plan.found}
    found = []
    for group, rows in readings.items():
        try:
            reading = plan.counter(rows.columns, rows.input)
            likelihood, *others = plan.likelihoods(reading).values()
            if others:
                raise InputError("A fit takes one family. Compare families with relzoo life, and then name one.")
            readback = likelihood.readback
            provenance = replace(likelihood.provenance, readback=readback and replace(readback, filters={}))
            likelihood.provenance = provenance.checked(*plan.extras(reading).checks)
            spec = ModelSpec.resolve(likelihood, prior)
        except InputError as error:
            raise error if group is None else InputError(f"For the group {group!r}: {error}") from None
        own_seed = seed_for(seed if request.seed is None else request.seed, f"{name} {group}")
        settings = replace(request.settings, seed=own_seed if request.seed is None or group else request.seed)
        source = plan.roles.source if group is None else f"{request.by} {group}, of {plan.roles.source}"
        job = Job(spec, None, settings, False, source, any_method=not (request.method or request.proposal))
        found.append(Component(name, group, job, readback))
    return found
