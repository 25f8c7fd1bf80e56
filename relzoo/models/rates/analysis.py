"""What is said of a fit of rates."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.errors import InputError
from relzoo.core.numerics.interpreter import log1mexp
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import HOUR, after, per
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import mean_note, own_record, unit_mean
from relzoo.inference.summary import summarise
from relzoo.models.rates import lone_unit
from relzoo.models.rates.classical import poolability
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.gap.results import GapMom
from relzoo.models.rates.matching import matched_rates, matched_rows
from relzoo.models.rates.poisson_rate import PoissonRate, UncertainRate
from relzoo.models.rates.results import NEEDS
from relzoo.models.rates.uncertain.results import UncertainAnalysis
from relzoo.reporting.analysis import (
    Analysis,
    BasicEvents,
    EventDraws,
    EventTime,
    Findings,
    NewUnitEvent,
    Totals,
    stated,
    time_unit,
)

MODELS = (GammaPoisson, PoissonRate, UncertainRate)


class RateAnalysis(Analysis[Fit]):
    def answer(self, result: Fit) -> str:
        fit, likelihood = result, result.require(Rates, NEEDS)
        summary = summarise(fit, 0.9, by_row=False)
        unit = f" events {per(likelihood.unit)}"
        row = summary.loc[likelihood.headline]
        tail = f" {mean_note(row, likelihood.jeffreys_mean)}" if row["p95"] < row["mean"] < math.inf else ""
        if not likelihood.latent:
            return f"The rate has median {stated(row, unit, 'all but 0')}.{tail}"
        return (
            f"A new unit's rate has median {stated(summary.loc['new_unit_rate'], unit)}. "
            f"The fleet's mean rate is {stated(summary.loc['mean'], f' {per(likelihood.unit)}')}.{tail}"
        )

    def classical(self, result: Fit) -> Json:
        data = result.likelihood.data
        test = poolability(data["events"], data["exposure"], seed=result.seed)
        methods = compare_estimators(result).drop("posterior").to_dict("index")
        found = super().classical(result) | methods | {"poolability": asdict(test)}
        return lone_unit.classical(found) if lone_unit.stands_for_fleet(result) else found

    def batch_classical(self, result: Fit) -> Json:
        """The other estimators and the simulated test would cost more than the fit and its checks."""
        found = super().classical(result)
        return lone_unit.with_fleet_maximum(found) if lone_unit.stands_for_fleet(result) else found

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        unit = result.likelihood.unit
        keys: Json = {"exposure_unit": unit and unit.text}
        if lone_unit.stands_for_fleet(result):
            return keys | lone_unit.json_keys(result, summary)
        derived = summary.drop(index=list(result.chains()), columns=["ess", "r_hat"])
        return keys | ({"rates": derived.to_dict("index")} if len(derived) else {})

    def batch_keys(self, result: Fit) -> Json:
        return lone_unit.batch_keys(result) if lone_unit.stands_for_fleet(result) else {}

    def new_unit_event(self, result: Fit) -> NewUnitEvent:
        (row,) = matched_rows(result, "new", "gamma").values()
        return NewUnitEvent(row, is_rate=True, unit=result.likelihood.unit)

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        return [
            f"Beside the classical estimators, {per(result.likelihood.unit)}:",
            compare_estimators(result).drop(columns=["sd", "alpha", "beta"]),
        ]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.rates.sections import rate_findings

        return rate_findings(result.require(Rates, NEEDS), result)

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        rates = result.likelihood
        table = matched_rates(result, unit=unit, distribution=distribution)
        among = rates.labels or () if unit != "new" else ()
        return BasicEvents(table, are_rates=True, unit=rates.unit, among=among)

    def totals(self, result: Fit) -> Totals:
        data, unit = result.likelihood.data, result.likelihood.unit
        events = float(data["events"].sum())
        exposure = float(data["exposure"].sum())
        words = f"{count_text(events, 'event')} in {amount_text(exposure)}{after(unit)}"
        return Totals(words, (events, exposure * (unit.factor if unit else 1)))

    def event_time(self, result: Fit, unit: str | None) -> EventTime:
        return EventTime(has_rate=True)

    def hourly_rate(self, result: Fit, drawing: JointDraws, unit: str | None) -> EventDraws:
        hour = HOUR.size_in(time_unit(result, "--exposure-unit"))
        mean = unit_mean(result, "rate", unit)
        return EventDraws(self._rate(result, drawing, unit) * hour, mean * hour)

    def _rate(self, result: Fit, drawing: JointDraws, unit: str | None) -> Array:
        p = drawing.points(result)
        (events, exposure) = own_record(result.likelihood, unit, "events", "exposure")
        if not result.latent:
            return p["rate"]
        return drawing.rng(result, f"unit {unit!r}").standard_gamma(p["alpha"] + events) / (p["beta"] + exposure)

    def event(self, result: Fit, drawing: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        """The probability of at least one event during the mission."""
        rates = result.likelihood
        own_unit = time_unit(result, "--exposure-unit")
        if mission_time is None:
            raise InputError("A rate needs a time: --mission-time, --event-time, or --hours for a common-cause total.")
        mission = mission_time * HOUR.size_in(own_unit)
        events, exposure = own_record(rates, unit, "events", "exposure")

        def log_mean(q: Columns, _: int) -> Array:
            if not rates.latent:
                return log1mexp(-q["rate"] * mission)
            return log1mexp(-(q["alpha"] + events) * np.log1p(mission / (q["beta"] + exposure)))

        def mean() -> float:
            return math.exp(result.integrator.log_means(log_mean, 1)[0]) if result.integrator else math.nan

        rate = self._rate(result, drawing, unit)
        return EventDraws(-np.expm1(-rate * mission), result.once(("event", unit, mission), mean), over_mission=True)


class UncertainRateAnalysis(UncertainAnalysis, RateAnalysis):
    """For uncertain evidence."""


class GapMomAnalysis(Analysis[GapMom]):
    def page(self, result: GapMom, source: str | None) -> str:
        from relzoo.models.rates.gap.report import gap_mom_page

        return gap_mom_page(result, source)


ANALYSES = {GapMom: GapMomAnalysis(), UncertainRate: UncertainRateAnalysis(), Rates: RateAnalysis()}
