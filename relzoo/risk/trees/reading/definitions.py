"""The definitions in files of the Open-PSA Model Exchange Format."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from relzoo.core.errors import InputError
from relzoo.priors.syntax import number_in
from relzoo.risk.trees.reading import schema
from relzoo.risk.trees.reading.schema import children

MAX_DEPTH = 60

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINED = (*EVENTS, "parameter", "CCF-group", "initiating-event", "event-tree", "rule", "substitution", "alignment")
_COLLECTIONS = ("initiating-event-group", "consequence", "consequence-group")
OF_EVENT_TREES = ("functional-event", "sequence", "branch")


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

    @property
    def label(self) -> str:
        """What the file calls it, beside its name; empty if it has no label."""
        return " ".join(self.element.findtext("label", "").split())


def unsupported(element: Element, where: object, instead: str) -> InputError:
    """The refusal of a construct, by its name."""
    return InputError(f"<{element.tag}> in {where} is not supported. {instead}")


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


def _says_the_same(one: Element, other: Element) -> bool:
    """However each is laid out, and however its numbers are spelt."""
    if one.tag != other.tag or len(one) != len(other):
        return False
    if one.attrib != other.attrib:
        value = number_in(one.get("value", "")) if one.tag == "float" else None
        if value is None or value != number_in(other.get("value", "")):
            return False
    same_text = one.text == other.text or (one.text or "").split() == (other.text or "").split()
    return same_text and all(map(_says_the_same, one, other))


def _is_repeat(defined: Definition, earlier: Definition) -> bool:
    """In another container, the same names might stand for other things."""
    refers = any(inner.get("name") for child in children(defined.element) for inner in child.iter())
    is_in_place = defined.scope == earlier.scope or not refers
    return is_in_place and _says_the_same(defined.element, earlier.element)


class Definitions:
    """The definitions of some files, and each under its space and name. One that a later file repeats is kept once."""

    def __init__(self, files: tuple[tuple[str, bytes], ...]) -> None:
        self.definitions: list[Definition] = []
        self.known: dict[tuple[str, str], Definition] = {}
        self._last_files: dict[Definition, str] = {}
        for name, content in files:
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
                defined = self._add(_definition(sort, element, scope, hidden), file)
                for member in element.findall("members/*") if sort == "CCF-group" else ():
                    self._add(_definition("basic-event", member, scope, hidden, defined), file)
                for part in children(element) if sort == "event-tree" else ():
                    if (inner := part.tag.removeprefix("define-")) in OF_EVENT_TREES:
                        self._add(_definition(inner, part, (defined.name,), True), file)
            else:
                raise unsupported(element, file, "Only definitions can stand there.")

    def _add(self, defined: Definition, file: str) -> Definition:
        space = "event" if defined.sort in EVENTS else defined.sort
        keys = [(space, defined.name), (space, ".".join((*defined.scope, defined.element.get("name", ""))))]
        earlier = self.known.get(keys[0]) or self.known.get(keys[1])
        if earlier is None:
            self.definitions.append(defined)
        elif self._last_files[earlier] == file:
            raise InputError(f"The {defined} is defined twice. Remove or rename one.")
        elif not _is_repeat(defined, earlier) or defined.group is not earlier.group:
            raise InputError(
                f"The {defined} is defined twice, and differently, in {self._last_files[earlier]} and in {file}. "
                "Make the two the same, or rename one."
            )
        kept = earlier or defined
        self.known |= dict.fromkeys(keys, kept)
        self._last_files[kept] = file
        return kept


def _definition(
    sort: str, element: Element, scope: tuple[str, ...], private: bool, group: Definition | None = None
) -> Definition:
    if not (name := element.get("name")):
        raise InputError(f"A <{element.tag}> has no name.")
    return Definition(sort, ".".join((*scope, name)) if private else name, element, scope, group)
