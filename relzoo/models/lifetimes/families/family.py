"""The base class of scale families: the parameterisations of the scale, for its prior and for the sampler."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors, blocks, numeric, take
from relzoo.core.numerics.special import without_gradient
from relzoo.distributions.lifetime import ScaleLifetime
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, gamma, lognormal, normal
from relzoo.priors.syntax import number_in
from relzoo.spec.building import derive
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.parameters import Parameter, Support


def life_fraction(quantity: str) -> float | None:
    """The fraction failed at a named life.

    >>> life_fraction("b10"), life_fraction("median"), life_fraction("beta")
    (0.1, 0.5, None)
    """
    match = re.fullmatch(r"b(\d\d?(\.\d+)?)", "b50" if quantity == "median" else quantity)
    return float(match[1]) / 100 or None if match else None


def reliability_age(quantity: str) -> float | None:
    """The age in the name of a reliability.

    >>> reliability_age("reliability(1e3)"), reliability_age("reliability(0)"), reliability_age("b10")
    (1000.0, None, None)
    """
    match = re.fullmatch(r"reliability\((.+)\)", quantity)
    age = match and number_in(match[1])
    return age if age and 0 < age < math.inf else None


HAZARD = "cumulative_hazard"
MEAN_LIFE = "mean_life"


class Family(Lifetimes):
    """A lifetime is its scale times a standard variable, whose logarithm ``y`` depends on the shapes alone.

    Its distribution has the formulas. A family says how its own names for the scale relate to ``log_scale``.

    Attributes
    ----------
    scales
        The family's names for its scale; the first is the usual one. B-lives and reliabilities are added for every
        family, and so is `HAZARD`, the cumulative hazard at the reference time, which carries the default prior. A
        family that defines `log_standard_mean` takes a prior on `MEAN_LIFE` too.
    real_scales
        Those of the scales that can be negative.
    usual
        The quantities that are given to the distribution, in the order of its parameters.
    """

    scales: ClassVar[tuple[str, ...]]
    real_scales: ClassVar[tuple[str, ...]] = ()
    usual: ClassVar[tuple[str, ...]]
    distribution: type[ScaleLifetime]
    default_basis = "Jeffreys' prior for a rate, on the cumulative hazard at the greatest age that a unit reached"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "scales" in vars(cls):
            cls.arguments = (*cls.shapes, "log_scale")
            supports: dict[str, Support] = {
                name: "real" if name in cls.real_scales else "positive"
                for name in (*cls.scales, "median", "b10", HAZARD, *[MEAN_LIFE] * hasattr(cls, "log_standard_mean"))
            }
            scale = Parameter(cls.scales[0], supports.pop(cls.scales[0]), alternatives=supports)
            cls.parameters = (*map(Parameter, cls.shapes), scale)
            cls.defaults_from_outcomes = (cls.scales[0], HAZARD)

    @cached_property
    def _constants(self) -> dict[str, float]:
        lower, upper = bounds(self.grouping[0])
        if np.isinf(upper).all():
            typical, side = float(np.log(lower.max())), 1.0
        elif not lower.any():
            typical, side = float(np.log(upper.min())), -1.0
        else:
            typical, side = self.log_typical(failures_only=True), 0.0
        return {"log_typical": typical, "open_side": side, "log_reference": math.log(self.options.reference_time)}

    def constants(self) -> dict[str, float]:
        return self._constants

    def default_priors(self) -> dict[str, Prior]:
        """Where no unit outlasted the reference time, a few units hardly limit the hazard there, so the prior helps."""
        lower, upper = bounds(self.data)
        outlasted = (lower >= self.options.reference_time) & (lower < upper) & (lower > self.data.get("entry", 0))
        survived = float(self.counts @ (lower > self.data.get("entry", 0)))
        return {**self.shapes, HAZARD: gamma(0.5, 1e-6 if self.counts @ outlasted else 2.5 / max(survived, 5))}

    def search_ranges(self) -> dict[str, Prior]:
        name = self.scales[0]
        centre = self.log_typical(failures_only=False)
        return {**self.shapes, name: normal(centre, 4) if self.is_real(name) else lognormal(centre, 4)}

    def scale_moments(self, priors: Mapping[str, Prior]) -> float:
        """The order from which the scale lacks moments, in a family whose CDF starts as (t / scale)^shape.

        The likelihood then falls as hazard^failures, and the scale grows as hazard^(-1 / shape).
        """
        if HAZARD not in priors or math.isinf(power := priors[HAZARD].tail_powers[0]):
            return math.inf
        return (self.failures + power) * priors["shape"].support[0]

    def create_scale(self, name: str, priors: PriorSet, **shapes: Tensor) -> Tensor:
        """Add one of the `scales` to the current model, from whichever quantity carries its prior."""
        stated = next(quantity for quantity in priors if self.parameter_index(quantity) == len(self.shapes))
        variable = priors[stated].create_variable(stated)
        return derive(name, self.solve(shapes | {stated: variable}, self.constants())[name])

    @classmethod
    def scale_relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        """(a, b) such that one of `scales`, or its log if it is positive, is a + b log_scale."""
        return 0.0, 1.0

    @classmethod
    def centre_and_spread(cls, p: Tensors) -> tuple[Tensor, Tensor]:
        """Roughly where ``y`` lies, and how widely. Only the sampler's speed depends on them."""
        low, middle, high = (cls.distribution.quantile(np.log(survival), p) for survival in (0.75, 0.5, 0.25))
        return middle, high - low

    @classmethod
    def log_mean(cls, p: Columns) -> Array:
        """The log of the standard variable's mean, on arrays.

        Without `log_standard_mean`, it is the integral of the quantile over the log cumulative hazard.
        """
        if hasattr(cls, "log_standard_mean"):
            log_mean = numeric(cls.log_standard_mean, {name: p[name] for name in cls.arguments})
            return np.broadcast_to(log_mean, p["log_scale"].shape)
        log_hazard = np.arange(-24, 14, 0.4)
        shapes = {name: p[name][:, None] for name in cls.arguments}
        parts = []
        for block in blocks(len(p["log_scale"]), len(log_hazard)):
            part = take(shapes, block)
            y = numeric(cls.distribution.quantile, -np.exp(log_hazard), part) + 0 * part["log_scale"]
            parts.append(special.logsumexp(y - np.exp(log_hazard) + log_hazard, axis=1))
        return np.concatenate(parts) + math.log(0.4)

    def parameter_index(self, quantity: str) -> int | None:
        is_of_the_scale = life_fraction(quantity) or reliability_age(quantity)
        return len(self.shapes) if is_of_the_scale else super().parameter_index(quantity)

    def support(self, quantity: str) -> Support:
        return "unit" if reliability_age(quantity) else super().support(quantity)

    @classmethod
    def relation(cls, name: str, p: Tensors) -> tuple[Tensor, Tensor]:
        """`scale_relation`, for B-lives and the mean life too."""
        if name == MEAN_LIFE and hasattr(cls, "log_standard_mean"):
            return cls.log_standard_mean(p), 1.0
        if (fraction := life_fraction(name)) is None:
            return cls.scale_relation(name, p)
        return cls._quantile_with_gradient(np.log1p(-fraction), p), 1.0

    @classmethod
    def _quantile_with_gradient(cls, log_survival: Tensor, p: Tensors) -> Tensor:
        """A Newton step from the solution leaves it where it is, and has its gradient even if `quantile` has none."""
        y = without_gradient(pt.as_tensor(cls.distribution.quantile(log_survival, p)))
        reached = cls.distribution.log_survival(y, p)
        return y + (reached - log_survival) * without_gradient(pt.exp(reached - cls.distribution.log_density(y, p)))

    def reported_under(self, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        return (*self.reported, self.scales[0]) if HAZARD in priors else self.reported

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        p = dict(free)
        if "log_scale" not in free:
            (given,) = free.keys() - self.shapes.keys()
            if given == HAZARD:
                p["log_scale"] = constants["log_reference"] - self._quantile_with_gradient(-free[given], free)
            elif age := reliability_age(given):
                p["log_scale"] = math.log(age) - self._quantile_with_gradient(pt.log(free[given]), free)
            else:
                offset, factor = self.relation(given, free)
                p["log_scale"] = ((free[given] if self.is_real(given) else pt.log(free[given])) - offset) / factor
        for name in (*self.reported, self.scales[0]):
            if name not in p:
                offset, factor = self.relation(name, free)
                value = offset + factor * p["log_scale"]
                p[name] = value if self.is_real(name) else pt.exp(value)
        return p

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """Reparameterise the scale as the standard score of a typical failure time, which is nearly free of the shapes.

        Data that bound the scale on one side only make a wall there, so the coordinate widens on the open side,
        unless the prior is on the hazard, which closes that side itself.
        """
        if name in self.shapes or reliability_age(name):
            return None
        centre, spread = self.centre_and_spread(earlier)
        log_scale = constants["log_typical"] - centre + spread * z
        if name == HAZARD:
            y = constants["log_reference"] - log_scale
            hazard = -self.distribution.log_survival(y, earlier)
            log_slope = self.distribution.log_density(y, earlier) + hazard - pt.log(hazard) + pt.log(spread)
            return Coordinate(pt.log(hazard), log_slope, {"log_scale": log_scale})
        offset, factor = self.relation(name, earlier)
        side = constants["open_side"]
        log_scale += 3 * side * pt.softplus(side * z)
        return Coordinate(
            offset + factor * log_scale, pt.log(pt.abs(factor) * (spread + 3 * side**2 * pt.sigmoid(side * z)))
        )

    def mean_lives(self, p: Columns) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(p["log_scale"] + self.log_mean(p))
