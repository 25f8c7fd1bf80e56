"""The log density of any PyMC model with continuous parameters, built once for each structure."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import local_check_parameter_to_ninf_switch, replace_rvs_by_values
from pytensor.graph.replace import clone_replace, graph_replace
from pytensor.graph.rewriting.basic import in2out
from pytensor.graph.rewriting.utils import rewrite_graph

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.inference.accelerator.graph import Coordinates, Graph, Input, unbounded_quantities
from relzoo.inference.accelerator.structure import Structure, Symbolic, shared_data
from relzoo.priors.in_model import InModel
from relzoo.spec.model_spec import ModelSpec


@lru_cache(maxsize=64)
def _graphs_of(structure: Hashable) -> dict[Coordinates, Graph]:
    """Those that have been built so far."""
    return {}


class ModelGraphs:
    """A model's graph in each sort of coordinates, with the ``inputs`` that are its own numbers.

    ``free`` names its free variables in the order of their coordinates, and ``start`` is its initial point. If the
    model holds a zoo model, that one's parameters come first, and may take the coordinates that it suggests.
    """

    def __init__(self, model: pm.Model, spec: ModelSpec | None, *, has_inputs: bool = True) -> None:
        self._structure = Structure(model, has_inputs=has_inputs)
        self.width = self._structure.width
        values = {variable.name: model.rvs_to_values[variable] for variable in model.free_RVs}
        self.free = tuple(dict.fromkeys(name for name in (*(spec.priors if spec else ()), *values) if name in values))
        with pytensor.config.change_flags(mode="FAST_COMPILE"):
            point = model.initial_point(0)
        self.shapes = {name: point[values[name].name].shape for name in self.free}
        self.start = np.concatenate([np.ravel(point[values[name].name]) for name in self.free]).astype(float)

        is_whole = spec and not any(isinstance(prior, InModel) for prior in spec.priors.values())
        self._spec = spec if is_whole else None
        constants = self._spec.constants if self._spec else {}
        of_the_zoo = {Input("constant", name): np.array(value, float) for name, value in constants.items()}
        self.inputs = self._structure.inputs | of_the_zoo
        zoo = self._spec and (
            self._spec.likelihood.without_data,
            tuple(self._spec.priors),
            unbounded_quantities(self._spec),
        )
        self._built = _graphs_of((self._structure.key, tuple(self.shapes.items()), zoo, tuple(constants)))

    def __call__(self, coordinates: Coordinates) -> Graph:
        """The graph that serves every model of this structure."""
        if coordinates not in self._built:
            self._built[coordinates] = self._build(coordinates)
        return self._built[coordinates]

    def _build(self, coordinates: Coordinates) -> Graph:
        model = self._structure.symbolic()
        constants = {key.name: pt.dscalar() for key in self.inputs if key.role == "constant"}
        names = [*self.free, *model.deterministics]
        logp, *outputs = _density(model, names)
        z = pt.dvector(shape=(len(self.start),))
        parts, start = {}, 0
        for name, shape in self.shapes.items():
            size = int(np.prod(shape))
            parts[name] = z[start : start + size].reshape(shape) if shape else z[start]
            start += size
        log_slopes = self._suggest(parts, model, constants) if coordinates == "suggested" else {}
        values = (model.values[model.random[name]] for name in parts)
        given = {
            value: value.type.filter_variable(part.astype(value.dtype)) for value, part in zip(values, parts.values())
        }
        logp, *outputs = graph_replace([logp, *outputs], given, strict=False)
        starts = dict(zip(parts, np.cumsum([0, *(int(np.prod(shape)) for shape in self.shapes.values())]).tolist()))
        return Graph(
            z,
            model.inputs | {Input("constant", name): each for name, each in constants.items()},
            sum(log_slopes.values(), logp),
            pt.concatenate([pt.flatten(part) for part in parts.values()]),
            dict(zip(names, outputs)),
            tuple(starts[name] for name in log_slopes),
            dict(zip(model.random, outputs[len(names) :])),
        )

    def _suggest(self, parts: dict[str, Tensor], model: Symbolic, constants: Tensors) -> dict[str, Tensor]:
        """Put the zoo model's better coordinates among the ``parts``, and give the log slope of each."""
        if (spec := self._spec) is None or not all(
            prior.free == (name in parts) for name, prior in spec.priors.items()
        ):
            return {}
        named = model.random | model.deterministics
        if not named.keys() >= spec.priors.keys():
            return {}
        log_slopes: dict[str, Tensor] = {}
        earlier: dict[str, Tensor] = {}
        for name in spec.priors:
            may_move = name in unbounded_quantities(spec) and not spec.likelihood.dims(name)
            if may_move and (better := spec.likelihood.coordinate(name, parts[name], earlier, constants)):
                parts[name], log_slopes[name] = better.value, better.log_slope
            values = {model.values[model.random[each]]: part for each, part in parts.items() if each in spec.priors}
            (earlier[name],) = graph_replace(_at_values(model, [named[name]]), values, strict=False)
        return log_slopes


def _at_values(model: Symbolic, variables: list[Tensor]) -> list[Tensor]:
    return list(replace_rvs_by_values(variables, rvs_to_values=model.values, rvs_to_transforms=model.transforms))


def _density(model: Symbolic, names: list[str]) -> list[Tensor]:
    """In terms of PyMC's value variables: ``model.logp``, the named variables, and each random variable's terms."""
    random, named = list(model.random.values()), model.random | model.deterministics
    mappings = {"rvs_to_values": model.values, "rvs_to_transforms": model.transforms}
    factors = [*transformed_conditional_logp(random, **mappings), *_at_values(model, model.potentials)]
    terms = transformed_conditional_logp(random, jacobian=False, **mappings)
    outputs = [pt.add(*map(pt.sum, factors)), *_at_values(model, [named[name] for name in names]), *terms]
    read_by_closures = {each: pt.constant(each.get_value()).astype(each.dtype) for each in shared_data(outputs)}
    outputs = clone_replace(outputs, read_by_closures)  # a clone, since rewriting works in place
    outputs = rewrite_graph(outputs, include=(), custom_rewrite=in2out(local_check_parameter_to_ninf_switch))
    return list(rewrite_graph(outputs, include=("canonicalize", "stabilize")))
