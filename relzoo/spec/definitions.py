"""How each named variable of a PyMC model is defined, in a form that can be compared with a copy's."""

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.scalar as ps
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.traversal import ancestors, toposort

from relzoo.core.numerics.evaluate import Tensor
from relzoo.spec.likelihood import Likelihood

type Definition = Hashable


def constant_key(value: object) -> Hashable:
    """Equal for equal constants."""
    return (value.dtype.str, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else repr(value)


def _changes_nothing(node: Apply) -> bool:
    """PyMC wraps a ``Deterministic`` in such a node, and may not do so in a copy."""
    return isinstance(node.op, ViewOp) or isinstance(getattr(node.op, "scalar_op", None), ps.Identity)


def steps_to(outputs: Sequence[Tensor], names: Mapping[Tensor, Hashable]) -> Definition:
    """The operations that lead to some outputs from constants and from the variables that have ``names``."""
    known = dict(names)
    steps: list[Hashable] = []

    def key(variable: Tensor) -> Hashable:
        if variable in known:
            return known[variable]
        return constant_key(variable.data) if isinstance(variable, Constant) else variable.type

    for node in toposort(outputs, blockers=names):
        if _changes_nothing(node):
            known[node.outputs[0]] = key(node.inputs[0])
            continue
        steps.append((node.op, *map(key, node.inputs)))
        known |= {output: (len(steps), position) for position, output in enumerate(node.outputs)}
    return *steps, *map(key, outputs)


def transform_key(model: pm.Model, variable: Tensor) -> Definition:
    """A transform may hold bounds of its own, so it is known by what it does."""
    if (transform := model.rvs_to_transforms.get(variable)) is None:
        return None
    value, inputs = model.rvs_to_values[variable], variable.owner.inputs
    names = {each: at for at, each in enumerate((value, *inputs))}
    return steps_to([transform.backward(value, *inputs)], names)


def own_variables(model: pm.Model) -> dict[str, Tensor]:
    """A model's named variables. For a nested one they are its own alone, without their prefix."""
    prefix = f"{model.prefix}::" if model.prefix else ""
    named = model.root.named_vars
    return {name.removeprefix(prefix): each for name, each in named.items() if name.startswith(prefix)}


def definitions(model: pm.Model) -> dict[str, Definition]:
    """Each variable in terms of the other named ones. The values of ``pm.Data`` are no part of it."""
    found: dict[str, Definition] = {}
    for name, variable in own_variables(model).items():
        others = {other: other.name for other in model.root.named_vars.values() if other is not variable}
        observed = [model.root.rvs_to_values[variable]] if variable in model.root.observed_RVs else []
        found[name] = steps_to([variable, *observed], others), transform_key(model.root, variable)
    return found


def upstream(model: pm.Model, name: str, blockers: Collection[Tensor] = ()) -> list[str]:
    """The model's own variables that one depends on."""
    reached = set(ancestors(own_variables(model)[name].owner.inputs, blockers))
    return [each for each, variable in own_variables(model).items() if variable in reached]


def feeding(model: pm.Model, likelihood: Likelihood) -> dict[int, str]:
    """For each parameter, by its position, the variable that gives it to the observed one."""
    parameters = [each for name, each in own_variables(model).items() if likelihood.parameter_index(name) is not None]
    found = {likelihood.parameter_index(name): name for name in upstream(model, likelihood.observed, parameters)}
    return {position: name for position, name in found.items() if position is not None}
