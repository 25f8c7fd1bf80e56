"""What is said of a fit of rates."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import log1mexp
from relzoo.datasets.units import hours_in
from relzoo.inference.fit import Fit
from relzoo.inference.matching import mean_note, position_of
from relzoo.inference.summary import summarise
from relzoo.models.rates.classical import poolability
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.matching import matched_rates
from relzoo.models.rates.poisson_rate import PoissonRate
from relzoo.models.rates.results import NEEDS
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, Findings, stated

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

    def batch_classical(self, result: Fit) -> dict[str, Any]:
        """The other estimators and the simulated test would cost more than the fit and its checks."""
        return super().classical(result)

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

    def event(
        self, result: Fit, p: Columns, rng: np.random.Generator, unit: str | None, mission_time: float | None
    ) -> EventDraws:
        """The probability of at least one event during the mission."""
        rates = result.likelihood
        if mission_time is None or rates.info["exposure_unit"] is None:
            raise InputError("A rate needs a mission time in hours, and a fit that was made with --exposure-unit.")
        mission = mission_time / hours_in(rates.info["exposure_unit"])
        x, t = (0 if unit is None else rates.data[name][position_of(rates, unit)] for name in ("events", "exposure"))

        def log_mean(q: Columns, _: int) -> Array:
            return log1mexp(
                -(q["alpha"] + x) * np.log1p(mission / (q["beta"] + t)) if rates.latent else -q["rate"] * mission
            )

        mean = math.exp(result.integrator.log_means(log_mean, 1)[0]) if result.integrator else math.nan
        rate = rng.standard_gamma(p["alpha"] + x) / (p["beta"] + t) if rates.latent else p["rate"]
        return EventDraws(-np.expm1(-rate * mission), mean)


ANALYSES = {Rates: RateAnalysis()}
