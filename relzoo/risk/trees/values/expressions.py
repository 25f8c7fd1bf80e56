"""The values of Open-PSA expressions: at their means, or at given quantiles of their deviates."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.risk.trees.reading.definitions import Definition, unsupported
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import Setting, SourceExpression, reached
from relzoo.risk.trees.values import dimensions
from relzoo.risk.trees.values.built_ins import SIGNATURES, are_in_range
from relzoo.risk.trees.values.dimensions import MISSION, PLAIN, TO_HOURS, Dimension
from relzoo.risk.trees.values.operations import DEVIATES, FUNCTIONS, HISTOGRAM_OF_VALUES, STEPPING, Value

MAX_DEPTH = 150  # of elements and parameters within each other


@dataclass(frozen=True)
class Supplied:
    """What the user gave for a parameter: its value in hours or per hour, and the evidence that it rests on."""

    value: Value
    evidence: frozenset[Hashable]
    dimension: Dimension = PLAIN


type FittedParameter = Callable[[Definition], Supplied | None]


def truth(element: Element, owner: Definition) -> bool:
    """The value of a Boolean constant."""
    if (value := element.get("value")) not in ("true", "false", "1", "0"):
        raise InputError(f"In the {owner}, <{element.tag}> must be true or false, not {value!r}.")
    return value in ("true", "1")


def _number(element: Element, owner: Definition) -> Value:
    text = element.get("value", "")
    try:
        value = np.float64("?" if "_" in text else text)
    except ValueError as error:
        raise InputError(f"In the {owner}, {text!r} is not a number.") from error
    if element.tag == "int" and not value.is_integer():
        raise InputError(f"In the {owner}, the <int> {text!r} is not a whole number.")
    return value


def _arguments(element: Element, owner: Definition) -> list[Element]:
    """A histogram's bins and a switch's cases each give two."""
    parts = children(element)
    pair = {"histogram": "bin", "switch": "case"}.get(element.tag)
    if pair is None:
        return parts
    paired = parts[1:] if pair == "bin" else parts[:-1]
    if not parts or any(part.tag != pair or len(children(part)) != 2 for part in paired):
        raise InputError(f"In the {owner}, <{element.tag}> takes one expression, and two in each <{pair}>.")
    inner = [each for part in paired for each in children(part)]
    return [parts[0], *inner] if pair == "bin" else [*inner, parts[-1]]


class Evaluation:
    """``scores`` gives a deviate's standard normal scores, from its name; without it, each is at its mean.

    A parameter is evaluated once, so all that use it share its values. ``uncertain`` has the deviates and the bodies of
    evidence under each element. Times come out in hours, and rates per hour. ``rate`` is the value of the setting's
    ``rates``.
    """

    def __init__(
        self,
        model: Model,
        mission_time: Value | None,
        scores: Callable[[str], Array] | None,
        setting: Setting,
        fitted: FittedParameter,
        rate: Supplied | None = None,
    ) -> None:
        self._model, self._scores, self._setting, self._fitted = model, scores, setting, fitted
        self._rate = rate
        self._mission_time = setting.hours or (None if mission_time is None else mission_time * setting.time_share)
        self._values: dict[Element, Value] = {}
        self._chain: list[Definition] = []
        self._depth = 0
        self.uncertain: dict[Element, frozenset[Hashable]] = {}
        self.dimensions: dict[Element, Dimension] = {}
        self.owners: dict[Element, str] = {}
        self.stepping: list[SourceExpression] = []  # the operations that can jump, each after those within it
        self.mixed_units: list[str] = []
        self.uses_the_mission = False

    def __call__(self, element: Element, owner: Definition) -> Value:
        if element not in self._values:
            self._depth += 1
            if self._depth > MAX_DEPTH:
                raise InputError(f"The {owner} is in a chain of over {MAX_DEPTH} expressions and parameters. Break it.")
            with np.errstate(all="ignore"):
                self._values[element] = self._value(element, owner)
            self._depth -= 1
        return self._values[element]

    def _factor(self, parameter: Definition, body: SourceExpression) -> float:
        """What turns a parameter's own number into hours, or into a rate per hour."""
        unit = parameter.element.get("unit", "")
        if (factor := TO_HOURS.get(unit, 1.0)) == 1:
            return 1.0
        inner, tags = reached(self._model, self._setting, [body])
        units = {each.element.get("unit", "") for each in inner} & TO_HOURS.keys()
        if (
            body.element.tag == "parameter"
            and self._model.referred_to(body.element, body.owner).element.get("unit") == unit
        ):
            return 1.0  # another name for a value that is converted already
        if units or "system-mission-time" in tags or any(self._fitted(each) for each in inner):
            raise InputError(
                f"The {parameter} is in {unit}, and is computed from values that are turned into hours. Give it in "
                "hours or hours-1."
            )
        return factor

    def _parameter(self, element: Element, owner: Definition) -> Value:
        parameter = self._model.referred_to(element, owner)
        own = parameter.element.get("unit")
        if (asked := element.get("unit", own)) != own and (own or asked not in ("float", "hours", "hours-1")):
            raise InputError(
                f"The {owner} takes the {parameter} in {asked}, but its definition has {own or 'no unit'}."
            )
        if parameter in self._chain:
            raise InputError(f"The {parameter} depends on itself. Break the cycle.")
        changed = any(target is parameter for target, _ in self._setting.changes)
        if not changed and (fitted := self._fitted(parameter)):
            self.uncertain[element] = frozenset(fitted.evidence)
            self.dimensions[element] = dimensions.of_parameter(own or asked, fitted.dimension)
            return fitted.value
        if (body := self._setting.body_of(parameter)) is None:
            raise no_value(parameter)
        self._chain.append(parameter)
        value = self(body.element, body.owner)
        self._chain.pop()
        self.uncertain[element] = self.uncertain[body.element]
        self.dimensions[element] = dimensions.of_parameter(own or asked, self.dimensions[body.element])
        return value * self._factor(parameter, body)

    def _mission(self, element: Element, owner: Definition) -> Value:
        if (unit := element.get("unit", "hours")) != "hours":
            raise InputError(
                f"The {owner} takes the mission time in {unit}, and it is always in hours. Take the unit off, and "
                "give the rate as a parameter with its own unit."
            )
        if self._mission_time is None:
            raise InputError(f"The {owner} needs the mission time, which no file holds. Give --mission-time, in hours.")
        self.uses_the_mission |= self._setting.hours is None
        self.dimensions[element] = MISSION
        return np.asarray(self._mission_time, float)

    def _fitted_rate(self, element: Element, owner: Definition, rate: Supplied) -> Value:
        """A parameter that it stands in for still says in what unit the rest of the expression is written."""
        unit = self._model.referred_to(element, owner).element.get("unit") if element.tag == "parameter" else None
        self.uncertain[element] = frozenset(rate.evidence)
        self.dimensions[element] = dimensions.of_parameter(unit, rate.dimension)
        return rate.value

    def _leaf(self, element: Element, owner: Definition) -> Value | None:
        if self._rate and element in self._setting.rates:
            return self._fitted_rate(element, owner, self._rate)
        match element.tag:
            case "float" | "int":
                return _number(element, owner)
            case "bool":
                return np.float64(truth(element, owner))
            case "parameter":
                return self._parameter(element, owner)
            case "system-mission-time":
                return self._mission(element, owner)
            case "test-initiating-event":
                if not self._model.find("initiating-event", element.get("name", "")):
                    raise InputError(f"The {owner} tests {element.get('name')!r}, which is no initiating event.")
                return np.float64(element.get("name") == self._setting.initiator)
            case "test-functional-event":
                if element.get("name") not in (
                    each.element.get("name") for each in self._model.of_sort("functional-event")
                ):
                    raise InputError(f"The {owner} tests {element.get('name')!r}, which is no functional event.")
                return np.float64((element.get("name"), element.get("state")) in self._setting.states)
        return None

    def _check_built_in(self, element: Element, owner: Definition, arguments: list[Value]) -> None:
        signature = SIGNATURES[element.tag, len(arguments)]
        if self._scores is None and not are_in_range(signature, arguments):
            raise InputError(f"In the {owner}, an argument of <{element.tag}> is out of its range. Correct it.")
        timed = [
            self.dimensions[part]
            for part, letter, value in zip(children(element), signature, arguments)
            if letter in "rtT" and np.any(value)
        ]
        if any(each.fitted and not each.power for each in timed):
            raise InputError(
                f"In the {owner}, <{element.tag}> needs a rate or a time, and its fit gives a probability."
            )
        if PLAIN in timed and any(each.converted_from in ("years", "years-1") for each in timed):
            self.mixed_units.append(owner.name)

    def _dimension(self, tag: str, parts: list[Element], arguments: list[Value], owner: Definition) -> Dimension:
        of_parts = [self.dimensions[part] for part in parts]
        if unit := dimensions.converted_again(tag, of_parts, arguments):
            raise InputError(
                f"The {owner} converts a value in {unit}, which relzoo has already turned into hours or hours-1. "
                "Remove either that conversion or the unit."
            )
        return dimensions.of_operation(tag, of_parts)

    def _value(self, element: Element, owner: Definition) -> Value:
        tag = element.tag
        self.uncertain[element] = frozenset()
        self.dimensions[element] = PLAIN
        if (leaf := self._leaf(element, owner)) is not None:
            return leaf
        if tag not in DEVIATES and tag not in FUNCTIONS:
            raise unsupported(element, f"the {owner}", "A number or an expression is needed there.")
        parts = _arguments(element, owner)
        if len(parts) not in (DEVIATES.get(tag) or FUNCTIONS[tag]).arity:
            raise InputError(f"In the {owner}, <{tag}> cannot have {len(parts)} arguments.")
        arguments = [self(part, owner) for part in parts]
        own = frozenset([element] if tag in DEVIATES else [])
        self.uncertain[element] = own.union(*(self.uncertain[part] for part in parts))
        self.dimensions[element] = self._dimension(tag, parts, arguments, owner)
        if (tag, len(arguments)) in SIGNATURES:
            self._check_built_in(element, owner, arguments)
        if tag in STEPPING:
            self.stepping.append(SourceExpression(element, owner))
        if tag in FUNCTIONS:
            return FUNCTIONS[tag].apply(*arguments)
        self.owners[element] = owner.name
        of_values = tag == "histogram" and self._model.histogram == "values"
        deviate = HISTOGRAM_OF_VALUES if of_values else DEVIATES[tag]
        if np.isnan(mean := deviate.mean(*arguments)).any():
            raise InputError(f"In the {owner}, the arguments of <{tag}> give no distribution. Correct them.")
        if self._scores is None:
            return mean
        place = list(owner.element.iter()).index(element)
        return deviate.quantile(self._scores(f"{owner}, element {place}"), *arguments)


def no_value(defined: Definition) -> InputError:
    """The refusal of a definition that is empty."""
    return InputError(f"The {defined} has no value. Add the file that has it, or give it a fit with --event.")
