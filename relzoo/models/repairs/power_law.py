"""The power-law process (Crow-AMSAA), for one system or a fleet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, blocks, numeric, take
from relzoo.core.numerics.rising import summed_excess, tallied
from relzoo.core.numerics.summaries import weighted_quantiles
from relzoo.core.provenance import Origin
from relzoo.core.readback import count_text
from relzoo.core.units import headed
from relzoo.distributions.power_law import PowerLawProcess
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.overdispersed import negative_binomial_cdf_range
from relzoo.models.repairs.classical import goodness_of_fit, laplace
from relzoo.models.repairs.records import Histories, histories
from relzoo.priors import Prior, PriorSet, bounded_lognormal, gamma, half_normal, lognormal
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.options import ModelOptions
from relzoo.spec.parameters import Parameter
from relzoo.spec.updated import constants_for


def power_law_model(systems: "PowerLaw", priors: PriorSet) -> None:
    """Failures come at an intensity that is a power of age. Each system may have a gamma factor of its own."""
    rows = systems.create_data()
    shape = priors["shape"].create_variable("shape")
    if "scale" in priors:
        scale = priors["scale"].create_variable("scale")
    else:
        expected = priors["expected"].create_variable("expected")  # by the greatest age
        log_end = constants_for(systems, priors)["log_end"]
        scale = pm.Deterministic("scale", pt.exp(log_end - pt.log(expected) / shape))
    observed = {"observed": rows["events"], "dims": own_dimension(systems.dimension)}
    if systems.exact_ages:
        sd = priors["system_sd"].create_variable("system_sd") if "system_sd" in priors else None
        ages = {"end": rows["exposure"], "start": rows.get("start"), "log_ages": rows["log_ages"]}
        PowerLawProcess("observed_events", shape, scale, sd=sd, **ages, **observed)
    else:
        mean = PowerLawProcess.expected({"shape": shape, "log_scale": pt.log(scale), **rows})
        pm.Poisson("observed_events", mu=mean, **observed)


@dataclass(frozen=True, kw_only=True)
class RepairOptions(ModelOptions):
    """Each failure's age, and whether the watch ended at one; or, for counts in intervals, whose each row is."""

    ages: Sequence[float] = ()
    at_failure: bool = False
    systems: Sequence[str] = ()
    system_of_row: Sequence[int] = ()


class PowerLaw(Counts):
    """A row is a system: its ``events``, its end as ``exposure``, and the sum of the logs of its events' ages."""

    options: RepairOptions
    options_type = RepairOptions
    name = "power_law"
    pymc_model = staticmethod(power_law_model)
    family = POISSON
    title = "Failures of repaired systems"
    formula = (
        "the mean number of failures by age t is (t / scale)^shape; expected is that at the greatest age, which under "
        "a prior from an earlier fit is that fit's"
    )
    latex = (r"M(t) = {(t / \text{scale})}^{\text{shape}}",)
    dimension = "system"
    parameters: tuple[Parameter, ...] = (
        Parameter("shape"),
        Parameter("scale", alternatives={"expected": "positive"}),
    )
    reported: tuple[str, ...] = ("shape", "scale")
    arguments: tuple[str, ...] = ("shape", "log_scale")
    default_basis = "centred on no trend, with Jeffreys' prior on the failures expected by the greatest age"
    headline = "shape"
    if_overdispersed = "The intervals are too narrow, since the systems differ. Give --systems-differ (differ=True)."
    exact_ages: ClassVar[bool] = True
    powers: Mapping[str, int] = {"scale": 1}

    @classmethod
    def of(cls, found: Histories, origin: Origin = None) -> Self:
        """From validated histories."""
        size = len(found.names)
        data = {"events": np.bincount(found.system, minlength=size), "exposure": found.ends}
        if found.late is not None:
            data["start"] = found.late
        data["log_ages"] = np.bincount(found.system, np.log(found.ages), size)
        options = RepairOptions(labels=found.names, ages=found.ages.tolist(), at_failure=found.at_failure)
        return cls(data, options, origin)

    @classmethod
    def example(cls) -> Self:
        return cls.of(histories([1, 3, 4, 5, 2, 6, 6.5, 7, 4], [1, 1, 1, 0, 1, 1, 1, 0, 0], list("aaaabbbbc")))

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("A history of repairs cannot be changed in place. Call power_law again.")

    @property
    def histories(self) -> Histories:
        """The events themselves."""
        system = np.repeat(np.arange(len(self.counts)), self.data["events"].astype(int))
        ends, ages = self.data["exposure"], np.array(self.options.ages)
        return Histories(self.labels or [], ends, system, ages, self.options.at_failure, self.data.get("start"))

    def classical_tests(self) -> dict[str, dict[str, float]]:
        """The tests of trend and of fit that need no prior."""
        return {"laplace": laplace(self.histories), "cramer_von_mises": goodness_of_fit(self.histories)}

    def axis_name(self, role: str | None = None, otherwise: str | None = None) -> str:
        return headed("age", self.unit) if role == "time" and self.unit else super().axis_name(role, otherwise)

    def constants(self) -> dict[str, float]:
        return {"log_end": math.log(self.data["exposure"].max())}

    def default_priors(self) -> dict[str, Prior]:
        return {"shape": bounded_lognormal(0, 1, 0.05, 50), "expected": gamma(0.5, 1e-6)}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"expected": lognormal(math.log(self.data["events"].mean() + 0.01), 2)}

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        """The likelihood falls as expected^events, and the scale grows as expected^(-1 / shape)."""
        power = priors["expected"].tail_powers[0] if "expected" in priors else math.inf
        return (
            {"scale": (self.data["events"].sum() + power) * priors["shape"].support[0]} if math.isfinite(power) else {}
        )

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        if "scale" in free:
            return {**free, "log_scale": pt.log(free["scale"])}
        log_scale = constants["log_end"] - pt.log(free["expected"]) / free["shape"]
        return {**free, "log_scale": log_scale, "scale": pt.exp(log_scale)}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        return (
            Coordinate(constants["log_end"] - z / earlier["shape"], -pt.log(earlier["shape"]))
            if name == "scale"
            else None
        )

    def expected(self, p: Columns, row: Columns) -> Array:
        """That of a typical system over each row's stretch of age."""
        ages = {name: row[name] for name in ("start", "exposure") if name in row}
        return numeric(PowerLawProcess.expected, {name: p[name] for name in PowerLaw.arguments} | ages)

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return PowerLawProcess.log_likelihood(row["events"], {**p, **row})

    def _spans(self) -> tuple[Columns, Array]:
        """The distinct stretches of age over which systems were watched, and each system's among them."""
        names = [name for name in ("start", "exposure") if name in self.data]
        spans, position = np.unique(np.column_stack([self.data[name] for name in names]), axis=0, return_inverse=True)
        return dict(zip(names, np.ascontiguousarray(spans.T))), position.ravel()  # NumPy 2.0.0 gives a column

    def statistics(self) -> Columns:
        spans, position = self._spans()
        return {
            **spans,
            "systems": np.bincount(position),
            **{name: self.data[name].sum() for name in ("events", "log_ages")},
        }

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        arguments = {**p, **statistics}
        expected = statistics["systems"] * PowerLawProcess.expected(arguments)
        return PowerLawProcess.log_intensities(statistics["events"], arguments) - expected.sum()

    def mean_count(self, p: Columns, ages: Array) -> Array:
        """That of a typical system by each age."""
        return self.expected(p, {"exposure": ages})

    def effects(self, rng: np.random.Generator | None, p: Columns) -> Array | float:
        """Each system's own factor on the intensity, given its history: drawn, or without a generator its mean."""
        return 1.0

    def units_in_service(self, warranty: float | None) -> "SystemsInService":
        if warranty is not None:
            raise InputError("A warranty applies to lifetimes, not to repaired systems.")
        return SystemsInService(self)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        now = p["shape"] * self.mean_count(p, self.data["exposure"].max()) / self.data["exposure"].max()
        return {"the intensity now": weighted_quantiles(now, weights, levels)}

    def cautions(self, p: Columns) -> list[str]:
        events = self.data["events"].sum()
        return [f"With {count_text(events, 'failure')}, the prior decides the trend."] if events < 3 else []

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        found = [] if self.options.at_failure else super().own_checks(p, residuals)
        if math.isnan((test := goodness_of_fit(self.histories))["p_value"]):
            return found
        finding = (
            f"Cramér-von Mises' statistic for the ages of the failures is {test['statistic']:.3f}: p = "
            f"{test['p_value']:.2g}."
        )
        remedy = "The pace may turn, as in a bathtub, or jump at a change of design. Rely on the nonparametric curve."
        return [
            *found,
            Check.judged(
                "power_law_fit", finding, remedy, test["p_value"] < 0.03, "Do the failures follow a power law?"
            ),
        ]


@dataclass(frozen=True)
class SystemsInService:
    """The systems of a fit, each going on from the end of its record."""

    model: PowerLaw

    @property
    def in_service(self) -> int:
        """How many systems there are."""
        return len(self.model.histories.names)

    @property
    def basis(self) -> str:
        """What had to be assumed."""
        return (
            f"This counts {count_text(self.in_service, 'system')}: each is taken to go on from the end of its record."
        )

    def _means_to_come(self, rng: np.random.Generator | None, p: Columns, horizon: float) -> Array:
        model, ends, means = self.model, self.model.histories.ends, []
        for block in blocks(len(p["shape"]), len(ends)):
            q = take(p, (block, None))
            typical = model.mean_count(q, ends + horizon) - model.mean_count(q, ends)
            means.append((typical * model.effects(rng, q)).sum(axis=1))
        return np.concatenate(means)

    def expected_failures(self, p: Columns, horizon: float) -> Array:
        """At each point, the expected number of failures in a further time."""
        return self._means_to_come(None, p, horizon)

    def future_failures(self, rng: np.random.Generator, p: Columns, horizon: float) -> Array:
        """At each point, some draws of that number."""
        means = self._means_to_come(rng, p, horizon).clip(0, 1e18)
        return rng.poisson(means, (5, len(means))).T


class FleetPowerLaw(PowerLaw):
    """Each system's intensity has a gamma factor with mean 1, which is integrated out."""

    name = "power_law_fleet"
    title = "Failures of repaired systems that differ"
    formula = f"{PowerLaw.formula}; each system's has a factor ~ Gamma with mean 1 and sd system_sd"
    latex = (r"M_j(t) = u_j {(t / \text{scale})}^{\text{shape}}, \quad u_j \sim \mathrm{Gamma}",)
    parameters = (*PowerLaw.parameters, Parameter("system_sd"))
    reported = (*PowerLaw.reported, "system_sd")
    arguments = (*PowerLaw.arguments, "system_sd")
    units_differ = True

    def default_priors(self) -> dict[str, Prior]:
        """Under Jeffreys' prior a wide spread could go with any mean at all, so the mean gets a tail of its own."""
        return super().default_priors() | {"expected": lognormal(0, 3), "system_sd": half_normal(1)}

    def statistics(self) -> Columns:
        events = self.data["events"]
        return super().statistics() | tallied("counts", events) | {"by_end": np.bincount(self._spans()[1], events)}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        arguments = {**p, **statistics}
        alpha = p["system_sd"] ** -2
        shapes = alpha * statistics["systems"] + statistics["by_end"]
        by_end = shapes * pt.log1p(PowerLawProcess.expected(arguments) / alpha)
        intensities = PowerLawProcess.log_intensities(statistics["events"], arguments)
        return intensities + summed_excess("counts", alpha, statistics) - by_end.sum()

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        mean = self.expected(p, row)
        variance = p["system_sd"] ** 2
        return POISSON.draw(rng, mean * rng.gamma(1 / variance, variance, mean.shape), row["exposure"])

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return negative_binomial_cdf_range(row["events"], self.expected(p, row), p["system_sd"] ** -2)

    def effects(self, rng: np.random.Generator | None, p: Columns) -> Array:
        alpha = p["system_sd"] ** -2
        shape = alpha + self.data["events"]
        rate = alpha + self.expected(p, self.data)
        return (shape if rng is None else rng.standard_gamma(shape)) / rate

    def cautions(self, p: Columns) -> list[str]:
        found = super().cautions(p)
        if len(self.counts) < 5:
            found.append("With fewer than five systems, the prior largely decides system_sd.")
        return found
