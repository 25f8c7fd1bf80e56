"""The lognormal and the normal distribution, for lives."""

import numpy as np
import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI, log_ndtr
from relzoo.distributions.lifetime import Formula, Lifetime, ScaleLifetime


class LogNormal(ScaleLifetime):
    """A life whose log is Normal(mu, sigma). It takes the keywords of `Lifetime`."""

    positive = ("sigma",)

    @classmethod
    def dist(cls, mu: Tensor, sigma: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"sigma": sigma, "log_scale": mu}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return -((y / parameters["sigma"]) ** 2) / 2 - pt.log(parameters["sigma"]) - LOG_ROOT_TWO_PI

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_ndtr(y / parameters["sigma"])

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_ndtr(-y / parameters["sigma"])

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return -parameters["sigma"] * pt.ndtri_exp(log_survival)


class Normal(Lifetime):
    """A life that is Normal(mu, sigma). It can be negative, unless it has censoring or a late entry.

    It takes the keywords of `Lifetime`.
    """

    positive = ("sigma",)
    location = "mu"
    transform = None

    @classmethod
    def dist(cls, mu: Tensor, sigma: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"sigma": sigma, "mu": mu}, **options)

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        z = (times - parameters["mu"]) / parameters["sigma"]
        if formula == "log_density":
            return pt.log(times / parameters["sigma"]) - z**2 / 2 - LOG_ROOT_TWO_PI
        return log_ndtr(z if formula == "log_cdf" else -z)

    @classmethod
    def log_failure(cls, times: Tensor, parameters: Tensors, applies: Tensor = np.True_) -> Tensor:
        z = (times - parameters["mu"]) / parameters["sigma"]
        return pt.switch(applies, -(z**2) / 2 - pt.log(parameters["sigma"]) - LOG_ROOT_TWO_PI, 0.0)

    @classmethod
    def log_tail(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        return cls.formula_at(formula, times, parameters)

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return (
            np.False_
            if arguments.keys().isdisjoint(("failed", "upper", "entry"))
            else super().impossible(value, arguments)
        )

    @classmethod
    def life(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return parameters["mu"] - parameters["sigma"] * pt.ndtri_exp(log_survival)

    @classmethod
    def harmless_time(cls, parameters: Tensors) -> Tensor:
        return parameters["sigma"]
