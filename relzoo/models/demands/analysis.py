"""What is said of a fit of failures on demand."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Json
from relzoo.core.display import chance, number
from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.readback import count_text
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table, mean_note, own_record, unit_mean, unit_posteriors
from relzoo.inference.summary import summarise
from relzoo.models.demands import results
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.binomial import Binomial, UncertainProbability
from relzoo.models.demands.classical import estimates_of, pooling_test
from relzoo.models.demands.logistic import Logistic
from relzoo.models.demands.trials import Trials, UnitTrials
from relzoo.models.rates.uncertain.results import UncertainAnalysis
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, Findings, NewUnitEvent, Totals, stated

MODELS = (Binomial, BetaBinomial, Logistic, UncertainProbability)


_TECHNICAL = {
    "concentration": "concentration is alpha + beta, and is larger when the units are more alike.",
    "odds": "odds is the mean over 1 less the mean.",
}


def _matched(fit: Fit, unit: object, distribution: str) -> dict[str, Json]:
    pooled = fit.require(Trials, results.NEEDS).jeffreys_mean
    return matched(unit_posteriors(fit, "probability", unit), distribution, "beta", pooled)


class DemandAnalysis(Analysis[Fit]):
    technical = _TECHNICAL

    def answer(self, result: Fit) -> str:
        row = summarise(result, 0.9, by_row=False).loc[result.headline]
        whose = "A new unit's" if result.latent else "The"
        sentence = (
            f"{whose} probability of failure on demand has median {stated(row)}, and mean {number(row['mean'], 2)}."
        )
        return f"{sentence} {mean_note(row, result.require(Trials, results.NEEDS).jeffreys_mean)}".strip()

    def classical(self, result: Fit) -> Json:
        likelihood = result.likelihood
        found = super().classical(result) | results.classical_table(result).drop("posterior").to_dict("index")
        return found | {"poolability": asdict(pooling_test(likelihood))}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        rows = summary.drop(index=list(result.chains()) if result.latent else [], columns=["ess", "r_hat"])
        if not isinstance(likelihood := result.likelihood, BetaBinomial):
            return {"probabilities": rows.to_dict("index")}
        adjusted = estimates_of(likelihood).kass_steffey.rename(index="probability[{}]".format)
        return {"probabilities": rows.to_dict("index"), "kass_steffey": adjusted.to_dict("index")}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        test = [pooling_test(result.likelihood).sentence("probability")] if len(result.likelihood.counts) > 1 else []
        return [*test, results.classical_table(result).drop(columns=["alpha", "beta"])]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.demands.sections import demand_findings

        return demand_findings(result.require(Trials, results.NEEDS), result)

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        table = matches_table(_matched(result, unit, distribution))
        return BasicEvents(table, among=result.likelihood.labels or () if unit != "new" else ())

    def new_unit_event(self, result: Fit) -> NewUnitEvent | None:
        (row,) = _matched(result, "new", "gamma").values()
        return NewUnitEvent(row)

    def totals(self, result: Fit) -> Totals:
        failures, demands = (float(result.likelihood.data[name].sum()) for name in ("failures", "demands"))
        return Totals(f"{count_text(failures, 'failure')} in {count_text(demands, 'demand')}", (failures, demands))

    def event(self, result: Fit, drawing: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        likelihood, p = result.likelihood, drawing.points(result)
        mean = unit_mean(result, "probability", unit)
        if not likelihood.latent:
            return EventDraws(p["probability"], mean)
        failures, demands = own_record(likelihood, unit, "failures", "demands")
        rng = drawing.rng(result, f"unit {unit!r}")
        return EventDraws(rng.beta(p["alpha"] + failures, p["beta"] + (demands - failures)), mean)


def _x(fit: Fit, given: object) -> float:
    try:
        return real_number("x", float(str(given)))
    except ValueError as error:
        name = results.x_name(fit)
        raise InputError(f"This probability depends on {name}. Give its value in place of a unit's name.") from error


class LogisticAnalysis(DemandAnalysis):
    maximum_in_terminal = True

    def new_unit_event(self, result: Fit) -> None:
        """The probability depends on a value that a batch does not have."""

    def answer(self, result: Fit) -> str:
        slope = result.points()["slope"]
        name = results.x_name(result)
        change = "{:+.2%} (90% interval {:+.2%} to {:+.2%})".format(
            *np.expm1(quantiles(slope, probabilities(0.9)).clip(max=50))
        )
        return (
            f"The odds of failure change by {change} for each unit of {name}. "
            f"The probability that they rise with it is {chance(float(np.mean(slope > 0)))}."
        )

    def classical(self, result: Fit) -> Json:
        return Analysis.classical(self, result)

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        asked = [results.curve_at(result, at)] if (at := result.likelihood.asked.at_values) else []
        tables = [
            each.rename(index="probability[{:.12g}]".format) for each in (results.demand_probability(result), *asked)
        ]
        return {"probabilities": {name: row for each in tables for name, row in each.to_dict("index").items()}}

    def batch_keys(self, result: Fit) -> Json:
        if not (at := result.likelihood.asked.at_values):
            return {}
        rows = results.curve_at(result, at).rename(index="probability[{:.12g}]".format).to_dict("index")
        columns = {f"{name}_{part}": row[part] for name, row in rows.items() for part in ("p50", "p05", "p95")}
        return {"probabilities": rows, "headline": columns}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        x, asked = result.likelihood.data["x"], result.likelihood.asked.at_values
        outside = [f"{value:g}" for value in asked if not x.min() <= value <= x.max()]
        beyond = (
            [f"The data do not reach {listing(outside)}, so the curve's form decides the answer there."]
            if outside
            else []
        )
        return ["The probability of failure:", results.curve_at(result, asked or [x.min(), x.max()]), *beyond]

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        p, x = result.steady_points(2**15), _x(result, unit)
        values = special.expit(p["intercept"] + p["slope"] * x)
        row = dict(zip(("p50", "p05", "p95"), quantiles(values, probabilities(0.9))))
        row |= {"mean": results.curve_at(result, x)["mean"].item(), "sd": values.std()}
        name = f"{results.x_name(result)} {x:g}"
        return BasicEvents(matches_table(matched({name: row}, distribution, "beta", math.nan)))

    def event(self, result: Fit, drawing: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        p, x = drawing.points(result), _x(result, unit)
        return EventDraws(special.expit(p["intercept"] + p["slope"] * x), results.curve_at(result, x)["mean"].item())


class UncertainProbabilityAnalysis(UncertainAnalysis, DemandAnalysis):
    """For uncertain evidence."""


ANALYSES = {
    UncertainProbability: UncertainProbabilityAnalysis(),
    UnitTrials: DemandAnalysis(),
    Logistic: LogisticAnalysis(),
}
