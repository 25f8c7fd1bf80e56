"""A whole system with its values, under its own names, for SAPHIRE and in the Open-PSA format.

Each event gets a distribution that keeps its point value as its mean. Events with the very same draws share one.
"""

import math
import re
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.display import printable
from relzoo.core.errors import InputError
from relzoo.core.files import legal_names
from relzoo.core.numerics.summaries import percentiles
from relzoo.inference.matching import matched
from relzoo.reporting.exports import add_deviate, saphire_file, saphire_row, xml_text
from relzoo.risk.trees.reading.definitions import OF_EVENT_TREES, Definition
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import AS_WRITTEN
from relzoo.risk.trees.result import FaultTree
from relzoo.risk.trees.values.groups import members_of
from relzoo.risk.trees.values.variables import Variable

_LEGAL = re.compile(r"[A-Za-z_]\w*(-\w+)*", re.ASCII)


@dataclass(frozen=True)
class _Value:
    """A matched distribution. Values with the same ``family`` rise and fall together."""

    row: Json
    family: int


class SystemExport:
    """``verdict`` is written into both files."""

    def __init__(self, tree: FaultTree, verdict: str) -> None:
        if tree.hazard:
            raise InputError("A system under a hazard has no one probability for each event, so it is not exported.")
        self._tree, self._events, self._verdict = tree, tree.events, verdict
        self._values: dict[bytes, _Value] = {}
        self._written: dict[Definition, list[int]] = {}
        valuation = tree.events.at_means
        for at, variable in enumerate(tree.events.variables):
            is_given = valuation.binding_of(variable) or valuation.number_of(variable) is not None
            if variable.setting == AS_WRITTEN and variable.role != "factor":
                self._written.setdefault(variable.source, []).append(at)
            elif is_given or valuation.supplied & {*valuation.bindings, *valuation.numbers}:
                raise InputError(
                    f"The value of {variable.name!r} depends on a path or a phase, and may rest on what was given, so "
                    "the system is not exported."
                )

    def _value(self, point: float, draws: Array, natural: str = "beta") -> _Value:
        key = np.r_[point, draws].tobytes()
        if key not in self._values:
            row: Json = {"distribution": "point", "mean": point}
            if np.ptp(draws) > 1e-12 * point and point > 0 and (point < 1 or natural == "gamma"):
                posterior = {"value": percentiles(draws) | {"mean": point, "sd": draws.std()}}
                rows = (matched(posterior, each, natural, math.nan)["value"] for each in (natural, "lognormal"))
                row = min(rows, key=lambda each: abs(each["p50_error"]) + abs(each["p95_error"]))
            self._values[key] = _Value(row, len(self._values) + 1)
        return self._values[key]

    def _of(self, at: int) -> _Value:
        natural = "beta" if self._events.variables[at].role == "event" else "gamma"
        return self._value(float(self._events.point[at]), self._events.draws[at], natural)

    @cached_property
    def _heading(self) -> str:
        return printable(f"Written by relzoo: {self._tree.name}. The verdict is {self._verdict}")

    def saphire(self) -> str:
        """The basic events, each common-cause event and the initiators, as a .BEI file."""
        places = [at for own in self._written.values() for at in own]
        variables = [self._events.variables[at] for at in places]
        names = legal_names(map(_saphire_name, variables), joiner="-", length=48)
        own = [each.name.upper() if re.fullmatch(r"[\w.-]{1,48}", each.name, re.ASCII) else "" for each in variables]
        is_distinct = ~pd.Series([first or second.upper() for first, second in zip(own, names)]).duplicated(keep=False)
        rows = []
        for at, variable, name, legal, keeps in zip(places, variables, own, names, is_distinct):
            value = self._of(at)
            rows.append(
                saphire_row(name if name and keeps else legal, value.row, variable.role == "frequency", value.family)
            )
        folded = self._tree.system.logic.folded.items()
        rows += [saphire_row(event.name, {"distribution": "point", "mean": float(flag)}) for event, flag in folded]
        return saphire_file(f"* {self._heading}", rows)

    def _parameter(self, holder: Element, value: _Value, shared: dict[int, _Value]) -> None:
        if value.row["distribution"] == "point":
            add_deviate(holder, value.row)
        else:
            SubElement(holder, "parameter", name=f"relzoo-{value.family}")
            shared[value.family] = value

    def _group(self, element: Element, places: list[int], shared: dict[int, _Value]) -> None:
        """Write a common-cause group as alpha factors, which give each of its events its point value again."""
        size = len(members_of(self._events.variables[places[0]].source))
        by_size = {len(self._events.variables[at].members): at for at in places}
        counts = np.array([math.comb(size - 1, k - 1) for k in by_size])
        points, draws = self._events.point[list(by_size.values())], self._events.draws[list(by_size.values())]
        element.set("model", "alpha-factor")
        self._parameter(
            SubElement(element, "distribution"), self._value(float(counts @ points), counts @ draws), shared
        )
        weights = dict.fromkeys(range(1, size + 1), 0.0) | {k: math.comb(size, k) * q for k, q in zip(by_size, points)}
        weights[1] += not any(weights.values())
        factors = SubElement(element, "factors")
        for level, weight in weights.items():
            share = float(weight / sum(weights.values()))
            SubElement(SubElement(factors, "factor", level=str(level)), "float", value=repr(share))

    def _element(self, defined: Definition, shared: dict[int, _Value]) -> Element:
        element = deepcopy(defined.element)
        if defined.name != element.get("name"):
            element.set("role", "private")
        if (places := self._written.get(defined)) is None:
            return element
        for part in [part for part in element if part.tag not in ("label", "members")]:
            element.remove(part)
        if defined.sort == "CCF-group":
            self._group(element, places, shared)
        elif defined.sort == "initiating-event":  # the format gives it no value
            frequency = repr(float(self._events.point[places[0]]))
            SubElement(SubElement(element, "attributes"), "attribute", name="frequency", value=frequency)
        else:
            self._parameter(element, self._of(places[0]), shared)
        return element

    def _is_exported(self, defined: Definition) -> bool:
        if defined.group or defined.sort in OF_EVENT_TREES:  # they stand within another
            return False
        if defined.sort in ("gate", "basic-event"):
            return defined in self._tree.system.logic.used
        if defined.sort == "CCF-group":
            return any(each.source is defined for each in self._events.variables)
        return defined.sort != "parameter" or bool(children(defined.element))

    def open_psa(self) -> str:
        """One file with all the logic that is used."""
        root = Element("opsa-mef")
        SubElement(root, "label").text = self._heading
        containers: dict[tuple[str, ...], Element] = {}
        data = Element("model-data")

        def container(scope: tuple[str, ...]) -> Element:
            if scope not in containers:
                outer, tag = (container(scope[:-1]), "define-component") if scope[1:] else (root, "define-fault-tree")
                containers[scope] = SubElement(outer, tag, name=scope[-1])
            return containers[scope]

        shared: dict[int, _Value] = {}
        for defined in filter(self._is_exported, self._tree.model.definitions):
            is_data = defined.sort in ("basic-event", "house-event", "parameter")
            outermost = data if is_data else root
            holder = container(defined.scope) if defined.scope else outermost
            holder.append(self._element(defined, shared))
        for family, value in shared.items():
            add_deviate(SubElement(data, "define-parameter", name=f"relzoo-{family}"), value.row)
        root.append(data)
        _make_names_legal(root)
        return xml_text(root)


def _saphire_name(variable: Variable) -> str:
    if not variable.members:
        return variable.name
    if len(variable.members) == 1:
        return variable.members[0]
    members = members_of(variable.source)
    return "-".join([variable.source.name, "cf", *(str(members.index(each) + 1) for each in variable.members)])


def _make_names_legal(root: Element) -> None:
    """A table of gates may have names that the format does not allow."""
    names = list(dict.fromkeys(each.get("name", "") for each in root.iter() if each.get("name")))
    legal = dict(zip(names, legal_names(names, joiner="-", prefix="event-")))
    for element in root.iter():
        if (name := element.get("name")) and not all(map(_LEGAL.fullmatch, name.split("."))):
            element.set("name", legal[name])
