"""Failure under a load, when strength is lognormal."""

import numpy as np
import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_ndtr
from relzoo.distributions.by_formulas import ByFormulas, Draws, neither_0_nor_1


class LogProbit(ByFormulas):
    """1 with the probability Phi(intercept + slope ln load), and otherwise 0. Nothing fails at zero load.

    Each value may stand for a ``count`` of tests that all ended alike.
    """

    not_negative = ("load",)

    @classmethod
    def dist(cls, intercept: Tensor, slope: Tensor, load: Tensor, count: Tensor = None, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.with_arguments({"intercept": intercept, "slope": slope, "load": load, "count": count}, **options)

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        loaded = arguments["load"] > 0
        probit = arguments["intercept"] + arguments["slope"] * pt.log(pt.switch(loaded, arguments["load"], 1.0))
        return pt.switch(loaded, log_ndtr((2 * value - 1) * probit), pt.switch(value > 0, -np.inf, 0.0))

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        return neither_0_nor_1(value)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        return draws(pt.random.bernoulli, pt.exp(cls.log_likelihood(np.float64(1), arguments)))
