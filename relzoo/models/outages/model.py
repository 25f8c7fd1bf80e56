"""Outages come at a steady rate while a train is in service, and last as long as a lifetime family says."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric
from relzoo.core.provenance import Origin
from relzoo.core.units import after
from relzoo.models.lifetimes.checks import HazardWords, hazard_check
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.models.lifetimes.covariates.regression import Regression, regression_model
from relzoo.models.lifetimes.covariates.shifted import RegressionOptions
from relzoo.models.lifetimes.families.family import MEAN_LIFE, Family
from relzoo.priors import Prior, PriorSet, bounded_lognormal, gamma, lognormal
from relzoo.priors.fleets import default_alpha
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.options import NO_QUERY, Query
from relzoo.spec.parameters import Parameter

_STEP = 0.5
_HAZARDS = np.exp(np.arange(-12, 5, _STEP))
# A mean duration is mostly set by the tail, which few outages cannot show. These keep the error factor within about
# 2 to 20, where the default for lifetimes would let the prior's own tail set the unavailability.
_SHAPES = {
    "lognormal": {"sigma": gamma(6, 6)},
    "weibull": {"shape": gamma(6, 5)},
    "gamma": {"shape": gamma(3, 2)},
    "log_logistic": {"shape": bounded_lognormal(0.7, 0.4, 1.1, 1000)},
}
_WORDS = HazardWords(
    "Recoveries by duration",
    "The durations may not have this family's shape. Try the lognormal, or fit each sort of outage apart.",
    "Do outages end when expected?",
)


def outage_model(outages: "Outages", priors: PriorSet) -> None:
    """The durations follow their family's own model. The outages are Poisson in the time in service."""
    regression_model(outages, priors)
    rate = priors["outage_rate"].create_variable("outage_rate")
    counts, in_service = np.array(outages.options.outages), np.array(outages.options.in_service)
    if outages.options.lots:
        alpha = priors["rate_alpha"].create_variable("rate_alpha")
        distributions.GammaPoisson(
            "outages", alpha, alpha / rate, in_service, observed=counts, dims=own_dimension("lot_name")
        )
    else:
        pm.Poisson("outages", rate * in_service, observed=counts)
    model = pm.modelcontext(None)
    found = outages.solve({name: model[name] for name in priors}, outages.constants())
    mean_duration = pm.Deterministic("mean_duration", found["mean_duration"])
    pm.Deterministic("unavailability", share_out(rate, mean_duration))


def share_out(rate: Tensor, mean_duration: Tensor) -> Tensor:
    """The long-run share of the time that is spent out of service. It serves for arrays too."""
    return 1 / (1 + 1 / (rate * mean_duration))


@dataclass(frozen=True, kw_only=True)
class OutageOptions(RegressionOptions):
    """The number of ``outages`` and the time ``in_service``: of each group, or of all the trains together."""

    outages: Sequence[int] = ()
    in_service: Sequence[float] = ()


class Outages(Regression):
    """The rows are the durations. A group without an outage has one row that was watched for no time."""

    name = saved_as = "unavailability"
    pymc_model = staticmethod(outage_model)  # type: ignore[assignment]
    options: OutageOptions
    options_type = OutageOptions
    default_basis = "Jeffreys' prior for the rate of outages, and the family's weak prior for their durations"
    exported = ("unavailability",)
    is_a_probability = True
    of_the_rate: tuple[str, ...] = ("outage_rate",)

    def __init__(self, data: Columns, options: OutageOptions, origin: Origin = None, query: Query = NO_QUERY) -> None:
        super().__init__(data, options, origin, query)
        self.name, self.headline = "unavailability", "unavailability"
        self.title = f"Outages, with {self.family.name.replace('_', '-')} durations"
        self.formula = (
            "outages ~ Poisson(outage_rate × time in service); unavailability = x / (1 + x), where x = outage_rate × "
            f"mean_duration; the durations have {self.family.formula}"
        )
        self.latex = (r"n \sim \mathrm{Poisson}(\lambda t), \quad q = \frac{\lambda \mu}{1 + \lambda \mu}",)
        self.latex += self.family.latex
        self.powers = {**self.powers, "outage_rate": -1, "mean_duration": 1}
        self.parameters = (*self.parameters, *map(Parameter, self.of_the_rate))
        self.reported = ("unavailability", "mean_duration", *self.of_the_rate, *self.reported)
        self.arguments = (*self.arguments, *self.of_the_rate)

    @classmethod
    def example(cls) -> Self:
        options = OutageOptions(family="exponential", outages=[4], in_service=[300.0])
        return cls({"times": np.array([9, 7, 4, 3]), "failed": np.array([1, 1, 1, 0])}, options)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("Other durations change the time in service too. Call rz.models.unavailability with them.")

    @property
    def observed_share(self) -> float:
        """The share of the required time that was spent out of service."""
        out = float(np.sum(self.data["times"] - self.data.get("entry", 0)))
        return out / (out + sum(self.options.in_service))

    def reported_under(self, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        return (*self.reported, *super().reported_under(priors))

    def _rate_priors(self) -> dict[str, Prior]:
        return {"outage_rate": gamma(0.5, 1e-6 * sum(self.options.in_service))}

    def default_priors(self) -> dict[str, Prior]:
        durations = super().default_priors()
        if not self.failures:  # the family's default takes its scale from the durations
            durations = {**self.shapes, "median": lognormal(math.log(self.options.reference_time), 1.5)}
        return durations | _SHAPES.get(self.options.family, {}) | self._rate_priors()

    def search_ranges(self) -> dict[str, Prior]:
        return super().search_ranges() | self._rate_priors()

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {}

    def _mean_duration(self, p: Tensors) -> Tensor:
        """In closed form, or else as the integral of the quantile over the log hazard."""
        if isinstance(self.family, Family) and self.family.parameter_index(MEAN_LIFE) is not None:
            return pt.exp(p["log_scale"] + self.family.relation(MEAN_LIFE, p)[0])
        weights = _STEP * _HAZARDS * np.exp(-_HAZARDS)
        return pt.add(*(weight * self.distribution.life(-hazard, p) for hazard, weight in zip(_HAZARDS, weights)))

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        p = super().solve(free, constants)
        mean = self._mean_duration(p)
        return p | {"mean_duration": mean, "unavailability": share_out(p["outage_rate"], mean)}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        return None if name in self.of_the_rate else super().coordinate(name, z, earlier, constants)

    def statistics(self) -> Columns:
        counted = {"outages": np.array(self.options.outages), "in_service": np.array(self.options.in_service)}
        return super().statistics() | counted

    def of_the_counts(self, p: Tensors, outages: Tensor, in_service: Tensor) -> Tensor:
        """The log likelihood of each group's number of outages."""
        expected = p["outage_rate"] * in_service
        return outages * pt.log(expected) - expected - pt.gammaln(outages + 1)

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        counts = self.of_the_counts(p, statistics["outages"], statistics["in_service"])
        return super().total(p, statistics) + counts.sum()

    def pointwise(self, p: Columns, row: Columns) -> Array:
        """Each row has an equal share of the counts' likelihood."""
        rates = {name: np.asarray(p[name])[..., None] for name in self.of_the_rate}
        counts = numeric(self.without_data.of_the_counts, rates, self.options.outages, self.options.in_service)
        return super().pointwise(p, row) + counts.sum(axis=-1) / len(self.counts)

    def headline_draws(self, p: Columns) -> Array:
        return p["unavailability"]

    def degeneracy(self) -> str | None:
        return None if self.failures else "No outage has ended"

    def cautions(self, p: Columns) -> list[str]:
        if not self.failures:
            typical = f"{number(self.options.reference_time)}{after(self.unit)}"
            return [f"No outage has ended, so the prior decides how long they last. The default is about {typical}."]
        if self.failures <= len(self.shapes):
            return [f"So few outages have ended that the prior decides {' and '.join(self.shapes)}."]
        if 0 < len(self.options.lots) < 5:
            return ["With fewer than five groups, the prior largely decides how much they differ."]
        return []

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        return [] if self.options.lots else hazard_check(self.plain, p, _WORDS)


class GroupedOutages(Outages, Lots):
    """Each plant or train has its own rate, which is integrated out, and its own factor on the durations.

    The rate, the mean duration and the unavailability are those of all such groups together.
    """

    name = saved_as = "unavailability_groups"
    default_basis = "weak, and scaled by the time in service and the typical duration"
    of_the_rate = ("outage_rate", "rate_alpha")

    @classmethod
    def example(cls) -> Self:
        options = OutageOptions(
            family="exponential", group="train", lots=list("abc"), outages=[2, 2, 2], in_service=[300.0, 200.0, 400.0]
        )
        return cls({"times": np.array([9, 7, 4, 3, 2, 1]), "lot": np.arange(6) // 2}, options)

    def _rate_priors(self) -> dict[str, Prior]:
        times = np.array(self.options.in_service)
        return {"outage_rate": lognormal(-math.log(times.mean()), 4), "rate_alpha": default_alpha(times)}

    def _mean_duration(self, p: Tensors) -> Tensor:
        return super()._mean_duration(p) * pt.exp(p["group_sd"] ** 2 / 2)

    def of_the_counts(self, p: Tensors, outages: Tensor, in_service: Tensor) -> Tensor:
        arguments = {"alpha": p["rate_alpha"], "mean": p["outage_rate"], "exposure": in_service}
        return distributions.GammaPoisson.log_likelihood(outages, arguments)

    def of_group(self, rng: np.random.Generator, p: Columns, name: str | None) -> Array:
        """The unavailability of a named group, or else of a new one, at each point."""
        lot = self.lot_at({self.options.group: name} if name else None)
        outages, in_service = (0, 0.0) if lot is None else (self.options.outages[lot], self.options.in_service[lot])
        rate = rng.gamma(p["rate_alpha"] + outages) / (p["rate_alpha"] / p["outage_rate"] + in_service)
        effect = p["group_sd"] * p["new_lot_score"] if lot is None else p["group_effect"][:, lot]
        return share_out(rate, p["mean_duration"] * np.exp(effect - p["group_sd"] ** 2 / 2))


MODELS = (Outages, GroupedOutages)
