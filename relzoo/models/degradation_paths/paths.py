"""Paths with a start and a drift of their own, a Wiener term and errors of reading."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, blocks, take
from relzoo.core.provenance import Origin
from relzoo.core.registry import model_named
from relzoo.datasets.columns import Column
from relzoo.models.degradation_paths import chains, checks, defaults, spreads, sums
from relzoo.models.degradation_paths.life import Life
from relzoo.models.degradation_paths.population import Population
from relzoo.models.degradation_paths.records import Readings, Scales, readings
from relzoo.models.degradation_paths.units import Fleet
from relzoo.priors import Prior, PriorSet, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.covariates import CovariateOptions, WithCovariates, padded
from relzoo.spec.design_matrix import DesignMatrix, covariates_of
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.options import NO_QUERY, At, Query
from relzoo.spec.parameters import Parameter, Support

_AS_READ = Scales(log_measure=False, log_time=False, first_time=0.0)
_SPREADS = ("drift_sd", "wiener_sd", "error_sd")
GENERAL = "general"
_ANGLE = "correlation_angle"  # whose sine is the correlation


@dataclass(frozen=True, kw_only=True)
class PathOptions(CovariateOptions):
    """``form`` is "general"; or "independent", in which the drift owes nothing to the start, and conditions leave the
    wander alone. A fit that was saved before there was a choice has that form, under the name "earlier".

    ``rounds`` is 0, unless the power of time is estimated. It is then as `chains` has it.
    """

    scales: Scales = _AS_READ
    form: str = "earlier"
    lognormal: bool = False
    rounds: int = 0

    @property
    def structure(self) -> Hashable:
        return super().structure, self.form == GENERAL, self.lognormal, self.rounds


def _covariates(by_unit: Columns) -> Columns:
    return {name: values[:, 0] for name, values in by_unit.items() if name.startswith("x")}


def _log_share(clock: Array, length: float) -> Array:
    """The log of each clock's share of the longest. At 0, where no power changes the clock, it is 0."""
    return np.log(np.where(clock > 0, clock / length, 1.0))


def degradation_model(readings: "Degradation", priors: PriorSet) -> None:
    """Each unit has a start and a drift of its own. Conditions move the start, and speed up the clock."""
    rows = readings.create_data()
    variables = {name: prior.create_variable(name) for name, prior in priors.items()}
    factor = pt.exp(readings.shift(variables, rows, "on_drift"))
    distributions.DegradationPaths(
        "observed_level",
        unit=rows["unit"],
        clock=readings.stretched(variables, rows),
        start=variables.get("start", readings.scales.known_start) + readings.shift(variables, rows, "on_start"),
        start_sd=variables.get("start_sd", 0.0),
        drift=variables["drift"] * factor,
        drift_sd=variables["drift_sd"] * factor if "drift_sd" in variables else None,
        drift_log_sd=variables.get("drift_log_sd"),
        correlation=variables.get("correlation", 0.0),
        wiener_sd=variables["wiener_sd"] * readings.on_wander(factor) ** 0.5,
        error_sd=variables["error_sd"],
        observed=rows["level"],
        dims=own_dimension("reading"),
    )


class Degradation(WithCovariates):
    """A row is a reading: its ``unit``, ``clock`` and ``level``. Covariates are centred."""

    options: PathOptions
    options_type = PathOptions
    name = "degradation"
    pymc_model: ClassVar[Callable[..., None]] = staticmethod(degradation_model)
    title = "Degradation towards a threshold"
    formula = (
        "a unit's true level = its start + its drift × time + wiener_sd × Brownian motion; starts and drifts "
        "differ between the units, and each reading has a normal error. A unit fails when its true level first reaches "
        "the threshold"
    )
    latex = (r"X_i(t) = a_i + b_i t + \sigma_w W_i(t), \quad y = X_i(t) + \varepsilon",)
    observed, response, dimension = "observed_level", "level", "reading"
    stems: ClassVar[tuple[str, ...]] = ("on_start", "on_drift")
    parameters: tuple[Parameter, ...] = (
        Parameter("start", "real"),
        Parameter("start_sd"),
        Parameter("drift", "real"),
        *map(Parameter, _SPREADS),
    )
    reported: tuple[str, ...] = ("start", "start_sd", "drift", *_SPREADS)
    arguments: tuple[str, ...] = reported
    default_basis = "weak, and scaled by the range of the readings and the length of the test"
    headline = "b10"
    powers: Mapping[str, int] = {"b10": 1}
    separable = False
    slow_to_mix = True

    def __init__(
        self, data: Columns, options: PathOptions | None = None, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        options = options or PathOptions()
        parameters = {each.name: each for each in self.parameters}
        if options.lognormal:
            parameters["drift"] = Parameter("drift")
            parameters["drift_sd"] = replace(parameters["drift_sd"], name="drift_log_sd")
        if options.form == GENERAL and {"start_sd", "drift_sd"} <= parameters.keys():
            parameters["correlation"] = Parameter("correlation", "real")
        if options.rounds:
            parameters["power"] = Parameter("power")
        self.parameters = tuple(parameters.values())
        self.reported = self.defaults_from_outcomes = tuple(each.name for each in self.parameters)
        self.arguments = tuple(dict.fromkeys(("start", "start_sd", *self.reported)))
        super().__init__(data, options, origin, query)

    @classmethod
    def of(
        cls,
        found: Readings,
        table: Mapping[str, ArrayLike],
        formula: str | None,
        origin: Origin = None,
        query: Query = NO_QUERY,
        *,
        independent: bool = False,
        drifts: str = "normal",
        estimate_power: bool = False,
    ) -> "Degradation":
        """``table`` has the covariates, in the order of the user's rows."""
        data = {"unit": found.unit, "clock": found.clock, "level": found.level}
        if drifts not in ("normal", "lognormal"):
            raise InputError(f"The drifts are normal or lognormal, and not {drifts!r}.")
        if found.destructive and (independent or drifts != "normal"):
            raise InputError("A destructive test has one drift for all its specimens, so leave out the drifts' form.")
        terms = None
        if formula:
            own = {name: Column.of(name, values).series.iloc[found.rows] for name, values in table.items()}
            terms, columns = DesignMatrix.from_table(
                formula, covariates_of(formula, own, Column.of("level", found.level))
            )
            if any((np.diff(values) != 0)[np.diff(found.unit) == 0].any() for values in columns.values()):
                raise InputError("Each covariate must be the same in all the readings of a unit.")
            terms.require_varying(columns)
            data |= columns
        options = PathOptions(
            terms=terms,
            units=found.names,
            scales=found.scales,
            form="independent" if independent else GENERAL,
            lognormal=drifts == "lognormal",
            rounds=chains.rounds_for(int(np.bincount(found.unit).max())) if estimate_power else 0,
        )
        if estimate_power:
            data["log_share"] = _log_share(found.clock, found.clock.max())
        kind = Degradation if found.scales.known_start is None else FromKnownStart
        return (model_named("degradation_destructive") if found.destructive else kind).made(
            data, options, origin, query
        )

    @classmethod
    def example(cls) -> "Degradation":
        levels = [0.2, 1.1, 2.3, 2.9, 4.4, -0.1, 1.7, 2.9, 4.8, 6.1, 0.4, 0.8, 2.0, 2.4, 3.1]
        start = 0.0 if cls is FromKnownStart else None
        units = np.arange(15) if cls.separable else np.repeat(list("abc"), 5)
        return cls.of(readings(units, [1, 2, 3, 4, 5] * 3, levels, 10, start=start), {}, None)

    @property
    def scales(self) -> Scales:
        """How the readings were put on the scale of the paths."""
        return self.options.scales

    # Priors

    @cached_property
    def sizes(self) -> tuple[float, float]:
        """The range of the levels, and the length of the clock."""
        levels = np.r_[self.data["level"], [] if self.scales.known_start is None else self.scales.known_start]
        return float(np.ptp(levels) or self.scales.threshold - levels[0]), float(self.data["clock"].max() or 1)

    def default_priors(self) -> dict[str, Prior]:
        first = float(np.median(self.data["level"][np.r_[True, np.diff(self.data["unit"]) > 0]]))
        found = defaults.of_paths(first, *self.sizes, lognormal_drifts=self.options.lognormal)
        steps = self.terms.steps if self.terms else []
        found |= {name: normal(0, self.sizes[0] / step) for name, step in zip(self.coefficients("on_start"), steps)}
        found |= {name: normal(0, 1.5 / step) for name, step in zip(self.coefficients("on_drift"), steps)}
        return {parameter.name: found[parameter.name] for parameter in self.parameters}

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        if "correlation" in priors and np.abs(priors["correlation"].support).max() > 1:
            raise InputError(f"A correlation lies from -1 to 1, and its prior {priors['correlation']} goes beyond.")
        super().require_proper(priors)

    def constants(self) -> dict[str, float]:
        real = {name: prior.parameters for name, prior in self.default_priors().items() if prior.kind == "normal"}
        found = {f"{part} {name}": value for name, both in real.items() for part, value in zip(("mean", "sd"), both)}
        found |= spreads.constants(self.data, *self.sizes)
        return found | {"mean drift": self.sizes[0] / self.sizes[1] / 2, "known start": self.scales.known_start or 0}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if f"floor {name}" in constants:
            return spreads.coordinate(name, z, constants)
        if f"sd {name}" not in constants:
            return None
        return Coordinate(
            constants[f"mean {name}"] + z * constants[f"sd {name}"] / 10, pt.log(constants[f"sd {name}"] / 10)
        )

    def for_maximum(self) -> "Degradation":
        """A spread enters only by its square, so with a sign its maximum can be at 0 and still be a smooth one."""
        kind = SignedSpreads if self.scales.known_start is None else SignedFromKnownStart
        return kind(self.data, self.options, self.provenance)

    # The likelihood

    def stretched(self, p: Tensors, row: Tensors) -> Tensor:
        """The clock in which the paths are straight."""
        return row["clock"] * pt.exp((p["power"] - 1) * row["log_share"]) if "power" in p else row["clock"]

    def on_wander(self, factor: Tensor) -> Tensor:
        """What conditions multiply the Wiener term's variance by, given their factor on the drift."""
        return factor if self.options.form == GENERAL and self.terms else 1.0

    def effects(self, p: Tensors, row: Tensors) -> tuple[Tensor, Tensor]:
        """The mean start, and the factor on the drift."""
        return p["start"] + self.shift(p, row, "on_start"), pt.exp(self.shift(p, row, "on_drift"))

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        start, factor = self.effects(p, row)
        paths = {"start": start, "drift": p["drift"] * factor, "clock": self.stretched(p, row)}
        paths |= {"drift_sd": p["drift_sd"] * factor} if "drift_sd" in p else {}
        paths["wiener_sd"] = p["wiener_sd"] * self.on_wander(factor) ** 0.5
        return distributions.DegradationPaths.log_likelihood(row["level"], {"correlation": 0.0, **p, **row, **paths})

    @cached_property
    def by_unit(self) -> Columns:
        """A row for each unit. ``seen`` marks the readings, and the covariates have one column."""
        found = padded(self.data["unit"], self.data | {"seen": np.ones(len(self.counts))})
        return {name: values[:, :1] if name.startswith("x") else values for name, values in found.items()}

    @cached_property
    def _statistics(self) -> Columns:
        options = self.options
        found = sums.statistics(
            self.by_unit,
            _covariates(self.by_unit),
            rounds=options.rounds,
            each_unit=options.lognormal,
            one_wander=options.form != GENERAL or not self.terms,
        )
        return found | ({"log_share": _log_share(found["clock"], self.sizes[1])} if options.rounds else {})

    def statistics(self) -> Columns:
        return self._statistics

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        start, factor = self.effects(p, statistics)
        noise = p["wiener_sd"] ** 2 * self.on_wander(factor), p["error_sd"] ** 2
        if rounds := self.options.rounds:
            summed = sums.with_moving_clock(statistics, self.stretched(p, statistics), *noise, rounds)
        else:
            summed = sums.with_known_clock(statistics, *noise)
        return sums.total(p, summed, statistics["units"], start, factor)

    def pointwise(self, p: Columns, row: Columns) -> Array:
        """As `log_likelihood`, by Kalman's filter. The rows must be all of the model's, in their order."""
        return self.fleet.log_densities({name: np.reshape(p[name], (-1, 1)) for name in self.arguments})

    def observations(self) -> Columns:
        """As they were read, whatever the scales."""
        read = self.scales.time(self.data["clock"]), self.scales.measure(self.data["level"])
        return {"unit": self.data["unit"], "time": read[0], "measure": read[1]}

    def by_observation(self, p: Columns) -> Array:
        """At each point, the log likelihood of each unit's measures, for a comparison of models."""
        each = self.pointwise(p, self.data) + self.scales.log_slope(self.data["level"])
        return np.add.reduceat(each, np.flatnonzero(np.diff(self.data["unit"], prepend=-1)), axis=1)

    @property
    def log_jacobian(self) -> float:
        """What turns the log likelihood of the levels into that of the measures."""
        return float(self.scales.log_slope(self.data["level"]).sum())

    # Predictions and checks

    def population(self, p: Columns, row: Columns) -> Population:
        """The distribution of a new unit's start and drift."""
        factor = np.exp(self.shift(p, row, "on_drift"))
        start = p["start"] + self.shift(p, row, "on_start")
        return Population(
            start,
            p["start_sd"],
            p["drift"] * factor,
            p["drift_log_sd"] if self.options.lognormal else p["drift_sd"] * factor,
            p["wiener_sd"] * self.on_wander(factor) ** 0.5,
            p["error_sd"],
            p.get("correlation", 0.0),
            self.options.lognormal,
            p.get("power"),
            self.sizes[1],
        )

    @cached_property
    def fleet(self) -> Fleet:
        """The units that were read."""
        covariates = _covariates(self.by_unit)
        return Fleet(self.by_unit, self.scales, lambda p: self.population(p, covariates))

    def life_distribution(self, at: At) -> Life:
        """That of a new unit, under some conditions."""
        row = self.row_at(at)
        return Life(self.scales, self.sizes[1], lambda p: self.population(p, row))

    def units_in_service(self, warranty: float | None) -> Fleet:
        if warranty is not None:
            raise InputError("A warranty applies to lifetimes, not to degradation.")
        return self.fleet

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return self.population(p, row).readings(rng, row["unit"].astype(int), row["clock"], len(p["drift"]))

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        raise InputError("The readings of a unit depend on each other, so they have no residuals of their own.")

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        return np.empty(0), np.empty(0)

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        return {}

    def headline_draws(self, p: Columns) -> Array:
        return self.life_distribution(None).life(p, math.log(0.9))

    def cautions(self, p: Columns) -> list[str]:
        found = self.term_cautions() + self.extrapolations(None)
        if len(self.options.units) < 3:
            found.append("With fewer than three units, the prior decides how much their drifts differ.")
        if np.mean(p["drift"] <= 0) > 0.95:
            found.append(
                "The readings drift away from the threshold. If the units had all passed it before their first "
                "readings, these lives are wrong: give --start."
            )
        elif np.mean(p["drift"] <= 0) > 0.05:
            found.append("It is not clear that the readings drift towards the threshold at all.")
        return found

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        wide = take(p, (slice(None), None))
        middle = self.population({name: np.median(values) for name, values in p.items()}, self.data)
        straight = self.by_unit | {"clock": middle.stretched(self.by_unit["clock"])}
        rng = np.random.default_rng(0)
        chosen = np.arange(300) % len(p["drift"])
        parts = (take(wide, chosen[block]) for block in blocks(len(chosen), len(self.data["level"])))
        replicates = (self.simulate(rng, part, self.data) for part in parts)
        return [
            *checks.curvature(straight),
            *checks.known_start(straight, self.scales),
            *checks.drifts(self.data, middle, replicates),
            *checks.earlier_form(self.options.form == "earlier" and bool(self.terms or "start" in self.reported)),
            *checks.outliers(self.fleet, wide, self.options.units),
            *checks.backtest(self.fleet, wide),
        ]

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        notes = [defaults.meaning_of_drift(self.scales, estimated_power=bool(self.options.rounds))]
        if self.options.lognormal:
            notes.append("The drifts are lognormal: drift is their median, and drift_log_sd the sd of their log.")
        if self.terms:
            moved = "clock's speed" if self.options.form == GENERAL else "drift"
            notes.append(
                f"Each term adds on_start to the start, and on_drift to the log of the {moved}, from the centre."
            )
        return notes


class FromKnownStart(Degradation):
    name = "degradation_known_start"
    stems = ("on_drift",)
    parameters = Degradation.parameters[2:]

    def coefficients(self, stem: str = "coefficient") -> list[str]:
        return super().coefficients(stem) if stem in self.stems else []

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "start": constants["known start"] + 0 * free["drift"], "start_sd": 0 * free["drift"]}


class SignedSpreads(Degradation):
    """For the maximum of the likelihood alone."""

    parameters = tuple(Parameter(each.name, "real") for each in Degradation.parameters)

    def search_ranges(self) -> dict[str, Prior]:
        ranges = defaults.with_signs(self.default_priors(), *self.sizes, lognormal_drifts=self.options.lognormal)
        return {_ANGLE if name == "correlation" else name: each for name, each in ranges.items()}

    def parameter_index(self, quantity: str) -> int | None:
        return super().parameter_index("correlation" if quantity == _ANGLE else quantity)

    def support(self, quantity: str) -> Support:
        return "real" if quantity == _ANGLE else super().support(quantity)

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        p = {name: pt.abs(value) if name.endswith("_sd") else value for name, value in free.items()}
        if _ANGLE in free:  # a spread that changes its sign turns the correlation round, which keeps 0 smooth
            spread = free["drift_log_sd" if self.options.lognormal else "drift_sd"]
            p["correlation"] = pt.sin(free[_ANGLE]) * pt.sign(free["start_sd"] * spread)
        return super().solve(p, constants)


class SignedFromKnownStart(SignedSpreads, FromKnownStart):
    parameters = SignedSpreads.parameters[2:]
