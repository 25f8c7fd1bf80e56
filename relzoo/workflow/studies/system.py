"""Bind a system's events to a study's components, and check that before anything is fitted."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import TypedDict

from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.keys import unknown, validated
from relzoo.datasets.hazard_curve import HazardCurve
from relzoo.inference.fit import Fit
from relzoo.risk.trees.cases.stated import StatedCase
from relzoo.risk.trees.components import components_in
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model, read_files
from relzoo.risk.trees.result import FaultTree
from relzoo.risk.trees.system import System, TreeQuery
from relzoo.risk.trees.system_tests import checked_tests
from relzoo.risk.trees.values.bindings import Binding, StatedValue
from relzoo.risk.trees.values.groups import total_of
from relzoo.risk.trees.values.uncertain import is_prior_text, uncertain_values
from relzoo.workflow.studies.components import Component
from relzoo.workflow.studies.file import Keys, SystemKeys, at

EVENT = "{event}"  # in a reference, it stands for the name of each event that matches


@dataclass(frozen=True)
class Reference:
    """A component, and any choice within it: a unit's name, an age or the like."""

    component: str
    choice: str | None = None


def reference_to(text: str, components: Mapping[str, Component]) -> Reference:
    """From ``FIT``, ``FIT:UNIT``, ``FIT/GROUP`` or ``FIT:GROUP``, and ``FIT/GROUP:UNIT``."""
    splits = [(text, None), *((text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == ":")]
    for name, choice in splits:
        for spelling in (name, name.replace(":", "/", 1)):
            if spelling in components:
                labels = components[spelling].spec.likelihood.labels
                if (
                    choice is not None
                    and components[spelling].spec.likelihood.dimension == "unit"
                    and choice not in (labels or ())
                ):
                    raise unknown(f"unit of {spelling}", choice, labels or ())
                return Reference(spelling, choice)
    fit = text.partition(":")[0].partition("/")[0]
    if groups := [each.group for each in components.values() if each.fit == fit and each.group]:
        raise InputError(f"{unknown('group', text[len(fit) + 1 :], groups)} Write it like {fit}/{groups[0]}.")
    raise unknown("fit", fit, dict.fromkeys(each.fit for each in components.values()))


class _ReferenceKeys(TypedDict, total=False):
    """A reference as a table. A group or a unit may be named by a number."""

    fit: object
    group: object
    unit: object


def _text_of(given: object) -> str:
    if isinstance(given, dict):
        keys = dict(validated(_ReferenceKeys, given))
        marks = {"fit": "", "group": "/", "unit": ":"}
        return "".join(f"{mark}{keys[key]}" for key, mark in marks.items() if key in keys)
    if not isinstance(given, str):
        raise InputError(f"An event takes a fit's name or a number, not {given!r}.")
    return given


def _check_unit(component: Component, reference: Reference, lacks_a_time: bool) -> None:
    """A rate or a life must be in a unit of time, unless an age of its own is chosen."""
    likelihood = component.spec.likelihood
    if (
        not likelihood.powers
        or likelihood.is_a_probability
        or (reference.choice is not None and likelihood.dimension != "unit")
    ):
        return
    if likelihood.unit is None or not likelihood.unit.is_time:
        found = "does not say what unit it is in" if likelihood.unit is None else f"is in {likelihood.unit.plural}"
        raise InputError(f"The fit {component.name!r} {found}. Give it a unit of time, with exposure_unit or age_unit.")
    if lacks_a_time:
        raise InputError(f"The fit {component.name!r} needs the system's mission_time, or a time in event_times.")


def _matches(pattern: str, events: Collection[Definition]) -> list[Definition]:
    """By name, or else by label. A parameter or an initiator must be named in full."""
    plain = [each for each in events if each.sort in ("basic-event", "CCF-group")]
    return (
        [each for each in events if each.name == pattern]
        or [each for each in plain if fnmatchcase(each.name, pattern)]
        or [each for each in events if each.label and each.label == pattern]
        or [each for each in plain if each.label and fnmatchcase(each.label, pattern)]
    )


class BoundSystem:
    """A system whose every event has a source."""

    def __init__(self, keys: SystemKeys, components: Mapping[str, Component], cases: Mapping[str, Keys]) -> None:
        self._keys = keys
        self.references = dict[str, Reference]()
        self.numbers = dict[str, StatedValue]()
        question = TreeQuery(keys.top, keys.mission_time, keys.average, keys.end_states, keys.alignment)
        with at("[system.observed]"):
            self._question = replace(question, histogram=keys.histogram, observed=checked_tests(keys.observed))
        stated = {}
        for name, own in cases.items():
            with at(f"[cases.{name}]"):
                stated[name] = StatedCase.from_keys(own)
        self._question = replace(self._question, cases={name: each.record() for name, each in stated.items()})
        with at("[system]"):
            self._files = read_files(keys.model)
            hazard = None if keys.hazard is None else HazardCurve.of(keys.hazard).record()
            self._question = replace(self._question, components=keys.components, hazard=hazard)
            system = self._system()
            components_in(system, keys.components)
        for name, case in stated.items():
            with at(f"[cases.{name}]"):
                case.check(system, system.is_frequency or hazard is not None)
        sorts = ("basic-event", "CCF-group", "initiating-event", "parameter")
        valued = system.valued()
        events = {each.name: each for each in system.model.definitions if each in valued and each.sort in sorts}
        with at("[system.event_times]"):
            self._question = replace(self._question, event_times=self._event_times(events))
        patterns: dict[str, str] = {}
        for pattern, given in keys.events.items():
            with at(f"[system.events], {pattern!r}"):
                for name in self._matching(pattern, events):
                    if patterns.setdefault(name, pattern) != pattern:
                        raise InputError(f"The event {name!r} is matched by {patterns[name]!r} too. Bind it once.")
                    self._bind(events[name], given, components)
        if empty := [name for name, each in events.items() if name not in patterns and _is_empty(each)]:
            raise InputError(f"In [system.events]: these events have no value: {listing(map(repr, empty), 20)}.")

    def _system(self) -> System:
        """With each event that may be given a value kept as a variable."""
        model = Model(self._files, self._keys.histogram)
        for name in model.undefined():
            model.declare(name)
        sorts = ("basic-event", "CCF-group", "initiating-event", "parameter")
        events = [each for each in model.definitions if each.sort in sorts and not each.group]
        return System(
            model, self._question, [each for pattern in self._keys.events for each in _matches(pattern, events)]
        )

    def _event_times(self, events: Mapping[str, Definition]) -> dict[str, float]:
        times: dict[str, float] = {}
        for pattern, hours in self._keys.event_times.items():
            for name in self._matching(pattern, events):
                if times.setdefault(name, hours) != hours:
                    raise InputError(f"The event {name!r} is given two times, {times[name]:g} and {hours:g} hours.")
        return times

    @staticmethod
    def _matching(pattern: str, events: Mapping[str, Definition]) -> list[str]:
        if not (found := _matches(pattern, events.values())):
            known = (text for each in events.values() for text in (each.name, each.label) if text)
            raise unknown("event under the top that matches", pattern, known)
        return [each.name for each in found]

    def _bind(self, event: Definition, given: object, components: Mapping[str, Component]) -> None:
        if isinstance(given, int | float) and not isinstance(given, bool):
            self.numbers[event.name] = number = real_number("The value", given)
            if number < 0 or (number > 1 and event.sort in ("basic-event", "CCF-group")):
                raise InputError(f"{number:g} is not a probability.")
            return
        if isinstance(given, str) and is_prior_text(given):
            self.numbers |= uncertain_values({event.name: given})
            return
        self.references[event.name] = reference = reference_to(_text_of(given).replace(EVENT, event.name), components)
        has_a_time = self._keys.mission_time is not None or event.name in self._question.event_times
        may_state_one = not _is_empty(event) or event.element.find("attributes") is not None
        needs_one = event.sort in ("basic-event", "CCF-group")
        _check_unit(components[reference.component], reference, needs_one and not (has_a_time or may_state_one))

    def quantified(self, fits: Mapping[str, Fit], seed: int, draws: int | None = None) -> FaultTree:
        """With these fits, by the names of their components."""
        bindings = {
            name: Binding(fits[each.component], each.component, each.choice) for name, each in self.references.items()
        }
        with at("[system]"):
            tree = FaultTree(self._files, bindings, self.numbers, self._question, draws or self._keys.draws, seed)
            tree.refuse_contradictions("mission_time")
        return tree


def _is_empty(event: Definition) -> bool:
    return (total_of(event) if event.sort == "CCF-group" else event.body) is None
