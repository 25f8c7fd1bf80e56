"""The groups of a fit that only its PyMC model can give. They are added at once, since the model may be changed."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable, RNGConsumerOp

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.interpreter import interpret
from relzoo.distributions.by_formulas import FormulaRV
from relzoo.inference.fit import Fit
from relzoo.inference.groups import MAX_VALUES, OTHER
from relzoo.inference.labels import SAMPLE, labelled
from relzoo.inference.variables import variables_of
from relzoo.spec.recognising import parts_of

type Terms = Callable[[Sequence[str]], Columns]  # some variables' log densities, with the draws along the first axis

_HARMLESS = "Numba will use object mode|The effect of Potentials"


def terms_by_pymc(fit: Fit, model: pm.Model, names: Sequence[str]) -> Columns:
    """For a fit that the accelerator did not make."""
    is_observed = model[names[0]] in model.observed_RVs
    compute = pm.compute_log_likelihood if is_observed else pm.stats.compute_log_prior
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=_HARMLESS)
        found = compute(_posterior(fit), var_names=names, extend_inferencedata=False, model=model, progressbar=False)
    return {name: found[name].values.reshape(fit.size, *found[name].shape[2:]) for name in names}


def _posterior(fit: Fit) -> xr.DataTree:
    return xr.DataTree.from_dict({"posterior": fit.tree["posterior"].to_dataset()})


def add_groups(fit: Fit, model: pm.Model, terms: Terms) -> None:
    """The model's parts, its log prior, and what the checks need of any observed variable from outside the zoo.

    Where the fit has a zoo model's own groups, those of the other variables have names that start with ``OTHER``.
    """

    def group(variables: Columns) -> xr.Dataset:
        by_chain = {name: values.reshape(*fit.sample_shape, *values.shape[1:]) for name, values in variables.items()}
        return labelled(by_chain, SAMPLE, model)

    fit.part_specs = parts_of(model)
    of_the_zoo = [f"{name}::{spec.likelihood.observed}" for name, spec in fit.part_specs.items()]
    of_the_zoo += [fit.likelihood.observed] if fit.spec else []
    fit.variables = variables_of(model, of_the_zoo)
    fit.tree["log_prior"] = group(terms([variable.name for variable in model.free_RVs]))
    observed = pm.backends.arviz.find_observations(model)
    others = {name: values for name, values in observed.items() if name not in of_the_zoo}
    prefix, kept = (OTHER, others) if fit.spec else ("", observed)
    if not kept:
        return
    fit.tree[f"{prefix}observed_data"] = labelled(kept, (), model)
    if sum(values.size for values in kept.values()) * fit.size > MAX_VALUES:
        return
    fit.tree[f"{prefix}log_likelihood"] = group(terms(list(kept)))
    if not (replicates := _replicates(fit, model, [model[name] for name in others])):
        return
    rng = fit.settings.rng("pit")
    levels = {name: _pit(rng, model[name], others[name], replicates[name]) for name in replicates}
    fit.tree["pit"] = labelled(levels, (), model)
    if comparable := {name: values for name, values in replicates.items() if _draws_like_the_data(model[name])}:
        fit.tree[f"{prefix}posterior_predictive"] = group(comparable)


def _draws_like_the_data(variable: Tensor) -> bool:
    op = variable.owner.op
    return not isinstance(op, FormulaRV) or op.distribution.draws_like_the_data(op.names)


def _pit(rng: np.random.Generator, variable: Tensor, observed: Array, replicates: Array) -> Array:
    """Where each observation lies among its replicates, from 0 to 1. It is placed at random within any range."""
    upper = observed
    if not _draws_like_the_data(variable):
        arguments = variable.owner.op.arguments(variable.owner.inputs)
        given = {name: interpret([], [arguments[name]])()[0] for name in ("failed", "upper") if name in arguments}
        bound = given.get("upper", np.inf)
        upper = np.where(np.isfinite(bound), bound, np.where(given.get("failed", 0) == 1, observed, np.inf))
    below = (replicates < observed).sum(axis=0)
    within = (replicates <= upper).sum(axis=0) - below
    return (below + rng.random(np.shape(below)) * (within + 1)) / (len(replicates) + 1)


def _is_plain(model: pm.Model, variable: Tensor) -> bool:
    """Whether it is one of PyMC's simple distributions, with nothing random above it but the free variables."""
    op = variable.owner.op
    if not isinstance(op, RandomVariable) or not type(op).__module__.startswith(("pytensor", "pymc")):
        return False
    above = (each for each in ancestors(variable.owner.inputs, model.free_RVs) if each not in model.free_RVs)
    return not any(each.owner and isinstance(each.owner.op, RNGConsumerOp) for each in above)


def _at_every_draw(fit: Fit, model: pm.Model, variable: Tensor) -> Tensor:
    """The variable with leading axes for chain and draw.

    Only its parameters are vectorized, since PyTensor fails on a variable whose first parameter is a constant.
    """
    posterior, op = fit.tree["posterior"], variable.owner.op
    draws = {each: pt.constant(posterior[each.name].values.astype(each.dtype)) for each in model.free_RVs}
    parameters = vectorize_graph(list(op.dist_params(variable.owner)), draws)
    shape = interpret([], [model.rvs_to_values[variable]])()[0].shape
    size = (*fit.sample_shape, *shape[: len(shape) - op.ndim_supp])
    return op.make_node(variable.owner.inputs[0], size, *parameters).outputs[1]


def _replicates(fit: Fit, model: pm.Model, observed: list[Tensor]) -> Columns:
    """Posterior predictive draws. There are none for a likelihood that cannot be drawn from; the checks say so."""
    observed = [each for each in observed if "count" not in getattr(each.owner.op, "names", ())]  # rows of many units
    if not observed:
        return {}
    rng = fit.settings.rng("predictive")
    try:
        if all(_is_plain(model, each) for each in observed):
            at_once = [_at_every_draw(fit, model, each) for each in observed]
            drawn = pm.draw(at_once, random_seed=rng, mode="FAST_COMPILE")
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", message=_HARMLESS)
                names = [variable.name for variable in observed]
                found = pm.sample_posterior_predictive(
                    _posterior(fit), model, var_names=names, random_seed=rng, progressbar=False
                )
            drawn = [found["posterior_predictive"][variable.name].values for variable in observed]
    except NotImplementedError:
        return {}
    return {variable.name: values.reshape(fit.size, *values.shape[2:]) for variable, values in zip(observed, drawn)}
