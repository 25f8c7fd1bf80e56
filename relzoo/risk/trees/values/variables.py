"""The independent quantities that a result is a polynomial in."""

from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element

from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.settings import AS_WRITTEN, Setting, SourceExpression
from relzoo.risk.trees.values.groups import factors_of, total_of


@dataclass(frozen=True)
class Timing:
    """How a variable depends on time.

    Attributes
    ----------
    hours
        A time of its own, which stands in for the mission time.
    time
        The file's expression of the time for which it is evaluated.
    rates
        The elements of its expression that take its fit's rate. Without any, a fit gives the whole value.
    by_fit
        Whether its fit gives the probability of failing by that time.
    """

    hours: float | None = None
    time: SourceExpression | None = None
    rates: tuple[Element, ...] = ()
    by_fit: bool = False


@dataclass(frozen=True)
class Variable:
    """A basic event, or a set of a common-cause group's ``members`` that fail together; or a factor on a path.

    A factor is an ``expression`` that was collected, or the frequency of an initiating event.
    """

    name: str
    source: Definition
    members: tuple[str, ...] = ()
    setting: Setting = AS_WRITTEN
    expression: SourceExpression | None = None
    role: Literal["event", "factor", "frequency"] = "event"

    @property
    def is_changed(self) -> bool:
        """Whether an instruction has given it a value of its own."""
        return any(target is self.source for target, _ in self.setting.changes)

    @property
    def own(self) -> SourceExpression | None:
        """The expression of its value, or of its group's total."""
        if self.members:
            return None if (total := total_of(self.source)) is None else SourceExpression(total, self.source)
        return self.expression if self.role != "event" else self.setting.body_of(self.source)

    @property
    def factors(self) -> list[SourceExpression]:
        """The expressions of its common-cause group's factors."""
        return [SourceExpression(each, self.source) for each in factors_of(self.source)] if self.members else []
