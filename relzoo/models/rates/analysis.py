"""What is said of a fit of rates."""

import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from relzoo.inference.fit import Fit
from relzoo.inference.matching import mean_note
from relzoo.inference.summary import summarise
from relzoo.models.rates.classical import poolability
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.matching import matched_rates
from relzoo.models.rates.poisson_rate import PoissonRate
from relzoo.models.rates.results import NEEDS
from relzoo.reporting.analysis import Analysis, BasicEvents, Findings, stated

MODELS = (GammaPoisson, PoissonRate)


class RateAnalysis(Analysis):
    exports_a_new_unit = True

    def answer(self, result: Fit) -> str:
        fit, likelihood = result, result.require(Rates, NEEDS)
        summary, unit = (
            summarise(fit, 0.9, by_row=False),
            f" events per {likelihood.info['exposure_unit'] or 'unit of exposure'}",
        )
        row = summary.loc[likelihood.headline]
        tail = f" {mean_note(row, likelihood.jeffreys_mean)}" if row["p95"] < row["mean"] < math.inf else ""
        if not likelihood.latent:
            return f"The rate has median {stated(row, unit, 'all but 0')}.{tail}"
        return (
            f"A new unit's rate has median {stated(summary.loc['new_unit_rate'], unit)}. "
            f"The fleet's mean rate is {stated(summary.loc['mean'])}.{tail}"
        )

    def classical(self, result: Fit) -> dict[str, Any]:
        data = result.likelihood.data
        test = poolability(data["events"], data["exposure"], seed=result.seed)
        methods = compare_estimators(result).drop("posterior").to_dict("index")
        return super().classical(result) | methods | {"poolability": asdict(test)}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> dict[str, Any]:
        derived = summary.drop(index=list(result.chains()), columns=["ess", "r_hat"])
        rates = {"rates": derived.to_dict("index")} if len(derived) else {}
        return {"exposure_unit": result.likelihood.info["exposure_unit"]} | rates

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        return ["Beside the classical estimators:", compare_estimators(result).drop(columns=["sd", "alpha", "beta"])]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.rates.sections import rate_findings

        return rate_findings(result.require(Rates, NEEDS), result)

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        rates, table = result.likelihood, matched_rates(result, unit=unit, distribution=distribution)
        return BasicEvents(table, rates.info["exposure_unit"], (rates.labels or ()) if unit != "new" else ())


ANALYSES = {Rates: RateAnalysis()}
