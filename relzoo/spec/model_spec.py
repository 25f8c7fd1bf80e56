"""A zoo model as a record: its data, and one concrete prior for each parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.units import HOUR
from relzoo.priors import Prior, PriorSet, lognormal
from relzoo.priors.composite import cut_at_one
from relzoo.priors.in_model import InModel
from relzoo.priors.industry_averages import converted, is_hourly
from relzoo.priors.text import PriorLike, as_prior
from relzoo.spec.definitions import Definition, definitions, feeding
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.parameters import degrees_of_freedom
from relzoo.spec.parts import check_expression, enclosing_model
from relzoo.spec.updated import Updated, constants_for, together, without_earlier


@dataclass(frozen=True)
class ModelSpec:
    """A likelihood with one concrete prior for each parameter.

    ``defaulted`` names the priors that the user left to the default. ``altered`` marks a model that the user added
    to, or changed, so that this record no longer gives its whole density.
    """

    likelihood: Likelihood
    priors: PriorSet
    defaulted: tuple[str, ...] = ()
    altered: bool = False

    @classmethod
    def resolve(cls, likelihood: Likelihood, prior: PriorLike) -> "ModelSpec":
        """Check the priors that were given, and fill in the others."""
        stated = as_prior(prior)
        if isinstance(stated, Updated):
            likelihood = stated.applied_to(likelihood)
            if merged := stated.merged_with(likelihood):
                return cls(merged, PriorSet(stated))
            if closed := stated.fit.likelihood.conjugate(stated):
                return cls(likelihood, PriorSet(dict.fromkeys(stated, closed[0])))
            return cls(likelihood, stated).under_its_priors()
        likelihood = without_earlier(likelihood)
        if isinstance(stated, PriorSet) and stated.label:
            stated = likelihood.adapted(stated)
        given = _by_name(likelihood, stated)
        priors, stand_ins, defaulted = {}, {}, []
        for at, (default, fallback) in enumerate(likelihood.default_priors().items()):
            names = [name for name in given if likelihood.parameter_index(name) == at]
            if len(names) > 1:
                raise InputError(f"The priors on {' and '.join(names)} would fix the same parameter. Give only one.")
            name = names[0] if names else default
            priors[name] = _within_support(likelihood, name, _in_the_unit(likelihood, name, given.get(name, fallback)))
            defaulted += [] if names else [name]
            if isinstance(priors[name], InModel):  # which is taken to be proper
                stand_ins[name] = fallback if name == default else lognormal(0, 1)
            else:
                _require_support(likelihood, name, priors[name])
        if not any(prior.free for prior in priors.values()):
            raise InputError("Every parameter is fixed, so there is nothing to estimate. Leave one free.")
        likelihood.require_proper(priors | stand_ins)
        label = given.label if not defaulted else None
        return cls(likelihood, PriorSet(priors, label), tuple(defaulted)).under_its_priors()

    def under_its_priors(self) -> "ModelSpec":
        """With the likelihood in the form that it takes under these priors."""
        return replace(self, likelihood=self.likelihood.under(self.priors, self.earlier))

    @property
    def earlier(self) -> tuple[Likelihood, ...]:
        """The likelihoods that a prior from an earlier fit has in it, oldest first."""
        return self.priors.likelihoods if isinstance(self.priors, Updated) else ()

    @property
    def constants(self) -> dict[str, float]:
        """Those of the data for which the priors were stated."""
        return constants_for(self.likelihood, self.priors)

    def moment_limits(self) -> dict[str, float]:
        """For each quantity known to lack moments, the order from which it does."""
        return together([*self.earlier, self.likelihood]).moment_limits(self.priors)

    @property
    def proper(self) -> bool:
        """Whether every prior can be drawn from."""
        return bool(self.earlier) or all(prior.proper for prior in self.priors.values())

    @property
    def fixed(self) -> dict[str, float]:
        """The quantities that are taken as known."""
        return {name: prior.support[0] for name, prior in self.priors.items() if not prior.free}

    @property
    def free(self) -> dict[str, Prior]:
        """The priors of the quantities that are estimated."""
        return {name: prior for name, prior in self.priors.items() if prior.free}

    @property
    def reported(self) -> list[str]:
        """The model's parameters, then any other quantity that carries a prior."""
        return list(dict.fromkeys([*self.likelihood.reported_under(self.priors), *self.priors]))

    def complete(self, draws: Mapping[str, Array]) -> Columns:
        """Every quantity of the model, from values of those that carry the priors."""
        likelihood, first = self.likelihood, next(iter(self.free))
        batch = np.shape(draws[first])[: np.ndim(draws[first]) - len(likelihood.dims(first))]
        given = {name: np.full((*batch, *likelihood.shape(name)), value) for name, value in self.fixed.items()}
        found = [name for name in likelihood.arguments if name in draws.keys() - self.reported]
        given |= {name: draws[name] for name in (*self.free, *found)}
        return likelihood.evaluate(likelihood.solve, given, self.constants)

    def with_reported(self, variables: Columns) -> Columns:
        """What is reported, then a model's other variables. After ``pm.do``, its own of those names may be stale."""
        quantities = self.complete(variables)
        reported = {name: quantities[name] for name in self.reported}
        return reported | {name: values for name, values in variables.items() if name not in reported}

    def prior_draws(self, rng: np.random.Generator, size: int) -> Columns:
        """Every quantity of the model, drawn from the prior."""
        if isinstance(self.priors, Updated):
            points = self.priors.fit.points()
            chosen = rng.integers(len(next(iter(points.values()))), size=size)
            return self.complete({name: points[name][chosen] for name in self.free})
        shape = self.likelihood.shape
        return self.complete({name: prior.draw(rng, (size, *shape(name))) for name, prior in self.priors.items()})

    @property
    def size(self) -> int:
        """The number of unconstrained numbers that are estimated."""
        return sum(degrees_of_freedom(self.likelihood.support(name), self.likelihood.shape(name)) for name in self.free)

    def build(self, name: str | None = None) -> pm.Model:
        """The PyMC model; with a name, as a part of the enclosing one.

        Its observed data carry this record, so that a copy of the model is known too.
        """
        likelihood = self.likelihood
        outer = None if name is None else enclosing_model(name)
        for quantity, prior in self.priors.items():
            if isinstance(prior, InModel) and outer is None:
                raise InputError(
                    f"The prior on {quantity} is a variable of a model. "
                    "Give the factory name=, so that it joins that model."
                )
            if isinstance(prior, InModel) and prior.expression is not None:
                check_expression(outer, likelihood, quantity, prior.expression)
        coords = likelihood.coords() | ({likelihood.dimension: likelihood.labels} if likelihood.labels else {})
        with pm.Model(name or "", model=outer) as model:
            model.add_coords({model.name_for(dimension): labels for dimension, labels in coords.items()})
            likelihood.pymc_model(likelihood, self.priors)
            for at, earlier in enumerate(self.earlier, 1):
                usual = {name: model[name] for name in feeding(model, likelihood).values()}
                statistics = {name: pt.as_tensor(values) for name, values in earlier.reduced.items()}
                pm.Potential(f"earlier_data_{at}", earlier.total(likelihood.solve(usual, self.constants), statistics))
        model[likelihood.response].tag.relzoo = AsBuilt(self.without_expressions(), model.prefix, definitions(model))
        return model

    def without_expressions(self) -> "ModelSpec":
        """The record alone, which holds on to no part of a PyMC model."""
        if not any(isinstance(prior, InModel) for prior in self.priors.values()):
            return self
        priors = {name: InModel() if isinstance(prior, InModel) else prior for name, prior in self.priors.items()}
        return replace(self, priors=PriorSet(priors))


@dataclass(frozen=True)
class AsBuilt:
    """A factory's model as it was returned: its record, and how each of its variables was defined."""

    spec: ModelSpec
    part: str  # its name within a larger model; empty if it stands alone
    definitions: Mapping[str, Definition]


def build(likelihood: Likelihood, prior: PriorLike, name: str | None = None) -> pm.Model:
    """What every factory does once its data are valid."""
    return ModelSpec.resolve(likelihood, prior).build(None if name is None else str(name))


def _within_support(likelihood: Likelihood, name: str, prior: Prior) -> Prior:
    """Any positive prior serves for a probability, once it is cut at 1."""
    can_be_cut = prior.free and prior.proper and not prior.joint and prior.support[0] >= 0
    return cut_at_one(prior) if likelihood.support(name) == "unit" and can_be_cut else prior


def _require_support(likelihood: Likelihood, name: str, prior: Prior) -> None:
    support = likelihood.support(name)
    (low, high) = prior.support
    if (support == "simplex") != prior.joint or (prior.joint and (len(prior.parameters),) != likelihood.shape(name)):
        size = f" of {likelihood.shape(name)[0]} numbers" if support == "simplex" else ""
        raise InputError(f"{name} cannot have the prior {prior}. A dirichlet{size} is for shares that add up to 1.")
    if support == "unit" and not 0 <= low <= high <= 1:
        raise InputError(
            f"{name} is a probability, but its prior {prior} goes beyond 0 to 1. "
            "Use a beta or a lognormal, or cut it with truncated(PRIOR, lower=0, upper=1)."
        )
    if support == "positive" and not prior.free and low <= 0:
        raise InputError(f"{name} is positive, so it cannot be {prior}.")
    if support == "positive" and low < 0:
        raise InputError(
            f"{name} is positive, but its prior {prior} allows negative values. "
            "Use lognormal, gamma or half_normal, or cut it with truncated(PRIOR, lower=0)."
        )


def _in_the_unit(likelihood: Likelihood, name: str, prior: Prior) -> Prior:
    """An industry rate is per hour, whatever it has been made a part of."""
    if not is_hourly(prior):
        return prior
    if likelihood.powers.get(name) != -1:
        raise InputError(f"An industry rate is per hour, and {name} is not a rate.")
    if likelihood.unit is None or not likelihood.unit.is_time:
        raise InputError("An industry rate is per hour. Give the data's unit of time (exposure_unit= or age_unit=).")
    return converted(prior, HOUR.size_in(likelihood.unit))


def _by_name(likelihood: Likelihood, given: Prior | PriorSet) -> PriorSet:
    choices = "; and ".join(" or ".join(parameter.quantities) for parameter in likelihood.parameters)
    if isinstance(given, Prior):
        if len(likelihood.parameters) > 1:
            raise InputError(
                f"Say which quantity {given} is for, as in '{likelihood.parameters[0].name}={given}': {choices}."
            )
        return PriorSet({likelihood.parameters[0].name: given})
    known = {name.lower(): name for parameter in likelihood.parameters for name in parameter.quantities}
    if any(likelihood.parameter_index(name) is None and name in known for name in given):  # text is read in lower case
        given = PriorSet({known.get(name, name): prior for name, prior in given.items()}, given.label)
    for names in given.alternatives:
        if all(likelihood.parameter_index(name) is not None for name in names):
            return PriorSet({name: given[name] for name in names}, given.label)
    if unknown := [name for name in given if likelihood.parameter_index(name) is None]:
        raise InputError(f"The {likelihood.name} model takes no prior on {listing(unknown)}. It takes: {choices}.")
    return given
