"""Settle each event's time, from what the files, the user and its fit say of it."""

import math
from collections.abc import Mapping
from dataclasses import replace

from relzoo.core.units import HOUR, amount_in
from relzoo.reporting.analysis import EventTime, analysis_of
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.gate_table import TIME_ATTRIBUTE
from relzoo.risk.trees.reading.settings import SourceExpression, reached
from relzoo.risk.trees.values.bindings import Binding
from relzoo.risk.trees.values.dimensions import TIMES
from relzoo.risk.trees.values.operations import DEVIATES
from relzoo.risk.trees.values.time_models import TimeModel, takes_the_mission, time_model
from relzoo.risk.trees.values.valuation import Valuation
from relzoo.risk.trees.values.variables import Timing, Variable


def time_in_file(event: Definition) -> float | None:
    """The hours in an event's attribute, which is where a table of gates puts them."""
    attribute = event.element.find(f"attributes/attribute[@name='{TIME_ATTRIBUTE}']")
    if attribute is None:
        return None
    return amount_in(f"The time of the {event}", attribute.get("value", ""), HOUR)


def _same(hours: float, other: float) -> bool:
    return math.isclose(hours, other, rel_tol=1e-6)


def _time_of_fit(variable: Variable, binding: Binding) -> EventTime | None:
    with binding.blamed_for(variable.source.name):
        return analysis_of(binding.fit).event_time(binding.fit, binding.choice)


class Timings:
    """``of`` has each variable's `Timing`. ``problems`` are contradictions, of which each should stop a new run.

    ``untested`` are the events whose proof tests or repairs a fitted probability has replaced. ``mixed_units`` are
    those whose time has no unit, though the rate that a fit has replaced was in years.
    """

    def __init__(self, valuation: Valuation, variables: list[Variable], stated: Mapping[Definition, float]) -> None:
        self._valuation = valuation
        self._model = valuation.model
        self._stated = stated
        self.problems: list[str] = []
        self.untested: list[str] = []
        self.mixed_units: list[str] = []
        self.of = {variable: self._timing(variable) for variable in variables}

    def _own_hours(self, event: Definition) -> float | None:
        given, in_file = self._stated.get(event), time_in_file(event)
        if given is not None and in_file is not None and not _same(given, in_file):
            self._disagree(event, in_file, "in its file", given, "as it was given")
        return in_file if given is None else given

    def _disagree(self, event: Definition, hours: float, where: str, other: float, other_where: str) -> None:
        self.problems.append(
            f"The {event} has two times: {hours:,g} hours {where}, and {other:,g} hours {other_where}. Correct one."
        )

    def _fixed_hours(self, variable: Variable, time: SourceExpression | None) -> float | None:
        """The value of a time that the file states outright."""
        if time is None or takes_the_mission(self._model, variable.setting, time):
            return None
        return float(self._valuation.evaluation(variable.setting)(time.element, time.owner))

    def _is_certain(self, variable: Variable, time: SourceExpression) -> bool:
        parameters, tags = reached(self._model, variable.setting, [time])
        return not tags & DEVIATES.keys() and not parameters & self._valuation.bindings.keys()

    def _may_be_in_years(self, variable: Variable, written: TimeModel) -> bool:
        assert variable.own
        assert written.time
        units = [
            {each.element.get("unit") for each in reached(self._model, variable.setting, [part])[0]}
            for part in (variable.own, written.time)
        ]
        return "years-1" in units[0] and not units[1] & TIMES.keys()

    def _timing(self, variable: Variable) -> Timing:
        if variable.role == "factor":
            return Timing()
        hours = self._own_hours(variable.source)
        binding = self._valuation.binding_of(variable)
        is_rate = self._valuation.has_stated_rate(variable)
        if self._valuation.number_of(variable) is not None and not is_rate:
            return self._without_time(variable, hours)
        written = time_model(self._model, variable.setting, variable.own)
        if binding is None and not is_rate:
            return self._as_written(variable, written, hours)
        fitted = _time_of_fit(variable, binding) if binding else EventTime(has_rate=True)
        if variable.role == "frequency":
            keeps_hours = fitted and fitted.has_rate and written.rates
            return self._as_written(variable, written, hours) if keeps_hours else self._without_time(variable, hours)
        if fitted is None or fitted.age is not None:
            return self._of_probability(variable, written, hours, fitted.age if fitted else None)
        return self._of_timed_fit(variable, written, hours, fitted)

    def _without_time(self, variable: Variable, hours: float | None) -> Timing:
        if hours is not None:
            self.problems.append(
                f"The {variable.source} is given a time of {hours:,g} hours, but its value does not depend on one. "
                "Leave the time out, or give the event a fit of rates."
            )
        return Timing()

    def _as_written(self, variable: Variable, written: TimeModel, hours: float | None) -> Timing:
        """The event keeps its expression, and any fit supplies the rate in it."""
        is_given = self._valuation.binding_of(variable) or self._valuation.has_stated_rate(variable)
        rates = written.rates if is_given else ()
        if hours is not None and (fixed := self._fixed_hours(variable, written.time)) is not None:
            if not _same(hours, fixed):
                self._disagree(variable.source, fixed, "in its expression", hours, "as it was given")
        elif hours is not None and not self._depends_on_the_mission(variable):
            self._without_time(variable, hours)
        return Timing(hours, written.time, rates)

    def _depends_on_the_mission(self, variable: Variable) -> bool:
        """Through its expression, or through a fit of lifetimes that is given to one of its parameters."""
        if variable.own is None or takes_the_mission(self._model, variable.setting, variable.own):
            return True
        for parameter in reached(self._model, variable.setting, [variable.own])[0]:
            binding = self._valuation.bindings.get(parameter)
            if binding and analysis_of(binding.fit).event_time(binding.fit, binding.choice) == EventTime():
                return True
        return False

    def _of_probability(self, variable: Variable, written: TimeModel, hours: float | None, age: float | None) -> Timing:
        """The fit gives the whole probability: one on demand, or that of failing by an age that was chosen."""
        if written.is_tested:
            self.untested.append(variable.source.name)
        if age is None:
            return self._without_time(variable, hours)
        fixed = None if written.is_tested else self._fixed_hours(variable, written.time)
        for other, where in ((hours, "as it was given"), (fixed, "in its expression")):
            if other is not None and not _same(age, other):
                self._disagree(variable.source, age, "as the age of its fit", other, where)
        return Timing(age, by_fit=True)

    def _of_timed_fit(self, variable: Variable, written: TimeModel, hours: float | None, fitted: EventTime) -> Timing:
        event = variable.source
        fixed = self._fixed_hours(variable, written.time)
        mission = self._valuation.mission_time
        if hours is None and fixed is None and mission is None:
            hours = fitted.mission
        if written.is_plain and written.time and self._is_certain(variable, written.time):
            timing = replace(self._as_written(variable, written, hours), rates=(), by_fit=True)
            if fixed is not None and self._may_be_in_years(variable, written):
                self.mixed_units.append(event.name)
        elif written.rates and fitted.has_rate:
            timing = self._as_written(variable, written, hours)
        else:
            timing = Timing(hours, by_fit=True)
            if written != TimeModel() and (hours is None or not written.is_unclear):
                self.problems.append(_cannot_keep(event, written, fitted))
        used = next((each for each in (fixed, hours, mission) if each is not None), None)
        if fitted.mission is not None and used is not None and not _same(fitted.mission, used):
            self.problems.append(
                f"The {event} has two times: its fit's total is for {fitted.mission:,g} hours, and the system gives it "
                f"{used:,g}. Fit again with --hours {used:g}, or in a study leave hours out."
            )
        return timing


def _cannot_keep(event: Definition, written: TimeModel, fitted: EventTime) -> str:
    if written.rates and not fitted.has_rate:
        return (
            f"The expression of the {event} needs a constant failure rate, and its fit has none. Give it a fit of "
            "rates, or take the expression out of the file."
        )
    return (
        f"The expression of the {event} may hold a time of its own, and it is unclear which part of it is the failure "
        "rate. Give the fit to the parameter that holds the rate, or state the event's time with --event-time."
    )
