"""The likelihood and the default priors of a family that is a scale times a standard variable."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.models.lifetimes.families.family import HAZARD, Family
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, gamma, lognormal, normal


class ScaleFamily(Family):
    """Its likelihood is written in the standard variable, which keeps it exact far into both tails."""

    default_basis = "Jeffreys' prior for a rate, on the cumulative hazard at the greatest age that a unit reached"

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

    @classmethod
    def _log_between(cls, lower: Tensor, upper: Tensor, p: Tensors) -> Tensor:
        """The log probability of failing in (lower, upper], taken from the nearer tail. ``lower`` may be 0."""
        left = pt.eq(lower, 0)
        start, end = (pt.log(time) - p["log_scale"] for time in (pt.switch(left, upper / 2, lower), upper))
        failed_by_start = cls.log_cdf(start, p)
        failed_by_end = cls.log_cdf(end, p)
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

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        # A formula gets a harmless time in the rows that are not its own, to keep its gradient finite there.
        times = row["times"]
        exact = pt.eq(row["failed"], 1) if "failed" in row else np.True_
        log_time = pt.log(pt.switch(exact, times, 1.0))
        result = pt.switch(exact, self.log_density(pt.switch(exact, log_time - p["log_scale"], 0.0), p) - log_time, 0.0)
        if "upper" in row:
            bounded = ~exact & (row["upper"] < np.inf)
            there = {**p, "log_scale": pt.switch(bounded, p["log_scale"], 0.0)}
            between = self._log_between(pt.switch(bounded, times, 0.0), pt.switch(bounded, row["upper"], 1.0), there)
            result += pt.switch(bounded, between, 0.0) + self._log_survived(times, ~exact & ~bounded, p)
        elif "failed" in row:
            result += self._log_survived(times, ~exact, p)
        return result - self._log_survived(row["entry"], np.True_, p) if "entry" in row else result

    def statistics(self) -> Columns:
        """The distinct rows of each sort. A late entry is a suspension with a negative count."""
        rows = self.grouping[0]
        (lower, upper) = bounds(rows)
        count = rows["count"]
        exact = lower == upper
        running = np.isinf(upper)
        entry = rows.get("entry", 0 * lower)
        result = {"log_failure": np.log(lower[exact]), "failures": count[exact]}
        result["constant"] = -np.sum(result["log_failure"] * result["failures"])
        times, position = np.unique(np.r_[lower[running], entry], return_inverse=True)
        weight = np.bincount(position, np.r_[count[running], -count])
        if (kept := (times > 0) & (weight != 0)).any():
            result |= {"log_suspension": np.log(times[kept]), "suspensions": weight[kept]}
        if (between := ~exact & ~running).any():
            result |= {"lower": lower[between], "upper": upper[between], "intervals": count[between]}
        return result

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        s = statistics
        total = s["constant"] + (s["failures"] * self.log_density(s["log_failure"] - p["log_scale"], p)).sum()
        if "suspensions" in s:
            total += (s["suspensions"] * self.log_survival(s["log_suspension"] - p["log_scale"], p)).sum()
        if "intervals" in s:
            total += (s["intervals"] * self._log_between(s["lower"], s["upper"], p)).sum()
        return total

    def draw(self, p: Tensors, row: Tensors, **options: Tensor) -> tuple[Tensor, Tensor]:
        rng, hazard = pt.random.exponential(**options)
        so_far = self._log_survived(row["entry"], np.True_, p) if "entry" in row else 0.0
        return rng, pt.exp(p["log_scale"] + self.quantile(so_far - hazard, p))
