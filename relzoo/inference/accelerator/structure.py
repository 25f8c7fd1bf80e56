"""Take the numbers out of a PyMC model, so that all models which differ only in their numbers share one graph."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.scalar as ps
import pytensor.tensor as pt
from pymc.distributions.custom import CustomDistRV, CustomSymbolicDistRV
from pymc.logprob.abstract import MeasurableOp, _logprob
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.random.op import RandomVariable, RNGConsumerOp
from pytensor.tensor.random.type import RandomType
from pytensor.tensor.sharedvar import TensorSharedVariable
from pytensor.tensor.subtensor import AdvancedSubtensor

from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.interpreter import interpret
from relzoo.inference.accelerator.graph import Input
from relzoo.spec.definitions import constant_key, steps_to, transform_key

# PyTensor's rewrites for speed and for stability look for these, as in log(1 + x) or x / 2.
_SPECIAL = (0, 1, -1, 2, 0.5)

type Use = tuple[Apply | None, int]  # a node and one of its inputs; or, with no node, one of the model's roots


@dataclass(frozen=True)
class Symbolic:
    """A model's variables, rebuilt on symbolic ``inputs``. ``values`` has those of both the free and the observed."""

    inputs: dict[Input, Tensor]
    values: dict[Tensor, Tensor]
    transforms: dict[Tensor, Any]
    random: dict[str, Tensor]
    potentials: list[Tensor]
    deterministics: dict[str, Tensor]


class Structure:
    """Two models with the same ``key`` have the same density, given their ``inputs``.

    The inputs are the data and the priors' numbers: each largest part of the graph that no random variable reaches.
    Only shapes, indices and special constants stay in the key; or every number, without ``has_inputs``.
    """

    def __init__(self, model: pm.Model, *, has_inputs: bool = True) -> None:
        self._random = {variable.name: variable for variable in model.basic_RVs}
        self._deterministics = {variable.name: variable for variable in model.deterministics}
        self._potentials = list(model.potentials)
        self._free = {variable: model.rvs_to_values[variable] for variable in model.free_RVs}
        self._transforms = dict(model.rvs_to_transforms)
        self._observed = list(model.observed_RVs)
        values = [model.rvs_to_values[variable] for variable in self._observed]
        self._roots = [*self._random.values(), *self._deterministics.values(), *self._potentials, *values]

        self._nodes = _random_nodes(self._roots)
        moving = {output for node in self._nodes for output in node.outputs}
        uses: dict[Use, Tensor] = {(node, at): each for node in self._nodes for at, each in enumerate(node.inputs)}
        uses |= {(None, at): root for at, root in enumerate(self._roots)}
        known = {
            use: each for use, each in uses.items() if each not in moving and not isinstance(each.type, RandomType)
        }
        self._known = dict(zip(known, interpret([], list(known.values()))()))
        taken_out = known if has_inputs else {}
        self._types = {use: found for use, each in taken_out.items() if (found := self._input_type(use, each))}
        self.width = max(map(np.size, self._known.values()), default=1)
        self.inputs = {Input("model", "", at): np.array(self._known[use], float) for at, use in enumerate(self._types)}
        self.key = self._key(model, uses)

    def _input_type(self, use: Use, variable: Tensor) -> Tensor:
        """The type in which a known value is an input; None if it stays a constant."""
        node, value = use[0], self._known[use]
        if not isinstance(variable.type, pt.TensorType) or not np.isfinite(value).any():
            return None
        is_float = variable.dtype.startswith("float")
        if node and isinstance(node.op, RNGConsumerOp) and not is_float and variable is _size_of(node):
            return variable.type if node.default_output() in self._observed and 1 not in value else None
        if node and isinstance(node.op, HasInnerGraph):
            return variable.type if is_float or isinstance(node.op, RNGConsumerOp) else None
        if node and isinstance(node.op, Elemwise) and np.size(value) == 1 and set(variable.type.shape) <= {1}:
            is_exponent = isinstance(node.op.scalar_op, ps.Pow) and use[1] == 1
            if is_exponent or np.asarray(value).item() in _SPECIAL:
                return None
        if not is_float and node and not isinstance(node.op, Elemwise | RandomVariable | AdvancedSubtensor):
            return None
        if node and isinstance(node.op, Elemwise | RandomVariable) and variable.dtype != "bool":
            is_float = is_float or node.outputs[-1].dtype.startswith("float")
        discrete = "bool" if variable.dtype == "bool" else "int64"
        dtype = "float64" if is_float else discrete
        return pt.TensorType(dtype, tuple(1 if length == 1 else None for length in variable.type.shape))

    def _key(self, model: pm.Model, uses: dict[Use, Tensor]) -> Hashable:
        places = {
            output: (at, index) for at, node in enumerate(self._nodes) for index, output in enumerate(node.outputs)
        }

        def key(use: Use) -> Hashable:
            if use in self._types:
                return self._types[use]
            return constant_key(self._known[use]) if use in self._known else places.get(uses[use])

        steps = tuple((node.op, *(key((node, at)) for at in range(len(node.inputs)))) for node in self._nodes)
        roots = tuple(key((None, at)) for at in range(len(self._roots)))
        free = tuple((variable.name, transform_key(model, variable)) for variable in self._free)
        custom = tuple(map(_custom_density_key, self._nodes))
        return steps, roots, free, custom, tuple(self._random), tuple(self._deterministics), len(self._potentials)

    def symbolic(self) -> Symbolic:
        """The model with an input in place of each of its numbers."""
        inputs = {name: pt.tensor(dtype="float64", shape=(None,) * values.ndim) for name, values in self.inputs.items()}
        given = {use: _as_type(each, wanted) for (use, wanted), each in zip(self._types.items(), inputs.values())}
        rebuilt: dict[Tensor, Tensor] = {}

        def now(use: Use, variable: Tensor) -> Tensor:
            if use in given:
                return given[use]
            if use in self._known and not isinstance(variable, Constant):
                return variable.type.make_constant(variable.type.filter(self._known[use], allow_downcast=True))
            return rebuilt.get(variable, variable)

        for node in self._nodes:
            operands = [now((node, at), each) for at, each in enumerate(node.inputs)]
            if isinstance(node.op, HasInnerGraph):  # whose inner graph is for exactly these types
                operands = [_as_type(new, old.type) for new, old in zip(operands, node.inputs)]
            rebuilt |= dict(zip(node.outputs, node.op.make_node(*operands).outputs))
        roots = iter(now((None, at), root) for at, root in enumerate(self._roots))
        random = {name: next(roots) for name in self._random}
        deterministics = {name: next(roots) for name in self._deterministics}
        potentials = [next(roots) for _ in self._potentials]
        values = {rebuilt[variable]: value for variable, value in self._free.items()}
        values |= {rebuilt[variable]: next(roots) for variable in self._observed}
        transforms = {rebuilt[variable]: self._transforms[variable] for variable in self._random.values()}
        return Symbolic(inputs, values, transforms, random, potentials, deterministics)


def _random_nodes(roots: list[Tensor]) -> list[Apply]:
    """In order, those that are random or that depend on one that is."""
    moving: set[Tensor] = set()
    nodes = []
    for node in toposort(roots):
        is_distribution = isinstance(node.op, MeasurableOp)  # a point mass takes no generator
        if is_distribution or any(each in moving or isinstance(each.type, RandomType) for each in node.inputs):
            moving.update(node.outputs)
            nodes.append(node)
    return nodes


def _custom_density_key(node: Apply) -> Hashable:
    """A ``logp`` of the user's own may read data or numbers that are none of its variable's inputs."""
    if not isinstance(node.op, CustomDistRV | CustomSymbolicDistRV):
        return None
    value = node.default_output().type()
    try:
        density = _logprob(node.op, (value,), *node.inputs)
    except NotImplementedError:  # PyMC derives it from the draws
        return None
    names = {each: at for at, each in enumerate((value, *node.inputs))}
    return steps_to([density], names), *(constant_key(each.get_value()) for each in shared_data([density], names))


def shared_data(outputs: list[Tensor], blockers: Collection[Tensor] = ()) -> list[Tensor]:
    """The ``pm.Data`` that some outputs depend on."""
    found = (each for each in ancestors(outputs, blockers) if each not in blockers)
    return [each for each in found if isinstance(each, TensorSharedVariable)]


def _size_of(node: Apply) -> Tensor:
    has_size = isinstance(node.op, RandomVariable) or getattr(node.op, "extended_signature", None)
    return node.op.size_param(node) if has_size else None


def _as_type(variable: Tensor, wanted: Tensor) -> Tensor:
    if variable.type == wanted or not isinstance(wanted, pt.TensorType):
        return variable
    return (
        pt.specify_shape(variable.astype(wanted.dtype), wanted.shape) if wanted.ndim else variable.astype(wanted.dtype)
    )
