"""A case as the user states it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypedDict

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError, listing
from relzoo.core.keys import validated
from relzoo.core.units import HOUR, Amount, amount_in
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.system import System, nearest

ONLY_CASE = "case"  # the name of the one that a command line states
_STATES = {"failed": True, "out": True, "working": False, "true": True, "false": False}


class _CaseKeys(TypedDict, total=False):
    """`StatedCase.of` checks the values, which may also come as arguments."""

    set: Any
    happened: Any
    duration: Any


@dataclass(frozen=True)
class StatedCase:
    """``states`` are by the user's names for the events, and ``duration`` is in hours."""

    states: Mapping[str, str] = field(default_factory=dict)
    happened: str | None = None
    duration: float | None = None

    @classmethod
    def of(cls, states: Mapping[str, object] | None, happened: str | None, duration: Amount | None) -> "StatedCase":
        """Check what can be checked without the model."""
        if not isinstance(states, Mapping | None) or not isinstance(happened, str | None):
            raise InputError('A case sets events by their names, as in {"pump-a": "out"}, and names one initiator.')
        words = {str(name): str(state).strip().lower() for name, state in (states or {}).items()}
        for name, state in words.items():
            if state not in _STATES:
                raise InputError(f"{name!r} can be set to failed, out or working, not to {state!r}.")
        if happened is not None and duration is not None:
            raise InputError(
                "A case is an initiator that happened, or a condition that lasted for a time. Give only one of the two."
            )
        if not words and happened is None:
            raise InputError("A case needs an event to set, or an initiator that happened.")
        return cls(words, happened, None if duration is None else amount_in("The duration", duration, HOUR))

    @classmethod
    def from_keys(cls, keys: Mapping[str, object]) -> "StatedCase":
        """From a mapping with any of the keys set, happened and duration."""
        if not isinstance(keys, Mapping):
            raise InputError("A case has the keys set, happened, duration.")
        given = validated(_CaseKeys, keys)
        return cls.of(given.get("set"), given.get("happened"), given.get("duration"))

    def record(self) -> Json:
        """Its entry in a saved tree."""
        return asdict(self)

    def events(self, system: System) -> dict[Definition, str]:
        """The state of each event that it sets."""
        known, found = system.logic.events, dict[Definition, str]()
        for name, state in self.states.items():
            event = system.model.named(name)
            if event and event.sort == "CCF-group":
                raise InputError(f"{name!r} is a common-cause group. Set its members.")
            if event is None or event not in known:
                hint = nearest(name, [text for each in known for text in (each.name, each.label) if text])
                raise InputError(f"No gate or event under {system.name!r} is named {name!r}.{hint}")
            if state in ("true", "false") and event.sort == "basic-event":
                raise InputError(f"The {event} can be set to failed, out or working, not to {state!r}.")
            if found.setdefault(event, state) != state:
                raise InputError(f"The {event} is set twice, by its name and by its label.")
        return found

    def constants(self, system: System) -> dict[Definition, bool]:
        """Whether each event that it sets is true."""
        return {event: _STATES[state] for event, state in self.events(system).items()}

    def initiator(self, system: System) -> str | None:
        """The name of the one that happened."""
        if self.happened is None:
            return None
        if system.gate:
            raise InputError(f"An initiator that happened needs event trees, and the top here is the {system.gate}.")
        named = system.model.named(self.happened)
        known = list(dict.fromkeys(each.initiator for each in system.sequences))
        name = self.happened if self.happened in known or named is None else named.name
        if name not in known:
            hint = nearest(name, known) or f" The initiators: {listing(known)}."
            raise InputError(f"There is no initiator {self.happened!r}.{hint}")
        if name not in (each.initiator for each in system.summed):
            raise InputError(f"No sequence of {name!r} belongs to {system.name!r}. Name one with --end-state.")
        return name

    def check(self, system: System, is_frequency: bool) -> None:
        """Refuse what does not suit the system."""
        self.events(system)
        self.initiator(system)
        if self.duration is not None and not is_frequency:
            raise InputError(
                f"An increase over a time needs a yearly frequency, and {system.name!r} is a probability. Add an event "
                "tree whose initiator has a frequency, or leave the duration out."
            )
