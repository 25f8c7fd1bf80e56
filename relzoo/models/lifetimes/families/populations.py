"""Weibull lifetimes with subpopulations: a limited failure population, and a mixture of two Weibulls."""

import math
from typing import ClassVar

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.inference.mle import estimate
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.weibull import WeibullLifetimes
from relzoo.priors import Prior, PriorSet, beta, gamma, lognormal
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import Parameter


def limited_weibull_model(lives: "LimitedWeibull", priors: PriorSet, shift: Tensor = None) -> None:
    """Only a fraction of the units can fail, and their lives are Weibull."""
    fraction = priors["fraction"].create_variable("fraction")
    shape = priors["shape"].create_variable("shape")
    scale = priors["scale"].create_variable("scale")
    distributions.LimitedWeibull("lifetime", shape, scale, fraction, shift=shift, **lives.create_observations())


def weibull_mixture_model(lives: "WeibullMixture", priors: PriorSet, shift: Tensor = None) -> None:
    """There are two Weibull populations. A positive gap between their log scales keeps them in order."""
    weight = priors["weight"].create_variable("weight")
    shapes = [priors[name].create_variable(name) for name in ("shape[1]", "shape[2]")]
    gap = priors["gap"].create_variable("gap")
    early = priors["scale[1]"].create_variable("scale[1]")
    late = pm.Deterministic("scale[2]", early * pt.exp(gap))
    distributions.WeibullMixture(
        "lifetime", weight, shapes[0], early, shapes[1], late, shift=shift, **lives.create_observations()
    )


class TwoPopulations(Lifetimes):
    """``critical_value`` is that of the likelihood-ratio test against one plain Weibull."""

    critical_value: ClassVar[float]
    slow_to_mix = True
    has_subpopulations = True

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        plain = estimate(ModelSpec.resolve(WeibullLifetimes(self.data, self.options), None), None)
        gain = 2 * (float(self.log_total(p).max()) - plain.log_likelihood) if plain.exists else 0.0
        needed = self.critical_value
        finding = f"Twice the log likelihood is {gain:.1f} above a plain Weibull's; {needed:g} would tell them apart."
        remedy = "The data cannot tell this model from a plain Weibull, so the prior decides the share of each sort."
        check = Check.judged("plain_weibull", finding, remedy, gain < needed, "Do the data show two sorts of unit?")
        return [check, *super().own_checks(p, residuals)]


class LimitedWeibull(TwoPopulations):
    name = "limited_weibull"
    pymc_model = staticmethod(limited_weibull_model)
    distribution = distributions.LimitedWeibull
    title = "Weibull lifetimes, where only a fraction can fail"
    formula = "P(failed by t) = fraction × (1 - exp(-(t / scale)^shape))"
    latex = (r"F(t) = \text{fraction} \times \left(1 - e^{-{(t / \text{scale})}^{\text{shape}}}\right)",)
    parameters = (Parameter("fraction", "unit"), Parameter("shape"), Parameter("scale"))
    reported = ("shape", "scale", "fraction")
    arguments = ("fraction", "shape", "log_scale")
    shapes = WeibullLifetimes.shapes
    defaults_from_outcomes = ("scale",)
    headline = "fraction"
    critical_value = 4

    def constants(self) -> dict[str, float]:
        return {
            "log_typical": self.log_typical(failures_only=True),
            "log_failed": math.log((self.failures + 0.5) / (self.counts.sum() + 1)),
        }

    def default_priors(self) -> dict[str, Prior]:
        return {"fraction": beta(1, 1), **self.shapes, "scale": lognormal(self.constants()["log_typical"], 3)}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"fraction": beta(self.failures + 1, self.counts.sum() - self.failures + 1)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "log_scale": pt.log(free["scale"])}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """Until failures level off, the data fix only the fraction that has failed, along a ridge."""
        if name != "scale":
            return None
        excess = pt.log(earlier["fraction"]) - constants["log_failed"]
        return Coordinate(constants["log_typical"] + (excess + z) / earlier["shape"], -pt.log(earlier["shape"]))

    def mean_lives(self, p: Columns) -> Array:
        return np.full_like(p["fraction"], np.inf)

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        observed, replicated = super().replicate(rng, p, row)
        return observed, np.where(np.isinf(replicated), np.nan, replicated)


class WeibullMixture(TwoPopulations):
    """The scales are ordered by a positive ``gap`` between their logs, so the labels cannot switch."""

    name = "weibull_mixture"
    pymc_model = staticmethod(weibull_mixture_model)
    distribution = distributions.WeibullMixture
    title = "A mixture of two Weibull populations"
    formula = "survival(t) = weight × Weibull 1's + (1 - weight) × Weibull 2's; gap = ln(scale[2] / scale[1]) > 0"
    latex = (r"R(t) = w \, e^{-{(t / s_1)}^{k_1}} + (1 - w) \, e^{-{(t / s_2)}^{k_2}}, \quad s_1 < s_2",)
    parameters = (Parameter("weight", "unit"), *map(Parameter, ("shape[1]", "shape[2]", "gap", "scale[1]")))
    reported = ("shape[1]", "scale[1]", "shape[2]", "scale[2]", "weight")
    arguments = ("weight", "shape[1]", "shape[2]", "gap", "log_scale")
    # A light tail keeps a component from collapsing on to one failure.
    shapes = PriorSet({"shape[1]": gamma(2, 0.5), "shape[2]": gamma(2, 0.5)})
    defaults_from_outcomes = ("scale[1]",)
    multimodal = True
    critical_value = 9

    def default_priors(self) -> dict[str, Prior]:
        scale = lognormal(self.log_typical(failures_only=True), 1.5)
        return {"weight": beta(2, 2), **self.shapes, "gap": gamma(2, 1), "scale[1]": scale}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"scale[1]": lognormal(self.log_typical(failures_only=True) - 0.5, 1)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "log_scale": pt.log(free["scale[1]"]), "scale[2]": free["scale[1]"] * pt.exp(free["gap"])}

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        size = np.broadcast_shapes(p["weight"].shape, row["times"].shape)
        return numeric(
            distributions.WeibullMixture.lives,
            self.own(p),
            row.get("entry", 0.0),
            rng.random(size),
            rng.standard_exponential(size),
        )

    def mean_lives(self, p: Columns) -> Array:
        one, two = (np.exp(p["log_scale"] + special.gammaln(1 + 1 / p[f"shape[{at}]"])) for at in (1, 2))
        return p["weight"] * one + (1 - p["weight"]) * two * np.exp(p["gap"])


limited_weibull = factory(LimitedWeibull)
weibull_mixture = factory(WeibullMixture)
