"""Fits whose draws do not come from `relzoo.sample`: those of another sampler, and those of a prior alone."""

from dataclasses import replace
from functools import partial

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.graph.traversal import ancestors

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.provenance import new_identity
from relzoo.inference import from_model, groups
from relzoo.inference.accelerator.density import Density
from relzoo.inference.fit import Fit
from relzoo.inference.labels import SAMPLE, labelled
from relzoo.inference.sampling import about_the_model
from relzoo.inference.settings import Settings
from relzoo.inference.variables import constrained_by_transform, variables_of
from relzoo.spec.capabilities import HasLatentUnits
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.recognising import describe, parts_of, without_idle_priors

_TRIED = 25  # draws at which the model is evaluated
# The names that relzoo's checks read, and those under which samplers keep them.
_STATISTICS = {
    "diverging": ("diverging",),
    "energy": ("energy",),
    "maxdepth_reached": ("maxdepth_reached", "reached_max_treedepth"),
}


def _not_of_this_model(reason: str) -> InputError:
    return InputError(f"These draws are not of this model: {reason}. Give the model that they were drawn from.")


def _free_draws(idata: xr.DataTree, model: pm.Model) -> Columns:
    posterior = idata["posterior"].to_dataset()
    if missing := [variable.name for variable in model.free_RVs if variable.name not in posterior]:
        raise _not_of_this_model(f"they lack {listing(missing)}")
    draws = {each.name: posterior[each.name].transpose(*SAMPLE, ...).values for each in model.free_RVs}
    for each in model.free_RVs:
        if draws[each.name].shape[2:] != tuple(each.shape.eval(mode="FAST_COMPILE")):
            raise _not_of_this_model(f"{each.name} has another shape")
    theirs = idata["observed_data"].to_dataset() if "observed_data" in idata else {}
    for name, values in pm.backends.arviz.find_observations(model).items():
        if name in theirs and not np.array_equal(np.ravel(theirs[name]), np.ravel(values), equal_nan=True):
            raise _not_of_this_model(f"the observed {name} differ")
    return draws


def _log_densities(model: pm.Model, points: list[Columns]) -> Array:
    """As a sampler has them: in the transformed values, with the Jacobian."""

    def transformed(variable: Tensor) -> Tensor:
        transform = model.rvs_to_transforms[variable]
        return transform.forward(variable, *variable.owner.inputs) if transform else variable

    outputs = [transformed(variable) for variable in model.free_RVs]
    forward = pm.pytensorf.compile(model.free_RVs, outputs, mode="FAST_COMPILE", on_unused_input="ignore")
    logp = model.compile_logp(mode="FAST_COMPILE")
    names = [model.rvs_to_values[variable].name for variable in model.free_RVs]
    with np.errstate(all="ignore"):
        return np.array([logp(dict(zip(names, forward(*point.values())))) for point in points])


def _require_same_density(idata: xr.DataTree, model: pm.Model, draws: Columns) -> None:
    """A sampler's record of its log density shows whether the priors and the likelihood were these."""
    length = next(iter(draws.values())).shape[1]
    tried = np.linspace(0, length - 1, _TRIED).astype(int)
    ours = _log_densities(model, [{name: values[0, at] for name, values in draws.items()} for at in tried])
    if not np.isfinite(ours).mean() > 0.9:  # a few may lie so near a bound that they round to it
        raise _not_of_this_model("it gives them no probability")
    statistics = idata["sample_stats"].to_dataset() if "sample_stats" in idata else {}
    for name in ("lp", "logp"):
        if name in statistics:
            theirs = statistics[name].values[0, tried]
            # Some back ends keep the potential energy, which has the other sign.
            gaps = [np.subtract(*np.nanpercentile(ours - sign * theirs, [90, 10])) for sign in (1, -1)]
            if min(gaps) > 1e-3 + 1e-6 * np.abs(theirs).max():
                raise _not_of_this_model("its log density differs from the one that the sampler recorded")


def _completed(spec: ModelSpec | None, variables: Columns) -> Columns:
    return spec.with_reported(variables) if spec else variables


def _with_derived(model: pm.Model, spec: ModelSpec | None, draws: Columns) -> Columns:
    if spec and not spec.altered:
        found = spec.complete(draws)
        return {name: found[name] for name in spec.reported}
    if not model.deterministics:
        return _completed(spec, draws)
    posterior = labelled(draws, SAMPLE, model)
    derived = pm.compute_deterministics(posterior, model=model, progressbar=False)
    return _completed(spec, draws | {str(name): each.values for name, each in derived.data_vars.items()})


def from_idata(idata: xr.DataTree, model: pm.Model, *, seed: int = 0) -> Fit:
    """Make a fit from draws that were made elsewhere, as by ``pm.sample``, another back end or ADVI.

    The fit has the checks, the report and the methods that one from `relzoo.sample` would have. With up to three
    parameters, a check holds the draws against the exact posterior, and so fails a poor approximation.

    Parameters
    ----------
    idata : xarray.DataTree
        With a group ``posterior``.
    model : pymc.Model
        The one that was sampled.
    seed : int
        For what is drawn from the fit, such as its predictive draws.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the draws' variables, observed data or recorded log density are not the model's.

    Examples
    --------
    >>> model = rz.models.poisson_rate(3, 2.0)
    >>> rz.from_idata(rz.sample(model, method="exact", seed=1).idata, model).method
    'external'
    """
    if not isinstance(idata, xr.DataTree) or "posterior" not in idata or not isinstance(model, pm.Model):
        raise InputError("from_idata takes a DataTree with a group 'posterior', and then the PyMC model.")
    model = model.root
    free = _free_draws(idata, model)
    _require_same_density(idata, model, free)
    model = without_idle_priors(model)
    free = {variable.name: free[variable.name] for variable in model.free_RVs}
    spec = describe(model)
    given = idata["sample_stats"].to_dataset() if "sample_stats" in idata else {}
    statistics = {ours: given[name].values for ours, names in _STATISTICS.items() for name in names if name in given}
    chains, length = next(iter(free.values())).shape[:2]
    settings = about_the_model(Settings("external", Settings.of(seed=seed).seed, length, 0, chains), model)
    tree = groups.from_run(_with_derived(model, spec, free), statistics, model, None)
    is_plain = spec is not None and not spec.altered
    density = None if is_plain else Density.of_model(model, spec)
    names = tuple(spec.free if spec and is_plain else free)
    fit = Fit.class_for(spec)(
        tree,
        spec,
        settings,
        names,
        None,
        density=density and density.standardised_if_regular(),
        identity=new_identity(),
    )
    if not is_plain:
        from_model.add_groups(fit, model, partial(from_model.terms_by_pymc, fit, model))
    return fit


def _without_evidence(spec: ModelSpec) -> ModelSpec:
    """A named unit's own rate is derived from its record, which a prior must not see."""
    likelihood = spec.likelihood
    if isinstance(likelihood, HasLatentUnits):
        likelihood = likelihood.changed(data={name: 0 * values for name, values in likelihood.data.items()})
    return replace(spec, likelihood=likelihood, altered=True)


def _with_observed_parameters_fixed(model: pm.Model) -> pm.Model:
    """What ``pm.observe`` has fixed among a zoo model's parameters is known, and is not drawn again."""
    names = [f"{name}::{part.likelihood.observed}" for name, part in parts_of(model).items()]
    names += [spec.likelihood.observed] if (spec := describe(model)) else []
    above = set(ancestors([each for name in names for each in model.named_vars[name].owner.inputs]))
    observations = pm.backends.arviz.find_observations(model)
    known = {variable: observations[variable.name] for variable in model.observed_RVs if variable in above}
    return pm.do(model, known) if known else model


def sample_prior(model: pm.Model, *, seed: int | None = None, draws: int = 4000) -> Fit:
    """Draw from a model's prior alone, to see what it claims before any data.

    Parameters
    ----------
    model : pymc.Model
        Its priors must be proper.
    seed : int, optional
        Without it, one is chosen and recorded.
    draws : int

    Returns
    -------
    Fit
        It answers the same questions as a fit of the data would, such as ``b_life`` and ``reliability``.

    Examples
    --------
    >>> model = rz.models.weibull([450, 1150], prior="shape=fixed(2), b10=lognormal(median=500, error_factor=3)")
    >>> print(rz.sample_prior(model, seed=1).b_life(10)["p50"].round(-2).item())
    500.0
    """
    if not isinstance(model, pm.Model) or not model.free_RVs:
        raise InputError("sample_prior takes a PyMC model with free parameters.")
    model = _with_observed_parameters_fixed(without_idle_priors(model.root))
    size = whole_number("draws", draws, 100, 10**6)
    spec = describe(model)
    settings = about_the_model(Settings("prior", Settings.of(seed=seed).seed, size, 0, 1), model)
    if spec and not spec.altered:
        found = spec.prior_draws(settings.rng("prior"), size)
        drawn = {name: found[name] for name in spec.reported}
    elif model.potentials:
        raise InputError("This model has a Potential, which draws from its prior would ignore.")
    elif constrained := constrained_by_transform(model):
        raise InputError(
            f"A transform orders or bounds {listing(constrained)}, which draws from the prior would ignore."
        )
    else:
        named = [*model.free_RVs, *model.deterministics]
        try:
            values = pm.draw(named, size, random_seed=settings.rng("prior"))
        except NotImplementedError as error:
            raise InputError(f"A prior of this model cannot be drawn from: {error}.") from error
        drawn = _completed(spec, {variable.name: each for variable, each in zip(named, values)})
    tree = groups.from_run({name: values[None] for name, values in drawn.items()}, {}, model, None)
    parts = {name: _without_evidence(part) for name, part in parts_of(model).items()}
    free = tuple(variable.name for variable in model.free_RVs)
    spec = spec and _without_evidence(spec)
    return Fit.class_for(spec)(tree, spec, settings, free, None, variables=variables_of(model, ()), part_specs=parts)
