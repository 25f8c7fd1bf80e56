"""What an event's own expression says about time, and where in it the failure rate stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import Setting, SourceExpression, reached
from relzoo.risk.trees.values.dimensions import RATES, TIMES, TO_HOURS
from relzoo.risk.trees.values.operations import DEVIATES

MISSION = "system-mission-time"
_TESTED = ("periodic-test", "GLM")
_BUILT_INS = ("exponential", "Weibull", *_TESTED)
_MAY_HIDE_A_TIME = {"mul", "div", "pow", "exp", MISSION}


@dataclass(frozen=True)
class TimeModel:
    """The default is that of a plain probability, which says nothing about time.

    Attributes
    ----------
    rates
        The elements that hold the failure rate.
    time
        The expression of the time for which the event is evaluated.
    others
        All that the expression needs beside its rate.
    is_plain
        Whether it is nothing but the probability of failing by ``time``.
    is_tested
        Whether it has proof tests or repairs.
    is_unclear
        Whether it may hold a rate and a time that cannot be told apart.
    """

    rates: tuple[Element, ...] = ()
    time: SourceExpression | None = None
    others: tuple[SourceExpression, ...] = ()
    is_plain: bool = False
    is_tested: bool = False
    is_unclear: bool = False


class _Expression:
    """One expression, with the bodies of the parameters that it uses."""

    def __init__(self, model: Model, setting: Setting, root: SourceExpression) -> None:
        self._model = model
        self._setting = setting
        self.parts = list(self._walk(root))

    def parameter(self, written: SourceExpression) -> Definition | None:
        if written.element.tag != "parameter":
            return None
        return self._model.referred_to(written.element, written.owner)

    def unit(self, written: SourceExpression) -> str | None:
        parameter = self.parameter(written)
        return parameter.element.get("unit", written.element.get("unit")) if parameter else None

    def is_time(self, written: SourceExpression) -> bool:
        return written.element.tag == MISSION or self.unit(written) in TIMES

    def _walk(self, written: SourceExpression) -> Iterator[SourceExpression]:
        """Every part, depth first, but not those within a built-in, a deviate, a rate or a time."""
        waiting = [written]
        seen: set[Element] = set()
        while waiting:
            part = waiting.pop()
            if part.element in seen:
                continue
            seen.add(part.element)
            yield part
            if part.element.tag in (*_BUILT_INS, *DEVIATES) or self.unit(part) in TO_HOURS:
                continue
            if parameter := self.parameter(part):
                waiting += filter(None, [self._setting.body_of(parameter)])
            else:
                waiting += reversed(_arguments(part))

    def with_tag(self, *tags: str) -> list[SourceExpression]:
        return [part for part in self.parts if part.element.tag in tags]

    def are_one_value(self, parts: list[SourceExpression]) -> bool:
        """Whether they are one element, the mission time, or references to one parameter."""
        identities = {MISSION if each.element.tag == MISSION else self.parameter(each) or each for each in parts}
        return len(identities) == 1

    def beside(self, rates: list[SourceExpression], within: list[SourceExpression]) -> tuple[SourceExpression, ...]:
        """The parts that lead to no rate. ``within`` are the arguments of any built-ins."""

        def leads_to_a_rate(part: SourceExpression) -> bool:
            bodies = map(self._setting.body_of, reached(self._model, self._setting, [part])[0])
            under = {element for each in (part, *bodies) if each for element in each.element.iter()}
            return any(rate.element in under for rate in rates)

        named = [part for part in self.parts if part.element.tag in ("parameter", *DEVIATES)]
        return tuple(part for part in (*named, *within) if not leads_to_a_rate(part))


def _arguments(written: SourceExpression) -> list[SourceExpression]:
    return [SourceExpression(child, written.owner) for child in children(written.element)]


def _rates_of(expression: _Expression, built_in: SourceExpression) -> list[SourceExpression]:
    """The longest form of ``periodic-test`` has a second rate, which may be the same parameter."""
    arguments = _arguments(built_in)
    if built_in.element.tag == "Weibull" or len(arguments) < 2:
        return []
    if built_in.element.tag == "GLM":
        return arguments[1:2]
    if len(arguments) == 11 and expression.are_one_value(arguments[:2]):
        return arguments[:2]
    return arguments[:1]


def _of_built_ins(expression: _Expression, built_ins: list[SourceExpression]) -> TimeModel:
    is_tested = any(each.element.tag in _TESTED for each in built_ins)
    rates = [rate for each in built_ins for rate in _rates_of(expression, each)]
    times = [time for each in built_ins for time in _arguments(each)[-1:]]
    if len(built_ins) > 1 and not expression.are_one_value(rates):
        return TimeModel(is_tested=is_tested, is_unclear=True)
    stands_alone = len(expression.parts) == len(expression.with_tag("parameter")) + 1
    arguments = [argument for each in built_ins for argument in _arguments(each)]
    return TimeModel(
        rates=tuple(rate.element for rate in rates),
        time=times[0] if expression.are_one_value(times) else None,
        others=expression.beside(rates, arguments),
        is_plain=stands_alone and not is_tested,
        is_tested=is_tested,
    )


def _factors(expression: _Expression) -> list[SourceExpression]:
    """The two factors of its only product, without their signs, if neither is computed."""
    products = expression.with_tag("mul")
    if len(products) != 1:
        return []
    factors = [
        (_arguments(each) or [each])[0] if each.element.tag == "neg" else each for each in _arguments(products[0])
    ]
    are_leaves = all(each.element.tag in ("float", "int", "parameter", MISSION, *DEVIATES) for each in factors)
    return factors if len(factors) == 2 and are_leaves else []


def _of_arithmetic(expression: _Expression) -> TimeModel:
    """The rate is the parameter with a rate's unit, or else what a time is multiplied by."""
    factors = _factors(expression)
    rates = [part for part in expression.parts if expression.unit(part) in RATES]
    times = [part for part in expression.parts if expression.is_time(part)]
    if not rates and any(map(expression.is_time, factors)):
        rates = [factor for factor in factors if not expression.is_time(factor)]
    if not expression.are_one_value(rates):
        return TimeModel(is_unclear=True)
    if not times and any(rate in factors for rate in rates) and not expression.with_tag("div"):
        times = [factor for factor in factors if factor not in rates]
    return TimeModel(
        rates=tuple(rate.element for rate in rates),
        time=times[0] if expression.are_one_value(times) else None,
        others=expression.beside(rates, []),
    )


def time_model(model: Model, setting: Setting, written: SourceExpression | None) -> TimeModel:
    """Find the rate and the time in an event's expression, or in a group's total, through any parameters."""
    if written is None:
        return TimeModel()
    expression = _Expression(model, setting, written)
    if built_ins := expression.with_tag(*_BUILT_INS):
        return _of_built_ins(expression, built_ins)
    if expression.with_tag(*_MAY_HIDE_A_TIME):
        return _of_arithmetic(expression)
    return TimeModel()


def takes_the_mission(model: Model, setting: Setting, written: SourceExpression | None) -> bool:
    """Whether an expression depends on the mission time."""
    return written is not None and MISSION in reached(model, setting, [written])[1]
