"""Summary, JSON and report sections for failure-rate fits."""

import math
from dataclasses import asdict

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.units import per
from relzoo.inference.fit import Fit
from relzoo.inference.matching import mean_note
from relzoo.inference.summary import summarise
from relzoo.models.counts.analysis import CountAnalysis
from relzoo.models.counts.results import poolability_of
from relzoo.models.counts.uncertain.results import UncertainAnalysis
from relzoo.models.rates import lone_unit
from relzoo.models.rates.classical import gamma_table, kass_steffey
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.gap.results import GapMom
from relzoo.models.rates.poisson_rate import PoissonRate, UncertainRate
from relzoo.models.rates.regression import FleetRateRegression, RateRegression
from relzoo.models.rates.results import rates_of
from relzoo.reporting.analysis import Analysis, Findings, stated
from relzoo.reporting.layout import Figure, Table

MODELS = (GammaPoisson, PoissonRate, UncertainRate, RateRegression, FleetRateRegression)


def _kass_steffey(fit: Fit, units: pd.Index) -> pd.DataFrame:
    fleet = fit.likelihood
    _, shape, rate = kass_steffey(fleet.data["events"], fleet.data["exposure"])
    rows = pd.Index(fleet.labels).get_indexer(units)
    return gamma_table(shape[rows], rate[rows], 0.9).set_axis(units)


class RateAnalysis(CountAnalysis):
    def answer(self, result: Fit) -> str:
        likelihood = rates_of(result)
        summary = summarise(result, 0.9, by_row=False)
        unit = likelihood.family.unit_text(likelihood.unit)
        row = summary.loc[likelihood.headline]
        tail = f" {mean_note(row, likelihood.jeffreys_mean)}" if row["p95"] < row["mean"] < math.inf else ""
        if not likelihood.latent:
            return f"The rate has median {stated(row, unit, 'all but 0')}.{tail}"
        return (
            f"A new unit's rate has median {stated(summary.loc['new_unit_rate'], unit)}. "
            f"The fleet's mean rate is {stated(summary.loc['mean'], f' {per(likelihood.unit)}')}.{tail}"
        )

    def classical(self, result: Fit) -> Json:
        methods = compare_estimators(result).drop("posterior").to_dict("index")
        found = super().classical(result) | methods | {"poolability": asdict(poolability_of(result))}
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

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        return [
            f"Beside the classical estimators, {per(result.likelihood.unit)}:",
            compare_estimators(result).drop(columns=["sd", "alpha", "beta"]),
        ]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.counts.sections import unit_findings
        from relzoo.models.rates import plots

        methods = Table(
            compare_estimators(result).rename(index=lambda name: name.replace("_", " ")),
            f"Rates are {per(result.likelihood.unit)}, and alpha and beta are a gamma's shape and rate. Only rows that "
            "describe the same thing can be compared.",
        )
        caption = "The posterior of the rate. The classical estimates, solid lines, should be near it."
        figure = Figure(plots.estimators(result), caption, lead=True)
        return unit_findings(result, _kass_steffey, [methods, figure])


class GapMomAnalysis(Analysis[GapMom]):
    def page(self, result: GapMom, source: str | None) -> str:
        from relzoo.models.rates.gap.report import gap_mom_page

        return gap_mom_page(result, source)


ANALYSES = {
    GammaPoisson: RateAnalysis(),
    PoissonRate: RateAnalysis(),
    UncertainRate: UncertainAnalysis(RateAnalysis()),
    GapMom: GapMomAnalysis(),
}
