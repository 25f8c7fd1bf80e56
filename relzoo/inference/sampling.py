"""Draw from a model's posterior."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
from arviz_stats.base import array_stats

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.progress import watched
from relzoo.inference import from_model, groups
from relzoo.inference.accelerator.density import LARGE, Density
from relzoo.inference.accelerator.mode_hints import component_centres
from relzoo.inference.fit import Fit
from relzoo.inference.identity import about_the_data
from relzoo.inference.methods import laplace, metropolis
from relzoo.inference.methods.exact import integrate
from relzoo.inference.methods.jumps import between_modes
from relzoo.inference.reference import quantities
from relzoo.inference.settings import Settings
from relzoo.inference.variables import constrained_by_transform
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import MAX_QUADRATURE, quadrature_obstacle
from relzoo.spec.recognising import describe, without_idle_priors
from relzoo.spec.updated import Updated

POINTS = 2**15  # evenly spread ones that an exact fit keeps
_TOO_MANY = (
    f"it takes up to {MAX_QUADRATURE} continuous parameters, and this model has too many dimensions or discrete ones"
)
_NOT_NORMAL = "The method 'laplace' cannot serve: this posterior is not close to a normal one. Use the method 'nuts'."
TARGET_ACCEPTS = (0.85, 0.99)
LONGER = 5  # times the usual draws


def sample(
    model: pm.Model,
    *,
    method: str | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int = 4,
    proposal: str | None = None,
    target_accept: float | None = None,
    progress: bool | None = None,
) -> Fit:
    """Compute a model's posterior.

    Parameters
    ----------
    model : pymc.Model
        From a factory, with or without additions, or any other. It is sampled as it now is.
    method : {"nuts", "metropolis", "exact", "laplace"}, optional
        NUTS through nutpie; Metropolis-Hastings; quadrature, for up to three continuous parameters; or proposals from
        the Laplace approximation, corrected exactly. The default is NUTS, except that a large table takes "laplace"
        if its posterior is all but normal. The fit's ``method`` says which ran.
    seed : int, optional
        Reproduces the draws, the checks and the report. Without it, one is chosen and recorded.
    draws, tune : int, optional
        Kept and discarded steps of each chain: 1,000 and 400 for NUTS, 5,000 and 1,000 for the random walk, and
        20,000 and 5,000 for the exponential proposal. "laplace" keeps 500 and discards none. A run is limited to 10
        million steps. By default, a
        `limited_weibull` or `weibull_mixture` that mixes slowly under NUTS is run again with 5,000 draws.
    chains : int
        The number of chains.
    proposal : {"random_walk", "exponential"}, optional
        For ``"metropolis"``; see `relzoo.inference.MetropolisHastings`.
    target_accept : float, optional
        For ``"nuts"``. By default 0.85, and a run with divergences is repeated once at 0.99.
    progress : bool, optional
        Whether to show a bar. By default, long runs show one in a terminal or a notebook.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)
    >>> print(fit.summary().loc["rate", "mean"].round(2))
    1.75
    """
    settings = Settings.of(method, seed, draws, tune, chains, proposal, target_accept)
    if not isinstance(model, pm.Model) or not model.free_RVs:
        raise InputError("sample takes a PyMC model with free parameters, such as a factory of relzoo.models returns.")
    model = without_idle_priors(model.root)
    spec = describe(model)
    if spec and not spec.altered:
        return sample_spec(spec, settings, progress)
    settings = about_the_model(settings, model)
    if density := Density.of_model(model, spec):
        return _sample_density(density.standardised_if_regular(), spec, settings, progress, model)
    if method == "exact":
        raise _too_large(_TOO_MANY)
    if method == "laplace":
        raise InputError(_NOT_NORMAL)
    fit = _sample_with_pymc(model, spec, settings, watched() if progress is None else progress)
    from_model.add_groups(fit, model, partial(from_model.terms_by_pymc, fit, model))
    return fit


def about_the_model(settings: Settings, model: pm.Model) -> Settings:
    """Settings whose random numbers belong to a model's variables and its observations."""
    return settings.about(*model.named_vars, *pm.backends.arviz.find_observations(model).values())


def _too_large(reason: str) -> InputError:
    return InputError(f"The exact method cannot serve: {reason}. Leave the method out, or use 'nuts' or 'metropolis'.")


def sample_spec(spec: ModelSpec, settings: Settings, progress: bool | None = None, even_points: int = POINTS) -> Fit:
    """Sample an unaltered zoo model through the graph that all models of its structure share."""
    settings = about_the_data(settings, spec)
    if settings.method == "exact" and spec.likelihood.conjugate(spec.priors):
        from relzoo.inference.methods.conjugate import closed_form

        draws, even, exact = closed_form(spec, settings, POINTS)
        return Fit.class_for(spec)(groups.from_run(draws, {}, spec, even), spec, settings, tuple(draws), exact)
    density = Density.of_spec(spec).standardised()
    return _sample_density(density, spec, settings, progress, None, even_points)


def _sample_density(
    density: Density,
    spec: ModelSpec | None,
    settings: Settings,
    progress: bool | None,
    model: "pm.Model | None",
    even_points: int = POINTS,
) -> Fit:
    def complete(variables: Columns) -> Columns:
        if spec is None:
            return variables
        found = spec.with_reported(variables)
        return found if model is not None else {name: found[name] for name in spec.reported}

    if progress is None:
        work = (settings.draws + settings.tune) * (density.width + (1500 if settings.method == "metropolis" else 50))
        progress = work > 1e7 and watched()
    standardised = density
    statistics: Columns = {}
    quadrature = even = integrator = None
    if settings.method == "exact":
        if obstacle := quadrature_obstacle(density.size):
            raise _too_large(obstacle)
        quadrature, lattice = integrate(density, complete, multimodal=model is not None or _searches(density))
        if not _normalised(spec, model):
            quadrature = replace(quadrature, log_evidence=None)
        elif spec and isinstance(spec.priors, Updated):
            quadrature = replace(quadrature, log_evidence=_given_earlier(quadrature.log_evidence, spec.priors))
        integrator = Integrator(lattice, density.logp, partial(quantities, spec, density), density.width)
        points = lattice.sample(settings.rng("sampler").random((settings.chains * settings.draws, density.size + 1)))
        even = {
            name: values
            for name, values in density.variables(lattice.even_points(even_points)).items()
            if values[0].size <= 100
        }
    elif _tries_laplace(density, settings) and (run := laplace.run_laplace(density, settings.as_laplace())):
        (points, statistics), settings = run, settings.as_laplace()
    elif settings.method == "laplace":
        raise InputError(_NOT_NORMAL)
    elif settings.method == "nuts":
        slow_to_mix = bool(spec and spec.likelihood.slow_to_mix)
        points, statistics, settings = _nuts(density, settings, progress, slow_to_mix)
    else:
        points, statistics, density = _metropolis(density, settings, progress, model or spec)
    if settings.method != "exact":
        points = between_modes(density, points, settings.rng("jumps"))
    points = points.reshape(-1, density.size)
    flat = complete(density.variables(points))
    draws = {name: values.reshape(settings.chains, settings.draws, *values.shape[1:]) for name, values in flat.items()}
    fit = Fit.class_for(spec)(
        groups.from_run(draws, statistics, model or spec, even),
        spec,
        settings,
        density.free,
        quadrature,
        density=standardised,
        integrator=integrator,
    )
    if model is not None:
        from_model.add_groups(fit, model, lambda names: {name: density.terms(name, points) for name in names})
    return fit


def _tries_laplace(density: Density, settings: Settings) -> bool:
    return settings.method == "laplace" or (settings.may_choose and density.width >= LARGE)


def _searches(density: Density) -> bool:
    return len(density.modes) > 1 and not density.mode_hints


def _given_earlier(log_evidence: float | None, prior: Updated) -> float | None:
    """The log probability of the new data alone, if that of the earlier data is known."""
    known = [value for fit in prior.fits if (value := fit.log_marginal_likelihood) is not None]
    return log_evidence - sum(known) if log_evidence is not None and len(known) == len(prior.fits) else None


def _normalised(spec: ModelSpec | None, model: "pm.Model | None") -> bool:
    if spec and not (spec.proper and spec.likelihood.has_marginal_likelihood):
        return False
    if model is None:
        return True
    has_flat_prior = any(isinstance(variable.owner.op, (pm.Flat, pm.HalfFlat)) for variable in model.free_RVs)
    return not (model.potentials or has_flat_prior or constrained_by_transform(model))


def _nuts(density: Density, settings: Settings, progress: bool, slow_to_mix: bool) -> tuple[Array, Columns, Settings]:
    """A default run is made again with smaller steps if it diverges, and with more draws if it mixes slowly."""
    from relzoo.inference.methods.nuts import run_nuts

    targets = list(TARGET_ACCEPTS) if settings.target_accept is None else [settings.target_accept]
    may_lengthen = slow_to_mix and settings.may_lengthen
    used = replace(settings, target_accept=targets.pop(0))
    while True:
        points, statistics = run_nuts(density, used, progress)
        if targets and statistics["diverging"].any():
            used = replace(used, target_accept=targets.pop(0))
        elif may_lengthen and _too_short(points):
            used = replace(used, draws=LONGER * used.draws)
            may_lengthen = False
        else:
            return points, statistics, used


def _too_short(points: Array) -> bool:
    """Whether some coordinate has fewer than twice the effective draws that the checks ask for."""
    return any(
        min(array_stats.ess(chains, method="mean"), array_stats.ess(chains, method="tail", prob=(0.05, 0.95))) < 800
        for chains in np.moveaxis(points, -1, 0)
    )


def _metropolis(
    density: Density, settings: Settings, progress: bool, source: "pm.Model | ModelSpec"
) -> tuple[Array, Columns, Density]:
    """The exponential proposal acts on the model's own variables, so its points are those of another density."""
    start = density.starts(settings.rng("starts"), settings.chains)
    proposal: metropolis.Proposal = metropolis.RandomWalk(density.size, settings.tune, 1.0)
    if settings.proposal == "exponential":
        model = source.build() if isinstance(source, ModelSpec) else source
        sizes = [density.variables(start)[name][0].size for name in density.free]
        proposal = metropolis.Exponential(model, [model.rvs_to_values[model[name]] for name in density.free], sizes)
        start = density.unconstrained(start)
        density = density.plain()
    return *metropolis.run_metropolis(density, proposal, start, settings, progress), density


def _sample_with_pymc(model: pm.Model, spec: ModelSpec | None, settings: Settings, progress: bool) -> Fit:
    from relzoo.inference.methods.metropolis_step import MetropolisHastings

    if mixed := [variable.name for variable in model.free_RVs if len(component_centres(model, variable)) > 1]:
        warnings.warn(
            f"PyMC samples this model, and may keep to one component of the prior of {listing(mixed)}. "
            "Fit it with each component in turn, and compare.",
            stacklevel=3,
        )
    options: dict[str, Any]
    if settings.method == "metropolis":
        options = {"step": MetropolisHastings(model=model, proposal=settings.proposal or "random_walk"), "cores": 1}
    elif model.discrete_value_vars:
        raise InputError("NUTS cannot sample discrete parameters. Use the method 'metropolis'.")
    else:
        settings = replace(settings, target_accept=settings.target_accept or 0.9)
        options = {"nuts_sampler": "nutpie", "target_accept": settings.target_accept}
    tree = pm.sample(
        settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        random_seed=int(settings.rng("sampler").integers(2**31)),
        progressbar=progress,
        quiet=not progress,
        compute_convergence_checks=False,
        model=model,
        **options,
    )
    sizes = tree["posterior"].sizes
    if (sizes["chain"], sizes["draw"]) != (settings.chains, settings.draws):
        raise KeyboardInterrupt  # PyMC swallows it, and returns part of a run
    kept = tree.filter(lambda node: node.name in ("posterior", "sample_stats"))
    for node in kept.children.values():
        node.attrs = {}
    return Fit.class_for(spec)(kept, spec, settings, tuple(variable.name for variable in model.free_RVs), None)
