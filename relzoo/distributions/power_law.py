"""The power-law process of a repaired system."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.by_formulas import ByFormulas, Draws
from relzoo.distributions.counts import log_gamma_factor, poisson_draws
from relzoo.distributions.lifetime import log_of


class PowerLawProcess(ByFormulas):
    """The failures of a system whose mean number by age t is (t / beta)^alpha. The observed value is their number.

    Parameters
    ----------
    alpha, beta : tensor_like
        The shape and the scale.
    end, start : tensor_like
        The ages between which the system was watched. By default it was from new.
    log_ages : tensor_like
        The sum of the logs of the ages at its failures, which is all that the likelihood needs of them.
    sd : tensor_like, optional
        That of a gamma factor with mean 1 on each system's intensity, which is integrated out.
    """

    positive = ("shape", "system_sd")
    not_negative = ("exposure", "start")

    @classmethod
    def dist(
        cls,
        alpha: Tensor,
        beta: Tensor,
        end: Tensor,
        log_ages: Tensor,
        start: Tensor = None,
        sd: Tensor = None,
        **options: Tensor,
    ) -> Tensor:
        """The distribution outside a model."""
        parameters = {"shape": alpha, "log_scale": log_of(beta), "system_sd": sd}
        return cls.with_arguments(parameters | {"exposure": end, "start": start, "log_ages": log_ages}, **options)

    @classmethod
    def expected(cls, arguments: Tensors) -> Tensor:
        """The mean number of failures of a typical system, from any ``start`` to the age ``exposure``."""

        def by(age: Tensor) -> Tensor:
            log_ratio = pt.log(pt.switch(age > 0, age, 1.0)) - arguments["log_scale"]
            return pt.switch(age > 0, pt.exp(arguments["shape"] * log_ratio * (age > 0)), 0.0)

        return by(arguments["exposure"]) - (by(arguments["start"]) if "start" in arguments else 0.0)

    @classmethod
    def log_intensities(cls, events: Tensor, arguments: Tensors) -> Tensor:
        """The sum over the failures of the log of a typical system's intensity."""
        shape = arguments["shape"]
        return events * (pt.log(shape) - shape * arguments["log_scale"]) + (shape - 1) * arguments["log_ages"]

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        expected = cls.expected(arguments)
        if "system_sd" not in arguments:
            return cls.log_intensities(value, arguments) - expected
        return cls.log_intensities(value, arguments) + log_gamma_factor(arguments["system_sd"] ** -2, value, expected)

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return (value < 0) | (arguments["exposure"] < arguments.get("start", 0.0))

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        if "system_sd" not in arguments:
            return poisson_draws(draws, cls.expected(arguments))
        variance = arguments["system_sd"] ** 2
        return poisson_draws(draws, draws(pt.random.gamma, 1 / variance, scale=variance) * cls.expected(arguments))
