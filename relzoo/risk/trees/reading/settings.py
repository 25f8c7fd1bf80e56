"""The state that an event tree's instructions have set on a path, and the part of it that an expression uses."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model


@dataclass(frozen=True)
class SourceExpression:
    """A formula or an expression, with the definition in whose scope its names are sought."""

    element: Element
    owner: Definition


@dataclass(frozen=True)
class Setting:
    """``changes`` replace definitions' bodies. ``time_share`` is the part of the mission that a phase takes.

    For one event, ``hours`` may stand in for the mission time, and the elements ``rates`` may take their value from the
    fit that is given to ``rate_of``.
    """

    changes: frozenset[tuple[Definition, SourceExpression]] = frozenset()
    time_share: float = 1.0
    initiator: str | None = None
    states: frozenset[tuple[str, str]] = frozenset()
    hours: float | None = None
    rates: tuple[Element, ...] = ()
    rate_of: Definition | None = None

    def changed(self, target: Definition, body: SourceExpression) -> "Setting":
        """A copy in which one definition has a new body."""
        kept = {change for change in self.changes if change[0] is not target}
        return replace(self, changes=frozenset({*kept, (target, body)}))

    def body_of(self, defined: Definition) -> SourceExpression | None:
        """What a definition now says."""
        for target, body in self.changes:
            if target is defined:
                return body
        return None if (element := defined.body) is None else SourceExpression(element, defined)


AS_WRITTEN = Setting()


def reached(model: Model, setting: Setting, expressions: list[SourceExpression]) -> tuple[set[Definition], set[str]]:
    """The parameters under some expressions, and the tags of all their elements."""
    parameters = set[Definition]()
    tags = set[str]()
    waiting = list(expressions)
    while waiting:
        written = waiting.pop()
        for element in written.element.iter():
            tags.add(element.tag)
            if element.tag == "parameter" and (found := model.referred_to(element, written.owner)) not in parameters:
                parameters.add(found)
                waiting += filter(None, [setting.body_of(found)])
    return parameters, tags


def narrowed(model: Model, setting: Setting, source: Definition, expressions: list[SourceExpression]) -> Setting:
    """Only what matters to one value, so that it is the same value wherever the rest differs."""
    if setting == AS_WRITTEN:
        return setting
    parameters, tags = reached(model, setting, expressions)
    return Setting(
        frozenset(change for change in setting.changes if change[0] is source or change[0] in parameters),
        setting.time_share if "system-mission-time" in tags else 1.0,
        setting.initiator if "test-initiating-event" in tags else None,
        setting.states if "test-functional-event" in tags else frozenset(),
    )
