"""Gamma lifetimes."""

from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.family import Family
from relzoo.priors import Prior, PriorSet, bounded_lognormal
from relzoo.spec.building import derive


def gamma_model(lives: "GammaLifetimes", priors: PriorSet, shift: Tensor = None) -> None:
    """Lives are gamma."""
    shape = priors["shape"].create_variable("shape")
    rate = lives.create_scale("rate", priors, shape=shape)
    derive("mean", shape / rate)
    distributions.Gamma("lifetime", alpha=shape, beta=rate, shift=shift, **lives.create_observations())


class GammaLifetimes(Family):
    name = "gamma"
    pymc_model = staticmethod(gamma_model)
    distribution = distributions.Gamma
    usual = ("shape", "rate")
    title = "Gamma lifetimes"
    formula = "density(t) = rate^shape t^(shape - 1) exp(-rate t) / Γ(shape)"
    latex = (r"f(t) = \frac{r^k t^{k - 1} e^{-r t}}{\Gamma(k)}, \quad k = \text{shape}, \quad r = \text{rate}",)
    reported = ("shape", "rate")
    shapes = PriorSet({"shape": bounded_lognormal(1, 2, 0.02, 1e6)})
    scales = ("mean", "rate")

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        return (pt.log(p["shape"]), 1.0) if name == "mean" else (0.0, -1.0)

    @classmethod
    def centre_and_spread(cls, p: Tensors) -> tuple[Tensor, Tensor]:
        return pt.log(p["shape"]), pt.sqrt(p["shape"] + 1) / p["shape"]

    def statistics(self) -> Columns:
        """The failures count only through their number, their mean, and the gap from its log to their mean log."""
        found = super().statistics()
        logs, counts = np.log(found["failure"]), found["failures"]
        if not (number := counts.sum()):
            return found | {"log_gap": np.zeros(())}
        mean = np.average(found["failure"], weights=counts)
        at_their_mean = {"failure": np.array([mean]), "failures": np.array([number])}
        return found | at_their_mean | {"log_gap": np.asarray(counts @ (np.log(mean) - logs))}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        return super().total(p, statistics) - (p["shape"] - 1) * statistics["log_gap"]

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {"mean": self.scale_moments(priors)}

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        if "entry" in row:
            return super().simulate(rng, p, row)
        size = np.broadcast_shapes(p["shape"].shape, row["times"].shape)
        return rng.standard_gamma(p["shape"], size) * np.exp(p["log_scale"])  # far quicker than the quantile

    @classmethod
    def log_standard_mean(cls, p: Tensors) -> Tensor:
        """The log of the mean life, where the scale is 1."""
        return pt.log(p["shape"])


gamma = factory(GammaLifetimes)
