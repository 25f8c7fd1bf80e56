"""The groups of a fit that only its PyMC model can give. They are added at once, since the model may be changed."""

import warnings
from collections.abc import Callable, Sequence

import pymc as pm
import xarray as xr
from pymc.sampling.forward import vectorize_over_posterior
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable, RNGConsumerOp

from relzoo.core.arrays import Columns
from relzoo.distributions.by_formulas import FormulaRV
from relzoo.inference.groups import MAX_VALUES, by_draw
from relzoo.inference.labelled import SAMPLE, Labelled
from relzoo.inference.posterior import Posterior

type Terms = Callable[[Sequence[str]], Columns]  # some variables' log densities, with the draws along the first axis

_HARMLESS = "Numba will use object mode|The effect of Potentials"


def terms_by_pymc(fit: Posterior, model: pm.Model, names: Sequence[str]) -> Columns:
    """For a fit that the accelerator did not make."""
    is_observed = model[names[0]] in model.observed_RVs
    compute = pm.compute_log_likelihood if is_observed else pm.stats.compute_log_prior
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=_HARMLESS)
        found = compute(_posterior(fit), var_names=names, extend_inferencedata=False, model=model, progressbar=False)
    return {name: found[name].values.reshape(fit.size, *found[name].shape[2:]) for name in names}


def _posterior(fit: Posterior) -> xr.DataTree:
    return xr.DataTree.from_dict({"posterior": fit.tree["posterior"].to_dataset()})


def add_groups(fit: Posterior, model: pm.Model, terms: Terms) -> None:
    """The log prior; and for a model from outside the zoo, its data, log likelihood and predictive draws."""
    shape = fit.group("posterior").sample_shape

    def group(variables: Columns) -> xr.Dataset:
        by_chain = {name: values.reshape(*shape, *values.shape[1:]) for name, values in variables.items()}
        return Labelled.of(by_chain, SAMPLE, model).to_dataset()

    fit.tree["log_prior"] = group(terms([variable.name for variable in model.free_RVs]))
    if fit.spec or not (observed := pm.backends.arviz.find_observations(model)):
        return
    fit.tree["observed_data"] = Labelled.of(observed, (), model).to_dataset()
    if sum(values.size for values in observed.values()) * fit.size > MAX_VALUES:
        return
    fit.tree["log_likelihood"] = group(terms([variable.name for variable in model.observed_RVs]))
    if replicates := _replicates(fit, model):
        fit.tree["posterior_predictive"] = by_draw(group(replicates))


def _replicates(fit: Posterior, model: pm.Model) -> Columns:
    """Posterior predictive draws. There are none for a likelihood that cannot be drawn from; the checks say so."""
    observed, rng = model.observed_RVs, fit.settings.rng("predictive")
    reached = (each for each in ancestors(observed, model.free_RVs) if each.owner and each not in model.free_RVs)
    random = [each.owner.op for each in reached if isinstance(each.owner.op, RNGConsumerOp)]
    if not all(op.distribution.draws_like_the_data(op.names) for op in random if isinstance(op, FormulaRV)):
        return {}
    try:
        if all(
            type(op).__module__.startswith(("pytensor", "pymc")) and isinstance(op, RandomVariable) for op in random
        ):
            at_once = vectorize_over_posterior(observed, fit.tree["posterior"].to_dataset(), model.free_RVs)
            drawn = pm.draw(at_once, random_seed=rng, mode="FAST_COMPILE")
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", message=_HARMLESS)
                found = pm.sample_posterior_predictive(_posterior(fit), model, random_seed=rng, progressbar=False)
            drawn = [found["posterior_predictive"][variable.name].values for variable in observed]
    except NotImplementedError:
        return {}
    return {variable.name: values.reshape(fit.size, *values.shape[2:]) for variable, values in zip(observed, drawn)}
