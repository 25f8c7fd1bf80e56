"""The elements and attributes of the Open-PSA format. Whatever a file has beyond them is refused, not passed over."""

from xml.etree.ElementTree import Element

from relzoo.core.errors import InputError, listing

UNITS = ("bool", "int", "float", "hours", "hours-1", "years", "years-1", "fit", "demands")
REFERENCES = ("event", "gate", "basic-event", "house-event")
CONNECTIVES = ("and", "or", "not", "xor", "iff", "nand", "nor", "atleast", "cardinality", "imply")
SETTERS = ("set-house-event", "set-gate", "set-basic-event", "set-parameter")

_PLAIN = (
    "model-data members factors distribution hypothesis source target initial-state if block collect-formula "
    "collect-expression neg add sub mul div pi abs acos asin atan cos cosh exp log log10 mod pow sin sinh tan tanh "
    "sqrt ceil floor min max mean eq df lt gt leq geq ite switch case exponential GLM Weibull periodic-test "
    "uniform-deviate normal-deviate lognormal-deviate gamma-deviate beta-deviate histogram bin"
)
_NAMED = (
    "opsa-mef define-fault-tree define-event-tree define-functional-event define-sequence define-branch define-rule "
    "define-alignment gate basic-event house-event sequence branch rule event-tree test-initiating-event "
    "define-consequence define-consequence-group initiating-event initiating-event-group consequence consequence-group"
)
_ATTRIBUTES: dict[str, str] = {
    **dict.fromkeys([*_PLAIN.split(), *CONNECTIVES], ""),
    **dict.fromkeys(_NAMED.split(), "name"),
    **dict.fromkeys(("define-component", "define-gate", "define-basic-event", "define-house-event"), "name role"),
    **dict.fromkeys(("constant", "bool", "int", "float"), "value"),
    **dict.fromkeys(SETTERS, "name direction"),
    "define-fault-tree": "name role",
    "define-parameter": "name role unit",
    "define-CCF-group": "name role model",
    "define-initiating-event": "name event-tree",
    "define-initiating-event-group": "name event-tree",
    "define-substitution": "name type",
    "define-phase": "name time-fraction",
    "event": "name type",
    "parameter": "name unit",
    "system-mission-time": "unit",
    "atleast": "min",
    "cardinality": "min max",
    "factor": "level",
    "fork": "functional-event",
    "path": "state",
    "test-functional-event": "name state",
}
_CHOICES = {
    "role": ("public", "private"),
    "unit": UNITS,
    "direction": ("forward", "backward", "both"),
    "type": (*REFERENCES[1:], "delete-terms", "recovery-rule", "exchange-event"),
}
_LEAVES = {*REFERENCES, "constant", "bool", "int", "float", "pi", "parameter", "system-mission-time"}
_LEAVES |= {"sequence", "branch", "rule", "event-tree", "test-initiating-event", "test-functional-event"}
_LEAVES |= {"initiating-event", "initiating-event-group", "consequence", "consequence-group"}
_EXTERNAL = ("include", "define-extern-library", "define-extern-function", "extern-function")


def children(element: Element) -> list[Element]:
    """An element's children, without its label and attributes."""
    return [child for child in element if child.tag not in ("label", "attributes")]


def _check_attributes(element: Element, where: str) -> None:
    allowed = _ATTRIBUTES[element.tag].split()
    for name, value in list(element.attrib.items()):
        element.attrib[name] = value = value.strip()
        if name not in allowed and not (element.tag == "opsa-mef" and name.startswith("{")):
            advice = " For a most, use <cardinality>." if (element.tag, name) == ("atleast", "max") else ""
            raise InputError(f"{where} has the attribute {name!r}, which the format does not give it.{advice}")
        if value not in _CHOICES.get(name, (value,)):
            raise InputError(f"{where} has {name}={value!r}. The choices: {listing(_CHOICES[name], 12)}.")


def check(root: Element, file: str) -> None:
    """Refuse what has no meaning here, and take the spaces off every attribute."""
    waiting = [(root, "")]
    while waiting:
        element, owner = waiting.pop()
        if element.tag.startswith("define-"):
            owner = f" of {element.get('name', '').strip()!r}"
        where = f"In {file}, <{element.tag}>{owner}"
        if element.tag.rpartition("}")[2] in _EXTERNAL:
            raise InputError(f"{where} is not read, since it reaches outside the files. Give every file yourself.")
        if element.tag not in _ATTRIBUTES:
            raise InputError(f"{where} is not supported. It is no part of the Open-PSA format as relzoo knows it.")
        _check_attributes(element, where)
        if stray := "".join([element.text or "", *(child.tail or "" for child in element)]).strip():
            raise InputError(f"{where} holds the text {stray[:40]!r}. Put a value in <float>, or a remark in <label>.")
        if element.tag in _LEAVES and children(element):
            raise InputError(f"{where} cannot hold other elements.")
        waiting += [(child, owner) for child in children(element)]
