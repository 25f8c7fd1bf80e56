"""The Weibull distribution, from time 0 or from a threshold."""

import numpy as np
import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed
from relzoo.distributions.lifetime import Formula, Lifetime, ScaleLifetime, log_of


class Weibull(ScaleLifetime):
    """Survival exp(-(t / beta)^alpha). It takes the keywords of `Lifetime`."""

    positive = ("shape",)

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"shape": alpha, "log_scale": log_of(beta)}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return pt.log(parameters["shape"]) + parameters["shape"] * y - pt.exp(parameters["shape"] * y)

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return log_failed(parameters["shape"] * y)

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        # Past 1e260 the hazard grows linearly: it stays finite, and still increasing, which late entry relies on.
        log_hazard = parameters["shape"] * y
        return -pt.exp(pt.minimum(log_hazard, 600.0)) * (1 + pt.maximum(log_hazard - 600.0, 0.0))

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return pt.log(-log_survival) / parameters["shape"]


class ThresholdWeibull(Lifetime):
    """A `Weibull` life that starts at a threshold. It takes the keywords of `Lifetime`."""

    positive = ("shape",)

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, threshold: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"threshold": threshold, "shape": alpha, "log_scale": log_of(beta)}, **options)

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        after = times > parameters["threshold"]
        age = pt.switch(after, times - parameters["threshold"], 1.0)
        value = Weibull.formula_where(after, formula, age, parameters)
        if formula == "log_density":
            value += pt.log(times) - pt.log(age)
        return pt.switch(after, value, 0.0 if formula == "log_survival" else -np.inf)

    @classmethod
    def life(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return parameters["threshold"] + Weibull.life(log_survival, parameters)

    @classmethod
    def harmless_time(cls, parameters: Tensors) -> Tensor:
        return 2 * parameters["threshold"] + pt.exp(parameters["log_scale"])
