"""Censoring, late entry and counts, for every lifetime family."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.description import build
from relzoo.core.errors import InputError
from relzoo.core.likelihood import OwnCheck
from relzoo.core.numerics.evaluate import Tensor, Tensors, log1mexp, take
from relzoo.core.priors import Prior, PriorSet, gamma, lognormal, normal
from relzoo.core.priors.text import PriorLike
from relzoo.core.readback import ReadBack, Reading
from relzoo.models.lifetimes.checks import hazard_check, upper_tail_check
from relzoo.models.lifetimes.family import HAZARD, Family
from relzoo.models.lifetimes.records import bounds, checked_lifetimes, units_before

if TYPE_CHECKING:
    import pymc as pm

_FACTORY_DOC = """Fit {title} to exact, censored and late-entry data.

    {formula}

    Parameters
    ----------
    times : array_like, optional
        The time of each failure or suspension; or, in place of all the data, what `relzoo.datasets.lifetimes` read.
    failed, censored : array_like, optional
        Each row's status, as 1/0, true/false, yes/no, F/S or failed/suspended. Without either, all failed.
    lower, upper : array_like, optional
        Bounds on the failure time, in place of ``times``. An empty upper bound means still running, and an empty or
        zero lower bound means failed before the first inspection.
    entry : array_like, optional
        The age at which observation of the unit began.
    count : array_like, optional
        The number of units that each row stands for.
    prior : optional
        On: {choices}. Any other B-life, such as ``b1``, serves as ``b10`` does.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> model = rz.models.{name}([450, 1150, 1600, 2070], failed=[1, 1, 0, 1])
    >>> [variable.name for variable in model.observed_RVs]
    ['lifetime']
    """


def _named(times: object) -> dict[str, str]:
    return {"time_name": name} if isinstance(name := getattr(times, "name", None), str) else {}


class Lifetimes(Family):
    """Failure times as `checked_lifetimes` gives them."""

    observed = "lifetime"
    response = "times"
    default_basis = "Jeffreys' prior for a rate, on the cumulative hazard at the greatest age that a unit reached"

    def __init__(self, data: Columns, info: Mapping[str, Any], readback: ReadBack | None = None) -> None:
        super().__init__(data, info, readback)
        if self.data and "reference_time" not in self.info:
            # An upper bound may lie far beyond every failure, where the data say nothing of the hazard.
            lower, upper = (times[self.counts > 0] for times in bounds(self.data))
            self.info["reference_time"] = float(lower.max() or upper.min())

    @classmethod
    def factory(cls) -> Callable[..., "pm.Model"]:
        """The family's function in `relzoo.models`."""

        def factory(
            times: ArrayLike | Reading | None = None,
            failed: ArrayLike | None = None,
            *,
            censored: ArrayLike | None = None,
            lower: ArrayLike | None = None,
            upper: ArrayLike | None = None,
            entry: ArrayLike | None = None,
            count: ArrayLike | None = None,
            prior: PriorLike = None,
        ) -> "pm.Model":
            if isinstance(times, Reading):
                times.require("lifetimes", {"times", "lower"}, failed, censored, lower, upper, entry, count)
                return build(cls.of(times), prior)
            return build(
                cls(checked_lifetimes(times, failed, censored, lower, upper, entry, count), _named(times)), prior
            )

        choices = "; and ".join(" or ".join(parameter.quantities) for parameter in cls.parameters)
        factory.__doc__ = _FACTORY_DOC.format(title=cls.title, formula=cls.formula, choices=choices, name=cls.name)
        factory.__name__ = factory.__qualname__ = cls.name
        factory.__module__ = cls.__module__
        return factory

    @classmethod
    def of(cls, reading: Reading, **info: Any) -> Self:
        """From a table that was read. ``reliability_at`` has the times that results should give, by their text."""
        return cls(checked_lifetimes(**reading), info, reading.input)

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
        notes = " ".join(self.readback.notes) if self.readback else ""
        if unit := re.search(r"The unit of age is the (\w+)\.", notes):
            return f"age in {unit[1]}s"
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

    def _log_typical(self, *, failures_only: bool) -> float:
        rows = self.grouping[0]
        lower, upper = bounds(rows)
        failed = np.isfinite(upper)
        times = np.where(failed, np.where(lower > 0, (lower + upper) / 2, upper), lower)
        use = failed if failures_only and failed.any() else times > 0
        return float(np.average(np.log(times[use]), weights=rows["count"][use]))

    @cached_property
    def _constants(self) -> dict[str, float]:
        lower, upper = bounds(self.grouping[0])
        if np.isinf(upper).all():
            typical, side = float(np.log(lower.max())), 1.0
        elif not lower.any():
            typical, side = float(np.log(upper.min())), -1.0
        else:
            typical, side = self._log_typical(failures_only=True), 0.0
        return {"log_typical": typical, "open_side": side, "log_reference": math.log(self.info["reference_time"])}

    def constants(self) -> dict[str, float]:
        return self._constants

    @property
    def failures(self) -> float:
        """How many units failed."""
        return float(self.counts @ np.isfinite(bounds(self.data)[1]))

    def default_priors(self) -> dict[str, Prior]:
        """Where no unit outlasted the reference time, a few units hardly limit the hazard there, so the prior helps."""
        lower, upper = bounds(self.data)
        outlasted = (lower >= self.info["reference_time"]) & (lower < upper) & (lower > self.data.get("entry", 0))
        survived = float(self.counts @ (lower > self.data.get("entry", 0)))
        return {**self.shapes, HAZARD: gamma(0.5, 1e-6 if self.counts @ outlasted else 2.5 / max(survived, 5))}

    def adapted(self, preset: PriorSet) -> PriorSet:
        if preset.argument_of("industry"):
            raise InputError(f"{preset} has a unit, and lifetimes have none. Use 'relzoo rate', or poisson_rate.")
        return preset

    def search_ranges(self) -> dict[str, Prior]:
        name, centre = self.scales[0], self._log_typical(failures_only=False)
        return {**self.shapes, name: normal(centre, 4) if self.is_real(name) else lognormal(centre, 4)}

    def _scale_moments(self, priors: Mapping[str, Prior]) -> float:
        """The order from which the scale lacks moments, in a family whose CDF starts as (t / scale)^shape.

        The likelihood then falls as hazard^failures, and the scale grows as hazard^(-1 / shape).
        """
        if HAZARD not in priors or math.isinf(power := priors[HAZARD].tail_powers[0]):
            return math.inf
        return (self.failures + power) * priors["shape"].support[0]

    @classmethod
    def _log_between(cls, lower: Tensor, upper: Tensor, p: Tensors) -> Tensor:
        """The log probability of failing in (lower, upper], taken from the nearer tail. ``lower`` may be 0."""
        left = pt.eq(lower, 0)
        start, end = (pt.log(time) - p["log_scale"] for time in (pt.switch(left, upper / 2, lower), upper))
        failed_by_start, failed_by_end = cls.log_cdf(start, p), cls.log_cdf(end, p)
        early = failed_by_start < -0.7
        whole = pt.switch(early, failed_by_end, cls.log_survival(start, p))
        gap = pt.switch(early, failed_by_start, cls.log_survival(end, p)) - whole
        # Where the two probabilities agree to seven digits, the density is flat across the interval.
        narrow = gap > -1e-7
        flat = cls.log_density((start + end) / 2, p) + pt.log(pt.log1p((upper - lower) / pt.switch(left, upper, lower)))
        between = pt.switch(narrow, flat, whole + pt.log1mexp(pt.clip(gap, -700.0, -1e-7)))
        return pt.switch(left, failed_by_end, between)

    @classmethod
    def _log_survived(cls, times: Tensor, applies: Tensor, p: Tensors) -> Tensor:
        applies = applies & (times > 0)
        y = pt.switch(applies, pt.log(pt.switch(applies, times, 1.0)) - p["log_scale"], 0.0)
        return pt.switch(applies, cls.log_survival(y, p), 0.0)

    @classmethod
    def log_likelihood(cls, p: Tensors, row: Tensors) -> Tensor:
        # A formula gets a harmless time in the rows that are not its own, to keep its gradient finite there.
        times = row["times"]
        exact = pt.eq(row["failed"], 1) if "failed" in row else np.True_
        log_time = pt.log(pt.switch(exact, times, 1.0))
        result = pt.switch(exact, cls.log_density(pt.switch(exact, log_time - p["log_scale"], 0.0), p) - log_time, 0.0)
        if "upper" in row:
            bounded = ~exact & (row["upper"] < np.inf)
            there = {**p, "log_scale": pt.switch(bounded, p["log_scale"], 0.0)}
            between = cls._log_between(pt.switch(bounded, times, 0.0), pt.switch(bounded, row["upper"], 1.0), there)
            result += pt.switch(bounded, between, 0.0) + cls._log_survived(times, ~exact & ~bounded, p)
        elif "failed" in row:
            result += cls._log_survived(times, ~exact, p)
        return result - cls._log_survived(row["entry"], np.True_, p) if "entry" in row else result

    def statistics(self) -> Columns:
        """The distinct rows of each sort. A late entry is a suspension with a negative count."""
        rows = self.grouping[0]
        (lower, upper), count = bounds(rows), rows["count"]
        exact, running, entry = lower == upper, np.isinf(upper), rows.get("entry", 0 * lower)
        result = {"log_failure": np.log(lower[exact]), "failures": count[exact]}
        result["constant"] = -np.sum(result["log_failure"] * result["failures"])
        times, position = np.unique(np.r_[lower[running], entry], return_inverse=True)
        weight = np.bincount(position, np.r_[count[running], -count])
        if (kept := (times > 0) & (weight != 0)).any():
            result |= {"log_suspension": np.log(times[kept]), "suspensions": weight[kept]}
        if (between := ~exact & ~running).any():
            result |= {"lower": lower[between], "upper": upper[between], "intervals": count[between]}
        return result

    @classmethod
    def total(cls, p: Tensors, statistics: Tensors) -> Tensor:
        s = statistics
        total = s["constant"] + (s["failures"] * cls.log_density(s["log_failure"] - p["log_scale"], p)).sum()
        if "suspensions" in s:
            total += (s["suspensions"] * cls.log_survival(s["log_suspension"] - p["log_scale"], p)).sum()
        if "intervals" in s:
            total += (s["intervals"] * cls._log_between(s["lower"], s["upper"], p)).sum()
        return total

    @classmethod
    def draw(cls, p: Tensors, row: Tensors, **options: Any) -> tuple[Tensor, Tensor]:
        rng, hazard = pt.random.exponential(**options)
        so_far = cls._log_survived(row["entry"], np.True_, p) if "entry" in row else 0.0
        return rng, pt.exp(p["log_scale"] + cls.quantile(so_far - hazard, p))

    def _survived_to_entry(self, p: Columns, row: Columns) -> Array | float:
        return self.at_times("log_survival", p, row["entry"]) if "entry" in row else 0.0

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        hazard = rng.standard_exponential(np.broadcast_shapes(p["log_scale"].shape, row["times"].shape))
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
