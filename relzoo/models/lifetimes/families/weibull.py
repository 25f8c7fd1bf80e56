"""Weibull lifetimes."""

from collections.abc import Mapping

import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import life_fraction
from relzoo.models.lifetimes.families.scale_family import ScaleFamily
from relzoo.priors import Prior, PriorSet, bounded_lognormal


class WeibullLifetimes(ScaleFamily):
    name = "weibull"
    title = "Weibull lifetimes"
    formula = "survival(t) = exp(-(t / scale)^shape) = exp(-eta t^shape)"
    latex = (r"R(t) = \exp\left(-{(t / \text{scale})}^{\text{shape}}\right) = \exp(-\eta t^{\text{shape}})",)
    distribution = "Weibull"
    reported = ("shape", "scale", "eta")
    shapes = PriorSet({"shape": bounded_lognormal(0.4, 1.2, 0.05, 1000)})
    scales = ("scale", "eta")

    @classmethod
    def log_density(cls, y: Tensor, p: Tensors) -> Tensor:
        return pt.log(p["shape"]) + p["shape"] * y - pt.exp(p["shape"] * y)

    @classmethod
    def log_cdf(cls, y: Tensor, p: Tensors) -> Tensor:
        return log_failed(p["shape"] * y)

    @classmethod
    def log_survival(cls, y: Tensor, p: Tensors) -> Tensor:
        # Past 1e260 the hazard grows linearly: it stays finite, and still increasing, which late entry relies on.
        log_hazard = p["shape"] * y
        return -pt.exp(pt.minimum(log_hazard, 600.0)) * (1 + pt.maximum(log_hazard - 600.0, 0.0))

    @classmethod
    def quantile(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        return pt.log(-log_survival) / p["shape"]

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        return 0.0, -p["shape"] if name == "eta" else 1.0

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return special.gammaln(1 + 1 / p["shape"])

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """Given eta or a life below B63, the scale grows as exp(1 / shape) when the shape nears 0."""
        early = "eta" in priors or any((life_fraction(name) or 1) < 0.632 for name in priors)
        return {"scale": 0.0 if early and priors["shape"].support[0] == 0 else self.scale_moments(priors)}


weibull = factory(WeibullLifetimes)
