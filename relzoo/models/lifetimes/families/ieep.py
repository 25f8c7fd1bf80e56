"""Lifetimes from the inverted exponentiated exponential Poisson distribution."""

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed, log_hazard
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.scale_family import ScaleFamily
from relzoo.priors import PriorSet, bounded_lognormal


def _tails(y: Tensor, p: Tensors) -> tuple[Tensor, Tensor]:
    """Log CDF and log survival, each accurate where it is the smaller."""
    log_lam, u = pt.log(p["lam"]), pt.exp(pt.minimum(-y, 600.0))
    log_g = p["alpha"] * log_failed(-y)
    log_minus_log = pt.switch(u > 36, -u, pt.log(-log_failed(pt.minimum(-y, 3.7))))
    log_not_g = log_failed(pt.log(p["alpha"]) + log_minus_log)
    normaliser = log_failed(log_lam)
    failed = log_failed(log_lam + log_not_g) - pt.exp(log_lam + log_g) - normaliser
    return failed, log_failed(log_lam + log_g) - normaliser


def _from_smaller(wanted: Tensor, other: Tensor) -> Tensor:
    return pt.switch(other < -1, pt.log1mexp(pt.minimum(other, -0.9)), wanted)


class IEEPLifetimes(ScaleFamily):
    name = "ieep"
    title = "IEEP lifetimes"
    formula = "survival(t) = (1 - exp(-lam G)) / (1 - exp(-lam)), where G = (1 - exp(-beta / t))^alpha"
    latex = (r"R(t) = \frac{1 - e^{-\lambda G}}{1 - e^{-\lambda}}, \quad G = {(1 - e^{-\beta / t})}^{\alpha}",)
    distribution = "IEEP"
    reported = ("alpha", "beta", "lam")
    shapes = PriorSet({"alpha": bounded_lognormal(1.5, 2.5, 0.02, 1e30), "lam": bounded_lognormal(0, 1.5, 1e-4, 1e4)})
    scales = ("median", "beta")

    @classmethod
    def log_density(cls, y: Tensor, p: Tensors) -> Tensor:
        alpha, lam, log_base = p["alpha"], p["lam"], log_failed(-y)
        constant = pt.log(alpha) + pt.log(lam) - log_failed(pt.log(lam))
        return constant - y - pt.exp(-y) + (alpha - 1) * log_base - lam * pt.exp(alpha * log_base)

    @classmethod
    def log_cdf(cls, y: Tensor, p: Tensors) -> Tensor:
        return _from_smaller(*_tails(y, p))

    @classmethod
    def log_survival(cls, y: Tensor, p: Tensors) -> Tensor:
        return _from_smaller(*_tails(y, p)[::-1])

    @classmethod
    def quantile(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        lam = p["lam"]
        normaliser = log_failed(pt.log(lam))
        not_g = pt.softplus(pt.log1mexp(log_survival) + lam + normaliser) / lam
        late = log_hazard(pt.minimum(log_survival + normaliser, -1e-300)) - pt.log(lam)
        log_g = pt.switch(not_g < 0.5, pt.log1p(-pt.minimum(not_g, 0.6)), late)
        return -log_hazard(log_g / p["alpha"])

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return np.where(p["alpha"] > 1, super().log_mean(p), np.inf)


ieep = factory(IEEPLifetimes)
