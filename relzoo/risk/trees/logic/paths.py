"""Follow every path of an event tree, carrying out its instructions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from relzoo.core.errors import InputError
from relzoo.risk.trees.reading.definitions import Definition, unsupported
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import SETTERS, children
from relzoo.risk.trees.reading.settings import Setting, SourceExpression
from relzoo.risk.trees.values.expressions import Evaluation, Supplied

MAX_PATHS = 20_000
MAX_STEPS = 1_000_000
MAX_DEPTH = 200


type Forks = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Collected:
    """A formula or an expression, under the setting that holds for it, and the forks that led to it."""

    written: SourceExpression
    setting: Setting
    is_formula: bool
    forks: Forks


@dataclass(frozen=True)
class Path:
    """``forks`` are the functional events that it has passed, with their states."""

    setting: Setting
    collected: tuple[Collected, ...] = ()
    forks: Forks = ()
    inside: tuple[Definition, ...] = ()  # the rules, branches and trees that it has not left
    depth: int = 0

    @property
    def weighted_by(self) -> Forks:
        """The forks whose outcomes have their probability as a factor, and not in a formula."""
        factors = [each for each in self.collected if not each.is_formula]
        if not factors:
            return ()
        return self.forks if len(factors) == len(self.collected) else factors[-1].forks


def _one(element: Element, owner: Definition) -> SourceExpression:
    if len(parts := children(element)) != 1:
        raise InputError(f"In the {owner}, <{element.tag}> must hold one formula or expression.")
    return SourceExpression(parts[0], owner)


class EventTreeWalk:
    """``bound`` are the definitions whose values come from fits, on which no condition can depend."""

    def __init__(self, model: Model, mission_time: float | None, bound: Sequence[Definition]) -> None:
        self._model, self._mission_time, self._bound, self._steps = model, mission_time, bound, 0

    def _holds(self, condition: Element, owner: Definition, setting: Setting) -> bool:
        def fitted(parameter: Definition) -> Supplied | None:
            return Supplied(0.0, frozenset([parameter.name])) if parameter in self._bound else None

        evaluation = Evaluation(self._model, self._mission_time, None, setting, fitted)
        value = evaluation(condition, owner)
        if evaluation.uncertain[condition]:
            raise InputError(f"In the {owner}, the condition of <if> is uncertain. Use a fork with two paths.")
        return bool(value)

    def _set(self, instruction: Element, owner: Definition, path: Path) -> Path:
        target = self._model.referred_to(instruction, owner)
        body = _one(instruction, owner)
        direction = instruction.get("direction", "forward")
        if direction != "forward":
            earlier = (replace(each, setting=each.setting.changed(target, body)) for each in path.collected)
            path = replace(path, collected=tuple(earlier))
        return path if direction == "backward" else replace(path, setting=path.setting.changed(target, body))

    def _entered(self, defined: Definition, path: Path) -> Path:
        if defined in path.inside:
            raise InputError(f"The {defined} leads back to itself. Break the cycle.")
        return replace(path, inside=(*path.inside, defined))

    def _deeper(self, path: Path) -> Path:
        self._steps += 1
        if path.depth > MAX_DEPTH or self._steps > MAX_STEPS:
            raise InputError("The event trees are too deep, or have too many paths. Quantify them in parts.")
        return replace(path, depth=path.depth + 1)

    def carry_out(
        self, instructions: Sequence[Element], owner: Definition, path: Path, links: list[Definition] | None = None
    ) -> Path:
        """The path after some instructions. Any trees that they link to are added to ``links``."""
        outer, path = path, self._deeper(path)
        for instruction in instructions:
            tag, parts = instruction.tag, children(instruction)
            if tag in SETTERS:
                path = self._set(instruction, owner, path)
            elif tag in ("collect-formula", "collect-expression"):
                found = Collected(_one(instruction, owner), path.setting, tag == "collect-formula", path.forks)
                path = replace(path, collected=(*path.collected, found))
            elif tag == "block":
                path = self.carry_out(parts, owner, path, links)
            elif tag == "if" and len(parts) in (2, 3):
                chosen = parts[1:2] if self._holds(parts[0], owner, path.setting) else parts[2:]
                path = self.carry_out(chosen, owner, path, links)
            elif tag == "rule":
                rule = self._model.referred_to(instruction, owner)
                path = self.carry_out(children(rule.element), rule, self._entered(rule, path), links)
                path = replace(path, inside=outer.inside)
            elif tag == "event-tree" and links is not None:
                links.append(self._model.referred_to(instruction, owner))
            else:
                raise unsupported(instruction, f"the {owner}", "An instruction is needed there.")
        return replace(path, depth=outer.depth)

    def _fork(self, fork: Element, tree: Definition, path: Path) -> Iterator[tuple[Definition, Path]]:
        name, ways = fork.get("functional-event", ""), children(fork)
        if not self._model.find("functional-event", name, (tree.name,)):
            raise InputError(f"The {tree} forks on {name!r}, which is not one of its functional events.")
        states = [way.get("state", "") for way in ways]
        if not ways or any(way.tag != "path" for way in ways) or len(set(states)) < len(states):
            raise InputError(f"In the {tree}, the fork on {name!r} needs paths, each with a state of its own.")
        for way, state in zip(ways, states):
            others = {each for each in path.setting.states if each[0] != name}
            setting = replace(path.setting, states=frozenset({*others, (name, state)}))
            yield from self._branch(way, tree, replace(path, setting=setting, forks=(*path.forks, (name, state))))

    def _branch(self, branch: Element, tree: Definition, path: Path) -> Iterator[tuple[Definition, Path]]:
        parts = children(branch)
        if not parts or parts[-1].tag not in ("fork", "branch", "sequence"):
            raise InputError(f"In the {tree}, a <{branch.tag}> does not end in a fork, a branch or a sequence.")
        path = self._deeper(self.carry_out(parts[:-1], tree, path))
        end = parts[-1]
        if end.tag == "fork":
            yield from self._fork(end, tree, path)
            return
        defined = self._model.referred_to(end, replace(tree, scope=(tree.name,)))
        if end.tag == "branch":
            yield from self._branch(defined.element, tree, self._entered(defined, path))
            return
        links: list[Definition] = []
        path = self.carry_out(children(defined.element), tree, path, links)
        if len(links) > 1:
            raise InputError(f"The {defined} links to more than one event tree.")
        yield from self.follow(links[0], path) if links else [(defined, path)]

    def follow(self, tree: Definition, path: Path) -> Iterator[tuple[Definition, Path]]:
        """Each path through a tree and those that it links to, with the sequence in which it ends."""
        rest = [part for part in children(tree.element) if not part.tag.startswith("define-")]
        if [part.tag for part in rest] != ["initial-state"]:
            raise InputError(f"The {tree} needs one <initial-state>, beside its definitions.")
        yield from self._branch(rest[0], tree, self._entered(tree, path))
