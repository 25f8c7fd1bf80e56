"""The Gompertz distribution."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed, tempered_exp
from relzoo.distributions.lifetime import ScaleLifetime, log_of


def _age(y: Tensor) -> Tensor:
    """The time over the scale. At exp(8) the cumulative hazard is past its own limit, whatever the shape."""
    return tempered_exp(y, 8.0)


def _log_cumulative_hazard(y: Tensor, parameters: Tensors) -> Tensor:
    """log(shape (exp(x) - 1)) at x = exp(y), as log(shape) + x + log(1 - exp(-x))."""
    return log_of(parameters["shape"]) + _age(y) + log_failed(y)


class Gompertz(ScaleLifetime):
    """Survival exp(-c (exp(t / scale) - 1)), with SciPy's names. It takes the keywords of `Lifetime`."""

    positive = ("shape",)

    @classmethod
    def dist(cls, c: Tensor, scale: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"shape": c, "log_scale": log_of(scale)}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_of(parameters["shape"]) + y + _age(y) + cls.log_survival(y, parameters)

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_failed(_log_cumulative_hazard(y, parameters))

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        # The gradient divides the hazard by the shape, so the limit of 5e173 leaves room for shapes down to 1e-100.
        return -tempered_exp(_log_cumulative_hazard(y, parameters), 400.0)

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        log_ratio = pt.log(-log_survival) - log_of(parameters["shape"])
        return pt.switch(log_ratio < -36, log_ratio, pt.log(pt.softplus(pt.maximum(log_ratio, -37.0))))
