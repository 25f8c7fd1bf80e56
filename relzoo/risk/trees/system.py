"""A model's top event or sequences, compiled to binary decision diagrams."""

import difflib
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.logic import diagram
from relzoo.risk.trees.logic.formulas import Logic
from relzoo.risk.trees.logic.terms import EventSequence, Term, Terms
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import reached
from relzoo.risk.trees.values.time_models import time_model

# Each try: whether events of probability 0 or 1 are constants, and the share of the limit on nodes that it may use.
_TRIES = ((False, 1 / 32), (False, 1 / 8), (True, 1 / 8), (True, 1.0))


@dataclass(frozen=True)
class TreeQuery:
    """``top`` is a gate, a sequence or an end state. ``end_states`` has the names or patterns of their sequences.

    ``event_times`` has the hours of the events and groups that the user gave a time of their own.
    ``observed`` has the failures and the demands of each gate that was tested. ``cases`` has the record of each case,
    ``components`` the names or patterns of each one's events, and ``hazard`` the record of a hazard curve.
    """

    top: str | None = None
    mission_time: float | None = None
    average: bool = False
    end_states: Mapping[str, Sequence[str]] = field(default_factory=dict)
    alignment: str | None = None
    event_times: Mapping[str, float] = field(default_factory=dict)
    histogram: str | None = None
    observed: Mapping[str, Sequence[int]] = field(default_factory=dict)
    cases: Mapping[str, Json] = field(default_factory=dict)
    components: Mapping[str, Sequence[str]] = field(default_factory=dict)
    hazard: Json | None = None


def nearest(name: str, names: Sequence[str]) -> str:
    """A sentence that suggests a name, if any is close."""
    near = difflib.get_close_matches(name, names)
    return f" Did you mean {listing(near)}?" if near else ""


def _of_consequence(model: Model, consequence: Definition, sequences: list[EventSequence]) -> list[EventSequence]:
    parts = children(consequence.element)
    if [part.tag.removesuffix("-group") for part in parts] != ["initiating-event", "sequence"]:
        raise InputError(f"The {consequence} needs one initiating event and one sequence.")
    start, end = (part.get("name", "") for part in parts)
    named = model.find("initiating-event", start) or model.find("initiating-event-group", start)
    initiators = [each.name for each in model.members(named)] if named else []
    found = [
        each
        for each in sequences
        if each.initiator in initiators and end in (each.defined.name, each.defined.element.get("name"))
    ]
    if not found:
        raise InputError(f"In the {consequence}, no path leads from {start!r} to {end!r}.")
    return found


def _consequences(model: Model, sequences: list[EventSequence]) -> dict[str, list[EventSequence]]:
    """The files' groups of consequences, then their consequences."""
    single = {each: _of_consequence(model, each, sequences) for each in model.of_sort("consequence")}
    found = {}
    for defined in (*model.of_sort("consequence-group"), *single):
        names = {each.name for member in model.members(defined) for each in single[member]}
        found[defined.name] = [each for each in sequences if each.name in names]
    return {name: own for name, own in found.items() if own}


def _end_states(
    model: Model, sequences: list[EventSequence], stated: Mapping[str, Sequence[str]]
) -> dict[str, list[EventSequence]]:
    """The sequences of each end state: the user's first, then by the attribute ``end-state``, then consequences."""
    found: dict[str, list[EventSequence]] = {}
    for state, patterns in stated.items():
        chosen: set[str] = set()
        names = {each.name: (each.name, each.defined.element.get("name", "")) for each in sequences}
        for pattern in patterns:
            if not (own := [key for key, both in names.items() if any(fnmatchcase(name, pattern) for name in both)]):
                raise InputError(f"For {state!r}, no sequence is named {pattern!r}.{nearest(pattern, list(names))}")
            chosen.update(own)
        found[state] = [each for each in sequences if each.name in chosen]
    for sequence in sequences:
        for attribute in sequence.defined.element.findall("attributes/attribute[@name='end-state']"):
            if (state := attribute.get("value", "").strip()) not in stated:
                found.setdefault(state, []).append(sequence)
    consequences = _consequences(model, sequences) if sequences else {}
    return found | {name: own for name, own in consequences.items() if name not in found}


def _can_be_summed(sequences: Sequence[EventSequence]) -> bool:
    return all(each.frequency for each in sequences) or len({each.initiator for each in sequences}) == 1


def terms_of(name: str, sequences: Sequence[EventSequence]) -> list[Term]:
    """The terms of a sum of sequences: their frequencies, or their probabilities if their initiator has none."""
    if not _can_be_summed(sequences):
        lacking = next(each.initiator for each in sequences if not each.frequency)
        raise InputError(f"{name!r} sums several initiators, so {lacking!r} needs a frequency. Give it with --event.")
    return [term for each in sequences for term in each.frequency or each.probability]


class System:
    """A model's logic and its decision diagrams.

    ``gate`` is the top gate; or it is None, and the top is the sum of the sequences ``summed``.
    """

    def __init__(self, model: Model, question: TreeQuery, bound: Sequence[Definition]) -> None:
        self.model, self._question, self._bound = model, question, bound
        has_sequences = bool(model.event_trees())
        named = (
            question.top is not None and model.find("event", question.top) and question.top not in question.end_states
        )
        self.gate = model.top(question.top) if named or not has_sequences else None
        if self.gate and question.end_states:
            raise InputError("End states are sums of sequences, and a gate is being quantified. Leave them out.")
        read_as = None
        failed = set()
        for fold, share in _TRIES:
            if read_as != (fold := fold or self.gate is None):
                self._read(read_as := fold)
            if (attempt := (bool(self.logic.folded), share)) in failed:  # there was nothing to fold
                continue
            failed.add(attempt)
            if diagrams := diagram.diagrams_of(self.logic.graph, self._roots(), share):
                self.diagrams = diagrams
                return
        raise self._too_large()

    def _too_large(self) -> InputError:
        return InputError(
            f"The diagram of {self.name!r} outgrows the limit of {diagram.MAX_NODES:,} nodes, in each order of its "
            "events that was tried. Quantify independent parts of it with --top."
        )

    def _read(self, fold: bool) -> None:
        self.logic = Logic(self.model, set(self._bound), fold)
        self._take(Terms(self.logic, self._question.mission_time, self._question.alignment, self._bound))

    def with_constants(self, constants: Mapping[Definition, bool]) -> "System":
        """The system with some events true or false. It has the same variables, and the diagrams of this one."""
        other = copy(self)
        other.logic = self.logic.with_constants(constants)
        other._take(self._terms.under(other.logic))  # noqa: SLF001
        return other

    def add_diagrams(self, roots: Sequence[int]) -> None:
        """Build the diagrams of any of these nodes that have none yet."""
        missing = [root for root in dict.fromkeys(roots) if root not in self.diagrams.flats]
        if not missing:
            return
        for share in dict.fromkeys(share for _, share in _TRIES):
            if built := diagram.diagrams_of(self.logic.graph, missing, share):
                self.diagrams = diagram.Diagrams(self.diagrams.flats | built.flats, self.diagrams.order)
                return
        raise self._too_large()

    def _take(self, terms: Terms) -> None:
        self._terms = terms
        self.sequences = [] if self.gate else terms.sequences()
        self.end_states = _end_states(self.model, self.sequences, self._question.end_states)
        self.name, self.summed = (self.gate.name, []) if self.gate else self._chosen()
        self.terms = terms.of_gate(self.gate) if self.gate else terms_of(self.name, self.summed)
        self.tested = {name: terms.of_gate(self.model.top(name)) for name in self._question.observed}

    def _chosen(self) -> tuple[str, list[EventSequence]]:
        choices = self.end_states | {each.name: [each] for each in self.sequences if each.name not in self.end_states}
        if (top := self._question.top) is not None:
            if top not in choices:
                raise InputError(f"There is no gate, sequence or end state {top!r}.{nearest(top, list(choices))}")
            return top, choices[top]
        if self._question.end_states or len(self.end_states) == 1:
            return next(iter(self.end_states.items()))
        groups = [each.name for each in self.model.of_sort("consequence-group") if each.name in self.end_states]
        if len(groups) == 1:
            return groups[0], self.end_states[groups[0]]
        if _can_be_summed(self.sequences):
            return "all sequences", self.sequences
        happened = [self.model.named(each["happened"]) for each in self._question.cases.values() if each["happened"]]
        known = [each.initiator for each in self.sequences]
        first = next((each.name for each in happened if each and each.name in known), known[0])
        return f"all sequences of {first}", [each for each in self.sequences if each.initiator == first]

    def _roots(self) -> list[int]:
        every = [*self.terms, *(term for terms in self.tested.values() for term in terms)]
        for sequence in self.sequences:
            every += [*sequence.probability, *sequence.frequency, *sequence.condition]
        return list(dict.fromkeys(term.root for term in every))

    @property
    def is_frequency(self) -> bool:
        """Whether the top is so many a year, and not a probability."""
        return bool(self.summed and self.summed[0].frequency)

    def valued(self) -> set[Definition]:
        """The events, groups and parameters that the result takes a value from."""
        found = {variable.source for variable in self.logic.variables}
        for variable in self.logic.variables:
            own = [variable.own]
            if variable.source in self._bound and not variable.is_changed:
                own = list(time_model(self.model, variable.setting, variable.own).others)
            factors = variable.factors if variable.source.element.find(".//factor") is not None else []
            found |= reached(self.model, variable.setting, [each for each in (*own, *factors) if each])[0]
        return found

    def unused(self) -> dict[str, list[str]]:
        """The gates and the basic events that play no part."""
        return {
            f"{sort.replace('-', '_')}s": [
                each.name for each in self.model.of_sort(sort) if each not in self.logic.used
            ]
            for sort in ("gate", "basic-event")
        }
