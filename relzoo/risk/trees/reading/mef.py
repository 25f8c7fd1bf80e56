"""A system's model: its files, and what the names in them refer to."""

import difflib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

from relzoo.core.errors import InputError, listing
from relzoo.core.inputs import input_file
from relzoo.risk.trees.reading import gate_table, schema
from relzoo.risk.trees.reading.definitions import EVENTS, Definition, Definitions, unsupported
from relzoo.risk.trees.reading.schema import children

MAX_BYTES = 256_000_000
HISTOGRAMS = ("weights", "values")  # what the second expression of a histogram's bin can be

_collected = lru_cache(maxsize=1)(Definitions)  # a run checks its files first, and a study quantifies them often


def read_files(paths: Sequence[str | os.PathLike[str]]) -> dict[str, bytes]:
    """Each file's content, by its name."""
    files = [input_file(path) for path in paths]
    if missing := [path for path in files if not path.is_file()]:
        raise InputError(f"There is no file {missing[0]}.")
    if not files or sum(path.stat().st_size for path in files) > MAX_BYTES:
        raise InputError(f"Give one or more files, of at most {MAX_BYTES // 10**6} MB in all.")
    distinct = len({path.name for path in files}) == len(files)
    return {path.name if distinct else str(given): _content(path) for given, path in zip(paths, files)}


def _content(path: Path) -> bytes:
    content = path.read_bytes()
    is_table = path.suffix.lower() in gate_table.SUFFIXES and not content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(
        b"<"
    )
    return gate_table.as_open_psa(path) if is_table else content


class Model:
    """The definitions of one or more files. ``histogram`` is one of `HISTOGRAMS`, if the user chose."""

    def __init__(self, files: Mapping[str, bytes], histogram: str | None = None) -> None:
        if histogram not in (None, *HISTOGRAMS):
            raise InputError(f"A histogram's bins hold {' or '.join(HISTOGRAMS)}, not {histogram!r}.")
        self.histogram = histogram
        collected = _collected(tuple(files.items()))
        self.definitions = list(collected.definitions)
        self._known = dict(collected.known)

    def find(self, space: str, name: str, scope: tuple[str, ...] = ()) -> Definition | None:
        """An ``"event"`` or a definition of another sort, sought in a scope and then outside it."""
        return self._known.get((space, ".".join((*scope, name)))) or self._known.get((space, name))

    def of_sort(self, sort: str) -> list[Definition]:
        """The definitions of one sort, such as ``"gate"``, in the order of the files."""
        return [each for each in self.definitions if each.sort == sort]

    def named(self, name: str) -> Definition | None:
        """What a user's name stands for, among all that can be given a value. A label will do for a name."""
        spaces = ("event", "CCF-group", "initiating-event", "parameter")
        if found := next(filter(None, (self.find(space, name) for space in spaces)), None):
            return found
        labelled = self._by_label.get(name, [])
        if len(labelled) > 1:
            names = listing(each.name for each in labelled)
            raise InputError(f"{name!r} is the label of several definitions: {names}. Give one of those names.")
        return labelled[0] if labelled else None

    @cached_property
    def labels(self) -> dict[str, str]:
        """The label of each event, group, parameter and initiator that has one."""
        return {each.name: label for label, found in self._by_label.items() for each in found}

    @cached_property
    def _by_label(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for each in self.definitions:
            if each.sort in (*EVENTS, "CCF-group", "initiating-event", "parameter") and each.label:
                found.setdefault(each.label, []).append(each)
        return found

    def referred_to(self, element: Element, user: Definition) -> Definition:
        """What a reference stands for, or what an instruction sets."""
        name = element.get("name", "")
        sort = element.get("type", element.tag.removeprefix("set-"))
        space = "event" if sort in EVENTS else sort
        found = self.find(space, name, user.scope)
        if found is None and sort == "sequence":  # one that another event tree defines
            found = next((each for each in self.of_sort(sort) if each.element.get("name") == name), None)
        if found is None:
            given = ", or give it a fit with --event" if sort in ("event", "basic-event") else ""
            near = difflib.get_close_matches(name, [key for own, key in self._known if own == space], 1, 0.8)
            hint = f" The nearest name is {near[0]!r}." if near else ""
            raise InputError(
                f"The {user} uses {name!r}, which is not defined. Add the file that defines it{given}.{hint}"
            )
        if sort not in ("event", found.sort):
            raise InputError(f"The {user} uses {name!r} as a {sort}, but it is a {found.sort}.")
        return found

    def members(self, group: Definition) -> list[Definition]:
        """The initiating events of a group of them, or the consequences of one of those, through any inner groups."""
        sort = group.sort.removesuffix("-group")
        found, waiting = [group], [group]
        while waiting:
            holder = waiting.pop()
            for element in children(holder.element) if holder.sort != sort else ():
                if element.tag not in (sort, f"{sort}-group"):
                    raise unsupported(element, f"the {holder}", f"It takes <{sort}> and <{sort}-group>.")
                if (member := self.referred_to(element, holder)) not in found:
                    found.append(member)
                    waiting.append(member)
        return [each for each in found if each.sort == sort]

    def event_trees(self) -> dict[Definition, str]:
        """The name of each initiating event's tree, which is its own or its group's."""
        found: dict[Definition, str] = {}
        for defined in (*self.of_sort("initiating-event"), *self.of_sort("initiating-event-group")):
            if not (tree := defined.element.get("event-tree")):
                continue
            for initiator in self.members(defined):
                if found.setdefault(initiator, tree) != tree:
                    raise InputError(f"The {initiator} has two event trees, {found[initiator]!r} and {tree!r}.")
        return found

    def undefined(self) -> list[str]:
        """The names that are used as basic events, and that no file defines."""
        names = (
            element.get("name", "")
            for user in self.definitions
            if user.sort != "CCF-group"
            for element in user.element.iter()
            if element.tag in ("event", "basic-event") and not self.find("event", element.get("name", ""), user.scope)
        )
        return list(dict.fromkeys(names))

    def declare(self, name: str) -> None:
        """Add a basic event that the files use and do not define."""
        self._known["event", name] = defined = Definition(
            "basic-event", name, Element("define-basic-event", name=name), ()
        )
        self.definitions.append(defined)

    def references(self, formula: Element, user: Definition) -> list[Definition]:
        """The events in a formula, in order."""
        return [self.referred_to(each, user) for each in formula.iter() if each.tag in schema.REFERENCES]

    def used_by(self, gate: Definition) -> list[Definition]:
        """The events in a gate's formula, in order."""
        return self.references(gate.element, gate)

    def top(self, name: str | None) -> Definition:
        """The named gate, or the only one that no other uses."""
        if name is not None and (found := self.find("event", name)) and found.sort == "gate":
            return found
        gates = self.of_sort("gate")
        used = {event for gate in gates for event in self.used_by(gate)}
        roots = [gate for gate in gates if gate not in used]
        if name is not None:
            raise InputError(f"There is no gate {name!r}. The top gates: {listing(gate.name for gate in roots)}.")
        if len(roots) > 1:
            raise InputError(
                f"There are several top gates: {listing(gate.name for gate in roots)}. Choose one with --top."
            )
        if not gates:
            raise InputError("The files define no gate. Add the file that has the fault tree.")
        self.in_order(gates)  # a circle of gates may hang from no top at all
        return roots[0]

    def in_order(
        self, tops: Sequence[Definition], inputs: Callable[[Definition], list[Definition]] | None = None
    ) -> list[Definition]:
        """Every event under these gates in topological order, each gate after all of its ``inputs``."""
        inputs = inputs or self.used_by
        done: dict[Definition, None] = {}
        path: dict[Definition | None, Iterator[Definition]] = {None: iter(tops)}
        while path:
            gate = next(reversed(path))
            if (event := next(path[gate], None)) is None:
                del path[gate]
                done |= {gate: None} if gate else {}
            elif event in path:
                circle = [each.name for each in list(path)[list(path).index(event) :] if each]
                raise InputError(f"The gates {listing([*circle, event.name])} form a cycle. Break it.")
            elif event.sort != "gate":
                done[event] = None
            elif event not in done:
                path[event] = iter(inputs(event))
        return list(done)
