"""Totals, exports and basic events for fits of counts."""

import math

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.interpreter import log1mexp
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import HOUR, after
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matches_table, own_record, unit_mean
from relzoo.models.counts.results import counts_of, matched_units
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, EventTime, NewUnitEvent, Totals, time_unit


def _hour(fit: Fit) -> float:
    """One hour, in the fit's unit of exposure."""
    return HOUR.size_in(time_unit(fit, "--exposure-unit"))


class CountAnalysis(Analysis[Fit]):
    """A rate gives a basic event over a mission, and a probability gives one as it is.

    ``unit`` names a unit of the data, or is None for a new one. A model with covariates takes conditions in its place,
    and replaces the methods that use it.
    """

    def quantity_draws(self, result: Fit, joint_draws: JointDraws, unit: str | None) -> Array:
        """The rate or probability at each of a tree's draws."""
        model = counts_of(result)
        family = model.family
        p = joint_draws.points(result)
        record = own_record(model, unit, family.count, family.amount)
        if not model.latent:
            return p[family.quantity]
        posterior = family.updated(p["alpha"], p["beta"], *np.array(record))
        return family.conjugate_draws(joint_draws.rng(result, f"unit {unit!r}"), *posterior)

    def quantity_mean(self, result: Fit, unit: str | None) -> float:
        """Its posterior mean by quadrature, or NaN."""
        return unit_mean(result, counts_of(result).family.quantity, unit)

    def mission_mean(self, result: Fit, unit: str | None, mission: float) -> float:
        """The same for the probability of an event within a mission, which is in the fit's own unit."""
        events, exposure = own_record(result.likelihood, unit, "events", "exposure")

        def log_probability(p: Columns, _: int) -> Array:
            if not result.latent:
                return log1mexp(-p["rate"] * mission)
            return log1mexp(-(p["alpha"] + events) * np.log1p(mission / (p["beta"] + exposure)))

        def mean() -> float:
            return math.exp(result.integrator.log_means(log_probability, 1)[0]) if result.integrator else math.nan

        return result.once(("event", unit, mission), mean)

    def event(self, result: Fit, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        if not counts_of(result).family.is_rate:
            return EventDraws(self.quantity_draws(result, joint_draws, unit), self.quantity_mean(result, unit))
        hour = _hour(result)
        if mission_time is None:
            raise InputError("A rate needs a time: --mission-time, --event-time, or --hours for a common-cause total.")
        mission = mission_time * hour
        probability = -np.expm1(-self.quantity_draws(result, joint_draws, unit) * mission)
        return EventDraws(probability, self.mission_mean(result, unit, mission), over_mission=True)

    def event_time(self, result: Fit, unit: str | None) -> EventTime | None:
        return EventTime(has_rate=True) if counts_of(result).family.is_rate else None

    def hourly_rate(self, result: Fit, joint_draws: JointDraws, unit: str | None) -> EventDraws | None:
        if not counts_of(result).family.is_rate:
            return None
        hour = _hour(result)
        return EventDraws(
            self.quantity_draws(result, joint_draws, unit) * hour, self.quantity_mean(result, unit) * hour
        )

    def totals(self, result: Fit) -> Totals:
        model = counts_of(result)
        count, amount = model.totals
        unit = model.exposure_unit
        out_of = f"{amount_text(amount)}{after(unit)}" if model.family.is_rate else count_text(amount, "demand")
        words = f"{count_text(count, model.family.count_noun)} in {out_of}"
        return Totals(words, (count, amount * (unit.factor if unit else 1)))

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        model = counts_of(result)
        table = matches_table(matched_units(result, unit, distribution))
        among = () if unit == "new" else model.labels or ()
        return BasicEvents(table, model.family.is_rate, model.exposure_unit, among)

    def new_unit_event(self, result: Fit) -> NewUnitEvent | None:
        model = counts_of(result)
        (row,) = matched_units(result, "new", "gamma").values()
        return NewUnitEvent(row, model.family.is_rate, model.exposure_unit)
