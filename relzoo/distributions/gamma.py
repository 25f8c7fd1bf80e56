"""The gamma distribution."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.incomplete_gamma import log_gamma_tail, register_with_numba
from relzoo.distributions.lifetime import ScaleLifetime, log_of


class Gamma(ScaleLifetime):
    """A life with the shape ``alpha`` and the rate ``beta``. It takes the keywords of `Lifetime`."""

    positive = ("shape",)

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"shape": alpha, "log_scale": -log_of(beta)}, **options)

    @classmethod
    def with_arguments(cls, arguments: Tensors, **options: Tensor) -> Tensor:
        register_with_numba()  # as PyMC may compile the tails of any variable
        return super().with_arguments(arguments, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return parameters["shape"] * y - pt.exp(y) - pt.gammaln(parameters["shape"])

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_gamma_tail(parameters["shape"], y, upper=False)

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_gamma_tail(parameters["shape"], y, upper=True)

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        shape, early = parameters["shape"], log_survival > -0.7
        # The unused inverse gets 0, for which it returns at once.
        below = pt.gammaincinv(shape, pt.switch(early, -pt.expm1(log_survival), 0.0))
        above = pt.gammainccinv(shape, pt.switch(early, 0.0, pt.exp(pt.maximum(log_survival, -700.0))))
        beyond = pt.maximum(-700.0 - log_survival, 0.0)  # where survival underflows, the hazard is all but constant
        tiny = (pt.log1mexp(log_survival) + pt.gammaln(shape + 1)) / shape
        return pt.switch(tiny < -40, tiny, pt.log(pt.switch(early, below, above + beyond / (1 - (shape - 1) / above))))
