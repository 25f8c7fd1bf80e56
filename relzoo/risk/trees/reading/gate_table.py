"""A fault tree as a table with a row for each gate, turned into the Open-PSA format."""

import math
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from relzoo.core.errors import InputError, listing
from relzoo.core.units import HOUR, Unit, amount_in
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.words import Names

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TIME_ATTRIBUTE = "mission-time"  # that of an event with a time of its own, in hours
_GATE = Role("gate", Names("gate name gate_name event"), Names(), numeric=False)
_TYPE = Role("type", Names("type logic gate_type kind"), Names(), numeric=False)
_INPUTS = Role("inputs", Names("inputs input children arguments"), Names(), numeric=False)
_PROBABILITY = Role("probability", Names("probability value"), Names())
_TIME_NAMES = "time hours days weeks months years mission mission_time duration"
_TIME = Role("time", Names(_TIME_NAMES), Names(_TIME_NAMES), numeric=False)
_LABEL = Role("label", Names("label description comment comments remark remarks note notes"), Names(), numeric=False)
_TYPES = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply")
_VOTE = re.compile(r"(\d{1,4}) ?(?:of|out of|oo|/) ?(\d{1,4})|at ?least ?(\d{1,4})")
_EVENT = ("basic", "basic event", "basic-event", "event")


def _formula(gate: Element, sort: str, size: int) -> Element:
    if sort in _TYPES:
        return SubElement(gate, sort)
    if not (vote := _VOTE.fullmatch(sort)):
        raise InputError(f"{sort!r} is no type of gate. Use {listing(_TYPES)}, a vote such as '2 of 3', or 'basic'.")
    if vote[2] and int(vote[2]) != size:
        raise InputError(f"the gate is {sort!r}, but has {size} inputs.")
    least = int(vote[1] or vote[3])
    if not 1 <= least <= size:
        raise InputError(f"a vote of {least} cannot be taken among {size} inputs.")
    return (
        SubElement(gate, "atleast", min=str(least))
        if 1 < least < size
        else SubElement(gate, "or" if least == 1 else "and")
    )


def _define(
    tree: Element, row: dict[str, str], probability: float | None, hours: float | None, gates: set[str]
) -> None:
    sort = " ".join(row["type"].lower().split())
    inputs = [
        each.strip() for each in re.split(r"[,;\n]" if re.search("[,;]", row["inputs"]) else r"\s", row["inputs"])
    ]
    inputs = [each for each in inputs if each]
    if not row["gate"]:
        raise InputError("the name is empty.")
    if bool(inputs) == (sort in _EVENT) or (inputs and (probability is not None or hours is not None)):
        raise InputError("a gate has inputs and no probability or time, and a basic event has no inputs.")
    defined = SubElement(tree, "define-gate" if inputs else "define-basic-event", name=row["gate"])
    if row.get("label"):
        SubElement(defined, "label").text = row["label"]
    if hours is not None:
        SubElement(SubElement(defined, "attributes"), "attribute", name=TIME_ATTRIBUTE, value=repr(hours))
    if probability is not None:
        SubElement(defined, "float", value=repr(probability))
    holder = (
        defined if not inputs or (len(inputs) == 1 and sort in ("and", "or")) else _formula(defined, sort, len(inputs))
    )
    for name in inputs:
        SubElement(holder, "gate" if name in gates else "basic-event", name=name)


def _hours(cell: float | str, unit: Unit | None) -> float | None:
    """A cell may have a unit of its own. A bare number is in the column's unit, or else in hours."""
    if not isinstance(cell, str) and math.isnan(cell):
        return None
    unit = unit or HOUR
    return amount_in("the time", cell, unit) * unit.size_in(HOUR)


def as_open_psa(path: Path) -> bytes:
    """The table's tree. An input that has no row of its own is a basic event."""
    roles = Roles.open(path, {})
    for role in (_GATE, _TYPE, _INPUTS):
        if not roles.find(role):
            raise InputError(f"A tree as a table has the columns gate, type and inputs. {roles.listed}")
    roles.find(_PROBABILITY)
    roles.find(_LABEL)
    roles.find(_TIME)
    roles.read_unit("time")
    if unused := [column.header for column in roles.unused if not column.empty and not column.numbers_rows]:
        raise InputError(f"In {path.name}, the column {unused[0]!r} has no meaning in a tree. Remove it.")
    text = roles.table.text[list(roles.taken.values())].set_axis(list(roles.taken), axis=1).fillna("")
    given = roles.values("probability").get("probability")
    chances = [-1.0] * len(text) if given is None else Column.of("probability", given).numbers(blank=-1.0).tolist()
    gates = {row.gate for row in text.itertuples() if row.inputs}
    root = Element("opsa-mef")
    tree = SubElement(root, "define-fault-tree", name=re.sub(r"\W+", "_", f"tree_{path.stem}").strip("_"))
    times = roles.values("time").get("time", [math.nan] * len(text))
    for (at, row), chance, time in zip(text.iterrows(), chances, times):
        try:
            _define(tree, row.to_dict(), chance if row.get("probability") else None, _hours(time, roles.unit), gates)
        except InputError as error:
            raise InputError(f"In {path.name}, row {at}: {error}") from error
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
