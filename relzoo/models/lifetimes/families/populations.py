"""Weibull lifetimes in a population of two sorts: some that cannot fail, or two that fail differently."""

import math
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.own_check import OwnCheck
from relzoo.inference.mle import estimate
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.factories import factory
from relzoo.models.lifetimes.families.weibull import WeibullLifetimes
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, beta, gamma, lognormal
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import Parameter


def _weibull(formula: str, times: Tensor, shape: Tensor, log_scale: Tensor) -> Tensor:
    y = pt.minimum(pt.log(times) - log_scale, 300 / shape)  # so far out that it adds nothing to the other sort
    return getattr(WeibullLifetimes, formula)(y, {"shape": shape})


def _log_sum(first: Tensor, second: Tensor) -> Tensor:
    return pt.maximum(first, second) + pt.softplus(-pt.abs(first - second))


class TwoSorts(Lifetimes):
    """``needed`` is the gain in twice the log likelihood, over one Weibull's, that chance seldom gives."""

    needed: ClassVar[float]
    slow_to_mix = True

    def statistics(self) -> Columns:
        """Each sort of row apart, to take one formula. A late entry is a suspension with a negative count."""
        rows = self.grouping[0]
        (lower, upper) = bounds(rows)
        count = rows["count"]
        exact, running = lower == upper, np.isinf(upper)
        ages = np.r_[lower[running], rows.get("entry", 0 * lower)]
        times, position = np.unique(ages, return_inverse=True)
        weights = np.bincount(position, np.r_[count[running], -count])
        kept = (times > 0) & (weights != 0)
        found = {
            "failure": lower[exact],
            "failures": count[exact],
            "suspension": times[kept],
            "suspensions": weights[kept],
        }
        if (between := ~exact & ~running).any():
            found |= {"lower": lower[between], "upper": upper[between], "intervals": count[between]}
        return found

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        s = statistics
        total = (s["failures"] * (self.formula_at("log_density", s["failure"], p) - pt.log(s["failure"]))).sum()
        total += (s["suspensions"] * self.formula_at("log_survival", s["suspension"], p)).sum()
        if "intervals" in s:
            row = {"times": s["lower"], "upper": s["upper"], "failed": pt.zeros_like(s["lower"])}
            total += (s["intervals"] * self.log_likelihood(p, row)).sum()
        return total

    def own_checks(self, p: Columns, residuals: Array) -> list[OwnCheck]:
        plain = estimate(ModelSpec.resolve(WeibullLifetimes(self.data, self.options), None), None)
        gain = 2 * (float(self.log_total(p).max()) - plain.log_likelihood) if plain.exists else 0.0
        finding = (
            f"Twice the log likelihood is {gain:.1f} above a plain Weibull's; {self.needed:g} would tell them apart."
        )
        remedy = "The data cannot tell this model from a plain Weibull, so the prior decides the share of each sort."
        check = OwnCheck("plain_weibull", finding, remedy, gain < self.needed, "Do the data show two sorts of unit?")
        return [check, *super().own_checks(p, residuals)]

    def cautions(self, p: Columns) -> list[str]:
        return [sentence for sentence in super().cautions(p) if "Fewer than 1%" not in sentence]


class LimitedWeibull(TwoSorts):
    name = "limited_weibull"
    title = "Weibull lifetimes, where only a fraction can fail"
    formula = "P(failed by t) = fraction × (1 - exp(-(t / scale)^shape))"
    latex = (r"F(t) = \text{fraction} \times \left(1 - e^{-{(t / \text{scale})}^{\text{shape}}}\right)",)
    distribution = "LimitedWeibull"
    parameters = (Parameter("fraction", "unit"), Parameter("shape"), Parameter("scale"))
    reported = ("shape", "scale", "fraction")
    arguments = ("fraction", "shape", "log_scale")
    shapes = WeibullLifetimes.shapes
    defaults_from_outcomes = ("scale",)
    headline, needed = "fraction", 4

    def constants(self) -> dict[str, float]:
        return {
            "log_typical": self.log_typical(failures_only=True),
            "log_failed": math.log((self.failures + 0.5) / (self.counts.sum() + 1)),
        }

    def default_priors(self) -> dict[str, Prior]:
        return {"fraction": beta(1, 1), **self.shapes, "scale": lognormal(self.constants()["log_typical"], 3)}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"fraction": beta(self.failures + 1, self.counts.sum() - self.failures + 1)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "log_scale": pt.log(free["scale"])}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        """Until failures level off, the data fix only the fraction that has failed, along a ridge."""
        if name != "scale":
            return None
        excess = pt.log(earlier["fraction"]) - constants["log_failed"]
        return Coordinate(constants["log_typical"] + (excess + z) / earlier["shape"], -pt.log(earlier["shape"]))

    def formula_at(self, formula: str, times: Tensor, p: Tensors) -> Tensor:
        share = pt.log(p["fraction"])
        if formula != "log_survival":
            return share + _weibull(formula, times, p["shape"], p["log_scale"])
        failed = share + _weibull("log_cdf", times, p["shape"], p["log_scale"])
        late = _log_sum(
            pt.log1p(-p["fraction"] * (1 - 1e-16)), share + _weibull(formula, times, p["shape"], p["log_scale"])
        )
        return pt.switch(failed < -1, pt.log1mexp(pt.minimum(failed, -0.9)), late)

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        rng, hazard = pt.random.exponential(**options)
        so_far = self.survived(row["entry"], np.True_, p, self.harmless_time(p)) if "entry" in row else 0.0
        share = pt.minimum(-pt.expm1(so_far - hazard) / p["fraction"], 1.0)
        return rng, pt.exp(p["log_scale"]) * (-pt.log1p(-share)) ** (1 / p["shape"])

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        with np.errstate(all="ignore"):
            share = np.minimum(-np.expm1(log_survival) / p["fraction"], 1.0)
            return np.exp(p["log_scale"]) * (-np.log1p(-share)) ** (1 / p["shape"])

    def mean_lives(self, p: Columns) -> Array:
        return np.full_like(p["fraction"], np.inf)

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        observed, replicated = super().replicate(rng, p, row)
        return observed, np.where(np.isinf(replicated), np.nan, replicated)


class WeibullMixture(TwoSorts):
    """The scales are ordered by a positive ``gap`` between their logs, so the labels cannot switch."""

    name = "weibull_mixture"
    title = "A mixture of two Weibull populations"
    formula = "survival(t) = weight × Weibull 1's + (1 - weight) × Weibull 2's; gap = ln(scale[2] / scale[1]) > 0"
    latex = (r"R(t) = w \, e^{-{(t / s_1)}^{k_1}} + (1 - w) \, e^{-{(t / s_2)}^{k_2}}, \quad s_1 < s_2",)
    distribution = "WeibullMixture"
    parameters = (Parameter("weight", "unit"), *map(Parameter, ("shape[1]", "shape[2]", "gap", "scale[1]")))
    reported = ("shape[1]", "scale[1]", "shape[2]", "scale[2]", "weight")
    arguments = ("weight", "shape[1]", "shape[2]", "gap", "log_scale")
    # A light tail keeps a component from collapsing on to one failure.
    shapes = PriorSet({"shape[1]": gamma(2, 0.5), "shape[2]": gamma(2, 0.5)})
    defaults_from_outcomes = ("scale[1]",)
    multimodal, needed = True, 9

    def default_priors(self) -> dict[str, Prior]:
        scale = lognormal(self.log_typical(failures_only=True), 1.5)
        return {"weight": beta(2, 2), **self.shapes, "gap": gamma(2, 1), "scale[1]": scale}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"scale[1]": lognormal(self.log_typical(failures_only=True) - 0.5, 1)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "log_scale": pt.log(free["scale[1]"]), "scale[2]": free["scale[1]"] * pt.exp(free["gap"])}

    @classmethod
    def _parts(cls, formula: str, times: Tensor, p: Tensors) -> tuple[Tensor, Tensor]:
        first = pt.log(p["weight"]) + _weibull(formula, times, p["shape[1]"], p["log_scale"])
        return first, pt.log1p(-p["weight"]) + _weibull(formula, times, p["shape[2]"], p["log_scale"] + p["gap"])

    def formula_at(self, formula: str, times: Tensor, p: Tensors) -> Tensor:
        value = _log_sum(*self._parts(formula, times, p))
        if formula != "log_survival":
            return value
        failed = _log_sum(*self._parts("log_cdf", times, p))
        return pt.switch(failed < -1, pt.log1mexp(pt.minimum(failed, -0.9)), value)

    @classmethod
    def _lives(cls, p: Tensors, entry: Tensor, choice: Tensor, hazard: Tensor) -> Tensor:
        entry = pt.maximum(entry, 1e-300)
        one, two = cls._parts("log_survival", entry, p)
        first = choice < pt.sigmoid(one - two)
        shape = pt.switch(first, p["shape[1]"], p["shape[2]"])
        log_scale = p["log_scale"] + pt.switch(first, 0.0, p["gap"])
        return pt.exp(log_scale + pt.log(hazard - _weibull("log_survival", entry, shape, log_scale)) / shape)

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        rng, choice = pt.random.uniform(**options)
        rng, hazard = pt.random.exponential(**options | {"rng": rng})
        return rng, self._lives(p, row.get("entry", np.float64(0)), choice, hazard)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        size = np.broadcast_shapes(p["weight"].shape, row["times"].shape)
        return numeric(
            self._lives, self.own(p), row.get("entry", 0.0), rng.random(size), rng.standard_exponential(size)
        )

    def mean_lives(self, p: Columns) -> Array:
        one, two = (np.exp(p["log_scale"] + special.gammaln(1 + 1 / p[f"shape[{at}]"])) for at in (1, 2))
        return p["weight"] * one + (1 - p["weight"]) * two * np.exp(p["gap"])


limited_weibull = factory(LimitedWeibull)
weibull_mixture = factory(WeibullMixture)
