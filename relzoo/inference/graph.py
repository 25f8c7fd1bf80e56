"""A model's log density as one graph, with the data and the priors' parameters as inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import local_check_parameter_to_ninf_switch, local_remove_check_parameter
from pytensor.graph.replace import clone_replace, graph_replace, vectorize_graph
from pytensor.graph.rewriting.basic import in2out
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.sharedvar import TensorSharedVariable
from pytensor.tensor.variable import TensorConstant

from relzoo.datasets.columns import Array, Columns
from relzoo.models.description import Description
from relzoo.models.likelihood import Likelihood
from relzoo.models.numerics.evaluate import Tensor, Tensors, interpret
from relzoo.models.priors import Prior

SHEAR = "shear"


@dataclass(frozen=True, eq=False)
class Graph:
    """Functions of the coordinates ``z`` and the named ``inputs``.

    ``values`` are PyMC's unconstrained variables, which equal ``z`` when the input `SHEAR` is 0.
    """

    z: Tensor
    inputs: Tensors
    logp: Tensor
    values: Tensor
    variables: Tensors
    sheared: tuple[int, ...]

    def _batched(self, outputs: Sequence[Tensor]) -> Callable[..., list[Array]]:
        points = pt.dmatrix(shape=(None, self.z.type.shape[0]))
        return interpret([points, *self.inputs.values()], vectorize_graph(list(outputs), {self.z: points}))

    @cached_property
    def run_logp(self) -> Callable[..., list[Array]]:
        """The log density at many points."""
        return self._batched([self.logp])

    @cached_property
    def run_variables(self) -> Callable[..., list[Array]]:
        """The unconstrained values, then each variable, at many points."""
        return self._batched([self.values, *self.variables.values()])


@cache
def _prior_graph(kind: type[Prior], size: int) -> tuple[list[Tensor], list[Tensor]]:
    """PyMC's own terms for one kind of prior: (value, *parameters) to (variable, log density, log Jacobian)."""
    parameters = [pt.dscalar() for _ in range(size)]
    with pm.Model(model=None) as model:
        variable = object.__new__(kind)._variable(pm, "x", *parameters)
    value, transform = model.rvs_to_values[variable], model.rvs_to_transforms[variable]
    natural, log_jacobian = value, pt.zeros(())
    if transform is not None:
        natural, log_jacobian = (f(value, *variable.owner.inputs) for f in (transform.backward, transform.log_jac_det))
    given = pt.dscalar()
    density = rewrite_graph(pm.logp(variable, given), include=(), custom_rewrite=in2out(local_remove_check_parameter))
    return [value, given, *parameters], [natural, density, log_jacobian]


def _prior_term(kind: type[Prior], which: int, at: Tensor, parameters: Sequence[Tensor]) -> Tensor:
    inputs, outputs = _prior_graph(kind, len(parameters))
    return graph_replace(outputs[which], dict(zip(inputs, [at, at, *parameters])), strict=False)


@cache
def _prior_density(kind: type[Prior], size: int) -> Callable[..., list[Array]]:
    (_, given, *parameters), (_, density, _) = _prior_graph(kind, size)
    points = pt.dvector()
    return interpret([points, *parameters], [vectorize_graph(density, {given: points})])


def log_prior(prior: Prior, at: Array) -> Array:
    """PyMC's log density of a prior, at a vector of values."""
    return _prior_density(type(prior), len(prior.parameters))(at, *map(np.asarray, prior.parameters))[0]


def _shear(
    kind: type[Likelihood], name: str, z: Tensor, earlier: Tensors, inputs: Tensors
) -> tuple[Tensor, Tensor] | None:
    """A quantity's unconstrained value and the log Jacobian, if its likelihood has a coordinate for it."""
    if (shear := kind.shear(name, z, earlier, inputs)) is None:
        return None
    value, slope = (pt.switch(inputs[SHEAR] > 0, on, off) for on, off in zip(shear, (z, np.float64(1))))
    return value, pt.log(pt.abs(slope))


def _unbounded(description: Description) -> tuple[str, ...]:
    """The quantities whose unconstrained value is their log, or themselves, as a shear assumes."""
    signed = description.likelihood.signed
    return tuple(
        n for n, prior in description.priors.items() if prior.support == (-np.inf if n in signed else 0, np.inf)
    )


def zoo_graph(description: Description) -> tuple[Graph, Columns]:
    """The graph that serves every model of this structure, and this model's inputs."""
    likelihood, priors = description.likelihood, description.priors
    inputs: dict[str, Any] = {SHEAR: 0.0, **likelihood.constants()}
    inputs |= {f"{name} {at}": value for name, prior in priors.items() for at, value in enumerate(prior.parameters)}
    inputs |= {f"data {name}": values for name, values in likelihood.statistics().items()}
    graph = _structure(
        type(likelihood),
        tuple((name, type(prior), len(prior.parameters)) for name, prior in priors.items()),
        tuple((name, np.ndim(values)) for name, values in inputs.items()),
        _unbounded(description),
    )
    return graph, {name: np.array(values, dtype=float) for name, values in inputs.items()}


@lru_cache(maxsize=128)
def _structure(
    kind: type[Likelihood],
    priors: tuple[tuple[str, type[Prior], int], ...],
    dimensions: tuple[tuple[str, int], ...],
    unbounded: tuple[str, ...],
) -> Graph:
    inputs = {name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in dimensions}
    z = pt.dvector(shape=(len(priors),))
    free: dict[str, Tensor] = {}
    values, terms, sheared = [], [], []
    for at, (name, prior, size) in enumerate(priors):
        value, parameters = z[at], [inputs[f"{name} {index}"] for index in range(size)]
        if name in unbounded and (shear := _shear(kind, name, value, free, inputs)):
            value = shear[0]
            terms.append(shear[1])
            sheared.append(at)
        values.append(value)
        free[name] = _prior_term(prior, 0, value, parameters)
        terms += [_prior_term(prior, 1, free[name], parameters), _prior_term(prior, 2, value, parameters)]
    statistics = {name.removeprefix("data "): value for name, value in inputs.items() if name.startswith("data ")}
    terms.append(kind.total(kind.solve(free, inputs), statistics))
    return Graph(z, inputs, pt.add(*terms), pt.stack(values), free, tuple(sheared))


def model_graph(model: pm.Model, description: Description | None, start: Mapping[str, Array]) -> tuple[Graph, Columns]:
    """The graph of any model with continuous variables, from ``model.logp``. ``start`` is its initial point."""
    inputs: dict[str, Any] = {SHEAR: 0.0, **(description.likelihood.constants() if description else {})}
    symbols = {name: pt.dscalar() for name in inputs}
    ends = np.cumsum([start[value.name].size for value in model.value_vars])
    z = pt.dvector(shape=(int(ends[-1]),))
    parts = {}
    for value, end in zip(model.value_vars, ends.tolist()):
        shape = start[value.name].shape
        parts[value] = z[end - start[value.name].size : end].reshape(shape) if shape else z[end - 1]
    named = [*model.free_RVs, *model.deterministics]
    outputs = clone_replace([model.logp(), *model.replace_rvs_by_values(named)])  # rewriting works in place
    outputs = rewrite_graph(outputs, include=(), custom_rewrite=in2out(local_check_parameter_to_ninf_switch))
    outputs = rewrite_graph(outputs, include=("canonicalize", "stabilize"))
    log_jacobian, sheared = 0.0, []
    earlier: dict[str, Tensor] = {}
    for name in description.priors if description else ():
        assert description
        value, kind = model.rvs_to_values[model[name]], type(description.likelihood)
        if name in _unbounded(description) and (shear := _shear(kind, name, parts[value], earlier, symbols)):
            parts[value], log_jacobian = shear[0], log_jacobian + shear[1]
            sheared.append(int(ends[model.value_vars.index(value)]) - 1)
        (earlier[name],) = graph_replace(model.replace_rvs_by_values([model[name]]), parts, strict=False)
    replacements = {value: value.type.filter_variable(part.astype(value.dtype)) for value, part in parts.items()}
    data = [variable for variable in ancestors(outputs) if isinstance(variable, TensorSharedVariable)]
    replacements |= {shared: TensorConstant(shared.type, shared.get_value()) for shared in data}  # as they are now
    logp, *variables = graph_replace(outputs, replacements, strict=False)
    values = pt.concatenate([pt.flatten(part) for part in parts.values()])
    graph = Graph(
        z, symbols, logp + log_jacobian, values, dict(zip((v.name for v in named), variables)), tuple(sheared)
    )
    return graph, {name: np.array(value, dtype=float) for name, value in inputs.items()}
