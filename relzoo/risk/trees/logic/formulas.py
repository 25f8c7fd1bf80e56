"""The model's logic as a graph in which equal formulas are one node, and constants are folded."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from relzoo.core.errors import InputError
from relzoo.risk.trees.reading.definitions import Definition, unsupported
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.reading.schema import CONNECTIVES, REFERENCES, children
from relzoo.risk.trees.reading.settings import Setting, SourceExpression, narrowed
from relzoo.risk.trees.values.expressions import truth
from relzoo.risk.trees.values.groups import sets_of
from relzoo.risk.trees.values.variables import Variable

FALSE, TRUE = 0, 1
MAX_EVENTS = 20_000
MAX_FORMULAS = 2_000_000


class Node(NamedTuple):
    """``number`` is a variable's position, or the least of a vote."""

    operation: str
    inputs: tuple[int, ...] = ()
    number: int = 0


class Graph:
    """A directed acyclic graph of Boolean formulas. Nodes are known by position, and each follows its inputs."""

    def __init__(self) -> None:
        self.nodes = [Node("false"), Node("true")]
        self._positions: dict[Node, int] = {}

    def add(self, node: Node) -> int:
        """The position of a node, which may be there already."""
        if node not in self._positions:
            if len(self.nodes) > MAX_FORMULAS:
                raise InputError(f"The model comes to over {MAX_FORMULAS:,} formulas. Quantify it in parts.")
            self._positions[node] = len(self.nodes)
            self.nodes.append(node)
        return self._positions[node]

    def negated(self, at: int) -> int:
        """The NOT of a node."""
        if at <= TRUE:
            return TRUE - at
        return self.nodes[at].inputs[0] if self.nodes[at].operation == "not" else self.add(Node("not", (at,)))

    def at_least(self, least: int, inputs: Sequence[int]) -> int:
        """A k-out-of-n gate, of which AND and OR are the extremes."""
        least -= sum(at == TRUE for at in inputs)
        open_ = tuple(at for at in inputs if at > TRUE)
        if not 0 < least <= len(open_):
            return TRUE if least <= 0 else FALSE
        if 1 < least < len(open_):
            return self.add(Node("atleast", open_, least))
        distinct = tuple(dict.fromkeys(open_))
        if len(distinct) == 1:
            return distinct[0]
        return self.add(Node("or" if least == 1 else "and", distinct))

    def all_of(self, inputs: Sequence[int]) -> int:
        """The AND of some nodes."""
        return self.at_least(len(inputs), inputs)

    def any_of(self, inputs: Sequence[int]) -> int:
        """The OR of some nodes."""
        return self.at_least(1, inputs)

    def odd(self, inputs: Sequence[int]) -> int:
        """The XOR of some nodes."""
        open_ = tuple(at for at in inputs if at > TRUE)
        if len(open_) > 1:
            found = self.add(Node("xor", open_))
        elif open_:
            found = open_[0]
        else:
            found = FALSE
        return self.negated(found) if sum(at == TRUE for at in inputs) % 2 else found

    def descendants(self, roots: Iterable[int], key: Callable[[int], float] | None = None) -> list[int]:
        """Every node under these, depth first, each after its inputs. ``key`` orders the inputs of each."""
        done: dict[int, None] = {}
        waiting = [(root, False) for root in reversed(list(roots))]
        while waiting:
            at, ready = waiting.pop()
            if ready:
                done[at] = None
            elif at not in done:
                inputs = sorted(self.nodes[at].inputs, key=key) if key else self.nodes[at].inputs
                waiting += [(at, True), *((each, False) for each in reversed(inputs))]
        return list(done)

    def ancestors(self, nodes: Iterable[int]) -> set[int]:
        """These nodes, and all that use any of them."""
        found = set(nodes)
        for at, node in enumerate(self.nodes):
            if not found.isdisjoint(node.inputs):
                found.add(at)
        return found


def _bound(element: Element, name: str, size: int, gate: Definition) -> int:
    text = element.get(name, "")
    lowest = int(element.tag == "atleast")
    if not text.isdecimal() or len(text) > 9 or not lowest <= int(text) <= size:
        raise InputError(f"In the {gate}, <{element.tag}> needs a {name} from {lowest} to its {size} inputs.")
    return int(text)


class Logic:
    """Turns formulas into nodes of a graph. With ``fold``, events of probability 0 or 1 are taken as constants.

    ``bound`` are the definitions whose values come from elsewhere. ``replaced`` has, for each event that a case sets,
    the nodes that it would have had.
    """

    def __init__(self, model: Model, bound: Container[Definition], fold: bool) -> None:
        self.model = model
        self.graph = Graph()
        self._bound = bound
        self._fold = fold
        self.variables: list[Variable] = []
        self.folded: dict[Definition, bool] = {}
        self.used: set[Definition] = set()
        self._positions: dict[Variable, int] = {}
        self._names: dict[str, int] = {}
        self._known: dict[Setting, dict[Definition, int]] = {}
        self._tests = any(each.element.find(".//test-functional-event") is not None for each in model.definitions)
        self._constants: Mapping[Definition, bool] = {}
        self.replaced: dict[Definition, set[int]] = {}

    def with_constants(self, constants: Mapping[Definition, bool]) -> "Logic":
        """The logic with some events true or false. It shares the graph, so what they do not reach keeps its node."""
        other = copy(self)
        other._constants, other._known, other.replaced = constants, {}, {}  # noqa: SLF001
        return other

    @property
    def events(self) -> set[Definition]:
        """Every gate and event that the formulas have named."""
        return {event for known in self._known.values() for event in known}

    def position(self, variable: Variable) -> int:
        """A variable's index, which adds it if it is new. Only the changes that reach it make it a new one."""
        expressions = [each for each in (variable.own, *self._factors(variable)) if each]
        setting = narrowed(self.model, variable.setting, variable.source, expressions)
        variable = replace(variable, setting=setting)
        if variable not in self._positions:
            if len(self.variables) >= MAX_EVENTS:
                raise InputError(f"The model has more basic events than the limit of {MAX_EVENTS:,}.")
            self._positions[variable] = len(self.variables)
            count = self._names[variable.name] = self._names.get(variable.name, 0) + 1
            self.variables.append(
                variable if count == 1 else replace(variable, name=f"{variable.name} (value {count})")
            )
        return self._positions[variable]

    def _factors(self, variable: Variable) -> list[SourceExpression]:
        given = variable.source in self._bound and variable.source.element.find(".//factor") is None
        return [] if given else variable.factors

    def _basic_event(self, event: Definition, setting: Setting) -> int:
        if group := event.group:
            if setting.body_of(event):
                raise InputError(f"The {event} is a member of the {group}, so it cannot be given a value of its own.")
            prefix = group.name.removesuffix(group.element.get("name", ""))
            sets = [members for members in reversed(sets_of(group)) if event.element.get("name") in members]
            named = [Variable(f"{prefix}[{' '.join(members)}]", group, members, setting) for members in sets]
            return self.graph.any_of([self.graph.add(Node("variable", number=self.position(each))) for each in named])
        body = setting.body_of(event)
        text = body.element.get("value", "") if body and body.element.tag in ("float", "int") else ""
        if self._fold and event not in self._bound and (flag := _flag(text)) is not None:
            self.folded[event] = flag
            return int(flag)
        return self.graph.add(Node("variable", number=self.position(Variable(event.name, event, (), setting))))

    def _event(self, event: Definition, setting: Setting) -> int:
        if event.sort == "basic-event":
            return self._basic_event(event, setting)
        body = setting.body_of(event)
        if event.sort == "house-event":
            if body and body.element.tag not in ("constant", "bool"):
                raise InputError(f"The {event} needs a constant, true or false.")
            return int(body is not None and truth(body.element, event))
        if body is None:
            raise InputError(f"The {event} needs a formula.")
        return self._node(body.element, body.owner, self._known[setting])

    def formula(self, written: SourceExpression, setting: Setting) -> int:
        """The node of a formula, with all that lies under it."""
        setting = setting if self._tests else replace(setting, states=frozenset())
        known = self._known.setdefault(setting, {})

        def inputs(gate: Definition) -> list[Definition]:
            body = None if gate in known else setting.body_of(gate)
            return self.model.references(body.element, body.owner) if body else []

        for event in self.model.in_order(self.model.references(written.element, written.owner), inputs):
            if event not in known:
                known[event] = self._event(event, setting)
                self.used.add(event)
                if event in self._constants:
                    self.replaced.setdefault(event, set()).add(known[event])
                    known[event] = int(self._constants[event])
        return self._node(written.element, written.owner, known)

    def _node(self, element: Element, gate: Definition, known: dict[Definition, int]) -> int:
        tag, parts = element.tag, children(element)
        if tag in REFERENCES:
            return known[self.model.referred_to(element, gate)]
        if tag == "constant":
            return int(truth(element, gate))
        if tag not in CONNECTIVES:
            raise unsupported(element, f"the {gate}", "A Boolean formula is needed there.")
        if not parts or len(parts) != {"not": 1, "imply": 2}.get(tag, max(len(parts), 2 * (tag in ("xor", "iff")))):
            raise InputError(f"In the {gate}, <{tag}> cannot have {len(parts)} inputs.")
        if tag in ("atleast", "cardinality", "xor", "iff"):
            named = [self.model.referred_to(part, gate) for part in parts if part.tag in REFERENCES]
            if len(set(named)) < len(named):
                twice = next(each for each in named if named.count(each) > 1)
                raise InputError(f"In the {gate}, <{tag}> names {twice.name!r} twice. Correct one of them.")
        return self._connected(element, [self._node(part, gate, known) for part in parts], gate)

    def _connected(self, element: Element, inputs: list[int], gate: Definition) -> int:
        graph = self.graph
        match element.tag:
            case "and":
                return graph.all_of(inputs)
            case "or":
                return graph.any_of(inputs)
            case "nand":
                return graph.negated(graph.all_of(inputs))
            case "not" | "nor":
                return graph.negated(graph.any_of(inputs))
            case "imply":
                return graph.any_of([graph.negated(inputs[0]), inputs[1]])
            case "xor":
                return graph.odd(inputs)
            case "iff":
                return graph.odd(inputs) if len(inputs) % 2 else graph.negated(graph.odd(inputs))
            case "atleast":
                return graph.at_least(_bound(element, "min", len(inputs), gate), inputs)
        least, most = (_bound(element, name, len(inputs), gate) for name in ("min", "max"))
        if least > most:
            raise InputError(f"In the {gate}, the min of <cardinality> is above its max.")
        return graph.all_of([graph.at_least(least, inputs), graph.negated(graph.at_least(most + 1, inputs))])

    def refuse_two_values(self, root: int, where: str) -> None:
        """One event cannot have one probability early on a path and another later."""
        if len(self._names) == len(self.variables):
            return
        seen: set[tuple[Definition, tuple[str, ...]]] = set()
        for node in (self.graph.nodes[at] for at in self.graph.descendants([root])):
            if node.operation == "variable":
                variable = self.variables[node.number]
                if (variable.source, variable.members) in seen:
                    raise InputError(
                        f"On a path to {where}, the {variable.source} is collected both before and after its value is "
                        'set. Give the instruction direction="both", or use two events.'
                    )
                seen.add((variable.source, variable.members))


def _flag(text: str) -> bool | None:
    try:
        return {0.0: False, 1.0: True}.get(float(text))
    except ValueError:
        return None
