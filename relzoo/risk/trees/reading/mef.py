"""Read the definitions in files of the Open-PSA Model Exchange Format, and find what their names refer to."""

import difflib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from relzoo.core.errors import InputError, listing
from relzoo.core.inputs import input_file
from relzoo.risk.trees.reading import gate_table, schema
from relzoo.risk.trees.reading.schema import children

MAX_BYTES = 32_000_000
MAX_DEPTH = 60

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINED = (*EVENTS, "parameter", "CCF-group", "initiating-event", "event-tree", "rule", "substitution", "alignment")
_COLLECTIONS = ("initiating-event-group", "consequence", "consequence-group")
HISTOGRAMS = ("weights", "values")  # what the second expression of a histogram's bin can be
_OF_EVENT_TREES = ("functional-event", "sequence", "branch")


@dataclass(frozen=True, eq=False)
class Definition:
    """``name`` has its containers' before it if it is private. ``group`` is that of a common-cause member."""

    sort: str
    name: str
    element: Element
    scope: tuple[str, ...]
    group: "Definition | None" = None

    def __str__(self) -> str:
        return f"{self.sort.replace('-', ' ')} {self.name!r}"

    @property
    def body(self) -> Element | None:
        """Its one formula or expression."""
        if len(found := children(self.element)) > 1:
            raise InputError(f"The {self} has {len(found)} formulas or expressions. Give it one.")
        return found[0] if found else None


def unsupported(element: Element, where: object, instead: str) -> InputError:
    """The refusal of a construct, by its name."""
    return InputError(f"<{element.tag}> in {where} is not supported. {instead}")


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


def _root(name: str, content: bytes) -> Element:
    try:
        root: Element = fromstring(content)
    except DefusedXmlException as error:
        raise InputError(f"{name} declares entities, which are not read. Remove them.") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} is not well-formed XML: {error}.") from error
    if root.tag != "opsa-mef":
        raise InputError(f"{name} is not an Open-PSA file: it starts with <{root.tag}>, not <opsa-mef>.")
    layer = [root]
    for _ in range(MAX_DEPTH):
        layer = [child for element in layer for child in element]
    if layer:
        raise InputError(f"{name} is nested more than {MAX_DEPTH} deep. Give the inner formulas gates of their own.")
    if b"<!ATTLIST" in content:
        raise InputError(f"{name} declares attributes in its document type, which is not read. Remove them.")
    schema.check(root, name)
    return root


class Model:
    """The definitions of one or more files. ``histogram`` is one of `HISTOGRAMS`, if the user chose."""

    def __init__(self, files: Mapping[str, bytes], histogram: str | None = None) -> None:
        if histogram not in (None, *HISTOGRAMS):
            raise InputError(f"A histogram's bins hold {' or '.join(HISTOGRAMS)}, not {histogram!r}.")
        self.histogram = histogram
        self.definitions: list[Definition] = []
        self._known: dict[tuple[str, str], Definition] = {}
        for name, content in files.items():
            self._collect(_root(name, content), (), False, name)

    def _collect(self, container: Element, scope: tuple[str, ...], private: bool, file: str) -> None:
        for element in children(container):
            hidden = element.get("role", "private" if private else "") == "private"
            sort = element.tag.removeprefix("define-")
            if element.tag == "model-data":
                self._collect(element, scope, False, file)
            elif element.tag in _CONTAINERS:
                self._collect(element, (*scope, element.get("name", "")), hidden, file)
            elif element.tag.startswith("define-") and sort in (*_DEFINED, *_COLLECTIONS):
                defined = self._add(sort, element, scope, hidden, None)
                for member in element.findall("members/*") if sort == "CCF-group" else ():
                    self._add("basic-event", member, scope, hidden, defined)
                for part in children(element) if sort == "event-tree" else ():
                    if (inner := part.tag.removeprefix("define-")) in _OF_EVENT_TREES:
                        self._add(inner, part, (defined.name,), True, None)
            else:
                raise unsupported(element, file, "Only definitions can stand there.")

    def _add(
        self, sort: str, element: Element, scope: tuple[str, ...], private: bool, group: Definition | None
    ) -> Definition:
        if not (name := element.get("name")):
            raise InputError(f"A <{element.tag}> has no name.")
        path = ".".join((*scope, name))
        space = "event" if sort in EVENTS else sort
        defined = Definition(sort, path if private else name, element, scope, group)
        for key in {path, defined.name}:
            if (space, key) in self._known:
                raise InputError(f"The {defined} is defined twice. Remove or rename one.")
            self._known[space, key] = defined
        self.definitions.append(defined)
        return defined

    def find(self, space: str, name: str, scope: tuple[str, ...] = ()) -> Definition | None:
        """An ``"event"`` or a definition of another sort, sought in a scope and then outside it."""
        return self._known.get((space, ".".join((*scope, name)))) or self._known.get((space, name))

    def of_sort(self, sort: str) -> list[Definition]:
        """In the order of the files."""
        return [each for each in self.definitions if each.sort == sort]

    def named(self, name: str) -> Definition | None:
        """What a user's name stands for, among all that can be given a value."""
        spaces = ("event", "CCF-group", "initiating-event", "parameter")
        return next(filter(None, (self.find(space, name) for space in spaces)), None)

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
        self._add("basic-event", Element("define-basic-event", name=name), (), False, None)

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
        """Every event under these gates, depth first, each gate after all of its ``inputs``."""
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
