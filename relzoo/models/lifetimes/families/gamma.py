"""Gamma lifetimes."""

from collections.abc import Mapping

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.incomplete_gamma import log_gamma_tail
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.scale_family import ScaleFamily
from relzoo.priors import Prior, PriorSet, bounded_lognormal


class GammaLifetimes(ScaleFamily):
    name = "gamma"
    title = "Gamma lifetimes"
    formula = "density(t) = rate^shape t^(shape - 1) exp(-rate t) / Γ(shape)"
    latex = (r"f(t) = \frac{r^k t^{k - 1} e^{-r t}}{\Gamma(k)}, \quad k = \text{shape}, \quad r = \text{rate}",)
    distribution = "Gamma"
    reported = ("shape", "rate")
    shapes = PriorSet({"shape": bounded_lognormal(1, 2, 0.02, 1e6)})
    scales = ("mean", "rate")

    @classmethod
    def log_density(cls, y: Tensor, p: Tensors) -> Tensor:
        return p["shape"] * y - pt.exp(y) - pt.gammaln(p["shape"])

    @classmethod
    def log_cdf(cls, y: Tensor, p: Tensors) -> Tensor:
        return log_gamma_tail(p["shape"], y, upper=False)

    @classmethod
    def log_survival(cls, y: Tensor, p: Tensors) -> Tensor:
        return log_gamma_tail(p["shape"], y, upper=True)

    @classmethod
    def quantile(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        shape, early = p["shape"], log_survival > -0.7
        # The unused inverse gets 0, for which it returns at once.
        below = pt.gammaincinv(shape, pt.switch(early, -pt.expm1(log_survival), 0.0))
        above = pt.gammainccinv(shape, pt.switch(early, 0.0, pt.exp(pt.maximum(log_survival, -700.0))))
        beyond = pt.maximum(-700.0 - log_survival, 0.0)  # where survival underflows, the hazard is all but constant
        tiny = (pt.log1mexp(log_survival) + pt.gammaln(shape + 1)) / shape
        return pt.switch(tiny < -40, tiny, pt.log(pt.switch(early, below, above + beyond / (1 - (shape - 1) / above))))

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        return (pt.log(p["shape"]), 1.0) if name == "mean" else (0.0, -1.0)

    @classmethod
    def centre_and_spread(cls, p: Tensors) -> tuple[Tensor, Tensor]:
        return pt.log(p["shape"]), pt.sqrt(p["shape"] + 1) / p["shape"]

    def statistics(self) -> Columns:
        """The failures count only through their number, their mean, and the gap from its log to their mean log."""
        found = super().statistics()
        logs, counts = found["log_failure"], found["failures"]
        if not (number := counts.sum()):
            return found | {"log_gap": np.zeros(())}
        longest = logs.max()
        log_mean = longest + np.log(counts @ np.exp(logs - longest) / number)
        at_their_mean = {"log_failure": np.array([log_mean]), "failures": np.array([number])}
        return found | at_their_mean | {"log_gap": np.asarray(counts @ (log_mean - logs))}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        return super().total(p, statistics) - p["shape"] * statistics["log_gap"]

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {"mean": self.scale_moments(priors)}

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        if "entry" in row:
            return super().simulate(rng, p, row)
        size = np.broadcast_shapes(p["shape"].shape, row["times"].shape)
        return rng.standard_gamma(p["shape"], size) * np.exp(p["log_scale"])  # far quicker than the quantile

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        return np.log(p["shape"])


gamma = factory(GammaLifetimes)
