"""The base class of every lifetime model: censored and left-truncated times under one distribution."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Self

import numpy as np
import pytensor.tensor as pt
from scipy.optimize.elementwise import find_root

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric, take
from relzoo.core.numerics.interpreter import log1mexp
from relzoo.core.provenance import Origin, Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import headed
from relzoo.distributions.lifetime import Formula, Lifetime
from relzoo.models.lifetimes.checks import hazard_check, upper_tail_check
from relzoo.models.lifetimes.field.service import Survivors
from relzoo.models.lifetimes.field.warranty import checked_warranty
from relzoo.models.lifetimes.life_records import LifeOptions, names_of_survivors
from relzoo.models.lifetimes.reading.records import REMOVED, bounds, checked_lifetimes, times_of, units_before
from relzoo.priors import Prior, PriorSet
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import NO_QUERY, Query


@cache
def _formula(distribution: type[Lifetime], formula: Formula) -> Callable[[Tensor, Tensors], Tensor]:
    return partial(distribution.formula_at, formula)


def _log_cumulative_hazard(log_survival: Array) -> Array:
    """It is nearly linear in the log time, so a root is found in few steps."""
    return np.log(np.clip(-log_survival, 1e-300, 1e300))


class Lifetimes(Likelihood):
    """Failure times, as `checked_lifetimes` gives them, under any lifetime distribution.

    ``shapes`` has the default prior of each parameter that is free of units. ``location`` is the argument that a
    regression shifts, and ``accelerated`` says whether that multiplies every life by the same factor. Under
    ``has_subpopulations``, a small share of failures is expected, and raises no caution.
    """

    options: LifeOptions
    options_type = LifeOptions
    anchors = ("reference_time",)
    unmodelled = (REMOVED,)
    observed = "lifetime"
    response = "times"
    distribution: type[Lifetime]
    shapes: Mapping[str, Prior]
    location: str = "log_scale"
    accelerated: bool = True
    has_subpopulations: bool = False
    headline = "b10"
    powers: Mapping[str, int] = dict.fromkeys(("scale", "mean", "median", "b10", "threshold", "beta"), 1) | {"rate": -1}
    default_basis = "weak, and scaled by the typical time of failure"

    def __init__(
        self, data: Columns, options: LifeOptions | None = None, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, query)
        if self.data and not self.options.reference_time:
            # An upper bound may lie far beyond every failure, where the data say nothing of the hazard.
            lower, upper = (times[self.counts > 0] for times in bounds(self.data))
            self.options = replace(self.options, reference_time=float(lower.max() or upper.min()))

    @classmethod
    def of(cls, reading: Reading, age_unit: str | None = None, query: Query = NO_QUERY) -> Self:
        """From the result of `relzoo.datasets.lifetimes`."""
        data = checked_lifetimes(**times_of(reading.columns))
        settings = reading.settings
        provenance = Provenance.of(reading.input).in_unit(age_unit or settings.age_unit)
        rows = next(iter(reading.columns.values())).index
        names = None if settings.names is None else names_of_survivors(data, settings.names.reindex(rows))
        options = LifeOptions(warranty=settings.warranty, chart_ends=settings.chart_ends, unit_names=names)
        return cls(data, options, provenance, query)

    @classmethod
    def example(cls) -> Self:
        lower = [0, 1, 2, 3, 3, 5, 0, 0]
        upper = [1, 1, np.nan, 4, 3, np.nan, np.nan, 2]
        entry = [0, 0.5, 1, 0, 0, 2, 0, 0.5]
        count = [1, 2, 3, 1, 1, 4, 1, 2]
        return cls(checked_lifetimes(lower=lower, upper=upper, entry=entry, count=count))

    def observations(self) -> Columns:
        return {name: values for name, values in self.grouping[0].items() if name != "failed" or not values.all()}

    def predictive_plot(self) -> str:
        return "pit" if "upper" in self.data or np.any(self.data.get("entry", 0)) else "censored"

    def axis_name(self, role: str | None = None, otherwise: str | None = None) -> str:
        if self.unit:
            return headed("age", self.unit)
        return super().axis_name("time", super().axis_name("upper", self.options.time_name))

    def for_arviz(self) -> Columns:
        """ArviZ looks for the status of censored data under the observed variable's name."""
        return {self.observed: self.rows["failed"]} if "failed" in self.rows else {}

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

    @cached_property
    def _reverse_kaplan_meier(self) -> tuple[Array, Array]:
        """Suspension times, and the cumulative hazard of being suspended by each."""
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        count = rows["count"]
        running = np.isinf(upper)
        times, position = np.unique(lower[running], return_inverse=True)
        # A unit that failed by an inspection could no longer be suspended at it.
        at_risk = units_before(rows.get("entry", 0 * lower), count, times, "right")
        at_risk -= units_before(lower[running], count[running], times, "left")
        at_risk -= units_before(upper[~running], count[~running], times, "right")
        share = np.bincount(position, count[running], len(times)) / at_risk
        return times, np.cumsum(-np.log1p(-np.minimum(share, 1 - 1e-12)))

    @cached_property
    def inspections(self) -> Array | None:
        """The times at which all units were inspected, if every failure lies between two neighbours among them."""
        lower, upper = bounds(self.grouping[0])
        failed = np.isfinite(upper)
        times = np.unique(np.r_[lower[lower > 0], upper[failed]])
        steps = np.searchsorted(times, upper[failed], "right") - np.searchsorted(times, lower[failed], "right")
        return times if failed.any() and (steps == 1).all() else None

    def degeneracy(self) -> str | None:
        return None if np.isfinite(bounds(self.grouping[0])[1]).any() else "There are no failures"

    def adapted(self, preset: PriorSet) -> PriorSet:
        if preset.argument_of("industry"):
            raise InputError(f"{preset} has a unit, and lifetimes have none. Use 'relzoo rate', or poisson_rate.")
        return preset

    def create_observations(self) -> dict[str, Tensor]:
        """Add the times and their censoring to the current model, as the keywords of a lifetime distribution."""
        rows = self.create_data()
        return {"observed": rows.pop("times"), "dims": own_dimension("row"), **rows}

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return self.distribution.log_likelihood(row["times"], {**p, **row})

    def statistics(self) -> Columns:
        """The sufficient statistics: distinct times by censoring type. A late entry is a negative suspension."""
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        count = rows["count"]
        exact = lower == upper
        running = np.isinf(upper)
        found = {"failure": lower[exact], "failures": count[exact]}
        times, position = np.unique(np.r_[lower[running], rows.get("entry", 0 * lower)], return_inverse=True)
        weights = np.bincount(position, np.r_[count[running], -count])
        if (kept := (times > 0) & (weights != 0)).any():
            found |= {"suspension": times[kept], "suspensions": weights[kept]}
        if (between := ~exact & ~running).any():
            found |= {"lower": lower[between], "upper": upper[between], "intervals": count[between]}
        return found

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        at = self.distribution.formula_at
        times, failures = statistics["failure"], statistics["failures"]
        total = (failures * at("log_density", times, p)).sum() - (failures * pt.log(times)).sum()
        if "suspensions" in statistics:
            total += (statistics["suspensions"] * at("log_survival", statistics["suspension"], p)).sum()
        if "intervals" in statistics:
            between = self.distribution.log_between(statistics["lower"], statistics["upper"], p)
            total += (statistics["intervals"] * between).sum()
        return total

    def own(self, p: Columns) -> Columns:
        """The distribution's own arguments, among a model's parameters."""
        return {name: p[name] for name in self.arguments}

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """The distribution's ``formula_at`` on arrays, with its limits at 0 and infinity."""
        inside = (times > 0) & np.isfinite(times)
        function = _formula(self.distribution, formula)  # type: ignore[arg-type]  # a class is hashable
        values = numeric(function, np.where(inside, times, 1.0), self.own(p))
        certain = (formula == "log_survival") & (times == 0) | (formula == "log_cdf") & (times > 0)
        return np.where(inside, values, np.where(certain, 0.0, -np.inf))

    @property
    def searches_for_life(self) -> bool:
        """Whether the distribution lacks a formula for its quantiles."""
        return inspect.getattr_static(self.distribution, "life") is inspect.getattr_static(Lifetime, "life")

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival, on arrays. Without a quantile function, it is found as a root."""
        if not self.searches_for_life:
            return numeric(self.distribution.life, log_survival, self.own(p))

        def excess(log_time: Array, wanted: Array, *arguments: Array) -> Array:
            reached = self.at_times("log_survival", dict(zip(self.arguments, arguments)), np.exp(log_time))
            return _log_cumulative_hazard(reached) - _log_cumulative_hazard(wanted)

        low, high = math.log(self.options.reference_time) + np.array([-256, 256])
        root = find_root(excess, (low, high), args=(log_survival, *self.own(p).values()), tolerances={"xatol": 1e-9})
        nearer_end = np.where(root.f_bracket[1] < 0, high, low)
        return np.exp(np.where(root.success, root.x, nearer_end))

    def mean_lives(self, p: Columns) -> Array:
        """The mean life at each point: the integral of the quantile over the log hazard."""
        log_hazard = np.arange(-16, 5, 0.4)
        lives = self.life(take(p, (slice(None), None)), -np.exp(log_hazard))
        return lives @ np.exp(log_hazard - np.exp(log_hazard)) * 0.4

    def headline_draws(self, p: Columns) -> Array:
        return self.life(p, math.log(0.9)) if self.headline == "b10" else p[self.headline]

    def for_rows(self, p: Columns, row: Columns) -> Columns:
        """The distribution's arguments for each row. Only covariates make them differ."""
        return p

    def units_in_service(self, warranty: float | None) -> Survivors:
        limit = checked_warranty(warranty or self.options.warranty, self.options.chart_ends)
        return Survivors(self, limit)

    def _survived_to_entry(self, p: Columns, row: Columns) -> Array | float:
        return self.at_times("log_survival", p, row["entry"]) if "entry" in row else 0.0

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        hazard = rng.standard_exponential(np.broadcast_shapes(p[self.arguments[0]].shape, row["times"].shape))
        return self.life(p, self._survived_to_entry(p, row) - hazard)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        so_far = self._survived_to_entry(p, row)
        lower, upper = (-np.expm1(self.at_times("log_survival", p, times) - so_far) for times in bounds(row))
        return lower, upper

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        """Failure times, NaN for a unit that is censored.

        A suspended unit's replicate is censored when it was. A failed unit's is censored at a time drawn from the
        suspensions after its failure, or at its one inspection if every unit had just one. Failures that were found
        at common inspections are replicated at those; any others known only within bounds are placed by the model.
        """
        lower, upper = bounds(row)
        lifetimes = self.simulate(rng, p, row)
        running = np.isinf(upper)
        between = np.isfinite(upper) & (lower < upper)
        observed = np.tile(np.where(running, np.nan, upper), (len(lifetimes), 1))
        stop = np.tile(np.where(running, lower, upper), (len(lifetimes), 1))
        if (lower > row.get("entry", 0))[~running].any() or self.inspections is not None:
            times, hazard = self._reverse_kaplan_meier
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

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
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
        if number < 0.01 * self.counts.sum() and shapes and not self.has_subpopulations:
            return [
                "Fewer than 1% of the units failed, so B10 and longer lives are extrapolations that the family and "
                "the prior decide."
            ]
        return []
