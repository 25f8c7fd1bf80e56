"""The log-logistic distribution."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.lifetime import ScaleLifetime, log_of


class LogLogistic(ScaleLifetime):
    """Survival 1 / (1 + (t / beta)^alpha). It takes the keywords of `Lifetime`."""

    positive = ("shape",)

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"shape": alpha, "log_scale": log_of(beta)}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return pt.log(parameters["shape"]) + cls.log_cdf(y, parameters) + cls.log_survival(y, parameters)

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return -pt.softplus(-parameters["shape"] * y)

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return -pt.softplus(parameters["shape"] * y)

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return (pt.log1mexp(log_survival) - log_survival) / parameters["shape"]
