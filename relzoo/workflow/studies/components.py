"""From a fit's keys to the models that it stands for, through its command."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace

from relzoo.core.errors import InputError
from relzoo.core.keys import unknown
from relzoo.core.readback import ReadBack, Reading
from relzoo.core.registry import offered
from relzoo.inference.saving.loading import NamedFit
from relzoo.reporting.request import Command, Plan, Request
from relzoo.spec.model_spec import ModelSpec
from relzoo.workflow.jobs import Job, seed_for
from relzoo.workflow.splitting import group_readings
from relzoo.workflow.studies.file import Keys
from relzoo.workflow.studies.options import arguments_for

TOTAL = "q_total"  # the option that may name another fit of the study
_WITH_TOTAL = (TOTAL, "hours", "fit_unit")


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


def _commands() -> dict[str, Command]:
    """Those that fit a model to one table."""
    commands = offered("COMMANDS")
    planning = (each for each in commands if inspect.signature(each.function).return_annotation is Plan)
    return {each.function.__name__.replace("_", "-"): each for each in planning}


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


def _planned(keys: Keys, total: NamedFit | None) -> tuple[Plan, Request]:
    commands = _commands()
    if (command := commands.get(str(keys.get("command")))) is None:
        raise unknown("command", keys.get("command", ""), commands)
    given = arguments_for(command, keys)
    if total is not None:
        given[TOTAL] = total
    shared = {name: given.pop(name) for name in command.shared if name in given}
    if command.method and not shared.keys() & {"method", "proposal"}:
        shared["method"] = command.method
    request = Request(**shared)
    if len(request.priors) > 1:
        raise InputError("A fit takes one prior. Put others in a table such as [priors.vague].")
    plan = command.function(request, **given)
    assert isinstance(plan, Plan)
    return plan, request


def components_of(name: str, keys: Keys, seed: int, total: NamedFit | None = None) -> list[Component]:
    """Read the fit's table, and state its model. ``total`` is the fit that its key q_total names."""
    plan, request = _planned(keys, total)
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
