"""Lognormal lifetimes or stresses."""

from relzoo import distributions
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family
from relzoo.priors import PriorSet, bounded_lognormal


def lognormal_model(lives: "LogNormalLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """The logs of the lives are normal."""
    sigma = priors["sigma"].create_variable("sigma")
    mu = lives.create_scale("mu", priors, sigma=sigma)
    distributions.LogNormal("lifetime", mu=mu, sigma=sigma, shift=shift, **lives.create_observations())


class LogNormalLifetimes(Family):
    name = "lognormal"
    pymc_model = staticmethod(lognormal_model)
    distribution = distributions.LogNormal
    usual = ("mu", "sigma")
    title = "Lognormal lifetimes"
    formula = "ln t ~ Normal(mu, sigma)"
    latex = (r"\ln(t) \sim \mathrm{Normal}(\mu, \sigma)",)
    reported = ("mu", "sigma")
    real_scales = ("mu",)
    shapes = PriorSet({"sigma": bounded_lognormal(-0.5, 1.5, 1e-4, 30)})
    scales = ("mu",)

    @classmethod
    def log_standard_mean(cls, p: Tensors) -> Tensor:
        """The log of the mean life, where the scale is 1."""
        return p["sigma"] ** 2 / 2


lognormal = factory(LogNormalLifetimes)
