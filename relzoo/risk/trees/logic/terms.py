"""A result as a sum of terms, each the probability of a formula times some factors."""

import math
from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import islice
from xml.etree.ElementTree import Element

from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.logic.formulas import TRUE, Logic
from relzoo.risk.trees.logic.paths import MAX_PATHS, EventTreeWalk, Forks, Path
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import AS_WRITTEN, Setting, SourceExpression
from relzoo.risk.trees.values.dimensions import RATES
from relzoo.risk.trees.values.variables import Variable


@dataclass(frozen=True)
class Term:
    """``root`` is a node of the logic's graph, and ``factors`` are positions among its variables."""

    root: int
    factors: tuple[int, ...] = ()
    phase: str = ""


@dataclass(frozen=True)
class Phase:
    """A part of the time. A model without an alignment has one, with no factor."""

    name: str = ""
    setting: Setting = AS_WRITTEN
    factors: tuple[int, ...] = ()


@dataclass
class EventSequence:
    """``frequency`` is empty if the initiator has none. ``routes`` has each path's forks, and its place in the tree.

    ``condition`` is the initiator's own probability, where it is part of the logic and so may share events with this.
    """

    name: str
    initiator: str
    defined: Definition
    probability: list[Term] = field(default_factory=list)
    frequency: list[Term] = field(default_factory=list)
    condition: list[Term] = field(default_factory=list)
    routes: dict[Forks, int] = field(default_factory=dict)


def _alignment(model: Model, name: str | None) -> Definition | None:
    found = {each.name: each for each in model.of_sort("alignment")}
    if name is None and len(found) < 2:
        return next(iter(found.values()), None)
    if name not in found:
        raise InputError(f"Choose an alignment with --alignment. The files have: {listing(found) or 'none'}.")
    return found[name]


def _fraction(phase: Element, alignment: Definition) -> float:
    try:
        fraction = float(phase.get("time-fraction", ""))
    except ValueError:
        fraction = math.nan
    if phase.tag != "define-phase" or not 0 < fraction <= 1:
        raise InputError(f"The {alignment} takes phases, each with a time-fraction above 0 and at most 1.")
    return fraction


class Terms:
    """The terms of gates and of sequences, under a model's phases and substitutions."""

    def __init__(
        self, logic: Logic, mission_time: float | None, alignment: str | None, bound: Sequence[Definition]
    ) -> None:
        self._logic, self._model, self._mission_time, self._bound = logic, logic.model, mission_time, bound
        self._walk = EventTreeWalk(self._model, mission_time, bound)
        chosen = _alignment(self._model, alignment)
        self.phases = self._phases(chosen) if chosen else [Phase()]
        self._joined: dict[tuple[Definition, Setting], bool] = {}
        self._substitutions = self._model.of_sort("substitution")
        self._places = {defined: at for at, defined in enumerate(self._model.definitions)}

    def under(self, logic: Logic) -> "Terms":
        """A copy that builds its terms in a case's logic, with the same variables."""
        other = copy(self)
        other._logic, other._walk = logic, EventTreeWalk(self._model, self._mission_time, self._bound)  # noqa: SLF001
        return other

    def _phases(self, alignment: Definition) -> list[Phase]:
        parts, found = children(alignment.element), []
        fractions = [_fraction(part, alignment) for part in parts]
        if abs(sum(fractions) - 1) > 1e-4 or len({part.get("name") for part in parts}) < len(parts):
            raise InputError(f"The phases of the {alignment} need names of their own, and fractions that add up to 1.")
        for part, fraction in zip(parts, fractions):
            name = part.get("name", "")
            path = self._walk.carry_out(children(part), alignment, Path(Setting(time_share=fraction)))
            if path.collected:
                raise InputError(f"A phase of the {alignment} can set values, but cannot collect anything.")
            share = SourceExpression(Element("float", value=repr(fraction)), alignment)
            factor = Variable(f"phase {name}", alignment, expression=share, role="factor")
            found.append(Phase(name, path.setting, (self._logic.position(factor),)))
        return found

    def _constraint(self, setting: Setting) -> int:
        """What the substitutions say must hold: wherever a hypothesis does, so does its target."""
        graph, holds = self._logic.graph, [TRUE]
        for substitution in self._substitutions:
            parts = children(substitution.element)
            if "source" in (part.tag for part in parts):
                raise InputError(
                    f"The {substitution} has a <source>, and so rewrites cut sets, which no exact probability follows. "
                    "Put the recovery or the exchange into the gates."
                )
            if [(part.tag, len(children(part))) for part in parts] != [("hypothesis", 1), ("target", 1)]:
                raise InputError(f"The {substitution} needs one hypothesis and one target.")
            hypothesis, target = (
                self._logic.formula(SourceExpression(children(p)[0], substitution), setting) for p in parts
            )
            if substitution.element.get("type") in ("exchange-event", "delete-terms" if target else "recovery-rule"):
                raise InputError(f"The type of the {substitution} does not agree with its target. Correct one.")
            holds.append(graph.any_of([graph.negated(hypothesis), target]))
        return graph.all_of(holds)

    def _of_gate(self, gate: Definition, setting: Setting) -> int:
        return self._logic.formula(SourceExpression(Element("gate", name=gate.name), replace(gate, scope=())), setting)

    def of_gate(self, gate: Definition) -> list[Term]:
        """A gate's terms, one for each phase."""
        graph = self._logic.graph
        return [
            Term(
                graph.all_of([self._of_gate(gate, each.setting), self._constraint(each.setting)]),
                each.factors,
                each.name,
            )
            for each in self.phases
        ]

    def _occurs_under(self, event: Definition, roots: list[int]) -> bool:
        if event.sort != "basic-event":
            return False
        nodes = (self._logic.graph.nodes[at] for at in self._logic.graph.descendants(roots))
        return any(
            node.operation == "variable" and self._logic.variables[node.number].source == event for node in nodes
        )

    def _frequency(self, initiator: Definition, setting: Setting, sequences: list[int]) -> Term | None:
        """How often an initiator occurs in a year. A number without a unit is taken as that.

        A gate, or a basic event that the roots of its ``sequences`` also use, joins their logic.
        """
        variable = Variable(initiator.name, initiator, setting=setting, role="frequency")
        body = initiator.body
        if initiator not in self._bound:
            if body is None:
                return None
            variable = replace(variable, expression=SourceExpression(body, initiator))
            held = self._model.referred_to(body, initiator) if body.get("name") else None
            joins = bool(held and (held.sort == "gate" or held.group or self._occurs_under(held, sequences)))
            if self._joined.setdefault((initiator, setting), joins):  # a case keeps what its base settled
                return Term(self._logic.formula(SourceExpression(body, initiator), setting))
            if held and held.sort == "basic-event":
                self._logic.used.add(held)
                variable = replace(variable, source=held, expression=setting.body_of(held))
            elif held and held.element.get("unit", "float") not in ("float", *RATES):
                raise InputError(f"The {initiator} needs a frequency, and the {held} is in {held.element.get('unit')}.")
        return Term(TRUE, (self._logic.position(variable),))

    def _of_path(self, path: Path, phase: Phase, where: str) -> Term:
        formulas = [self._constraint(path.setting)]
        factors = list(phase.factors)
        for at, each in enumerate(path.collected):
            if each.is_formula:
                formulas.append(self._logic.formula(each.written, each.setting))
                continue
            repeats = sum(other.written == each.written for other in path.collected[:at])
            name = f"a factor in {each.written.owner.name}{' again' * repeats}"
            factors.append(
                self._logic.position(Variable(name, each.written.owner, (), each.setting, each.written, "factor"))
            )
        root = self._logic.graph.all_of(formulas)
        self._logic.refuse_two_values(root, where)
        return Term(root, tuple(factors), phase.name)

    def _of_initiator(self, initiator: Definition, name: str) -> list[EventSequence]:
        """Paths that collect only formulas are alternatives in one logic. Any others are added."""
        graph = self._logic.graph
        if (tree := self._model.find("event-tree", name)) is None:
            raise InputError(f"The {initiator} names the event tree {name!r}, which is not defined.")
        found: dict[Definition, EventSequence] = {}
        condition: list[Term] = []
        for phase in self.phases:
            setting = replace(phase.setting, initiator=initiator.name)
            paths = list(islice(self._walk.follow(tree, Path(setting)), MAX_PATHS + 1))
            if len(paths) > MAX_PATHS:
                raise InputError(f"The {tree} has more than the limit of {MAX_PATHS:,} paths.")
            roots: dict[tuple[Definition, tuple[int, ...], Forks], list[int]] = {}
            for place, (defined, path) in enumerate(paths):
                sequence = EventSequence(defined.element.get("name", ""), initiator.name, defined)
                found.setdefault(defined, sequence).routes[path.forks] = place
                term = self._of_path(path, phase, repr(sequence.name))
                roots.setdefault((defined, term.factors, path.weighted_by), []).append(term.root)
            frequency = self._frequency(initiator, setting, [root for each in roots.values() for root in each])
            if frequency and not frequency.factors:
                condition.append(Term(frequency.root, phase.factors))
            for (defined, factors, _), each in roots.items():
                root = graph.any_of(each)
                found[defined].probability.append(Term(root, factors, phase.name))
                if frequency:
                    found[defined].frequency.append(
                        Term(graph.all_of([frequency.root, root]), frequency.factors + factors)
                    )
        for sequence in found.values():
            sequence.condition = condition
        return sorted(found.values(), key=lambda each: self._places[each.defined])

    def sequences(self) -> list[EventSequence]:
        """Every initiator's sequences. A name that would stand twice gets its tree's or its initiator's before it."""
        trees = self._model.event_trees()
        found = [sequence for initiator, tree in trees.items() for sequence in self._of_initiator(initiator, tree)]
        names = Counter((each.initiator, each.name) for each in found)
        for each in (each for each in found if names[each.initiator, each.name] > 1):
            each.name = each.defined.name
        plain = Counter(each.name for each in found)
        for each in [each for each in found if plain[each.name] > 1]:
            each.name = f"{each.initiator}/{each.name}"
        return found
