"""Recognise a zoo model in a PyMC model, which a user may have added to, copied, or changed with ``pm.do``."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.traversal import ancestors

from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.interpreter import interpret
from relzoo.core.provenance import Provenance
from relzoo.priors import Prior, PriorSet, fixed
from relzoo.priors.in_model import InModel
from relzoo.spec.definitions import definitions, feeding, own_variables, upstream
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import AsBuilt, ModelSpec


def _marks(model: pm.Model) -> dict[str, AsBuilt]:
    marks = (getattr(variable.tag, "relzoo", None) for variable in model.data_vars)
    return {mark.part: mark for mark in marks if isinstance(mark, AsBuilt)}


def describe(model: pm.Model) -> ModelSpec | None:
    """The record of a model as it is now. It is None unless the model still has a zoo model's likelihood."""
    built = _marks(model).get(model.prefix)
    return None if built is None else _as_it_is_now(model, built)


def _view_of(model: pm.Model, prefix: str) -> pm.Model:
    """The nested model whose variables have this prefix."""
    return pm.Model(prefix.removeprefix(f"{model.prefix}::"), model=model)


def parts_of(model: pm.Model) -> dict[str, ModelSpec]:
    """The record of each named part that still has a zoo model's likelihood. None gives the whole density."""
    views = {name: (_view_of(model, name), built) for name, built in _marks(model).items() if name}
    found = {name: _as_it_is_now(view, built) for name, (view, built) in views.items()}
    return {name: replace(spec, altered=True) for name, spec in found.items() if spec}


def without_idle_priors(model: pm.Model) -> pm.Model:
    """``pm.do`` on a parameter may cut off the quantity that carried its prior, whose draws would be that prior's."""
    specs = {"": describe(model), **parts_of(model)}
    drawn = {*model.free_RVs, *model.deterministics}
    idle = []
    for part, built in _marks(model).items():
        if spec := specs.get(part):
            view = _view_of(model, part) if part else model
            unused = built.spec.free.keys() - spec.priors.keys() - set(upstream(view, spec.likelihood.observed))
            idle += [each for name, each in own_variables(view).items() if name in unused and each in drawn]
    if not idle:
        return model
    for variable in (*model.basic_RVs, *model.deterministics, *model.potentials):
        if variable.owner and (used := set(idle) & set(ancestors(variable.owner.inputs))):
            raise InputError(
                f"After pm.do, {used.pop().name} no longer bears on the data, but {variable.name} still depends on it. "
                "Give the factory the prior fixed(VALUE) in place of pm.do."
            )
    return pm.do(model, {variable: pt.ones_like(variable).eval(mode="FAST_COMPILE") for variable in idle})


def _as_it_is_now(model: pm.Model, built: AsBuilt) -> ModelSpec | None:
    spec, now = built.spec, definitions(model)
    changed = [name for name, definition in built.definitions.items() if now.get(name) != definition]
    data = [own_variables(model).get(name) for name in spec.likelihood.rows]
    if spec.likelihood.observed in changed or not all(isinstance(each, SharedVariable) for each in data):
        return None
    priors = _priors_now(model, spec, [name for name in changed if name not in spec.likelihood.rows])
    if priors is None:
        return None
    altered = bool(changed) or now.keys() != built.definitions.keys()
    defaulted = tuple(name for name in spec.defaulted if priors.get(name) == spec.priors[name])
    return ModelSpec(_with_current_data(model, spec), priors, defaulted, altered)


def _with_current_data(model: pm.Model, spec: ModelSpec) -> Likelihood:
    """The likelihood, with whatever ``pm.set_data`` has put in place of its rows."""
    likelihood = spec.likelihood
    rows = {name: own_variables(model)[name].get_value() for name in likelihood.rows}
    labels = likelihood.labels and [str(label) for label in model.root.coords[model.name_for(likelihood.dimension)]]
    if labels == likelihood.labels and all(np.array_equal(rows[name], likelihood.rows[name]) for name in rows):
        return likelihood
    for name in likelihood.coded_columns():
        if not np.array_equal(np.sort(rows[name]), np.sort(likelihood.rows[name])):
            raise InputError(
                f"{name} holds a term of the formula, less its mean, so it cannot take new values. "
                "Call the factory again."
            )
    options = likelihood.options.for_other_rows(labels or None)
    other_data = Provenance(unit=likelihood.unit, built_on=likelihood.provenance.built_on)
    likelihood = likelihood.changed(data=likelihood.validate(rows), options=options, origin=other_data)
    if not any(isinstance(prior, InModel) for prior in spec.priors.values()):
        likelihood.require_proper(spec.priors)
    return likelihood


def _prior_now(model: pm.Model, name: str) -> Prior:
    """That of a variable which the user has redefined: a known number, or whatever the model now says."""
    variable = own_variables(model)[name]
    if variable in model.root.observed_RVs:
        variable = model.root.rvs_to_values[variable]
    if variable.ndim or set(model.root.basic_RVs) & set(ancestors([variable])):
        return InModel()
    return fixed(float(interpret([], [variable])()[0]))


def _priors_now(model: pm.Model, spec: ModelSpec, changed: Collection[str]) -> PriorSet | None:
    """The priors from which every quantity follows. They are None if the zoo's parameters no longer say enough."""
    if not changed:
        return spec.priors
    likelihood = spec.likelihood
    usual = feeding(model, likelihood)
    used = upstream(model, likelihood.observed)
    if idle := [name for name in changed if name in own_variables(model) and name not in {*used, *spec.priors}]:
        if idle[0] in spec.reported:
            raise InputError(
                f"{idle[0]} is only derived from the model's parameters, so changing it has no effect on the fit. "
                f"Change {listing(usual.values())} instead, or give {idle[0]} the prior fixed(VALUE)."
            )
        return None
    if spec.earlier or any(likelihood.parameter_index(name) is None or likelihood.dims(name) for name in changed):
        return None
    priors = dict(spec.priors)
    if not set(changed) <= priors.keys():  # the quantities that carried the priors no longer settle the parameters
        stated = dict(enumerate(priors))
        names = [name if likelihood.dims(name) else usual.get(position, name) for position, name in stated.items()]
        priors = {name: priors.get(name, InModel()) for name in names}
    if not all(name in own_variables(model) for name in priors):
        return None
    priors |= {name: _prior_now(model, name) for name in changed if name in priors}
    return PriorSet(priors) if any(prior.free for prior in priors.values()) else None


def prior_of(model: pm.Model) -> PriorSet:
    """The concrete priors of a factory's model, defaults included.

    Parameters
    ----------
    model : pymc.Model
        From a factory.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> rz.models.prior_of(rz.models.poisson_rate(3, 2.0))
    rate=gamma(0.5, 2e-06)
    """
    if (spec := describe(model)) is None:
        raise InputError("This model does not come from a factory of relzoo.models, so its priors are not values.")
    return spec.priors
