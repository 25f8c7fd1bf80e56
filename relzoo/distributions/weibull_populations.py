"""Weibull lives in a population of two sorts: some that cannot fail, or two that fail differently."""

import numpy as np
import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.by_formulas import Draws
from relzoo.distributions.lifetime import Formula, Lifetime, log_of
from relzoo.distributions.weibull import Weibull


def _weibull(formula: str, times: Tensor, shape: Tensor, log_scale: Tensor) -> Tensor:
    y = pt.minimum(pt.log(times) - log_scale, 300 / shape)  # so far out that it adds nothing to the other sort
    return getattr(Weibull, formula)(y, {"shape": shape})


def _log_sum(first: Tensor, second: Tensor) -> Tensor:
    return pt.maximum(first, second) + pt.softplus(-pt.abs(first - second))


class LimitedWeibull(Lifetime):
    """Only a ``fraction`` of the units can fail, and their lives are `Weibull`. It takes the keywords of `Lifetime`."""

    positive = ("shape", "fraction")
    at_most_one = ("fraction",)

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, fraction: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"fraction": fraction, "shape": alpha, "log_scale": log_of(beta)}, **options)

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        share = pt.log(parameters["fraction"])
        if formula != "log_survival":
            return share + _weibull(formula, times, parameters["shape"], parameters["log_scale"])
        failed = share + _weibull("log_cdf", times, parameters["shape"], parameters["log_scale"])
        late = _log_sum(
            pt.log1p(-parameters["fraction"] * (1 - 1e-16)),
            share + _weibull(formula, times, parameters["shape"], parameters["log_scale"]),
        )
        return pt.switch(failed < -1, pt.log1mexp(pt.minimum(failed, -0.9)), late)

    @classmethod
    def life(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        share = pt.minimum(-pt.expm1(log_survival) / parameters["fraction"], 1.0)
        return Weibull.life(pt.log1p(-share), parameters)


class WeibullMixture(Lifetime):
    """A share ``weight`` of the lives are Weibull(alpha_1, beta_1), and the rest Weibull(alpha_2, beta_2).

    It takes the keywords of `Lifetime`.
    """

    positive = ("shape[1]", "shape[2]")
    not_negative = at_most_one = ("weight",)

    @classmethod
    def dist(
        cls, weight: Tensor, alpha_1: Tensor, beta_1: Tensor, alpha_2: Tensor, beta_2: Tensor, **options: Tensor
    ) -> Tensor:
        """The distribution outside a model."""
        shapes = {"shape[1]": alpha_1, "shape[2]": alpha_2}
        scales = {"gap": log_of(beta_2) - log_of(beta_1), "log_scale": log_of(beta_1)}
        return cls.of({"weight": weight, **shapes, **scales}, **options)

    @classmethod
    def _parts(cls, formula: str, times: Tensor, parameters: Tensors) -> tuple[Tensor, Tensor]:
        first = pt.log(parameters["weight"]) + _weibull(formula, times, parameters["shape[1]"], parameters["log_scale"])
        return first, pt.log1p(-parameters["weight"]) + _weibull(
            formula, times, parameters["shape[2]"], parameters["log_scale"] + parameters["gap"]
        )

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        value = _log_sum(*cls._parts(formula, times, parameters))
        if formula != "log_survival":
            return value
        failed = _log_sum(*cls._parts("log_cdf", times, parameters))
        return pt.switch(failed < -1, pt.log1mexp(pt.minimum(failed, -0.9)), value)

    @classmethod
    def lives(cls, parameters: Tensors, entry: Tensor, choice: Tensor, hazard: Tensor) -> Tensor:
        """Those of units that lived to ``entry``, from a uniform ``choice`` of sort and a further hazard."""
        entry = pt.maximum(entry, 1e-300)
        one, two = cls._parts("log_survival", entry, parameters)
        first = choice < pt.sigmoid(one - two)
        shape = pt.switch(first, parameters["shape[1]"], parameters["shape[2]"])
        log_scale = parameters["log_scale"] + pt.switch(first, 0.0, parameters["gap"])
        return pt.exp(log_scale + pt.log(hazard - _weibull("log_survival", entry, shape, log_scale)) / shape)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        entry = arguments.get("entry", np.float64(0))
        return cls.lives(arguments, entry, draws(pt.random.uniform), draws(pt.random.exponential))

    @classmethod
    def typical(cls, arguments: Tensors) -> Tensor:
        return arguments.get("entry", 0.0) + cls.harmless_time(arguments)
