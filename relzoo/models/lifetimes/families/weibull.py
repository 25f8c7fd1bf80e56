"""Weibull lifetimes."""

from collections.abc import Mapping

import pytensor.tensor as pt

from relzoo import distributions
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family, life_fraction
from relzoo.priors import Prior, PriorSet, bounded_lognormal
from relzoo.spec.building import derive


def weibull_model(lives: "WeibullLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """Lives are Weibull. The prior may be on the scale, on eta, on a B-life or on a cumulative hazard."""
    shape = priors["shape"].create_variable("shape")
    scale = lives.create_scale("scale", priors, shape=shape)
    derive("eta", scale**-shape)
    distributions.Weibull("lifetime", alpha=shape, beta=scale, shift=shift, **lives.create_observations())


class WeibullLifetimes(Family):
    name = "weibull"
    pymc_model = staticmethod(weibull_model)
    distribution = distributions.Weibull
    usual = ("shape", "scale")
    title = "Weibull lifetimes"
    formula = "survival(t) = exp(-(t / scale)^shape) = exp(-eta t^shape)"
    latex = (r"R(t) = \exp\left(-{(t / \text{scale})}^{\text{shape}}\right) = \exp(-\eta t^{\text{shape}})",)
    reported = ("shape", "scale", "eta")
    shapes = PriorSet({"shape": bounded_lognormal(0.4, 1.2, 0.05, 1000)})
    scales = ("scale", "eta")

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        return 0.0, -p["shape"] if name == "eta" else 1.0

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """Given eta or a life below B63, the scale grows as exp(1 / shape) when the shape nears 0."""
        early = "eta" in priors or any((life_fraction(name) or 1) < 0.632 for name in priors)
        return {"scale": 0.0 if early and priors["shape"].support[0] == 0 else self.scale_moments(priors)}

    @classmethod
    def log_standard_mean(cls, p: Tensors) -> Tensor:
        """The log of the mean life, where the scale is 1."""
        return pt.gammaln(1 + 1 / p["shape"])


weibull = factory(WeibullLifetimes)
