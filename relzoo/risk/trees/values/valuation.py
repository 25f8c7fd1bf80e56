"""Evaluate the variables of a tree: at the means, at random draws, or on a quadrature grid."""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.inference.joint_draws import JointDraws
from relzoo.reporting.analysis import EventDraws, analysis_of
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.settings import Setting, SourceExpression
from relzoo.risk.trees.values.bindings import Binding, StatedValue
from relzoo.risk.trees.values.dimensions import RATES, TO_HOURS, YEAR, Dimension
from relzoo.risk.trees.values.expressions import Evaluation, Supplied, no_value
from relzoo.risk.trees.values.groups import check_means, members_of, sets_of, share_of
from relzoo.risk.trees.values.operations import Value
from relzoo.risk.trees.values.uncertain import Uncertain
from relzoo.risk.trees.values.variables import Timing, Variable


class FittedValues:
    """What the fits give, under one way of drawing from them. Each is kept by the fit's identity and the choice."""

    def __init__(self, joint_draws: JointDraws) -> None:
        self._joint_draws = joint_draws
        self.probabilities: dict[tuple[str, str | None, float | None], EventDraws] = {}
        self.rates: dict[tuple[str, str | None], EventDraws | None] = {}
        self._shares: dict[tuple[str, str | None], EventDraws | None] = {}

    def for_another_time(self) -> "FittedValues":
        """A copy that shares the cached rates, but keeps its further probabilities to itself."""
        other = copy(self)
        other.probabilities = dict(self.probabilities)
        return other

    def probability(self, name: str, binding: Binding, choice: str | None, hours: float | None) -> EventDraws:
        """An event's probability. ``choice`` stands in for the binding's own."""
        fit, choice = binding.fit, choice or binding.choice
        if (key := (fit.identity, choice, hours)) not in self.probabilities:
            with binding.blamed_for(name):
                self.probabilities[key] = analysis_of(fit).event(fit, self._joint_draws, choice, hours)
        return self.probabilities[key]

    def rate(self, name: str, binding: Binding) -> EventDraws | None:
        """An event's failure rate per hour; None if the fit is not one of rates."""
        fit = binding.fit
        if (key := (fit.identity, binding.choice)) not in self.rates:
            with binding.blamed_for(name):
                self.rates[key] = analysis_of(fit).hourly_rate(fit, self._joint_draws, binding.choice)
        return self.rates[key]

    def share(self, name: str, binding: Binding, choice: str | None) -> EventDraws | None:
        """Q_k over Q_t; None if the fit is not one of common causes."""
        fit, choice = binding.fit, choice or binding.choice
        if (key := (fit.identity, choice)) not in self._shares:
            with binding.blamed_for(name):
                self._shares[key] = analysis_of(fit).group_share(fit, self._joint_draws, choice)
        return self._shares[key]


@dataclass(frozen=True)
class Valuation:
    """``scores`` places the deviates, and with ``at_means`` the fits give their means and not their draws.

    ``supplied`` collects the parameters whose given values were used.
    """

    model: Model
    bindings: Mapping[Definition, Binding]
    numbers: Mapping[Definition, StatedValue]
    mission_time: float | None
    fitted: FittedValues
    scores: Callable[[str], Array] | None = None
    at_means: bool = False
    timings: Mapping[Variable, Timing] = field(default_factory=dict)
    evaluations: dict[Setting, Evaluation] = field(default_factory=dict)
    supplied: set[Definition] = field(default_factory=set)

    def with_changes(self, **changes: Value) -> "Valuation":
        """A copy with some fields changed, and an empty cache."""
        return replace(self, evaluations={}, **changes)

    def _taken(self, found: EventDraws) -> Value:
        return found.best_mean if self.at_means else found.draws

    def _stated(self, value: StatedValue) -> Value:
        if not isinstance(value, Uncertain):
            return value
        return value.mean if self.scores is None else value.at(self.scores(value.origin.identity))

    def _supplied(self, parameter: Definition, value: StatedValue) -> Supplied:
        """A value is in the parameter's own unit, unless it is known to be a rate per hour."""
        unit = parameter.element.get("unit")
        keys = value.keys if isinstance(value, Uncertain) else frozenset()
        if not (isinstance(value, Uncertain) and value.is_rate):
            return Supplied(self._stated(value) * TO_HOURS.get(unit or "", 1.0), keys)
        if unit not in (*RATES, None, "float"):
            raise InputError(f"The {parameter} is in {unit}, but {value.origin.label} gives a rate.")
        return Supplied(self._stated(value), keys, Dimension(-1, stated=True, fitted=True))

    def _parameter(self, hours: float | None, parameter: Definition) -> Supplied | None:
        self.supplied.add(parameter)
        unit = parameter.element.get("unit")
        if parameter in self.numbers:
            return self._supplied(parameter, self.numbers[parameter])
        if (binding := self.bindings.get(parameter)) is None:
            return None
        rate = self.fitted.rate(parameter.name, binding)
        if unit not in ((*RATES, None, "float") if rate else (None, "float")):
            what = "a rate" if rate else "a probability"
            raise InputError(f"The {parameter} is in {unit}, but {binding.label} gives {what}.")
        found = rate or self.fitted.probability(parameter.name, binding, None, hours)
        return Supplied(self._taken(found), binding.evidence, Dimension(-1 if rate else 0, stated=True, fitted=True))

    def _rate_of(self, event: Definition) -> Supplied:
        """The rate that an event's fit supplies. A fit of common causes has it from the fit of its total."""
        if event in self.numbers:
            return self._supplied(event, self.numbers[event])
        binding = self.bindings[event]
        if total := analysis_of(binding.fit).group_total(binding.fit):
            binding = Binding(total.fit, binding.label, total.choice)
        rate = self.fitted.rate(event.name, binding)
        assert rate
        return Supplied(self._taken(rate), binding.evidence, Dimension(-1, stated=True, fitted=True))

    def evaluation(self, setting: Setting) -> Evaluation:
        """The evaluator of the files' expressions under a setting."""
        if setting not in self.evaluations:
            end = None if self.mission_time is None else float(np.max(self.mission_time))
            fitted = partial(self._parameter, setting.hours or end)
            rate = self._rate_of(setting.rate_of) if setting.rate_of else None
            self.evaluations[setting] = Evaluation(self.model, self.mission_time, self.scores, setting, fitted, rate)
        return self.evaluations[setting]

    def _evaluation_for(self, variable: Variable) -> Evaluation:
        timing = self.timings[variable]
        if timing.hours is None and not timing.rates:
            return self.evaluation(variable.setting)
        rate_of = variable.source if timing.rates else None
        return self.evaluation(replace(variable.setting, hours=timing.hours, rates=timing.rates, rate_of=rate_of))

    def hours_of(self, variable: Variable) -> Value | None:
        """The time for which a variable is evaluated, if it has one."""
        timing = self.timings[variable]
        if timing.time:
            return self._evaluation_for(variable)(timing.time.element, timing.time.owner)
        if timing.by_fit:
            return timing.hours or self.mission_time
        return timing.hours

    def binding_of(self, variable: Variable) -> Binding | None:
        """The fit that gives a variable, unless an instruction has set it since."""
        return None if variable.is_changed else self.bindings.get(variable.source)

    def number_of(self, variable: Variable) -> StatedValue | None:
        """The number, prior or draws that the user gave for a variable, unless an instruction has set it since."""
        return None if variable.is_changed else self.numbers.get(variable.source)

    def has_stated_rate(self, variable: Variable) -> bool:
        """Whether the user gave it a prior on a failure rate."""
        return isinstance(value := self.number_of(variable), Uncertain) and value.is_rate

    def is_whole_group(self, variable: Variable) -> bool:
        """Whether a fit of common causes gives the group's factors as well as its total."""
        binding, group = self.binding_of(variable), variable.source
        if not (binding and variable.members) or (size := analysis_of(binding.fit).group_size(binding.fit)) is None:
            return False
        if size != len(members_of(group)) or len(sets_of(group)) < 2**size - 1:
            raise InputError(f"The fit for the {group} is of alpha factors for {size} members, and the group is not.")
        if binding.choice is not None:
            raise InputError(f"The {group} takes every Q_k of its fit, so leave out ':{binding.choice}'.")
        return True

    def is_replaced(self, variable: Variable) -> bool:
        """Whether a fit or a number takes the place of its whole expression."""
        is_given = self.binding_of(variable) or self.number_of(variable) is not None
        return bool(is_given) and not self.timings[variable].rates

    def expressions(self, variable: Variable) -> list[SourceExpression]:
        """The expressions that give its value: its own unless something replaces that, then any group's factors."""
        factors = [] if self.is_whole_group(variable) else variable.factors
        if self.is_replaced(variable):
            return factors
        if (own := variable.own) is None:
            raise no_value(variable.source)
        return [own, *factors]

    def _choice(self, variable: Variable) -> str | None:
        return str(len(variable.members)) if self.is_whole_group(variable) else None

    def _from_fit(self, variable: Variable, binding: Binding) -> Value:
        if variable.role == "frequency":
            if (rate := self.fitted.rate(variable.name, binding)) is None:
                raise InputError(
                    f"The frequency of {variable.name!r} needs a fit of rates, and {binding.label} is none."
                )
            return self._taken(rate) * YEAR
        hours = self.hours_of(variable)
        if hours is not None and not hours > 0:
            if hours == 0:
                return np.float64(0)
            raise InputError(f"The time of the {variable.source} is {hours:g} hours. Correct it.")
        hours = self.mission_time if hours is None else float(hours)
        return self._taken(self.fitted.probability(variable.source.name, binding, self._choice(variable), hours))

    def _from_stated(self, variable: Variable, stated: StatedValue) -> Value:
        value = self._stated(stated)
        if not self.has_stated_rate(variable):
            return value
        if variable.role == "frequency":
            return value * YEAR
        if (hours := self.hours_of(variable)) is None:
            raise InputError(f"{variable.name!r} is given a rate, and so needs a --mission-time or an --event-time.")
        return -np.expm1(-value * hours)

    def _from_file(self, variable: Variable, written: SourceExpression) -> Value:
        """A frequency comes out as so many a year."""
        evaluation = self._evaluation_for(variable)
        value = evaluation(written.element, written.owner)
        dimension = evaluation.dimensions[written.element]
        if not dimension.power:
            return value
        if variable.role == "frequency":
            if dimension.stated and dimension.power == -1:
                return value * YEAR
            raise InputError(
                f"It is unclear in what unit the frequency of {variable.name!r} is. Make it a parameter with the unit "
                "hours-1, or with the unit float if it is a number a year."
            )
        if dimension.fitted:
            raise InputError(
                f"The {written.owner} needs a probability, and its parameter's fit gives a rate. Give the fit to the "
                "event itself, or use the parameter in <exponential>."
            )
        if dimension.converted_from:
            evaluation.mixed_units.append(written.owner.name)
        return value

    def __call__(self, variable: Variable) -> Value:
        values = [self._from_file(variable, each) for each in self.expressions(variable)]
        binding = self.binding_of(variable)
        if binding and self.is_replaced(variable):
            values.insert(0, self._from_fit(variable, binding))
        elif binding and (share := self.fitted.share(variable.source.name, binding, self._choice(variable))):
            values[0] = values[0] * self._taken(share)
        elif (stated := self.number_of(variable)) is not None and self.is_replaced(variable):
            values.insert(0, self._from_stated(variable, stated))
        total, *factors = values
        if not factors:
            return total
        if self.at_means and self.scores is None:
            check_means(variable.source, total, factors)
        return total * share_of(variable.source, factors, len(variable.members))

    def keys(self, variable: Variable) -> set[Hashable]:
        """The deviates and the bodies of evidence that a variable depends on, once it has been evaluated."""
        uncertain = self._evaluation_for(variable).uncertain
        binding = self.binding_of(variable)
        found = {key for each in self.expressions(variable) for key in uncertain[each.element]}
        if isinstance(stated := self.number_of(variable), Uncertain):
            found |= stated.keys
        return found | set(binding.evidence if binding else ())
