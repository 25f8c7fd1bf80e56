"""Lifetimes from the inverted exponentiated exponential Poisson distribution."""

import numpy as np

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family
from relzoo.priors import PriorSet, bounded_lognormal
from relzoo.spec.building import derive


def ieep_model(lives: "IEEPLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """Lives have the IEEP distribution."""
    alpha = priors["alpha"].create_variable("alpha")
    lam = priors["lam"].create_variable("lam")
    beta = lives.create_scale("beta", priors, alpha=alpha, lam=lam)
    derive("median", lives.solve({"alpha": alpha, "lam": lam, "beta": beta}, {})["median"])
    distributions.IEEP("lifetime", alpha=alpha, beta=beta, lam=lam, shift=shift, **lives.create_observations())


class IEEPLifetimes(Family):
    name = "ieep"
    pymc_model = staticmethod(ieep_model)
    distribution = distributions.IEEP
    usual = ("alpha", "beta", "lam")
    title = "IEEP lifetimes"
    formula = "survival(t) = (1 - exp(-lam G)) / (1 - exp(-lam)), where G = (1 - exp(-beta / t))^alpha"
    latex = (r"R(t) = \frac{1 - e^{-\lambda G}}{1 - e^{-\lambda}}, \quad G = {(1 - e^{-\beta / t})}^{\alpha}",)
    reported = ("alpha", "beta", "lam")
    shapes = PriorSet({"alpha": bounded_lognormal(1.5, 2.5, 0.02, 1e30), "lam": bounded_lognormal(0, 1.5, 1e-4, 1e4)})
    scales = ("median", "beta")

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return np.where(p["alpha"] > 1, super().log_mean(p), np.inf)


ieep = factory(IEEPLifetimes)
