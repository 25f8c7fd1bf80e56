"""The exponential distribution."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed
from relzoo.distributions.lifetime import ScaleLifetime, log_of


class Exponential(ScaleLifetime):
    """Survival exp(-lam t). It takes the keywords of `Lifetime`."""

    @classmethod
    def dist(cls, lam: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"log_scale": -log_of(lam)}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return y - pt.exp(y)

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_failed(y)

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return -pt.exp(y)

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return pt.log(-log_survival)
