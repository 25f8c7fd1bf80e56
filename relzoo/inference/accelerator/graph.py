"""A log density as one graph, with the data and the priors' parameters as inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import local_remove_check_parameter
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.rewriting import inline_ofg_node
from pytensor.graph.basic import Apply
from pytensor.graph.replace import clone_replace, graph_replace, vectorize_graph
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import applys_between
from pytensor.tensor.basic import Alloc, Nonzero
from pytensor.tensor.blockwise import Blockwise

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.interpreter import Program, interpret
from relzoo.core.numerics.special import log_hazard, log_ndtr
from relzoo.core.numerics.summaries import LOG_SMALLEST
from relzoo.priors import Prior
from relzoo.priors.kinds import Gamma
from relzoo.priors.maths import from_line
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import degrees_of_freedom

type Coordinates = Literal["suggested", "plain", "stretched"]
type Role = Literal["constant", "wall", "prior", "statistic", "model"]

# A gamma prior with a smaller shape, such as BUGS's gamma(0.001, 0.001), has mass below the smallest number.
VAGUE_SHAPE = 0.05


class Input(NamedTuple):
    """Names one of a graph's inputs.

    ``position`` counts a prior's parameters. For a sufficient statistic it is 0, or else counts the earlier data sets
    that an updated prior holds. The role "model" is for a number that was taken out of a PyMC model.
    """

    role: Role
    name: str
    position: int = 0


type Inputs = dict[Input, Array]


@node_rewriter([OpFromGraph])
def _inline(_: object, node: Apply) -> list[Tensor]:
    """An operation that wraps a graph, as ``logaddexp`` does, would be vectorized as a loop in Python."""
    return list(inline_ofg_node(node))


@dataclass(frozen=True, eq=False)
class Graph:
    """Functions of the coordinates ``z`` and the named ``inputs``.

    ``values`` are PyMC's unconstrained variables, which equal ``z`` but at the positions in ``suggested``. The graph
    of a PyMC model also has the ``terms`` of each random variable: its log density, element by element.
    """

    z: Tensor
    inputs: Mapping[Input, Tensor]
    logp: Tensor
    values: Tensor
    variables: Tensors
    suggested: tuple[int, ...]
    terms: Tensors = field(default_factory=dict)

    def _batched(self, outputs: Sequence[Tensor]) -> Program:
        points = pt.dmatrix(shape=(None, self.z.type.shape[0]))
        inputs = list(self.inputs.values())
        inlined = rewrite_graph(clone_replace(list(outputs)), include=(), custom_rewrite=in2out(_inline))
        batched = vectorize_graph(inlined, {self.z: points})
        if not any(map(_may_be_ragged, applys_between([points, *inputs], batched))):
            return interpret([points, *inputs], batched)
        return interpret([self.z, *inputs], outputs).point_by_point()

    @cached_property
    def run_logp(self) -> Program:
        """The log density at many points."""
        return self._batched([self.logp])

    @cached_property
    def run_variables(self) -> Program:
        """The unconstrained values, then each variable, at many points."""
        return self._batched([self.values, *self.variables.values()])

    @cached_property
    def run_terms(self) -> dict[str, Program]:
        """Each random variable's terms, at many points."""
        return {name: self._batched([term]) for name, term in self.terms.items()}


@dataclass(frozen=True, eq=False)
class BoundGraph:
    """A graph with values for its inputs, so that only the points remain to be given."""

    graph: Graph
    inputs: Inputs

    @cached_property
    def run_logp(self) -> Program:
        """See `Graph.run_logp`."""
        return self.graph.run_logp.given(*self.inputs.values())

    @cached_property
    def run_variables(self) -> Program:
        """See `Graph.run_variables`."""
        return self.graph.run_variables.given(*self.inputs.values())


type Template = type[Prior] | Prior


@lru_cache(maxsize=128)
def _prior_graph(template: Template, size: int) -> tuple[list[Tensor], list[Tensor]]:
    """The terms of one kind of prior: (value, variable, *parameters) to (variable, log density, log Jacobian)."""
    prior = template if isinstance(template, Prior) else object.__new__(template)
    parameters = [pt.dscalar() for _ in range(size)]
    if (bounds := prior.bounds(*parameters)) is None:
        value, natural, log_jacobian = _transform_from_pymc(prior, parameters)
    else:
        value = pt.dscalar()
        natural, log_jacobian = from_line(pt, value, *bounds)
    given = natural.type()
    density = prior.log_density(given, *parameters)
    density = rewrite_graph(density, include=(), custom_rewrite=in2out(local_remove_check_parameter))
    return [value, given, *parameters], [natural, density, log_jacobian]


def _transform_from_pymc(prior: Prior, parameters: list[Tensor]) -> tuple[Tensor, Tensor, Tensor]:
    """The unconstrained value, the variable in terms of it, and the log Jacobian."""
    with pm.Model(model=None) as model:
        variable = prior.variable(pm, "x", *parameters)
    value, transform = model.rvs_to_values[variable], model.rvs_to_transforms[variable]
    if transform is None:
        return value, value, pt.zeros(())
    inputs = variable.owner.inputs
    return value, transform.backward(value, *inputs), transform.log_jac_det(value, *inputs)


def _prior_term(template: Template, which: int, at: Tensor, parameters: Sequence[Tensor]) -> Tensor:
    """One of `_prior_graph`'s outputs. For a vector of independent elements it is a vector."""
    inputs, outputs = _prior_graph(template, len(parameters))
    if outputs[which] is inputs[which == 1]:
        return at
    term = graph_replace(outputs[which], dict(zip(inputs[2:], parameters)), strict=False)
    return vectorize_graph(term, {inputs[which == 1]: at})


@lru_cache(maxsize=128)
def _prior_density(template: Template, size: int, ndim: int) -> Program:
    points = pt.tensor(dtype="float64", shape=(None,) * ndim)
    parameters = [pt.dscalar() for _ in range(size)]
    return interpret([points, *parameters], [_prior_term(template, 1, points, parameters)])


def log_prior(prior: Prior, at: Array) -> Array:
    """A prior's log density, at an array of values inside its support."""
    return _prior_density(prior.template, len(prior.parameters), at.ndim)(at, *map(np.asarray, prior.parameters))[0]


def vague(spec: ModelSpec) -> dict[str, float]:
    """The shape of each gamma prior that reaches below the smallest number."""
    single = all(parameter.dimension is None for parameter in spec.likelihood.parameters)
    gammas = {name: prior for name, prior in spec.priors.items() if isinstance(prior, Gamma) and single}
    return {name: prior.shape for name, prior in gammas.items() if prior.shape < VAGUE_SHAPE}


def _stretched(z: Tensor, shape: Tensor, wall: Tensor) -> Coordinate:
    """The log of -log(1 - Phi(z)^(1 / shape)), which is all but a gamma variable of a small shape, past a wall."""
    log_share = log_ndtr(z) / shape
    far = z > 30  # where Phi(z) rounds to 1
    value = pt.switch(
        far, pt.log(pt.log(shape) - log_ndtr(-pt.maximum(z, 30.0))), log_hazard(pt.switch(far, -1.0, log_share))
    )
    log_slope = log_share + pt.exp(value) - value - z**2 / 2 - np.log(2 * np.pi) / 2 - log_ndtr(z) - pt.log(shape)
    return Coordinate(wall + value, log_slope)


def _vague_terms(value: Tensor, shape: Tensor, rate: Tensor) -> tuple[Tensor, Tensor]:
    """The variable, and the log density of its log. Values that would underflow are squeezed, and keep their order."""
    below = pt.maximum(LOG_SMALLEST - value, 0.0)
    variable = pt.exp(pt.switch(below > 0, LOG_SMALLEST - pt.log1p(below), value))
    return variable, shape * (value + pt.log(rate)) - rate * variable - pt.gammaln(shape)


def unbounded_quantities(spec: ModelSpec) -> tuple[str, ...]:
    """The quantities whose unconstrained value is their log, or themselves, as a suggested coordinate assumes."""
    likelihood = spec.likelihood
    return tuple(
        name
        for name, prior in spec.priors.items()
        if prior.support == (-np.inf if likelihood.is_real(name) else 0, np.inf) and not prior.mode_hints
    )


def zoo_inputs(spec: ModelSpec) -> Inputs:
    """What a model gives to the graph of its structure."""
    inputs: dict[Input, Array | float] = {Input("constant", name): value for name, value in spec.constants.items()}
    inputs |= {Input("wall", name): 0.0 for name in vague(spec)}
    for name, prior in spec.priors.items():
        inputs |= {Input("prior", name, at): value for at, value in enumerate(prior.parameters)}
    for at, likelihood in enumerate((spec.likelihood, *spec.earlier)):
        inputs |= {Input("statistic", name, at): values for name, values in likelihood.reduced.items()}
    return {key: np.array(values, dtype=float) for key, values in inputs.items()}


def _named(inputs: Mapping[Input, Tensor], role: Role, position: int = 0) -> dict[str, Tensor]:
    return {key.name: value for key, value in inputs.items() if (key.role, key.position) == (role, position)}


def zoo_graph(spec: ModelSpec, inputs: Inputs, coordinates: Coordinates) -> Graph:
    """The graph that serves every model of this structure."""
    return _structure(
        spec.likelihood.without_data,
        tuple(
            (name, prior.template, len(prior.parameters), spec.likelihood.shape(name))
            for name, prior in spec.priors.items()
        ),
        tuple((name, values.ndim) for name, values in inputs.items()),
        unbounded_quantities(spec) if coordinates == "suggested" else (),
        coordinates == "stretched",
        tuple(earlier.without_data for earlier in spec.earlier),
    )


@lru_cache(maxsize=128)
def _structure(
    likelihood: Likelihood,
    priors: tuple[tuple[str, Template, int, tuple[int, ...]], ...],
    dimensions: tuple[tuple[Input, int], ...],
    unbounded: tuple[str, ...],
    stretched: bool,
    earlier: tuple[Likelihood, ...],
) -> Graph:
    inputs = {name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in dimensions}
    constants = _named(inputs, "constant")
    known = _named(inputs, "statistic") | constants
    sizes = {
        name: degrees_of_freedom(likelihood.support(name), shape) for name, prior, _, shape in priors if prior.free
    }
    z, start = pt.dvector(shape=(sum(sizes.values()),)), 0
    given: dict[str, Tensor] = {}
    values: list[Tensor] = []
    variables: dict[str, Tensor] = {}
    terms, suggested = [], []
    for name, prior, size, shape in priors:
        parameters = [inputs[Input("prior", name, index)] for index in range(size)]
        wall = inputs.get(Input("wall", name))
        if not prior.free:
            given[name] = pt.full(shape, parameters[0]) if shape else parameters[0]
            continue
        value = z[start : start + sizes[name]] if shape else z[start]
        coordinate = likelihood.coordinate(name, value, given, known) if name in unbounded else None
        if stretched and wall is not None:
            typical = likelihood.coordinate(name, pt.zeros((), "float64"), given, known)
            coordinate = _stretched(value, parameters[0], wall + (typical.value if typical else 0.0))
        if coordinate:
            value = coordinate.value
            variables = variables | dict(coordinate.known)
            terms.append(coordinate.log_slope)
            suggested.append(start)
        values.append(pt.atleast_1d(value))
        start += sizes[name]
        if wall is None:
            given[name] = _prior_term(prior, 0, value, parameters)
            terms += [_prior_term(prior, 1, given[name], parameters), _prior_term(prior, 2, value, parameters)]
        else:
            given[name], term = _vague_terms(value, *parameters)
            terms.append(term)
        variables[name] = given[name]
    p = likelihood.solve(given | variables, constants)
    terms += [each.total(p, _named(inputs, "statistic", at)) for at, each in enumerate((likelihood, *earlier))]
    return Graph(z, inputs, pt.add(*map(pt.sum, terms)), pt.concatenate(values), variables, tuple(suggested))


def _may_be_ragged(node: Apply) -> bool:
    """Whether the length of its result may differ from point to point, as when a mask picks elements."""
    if not isinstance(node.op, Blockwise):
        return False
    is_masked = any(getattr(each, "dtype", None) == "bool" for each in node.inputs)
    return (is_masked and not isinstance(node.op.core_op, Alloc)) or isinstance(node.op.core_op, Nonzero)
