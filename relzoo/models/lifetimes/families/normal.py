"""Normal lifetimes, whose spread is in units of time, and which can be negative."""

import math
from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo import distributions, priors
from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.factories import factory
from relzoo.priors import Prior, PriorSet
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.parameters import Parameter


def normal_model(lives: "NormalLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """Lives are normal."""
    sigma = priors["sigma"].create_variable("sigma")
    mu = priors["mu"].create_variable("mu")
    distributions.Normal("lifetime", mu=mu, sigma=sigma, shift=shift, **lives.create_observations())


class NormalLifetimes(Lifetimes):
    name = "normal"
    pymc_model = staticmethod(normal_model)
    distribution = distributions.Normal
    title = "Normal lifetimes"
    formula = "t ~ Normal(mu, sigma)"
    latex = (r"t \sim \mathrm{Normal}(\mu, \sigma)",)
    parameters = (Parameter("sigma"), Parameter("mu", "real"))
    reported = ("mu", "sigma")
    arguments = ("sigma", "mu")
    defaults_from_outcomes = ("mu", "sigma")
    shapes = priors.PriorSet({"sigma": priors.lognormal(0, 1)})  # its true default depends on the data
    location, accelerated = "mu", False
    powers: Mapping[str, int] = {"mu": 1, "sigma": 1}

    def constants(self) -> dict[str, float]:
        return {"typical": math.exp(self.log_typical(failures_only=True))}

    def default_priors(self) -> dict[str, Prior]:
        typical = self.constants()["typical"]
        sigma = priors.bounded_lognormal(math.log(typical) - 1, 2, 1e-5 * typical, 1e3 * self.options.reference_time)
        return {"sigma": sigma, "mu": priors.normal(typical, 20 * self.options.reference_time)}

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        """Proper it is, but the default on ``mu`` is so wide that it alone would claim a high reliability."""
        super().require_proper(priors)
        if not self.failures and priors["mu"] == self.default_priors()["mu"]:
            raise InputError(
                "With no failures, a normal's bounds would be its default prior's. Use weibull, or state a prior on mu."
            )

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        return (
            Coordinate(constants["typical"] + earlier["sigma"] * z, pt.log(earlier["sigma"])) if name == "mu" else None
        )

    def mean_lives(self, p: Columns) -> Array:
        return p["mu"]

    def cautions(self, p: Columns) -> list[str]:
        negative = float(np.median(special.ndtr(-p["mu"] / p["sigma"])))
        sentence = f"This normal gives {negative:.1%} of the units a negative life, so early lives mean nothing."
        return super().cautions(p) + ([sentence] if negative > 0.01 else [])


normal = factory(NormalLifetimes)
