"""Weibull lifetimes that start at a threshold."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.weibull import WeibullLifetimes
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, bounded_lognormal, lognormal, uniform
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.parameters import Parameter


def weibull_3_model(lives: "ThresholdWeibull", priors: PriorSet, shift: Tensor = None) -> None:
    """No unit fails before a threshold, and the life after it is Weibull."""
    threshold = priors["threshold"].create_variable("threshold")
    shape = priors["shape"].create_variable("shape")
    scale = priors["scale"].create_variable("scale")
    distributions.ThresholdWeibull("lifetime", shape, scale, threshold, shift=shift, **lives.create_observations())


class ThresholdWeibull(Lifetimes):
    name = "weibull_3"
    pymc_model = staticmethod(weibull_3_model)
    distribution = distributions.ThresholdWeibull
    title = "Weibull lifetimes with a threshold"
    formula = "survival(t) = exp(-((t - threshold) / scale)^shape), and 1 before the threshold"
    latex = (r"R(t) = \exp\left(-{\left(\frac{t - \text{threshold}}{\text{scale}}\right)}^{\text{shape}}\right)",)
    parameters = (Parameter("threshold"), Parameter("shape"), Parameter("scale"))
    reported = ("shape", "scale", "threshold")
    arguments = ("threshold", "shape", "log_scale")
    shapes = WeibullLifetimes.shapes
    defaults_from_outcomes = ("threshold", "scale")
    default_basis = "flat on the threshold up to the first failure, and weak on the rest"
    accelerated = False

    @cached_property
    def _first(self) -> tuple[float, float]:
        """The earliest time by which a unit had failed, and how many failed exactly then."""
        lower, upper = bounds(self.grouping[0])
        if np.isinf(first := float(upper.min())):
            raise InputError("weibull_3 needs a failure, below which the threshold lies. Use weibull.")
        return first, float(self.grouping[0]["count"] @ ((lower == first) & (upper == first)))

    def constants(self) -> dict[str, float]:
        return {"typical": max(math.exp(self.log_typical(failures_only=True)), 1.001 * self._first[0])}

    def default_priors(self) -> dict[str, Prior]:
        first, tied = self._first
        shape = bounded_lognormal(0.4, 1.2, 1 if tied > 1 else 0.2, 1000)
        return {
            "threshold": uniform(0, first),
            "shape": shape,
            "scale": lognormal(math.log(self.options.reference_time), 3),
        }

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"shape": lognormal(0.7, 0.3)}

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        super().require_proper(priors)
        (first, tied), highest = self._first, priors["threshold"].support[1]
        if highest > first or (highest == first and not priors["threshold"].free):
            raise InputError(f"The threshold lies below the first failure, so bound its prior: uniform(0, {first:g}).")
        if tied > 1 and highest == first and priors["shape"].support[0] <= 1 - 1 / tied:
            raise InputError(
                f"{tied:g} failures are tied at the first time, {first:g}, so the posterior is improper for a shape of "
                f"{1 - 1 / tied:.3g} or less. Give the rounded times as bounds, or keep the shape's prior above that."
            )

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "log_scale": pt.log(free["scale"])}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if name != "scale":
            return None
        return Coordinate(
            pt.log(constants["typical"] - earlier["threshold"]) + z / earlier["shape"], -pt.log(earlier["shape"])
        )

    def mean_lives(self, p: Columns) -> Array:
        return p["threshold"] + np.exp(p["log_scale"] + special.gammaln(1 + 1 / p["shape"]))

    def cautions(self, p: Columns) -> list[str]:
        found = super().cautions(p)
        (first, tied) = self._first
        if 1 < self.failures < 5:
            found.append("Fewer than five failures cannot place a threshold, so the prior decides it.")
        if tied > 1 and np.mean(p["shape"] < 1.1) > 0.25:
            found.append(
                f"{tied:g} failures are tied at {first:g}, which makes the likelihood infinite for small shapes, and "
                "the shape presses on its prior's lower bound. Give the rounded times as bounds."
            )
        return found


weibull_3 = factory(ThresholdWeibull)
