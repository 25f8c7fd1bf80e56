"""A gate's exact probability, as an expression for a PyMC model of the user's own."""

import os
from collections.abc import Mapping, Sequence

import pytensor.tensor as pt

from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.units import Amount
from relzoo.risk.trees.factory import fault_tree
from relzoo.risk.trees.logic.passes import SUM, FlatDiagram
from relzoo.risk.trees.reading.mef import Model, read_files
from relzoo.risk.trees.system import System, TreeQuery, nearest

type Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

MAX_NODES = 5000
_STAND_IN = 0.5  # for a variable, while the diagram is built


def _expression(flat: FlatDiagram, values: Sequence[Tensor]) -> Tensor:
    nodes: list[Tensor] = [0.0, 1.0]
    for variable, high, low in zip(flat.variable[2:], flat.high[2:], flat.low[2:]):
        if variable == SUM:
            nodes.append(nodes[high] + nodes[low])
            continue
        chance = values[variable] if variable >= 0 else nodes[-variable]
        nodes.append(chance * nodes[high] + (1 - chance) * nodes[low])
    return pt.as_tensor(nodes[flat.root]).astype("float64")


def _under_the_gate(tree: Paths, gate: str | None, names: Sequence[str]) -> set[str]:
    """The events, groups and parameters that the gate depends on. Each of ``names`` must be an event or a group."""
    model = Model(read_files([tree] if isinstance(tree, str | os.PathLike) else tree), None)
    for name in model.undefined():
        model.declare(name)
    events = {each.name: each for sort in ("basic-event", "CCF-group") for each in model.of_sort(sort)}
    for name in names:
        if name not in events:
            raise InputError(f"No basic event or group is named {name!r}.{nearest(name, list(events))}")
    return {each.name for each in System(model, TreeQuery(gate), [events[name] for name in names]).valued()}


def top_probability(
    tree: Paths,
    events: Mapping[str, Tensor | float],
    gate: str | None = None,
    *,
    mission_time: Amount | None = None,
) -> Tensor:
    """A gate's exact probability as a PyTensor expression, for use in a PyMC model.

    Parameters
    ----------
    tree : path, or a list of them
        As `fault_tree` takes them.
    events : mapping
        For basic events, by name, a probability: a number, or a variable or expression of the model. Any other event
        keeps its point value from the files. Events under other gates are passed over, so one mapping serves all gates.
    gate : str, optional
        By default the top gate.
    mission_time : float or str, optional
        For the events that keep the files' expressions.

    Returns
    -------
    TensorVariable

    Examples
    --------
    >>> with open("pair.csv", "w") as file:
    ...     _ = file.write("gate,type,inputs\\ntop,or,a b\\n")
    >>> rz.risk.top_probability("pair.csv", {"a": 0.5, "b": 0.25}).eval().item()
    0.625
    """
    known = _under_the_gate(tree, gate, list(events))
    given = {name: value for name, value in events.items() if name in known}
    variables = {name: value for name, value in given.items() if isinstance(value, pt.TensorVariable)}
    numbers = {name: real_number(f"The value of {name!r}", given[name]) for name in given.keys() - variables.keys()}
    stated = numbers | dict.fromkeys(variables, _STAND_IN)
    solved = fault_tree(tree, stated, top=gate, mission_time=mission_time, draws=100, seed=0)
    if solved.system.gate is None:
        raise InputError("top_probability takes a gate, and not a sequence. Name one with gate=.")
    if solved.top.nodes > MAX_NODES:
        raise InputError(f"An expression is limited to {MAX_NODES:,} nodes. Use fault_tree(..., observed=) instead.")
    values = []
    for variable, point in zip(solved.events.variables, solved.events.point.tolist()):
        own = None if variable.is_changed else variables.get(variable.source.name)
        values.append(point if own is None else own * (point / _STAND_IN))  # a group's events are shares of its total
    return _expression(solved.top.flat, values)
