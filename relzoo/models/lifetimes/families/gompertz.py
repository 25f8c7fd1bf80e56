"""Gompertz lifetimes."""

import math
from collections.abc import Mapping

from relzoo import distributions
from relzoo.core.numerics.evaluate import Tensor
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import HAZARD, Family
from relzoo.priors import Prior, PriorSet, bounded_lognormal


def gompertz_model(lives: "GompertzLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """The hazard starts at shape / scale, and grows by a factor of e in each scale of time."""
    shape = priors["shape"].create_variable("shape")
    scale = lives.create_scale("scale", priors, shape=shape)
    distributions.Gompertz("lifetime", c=shape, scale=scale, shift=shift, **lives.create_observations())


class GompertzLifetimes(Family):
    name = "gompertz"
    pymc_model = staticmethod(gompertz_model)
    distribution = distributions.Gompertz
    usual = ("shape", "scale")
    title = "Gompertz lifetimes"
    formula = "survival(t) = exp(-shape (exp(t / scale) - 1))"
    latex = (r"R(t) = \exp\left(-\text{shape} \, (e^{t / \text{scale}} - 1)\right)",)
    reported = ("shape", "scale")
    # Above 100 the hazard is all but constant. At 1e-8 the lives scatter by 7%, as a Weibull's do at a shape of 18.
    shapes = PriorSet({"shape": bounded_lognormal(-5, 8, 1e-100, 1000)})
    scales = ("scale",)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """The CDF starts in proportion to the time whatever the shape, so the scale grows as 1 / hazard."""
        return {"scale": self.failures + priors[HAZARD].tail_powers[0] if HAZARD in priors else math.inf}


gompertz = factory(GompertzLifetimes)
