"""Log-logistic lifetimes."""

from collections.abc import Mapping

import numpy as np

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family
from relzoo.priors import Prior, PriorSet, bounded_lognormal


def log_logistic_model(lives: "LogLogisticLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """The logs of the lives are logistic."""
    shape = priors["shape"].create_variable("shape")
    scale = lives.create_scale("scale", priors, shape=shape)
    distributions.LogLogistic("lifetime", alpha=shape, beta=scale, shift=shift, **lives.create_observations())


class LogLogisticLifetimes(Family):
    name = "log_logistic"
    pymc_model = staticmethod(log_logistic_model)
    distribution = distributions.LogLogistic
    usual = ("shape", "scale")
    title = "Log-logistic lifetimes"
    formula = "survival(t) = 1 / (1 + (t / scale)^shape)"
    latex = (r"R(t) = \frac{1}{1 + {(t / \text{scale})}^{\text{shape}}}",)
    reported = ("shape", "scale")
    shapes = PriorSet({"shape": bounded_lognormal(0.8, 1.2, 0.05, 1000)})
    scales = ("scale",)

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return np.where(p["shape"] > 1, -np.log(np.sinc(1 / np.maximum(p["shape"], 1 + 1e-12))), np.inf)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {"scale": self.scale_moments(priors)}


log_logistic = factory(LogLogisticLifetimes)
