"""Censoring, late entry and counts, for every lifetime family."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.likelihood import Likelihood
from relzoo.core.numerics.evaluate import Tensor, Tensors, log1mexp, numeric, take
from relzoo.core.own_check import OwnCheck
from relzoo.core.priors import Prior, PriorSet
from relzoo.core.provenance import Origin, Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import headed
from relzoo.models.lifetimes.checks import hazard_check, upper_tail_check
from relzoo.models.lifetimes.field.service import Survivors
from relzoo.models.lifetimes.field.warranty import checked_warranty
from relzoo.models.lifetimes.reading.records import REMOVED, bounds, checked_lifetimes, times_of, units_before


@cache
def _formula(kind: Any, formula: str) -> Callable[[Tensor, Tensors], Tensor]:
    return partial(kind.formula_at, formula)


class Lifetimes(Likelihood):
    """Failure times as `checked_lifetimes` gives them, under any distribution of life.

    ``shapes`` has the default prior of each parameter that is free of units. ``location`` is the argument that a
    regression shifts, and ``accelerated`` says whether that multiplies every life by the same factor.
    """

    anchors = ("reference_time",)
    shapes: ClassVar[Mapping[str, Prior]]
    location: ClassVar[str] = "log_scale"
    accelerated: ClassVar[bool] = True
    headline = "b10"
    unmodelled = (REMOVED,)
    powers: ClassVar[Mapping[str, int]] = dict.fromkeys(("scale", "mean", "median", "b10", "threshold", "beta"), 1) | {
        "rate": -1
    }
    observed = "lifetime"
    response = "times"
    default_basis = "weak, and scaled by the typical time of failure"

    def __init__(self, data: Columns, info: Mapping[str, Any], origin: Origin = None) -> None:
        super().__init__(data, info, origin)
        if self.data and "reference_time" not in self.info:
            # An upper bound may lie far beyond every failure, where the data say nothing of the hazard.
            lower, upper = (times[self.counts > 0] for times in bounds(self.data))
            self.info["reference_time"] = float(lower.max() or upper.min())

    @classmethod
    def of(cls, reading: Reading, age_unit: str | None = None, **info: Any) -> Self:
        """From a table that was read. ``reliability_at`` has the times that results should give, by their text."""
        data = checked_lifetimes(**times_of(reading.columns))
        provenance = Provenance.of(reading.input).in_unit(age_unit or reading.settings.get("age_unit"))
        from_table = {name: value for name, value in reading.settings.items() if name != "age_unit"}
        return cls(data, from_table | info, provenance)

    @classmethod
    def example(cls) -> Self:
        lower, upper = [0, 1, 2, 3, 3, 5, 0, 0], [1, 1, np.nan, 4, 3, np.nan, np.nan, 2]
        entry, count = [0, 0.5, 1, 0, 0, 2, 0, 0.5], [1, 2, 3, 1, 1, 4, 1, 2]
        return cls(checked_lifetimes(lower=lower, upper=upper, entry=entry, count=count), {})

    def observations(self) -> Columns:
        return {name: values for name, values in self.grouping[0].items() if name != "failed" or not values.all()}

    def predictive_plot(self) -> str:
        return "pit" if "upper" in self.data or np.any(self.data.get("entry", 0)) else "censored"

    def axis_name(self, role: str | None = None, otherwise: str | None = None) -> str:
        if self.unit:
            return headed("age", self.unit)
        return super().axis_name("time", super().axis_name("upper", self.info.get("time_name", "time")))

    def for_arviz(self) -> Columns:
        """It looks for the status of censored data under the observed variable's name."""
        return {self.observed: self.rows["failed"]} if "failed" in self.rows else {}

    @classmethod
    def draws_are_comparable(cls, columns: Sequence[str]) -> bool:
        return "failed" not in columns

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        checked = checked_lifetimes(data["times"], data.get("failed")) if "upper" not in data else data
        lower, upper = bounds(checked)
        return checked_lifetimes(lower=lower, upper=upper, entry=data.get("entry"), count=data.get("count"))

    @property
    def complete(self) -> bool:
        """Whether every unit was watched from new until it failed."""
        return bool(np.equal(*bounds(self.data)).all() and not np.any(self.data.get("entry", 0)))

    def log_typical(self, *, failures_only: bool) -> float:
        """The mean log time of the failures, or of all the units."""
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        failed = np.isfinite(upper)
        times = np.where(failed, np.where(lower > 0, (lower + upper) / 2, upper), lower)
        use = failed if failures_only and failed.any() else times > 0
        return float(np.average(np.log(times[use]), weights=rows["count"][use]))

    @property
    def failures(self) -> float:
        """How many units failed."""
        return float(self.counts @ np.isfinite(bounds(self.data)[1]))

    def adapted(self, preset: PriorSet) -> PriorSet:
        if preset.argument_of("industry"):
            raise InputError(f"{preset} has a unit, and lifetimes have none. Use 'relzoo rate', or poisson_rate.")
        return preset

    @classmethod
    @abstractmethod
    def formula_at(cls, formula: str, times: Tensor, p: Tensors) -> Tensor:
        """``"log_density"`` (of the log time), ``"log_cdf"`` or ``"log_survival"``, at times above 0."""

    @classmethod
    def survived(cls, times: Tensor, applies: Tensor, p: Tensors, harmless: Tensor) -> Tensor:
        """The log survival where it applies, and 0 elsewhere. There the formula gets a time that keeps it finite."""
        applies = applies & (times > 0)
        return pt.switch(applies, cls.formula_at("log_survival", pt.switch(applies, times, harmless), p), 0.0)

    @classmethod
    def log_likelihood(cls, p: Tensors, row: Tensors) -> Tensor:
        times, harmless = row["times"], cls.harmless_time(p)
        exact = pt.eq(row["failed"], 1) if "failed" in row else np.True_
        at = pt.switch(exact, times, harmless)
        result = pt.switch(exact, cls.formula_at("log_density", at, p) - pt.log(at), 0.0)
        result += cls.survived(times, ~exact, p, harmless) if "failed" in row else 0.0
        if "upper" in row:
            bounded = ~exact & (row["upper"] < np.inf)
            gap = cls.survived(row["upper"], bounded, p, harmless) - cls.survived(times, bounded, p, harmless)
            result += pt.switch(bounded, pt.log1mexp(pt.switch(bounded, pt.clip(gap, -700.0, -1e-150), -1.0)), 0.0)
        return result - cls.survived(row["entry"], np.True_, p, harmless) if "entry" in row else result

    @classmethod
    def harmless_time(cls, p: Tensors) -> Tensor:
        """One at which every formula and its gradient are finite."""
        return pt.exp(p["log_scale"])

    def own(self, p: Columns) -> Columns:
        """The arguments alone."""
        return {name: p[name] for name in self.arguments}

    def at_times(self, formula: str, p: Columns, times: Array) -> Array:
        """`formula_at` on arrays, with its limits at 0 and infinity."""
        inside = (times > 0) & np.isfinite(times)
        values = numeric(_formula(type(self), formula), np.where(inside, times, 1.0), self.own(p))
        certain = (formula == "log_survival") & (times == 0) | (formula == "log_cdf") & (times > 0)
        return np.where(inside, values, np.where(certain, 0.0, -np.inf))

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival, on arrays; by bisection, unless a model knows better."""
        shape = np.broadcast_shapes(np.shape(log_survival), p[self.arguments[0]].shape)
        at = np.full(shape, math.log(self.info["reference_time"]))
        for step in 128 / 2.0 ** np.arange(34):
            at = at + np.where(self.at_times("log_survival", p, np.exp(at)) > log_survival, step, -step)
        return np.exp(at)

    def mean_lives(self, p: Columns) -> Array:
        """The mean life at each point: the integral of the quantile over the log hazard."""
        log_hazard = np.arange(-16, 5, 0.4)
        return (
            self.life(take(p, (slice(None), None)), -np.exp(log_hazard)) @ np.exp(log_hazard - np.exp(log_hazard)) * 0.4
        )

    def headline_draws(self, p: Columns) -> Array:
        return self.life(p, math.log(0.9)) if self.headline == "b10" else p[self.headline]

    def for_rows(self, p: Columns, row: Columns) -> Columns:
        """The quantities as they are for each row."""
        return p

    def outlook(self, warranty: float | None) -> Survivors:
        limit = checked_warranty(warranty or self.info.get("warranty"), self.info.get("chart_ends"))
        return Survivors(self, self.data, limit, self.unit)

    def _survived_to_entry(self, p: Columns, row: Columns) -> Array | float:
        return self.at_times("log_survival", p, row["entry"]) if "entry" in row else 0.0

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        hazard = rng.standard_exponential(np.broadcast_shapes(p[self.arguments[0]].shape, row["times"].shape))
        return self.life(p, self._survived_to_entry(p, row) - hazard)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        so_far = self._survived_to_entry(p, row)
        lower, upper = (-np.expm1(self.at_times("log_survival", p, times) - so_far) for times in bounds(row))
        return lower, upper

    @cached_property
    def _follow_up(self) -> tuple[Array, Array]:
        """Suspension times, and the cumulative hazard of being suspended by each (reverse Kaplan-Meier)."""
        rows = self.grouping[0]
        (lower, upper), count = bounds(rows), rows["count"]
        running = np.isinf(upper)
        times, position = np.unique(lower[running], return_inverse=True)
        # A unit that failed by an inspection could no longer be suspended at it.
        at_risk = units_before(rows.get("entry", 0 * lower), count, times, "right")
        at_risk -= units_before(lower[running], count[running], times, "left")
        at_risk -= units_before(upper[~running], count[~running], times, "right")
        share = np.bincount(position, count[running], len(times)) / at_risk
        return times, np.cumsum(-np.log1p(-np.minimum(share, 1 - 1e-12)))

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        """Failure times, NaN for a unit that is censored.

        A suspended unit's replicate is censored when it was. A failed unit's is censored at a time drawn from the
        suspensions after its failure, or at its one inspection if every unit had just one. Failures that were found
        at common inspections are replicated at those; any others known only within bounds are placed by the model.
        """
        (lower, upper), lifetimes = bounds(row), self.simulate(rng, p, row)
        running, between = np.isinf(upper), np.isfinite(upper) & (lower < upper)
        observed = np.tile(np.where(running, np.nan, upper), (len(lifetimes), 1))
        stop = np.tile(np.where(running, lower, upper), (len(lifetimes), 1))
        if (lower > row.get("entry", 0))[~running].any() or self.inspections is not None:
            times, hazard = self._follow_up
            so_far = np.r_[0.0, hazard][np.searchsorted(times, upper[~running])]
            later = np.searchsorted(hazard, so_far + rng.standard_exponential((len(lifetimes), len(so_far))))
            stop[:, ~running] = np.r_[times, np.inf][later]
        if (inspections := self.inspections) is not None:
            found = inspections[np.searchsorted(inspections[:-1], lifetimes)]
            return observed, np.where(lifetimes <= stop, found, np.nan)
        if between.any():
            start, end = (self.at_times("log_survival", p, times[between]) for times in (lower, upper))
            with np.errstate(all="ignore"):
                within = start + log1mexp(log1mexp(end - start) - rng.standard_exponential(start.shape))
            observed[:, between] = np.fmin(np.fmax(self.life(p, within), lower[between]), upper[between])
        return observed, np.where(lifetimes <= stop, lifetimes, np.nan)

    @cached_property
    def inspections(self) -> Array | None:
        """The times at which all units were inspected, if every failure lies between two neighbours among them."""
        lower, upper = bounds(self.grouping[0])
        failed = np.isfinite(upper)
        times = np.unique(np.r_[lower[lower > 0], upper[failed]])
        steps = np.searchsorted(times, upper[failed], "right") - np.searchsorted(times, lower[failed], "right")
        return times if failed.any() and (steps == 1).all() else None

    def own_checks(self, p: Columns, residuals: Array) -> list[OwnCheck]:
        tested = self.complete and len(residuals) >= 8 and np.ptp(residuals) > 1e-9
        return [*([upper_tail_check(residuals)] if tested else []), *hazard_check(self, p)]

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        failed = ~np.isnan(values)
        number = failed.sum(axis=1)
        logs = np.log(np.where(failed, values, 1.0).clip(1e-300, 1e300))
        centred = (logs - (logs.sum(axis=1) / np.maximum(number, 1))[:, None]) * failed
        squares = centred * centred
        spread = np.sqrt(squares.sum(axis=1) / np.maximum(number, 1))
        statistics = {
            "earliest failure": np.where(failed, values, np.inf).min(axis=1),
            "latest failure": np.where(failed, values, 0.0).max(axis=1),
            "spread of log times": spread,
            "skewness of log times": (squares * centred).sum(axis=1) / np.maximum(number * spread**3, 1e-24),
        }
        return statistics | ({"number of failures": number} if np.isinf(bounds(row)[1]).any() else {})

    def degeneracy(self) -> str | None:
        return None if np.isfinite(bounds(self.grouping[0])[1]).any() else "There are no failures"

    def cautions(self, p: Columns) -> list[str]:
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        failures = take({"lower": lower, "upper": upper, "count": rows["count"]}, np.isfinite(upper))
        number = failures["count"].sum()
        if number == 0:
            return ["There are no failures, so the data only limit the life from below. The prior decides the rest."]
        if not (lower > rows.get("entry", 0)).any():
            return ["No unit is known to have survived any time, so the prior decides how short the life is."]
        shapes = " and ".join(self.shapes)
        if shapes and number <= len(self.shapes):
            return [
                f"With {'one failure' if number == 1 else f'{number:g} failures'} only, the prior decides {shapes}."
            ]
        if shapes and failures["lower"].max() <= failures["upper"].min() and lower.max() <= failures["upper"].min():
            return [f"All the failures are, or could be, tied at one time. The prior decides {shapes}."]
        if number < 0.01 * self.counts.sum() and shapes:
            return [
                "Fewer than 1% of the units failed, so B10 and longer lives are extrapolations that the family and "
                "the prior decide."
            ]
        return []
