"""Log-logistic lifetimes."""

from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.scale_family import ScaleFamily
from relzoo.priors import Prior, PriorSet, bounded_lognormal


class LogLogisticLifetimes(ScaleFamily):
    name = "log_logistic"
    title = "Log-logistic lifetimes"
    formula = "survival(t) = 1 / (1 + (t / scale)^shape)"
    latex = (r"R(t) = \frac{1}{1 + {(t / \text{scale})}^{\text{shape}}}",)
    distribution = "LogLogistic"
    reported = ("shape", "scale")
    shapes = PriorSet({"shape": bounded_lognormal(0.8, 1.2, 0.05, 1000)})
    scales = ("scale",)

    @classmethod
    def log_density(cls, y: Tensor, p: Tensors) -> Tensor:
        return pt.log(p["shape"]) + cls.log_cdf(y, p) + cls.log_survival(y, p)

    @classmethod
    def log_cdf(cls, y: Tensor, p: Tensors) -> Tensor:
        return -pt.softplus(-p["shape"] * y)

    @classmethod
    def log_survival(cls, y: Tensor, p: Tensors) -> Tensor:
        return -pt.softplus(p["shape"] * y)

    @classmethod
    def quantile(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        return (pt.log1mexp(log_survival) - log_survival) / p["shape"]

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return np.where(p["shape"] > 1, -np.log(np.sinc(1 / np.maximum(p["shape"], 1 + 1e-12))), np.inf)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {"scale": self.scale_moments(priors)}


log_logistic = factory(LogLogisticLifetimes)
