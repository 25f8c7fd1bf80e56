"""Lognormal lifetimes or stresses."""

import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI, log_ndtr
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.scale_family import ScaleFamily
from relzoo.priors import PriorSet, bounded_lognormal


class LogNormalLifetimes(ScaleFamily):
    name = "lognormal"
    title = "Lognormal lifetimes"
    formula = "ln t ~ Normal(mu, sigma)"
    latex = (r"\ln(t) \sim \mathrm{Normal}(\mu, \sigma)",)
    distribution = "LogNormal"
    reported = ("mu", "sigma")
    real_scales = ("mu",)
    shapes = PriorSet({"sigma": bounded_lognormal(-0.5, 1.5, 1e-4, 30)})
    scales = ("mu",)

    @classmethod
    def log_density(cls, y: Tensor, p: Tensors) -> Tensor:
        return -((y / p["sigma"]) ** 2) / 2 - pt.log(p["sigma"]) - LOG_ROOT_TWO_PI

    @classmethod
    def log_cdf(cls, y: Tensor, p: Tensors) -> Tensor:
        return log_ndtr(y / p["sigma"])

    @classmethod
    def log_survival(cls, y: Tensor, p: Tensors) -> Tensor:
        return log_ndtr(-y / p["sigma"])

    @classmethod
    def quantile(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        return -p["sigma"] * pt.ndtri_exp(log_survival)

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return p["sigma"] ** 2 / 2


lognormal = factory(LogNormalLifetimes)
