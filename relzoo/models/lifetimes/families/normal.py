"""Normal lifetimes, whose spread is in units of time, and which can be negative."""

import math
from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo import priors
from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI, log_ndtr
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.factories import factory
from relzoo.priors import Prior
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.parameters import Parameter


class NormalLifetimes(Lifetimes):
    name = "normal"
    title = "Normal lifetimes"
    formula = "t ~ Normal(mu, sigma)"
    latex = (r"t \sim \mathrm{Normal}(\mu, \sigma)",)
    distribution = "Normal"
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

    def formula_at(self, formula: str, times: Tensor, p: Tensors) -> Tensor:
        z = (times - p["mu"]) / p["sigma"]
        if formula == "log_density":
            return pt.log(times / p["sigma"]) - z**2 / 2 - LOG_ROOT_TWO_PI
        return log_ndtr(z if formula == "log_cdf" else -z)

    def harmless_time(self, p: Tensors) -> Tensor:
        return p["sigma"]

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        rng, hazard = pt.random.exponential(**options)
        so_far = self.survived(row["entry"], np.True_, p, p["sigma"]) if "entry" in row else 0.0
        return rng, p["mu"] - p["sigma"] * pt.ndtri_exp(so_far - hazard)

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        return p["mu"] - p["sigma"] * special.ndtri_exp(log_survival)

    def mean_lives(self, p: Columns) -> Array:
        return p["mu"]

    def cautions(self, p: Columns) -> list[str]:
        negative = float(np.median(special.ndtr(-p["mu"] / p["sigma"])))
        sentence = f"This normal gives {negative:.1%} of the units a negative life, so early lives mean nothing."
        return super().cautions(p) + ([sentence] if negative > 0.01 else [])


normal = factory(NormalLifetimes)
