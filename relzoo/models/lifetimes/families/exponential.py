"""Exponential lifetimes."""

from collections.abc import Mapping

import numpy as np

from relzoo import distributions
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, gamma


def exponential_model(lives: "ExponentialLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """Lives are exponential, so the rate of failure does not change with age."""
    rate = lives.create_scale("rate", priors)
    distributions.Exponential("lifetime", lam=rate, shift=shift, **lives.create_observations())


class ExponentialLifetimes(Family):
    name = "exponential"
    pymc_model = staticmethod(exponential_model)
    distribution = distributions.Exponential
    usual = ("rate",)
    title = "Exponential lifetimes"
    formula = "survival(t) = exp(-rate t)"
    latex = (r"R(t) = \exp(-\text{rate} \times t)",)
    reported = ("rate",)
    shapes = PriorSet({})
    scales = ("rate", "mean")
    default_basis = "Jeffreys' prior for a Poisson rate, made proper by a millionth of the total recorded time"

    def default_priors(self) -> dict[str, Prior]:
        lower, upper = bounds(self.data)
        return {"rate": gamma(0.5, 1e-6 * np.sum(self.counts * np.where(np.isfinite(upper), upper, lower)))}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors()

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        """Any time survived makes the likelihood fall exponentially in the rate."""
        if "rate" not in priors or not (self.counts * (self.data["times"] - self.data.get("entry", 0))).any():
            super().require_proper(priors)

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        return 0.0, -1.0 if name == "rate" else 1.0

    @classmethod
    def log_standard_mean(cls, p: Tensors) -> Tensor:
        """The log of the mean life, where the scale is 1."""
        return 0.0


exponential = factory(ExponentialLifetimes)
