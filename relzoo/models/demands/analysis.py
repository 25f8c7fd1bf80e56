"""Summary, JSON and report sections for fits of failures on demand."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.display import chance, number
from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table, mean_note
from relzoo.inference.summary import summarise
from relzoo.models.counts.analysis import CountAnalysis
from relzoo.models.counts.results import poolability_of
from relzoo.models.counts.uncertain.results import UncertainAnalysis
from relzoo.models.demands import results
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.binomial import Binomial, UncertainProbability
from relzoo.models.demands.logistic import Logistic, probability_at
from relzoo.models.demands.regression import DemandRegression, FleetDemandRegression
from relzoo.reporting.analysis import (
    BasicEvents,
    Findings,
    maximum_section,
    stated,
)
from relzoo.reporting.layout import Block, Figure, Section, Table

MODELS = (Binomial, BetaBinomial, Logistic, UncertainProbability, DemandRegression, FleetDemandRegression)


_TECHNICAL = {
    "concentration": "concentration is alpha + beta, and is larger when the units are more alike.",
    "odds": "odds is the mean over 1 less the mean.",
}


def _kass_steffey(fit: Fit, units: pd.Index) -> pd.DataFrame:
    return results.estimates_of(fit).kass_steffey.loc[units]


class DemandAnalysis(CountAnalysis):
    technical = _TECHNICAL

    def answer(self, result: Fit) -> str:
        row = summarise(result, 0.9, by_row=False).loc[result.headline]
        whose = "A new unit's" if result.latent else "The"
        sentence = (
            f"{whose} probability of failure on demand has median {stated(row)}, and mean {number(row['mean'], 2)}."
        )
        return f"{sentence} {mean_note(row, results.demands_of(result).jeffreys_mean)}".strip()

    def classical(self, result: Fit) -> Json:
        found = super().classical(result) | results.classical_table(result).drop("posterior").to_dict("index")
        return found | {"poolability": asdict(poolability_of(result))}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        rows = summary.drop(index=list(result.chains()) if result.latent else [], columns=["ess", "r_hat"])
        if not result.latent:
            return {"probabilities": rows.to_dict("index")}
        adjusted = results.estimates_of(result).kass_steffey.rename(index="probability[{}]".format)
        return {"probabilities": rows.to_dict("index"), "kass_steffey": adjusted.to_dict("index")}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        test = [poolability_of(result).sentence("probability")] if len(result.likelihood.counts) > 1 else []
        return [*test, results.classical_table(result).drop(columns=["alpha", "beta"])]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.counts.sections import unit_findings
        from relzoo.models.demands import plots

        methods = results.classical_table(result)
        table = Table(methods, "Only rows that describe the same thing can be compared.")
        caption = "Estimates of the same thing should agree, unless the prior is informative."
        figure = Figure(plots.intervals(methods), caption, lead=True)
        return unit_findings(result, _kass_steffey, [table, figure])


def _x(fit: Fit, given: object) -> float:
    try:
        return real_number("x", float(str(given)))
    except ValueError as error:
        name = results.x_name(fit)
        raise InputError(f"This probability depends on {name}. Give its value in place of a unit's name.") from error


class LogisticAnalysis(CountAnalysis):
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

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        asked = [results.curve_at(result, at)] if (at := result.likelihood.query.at_values) else []
        tables = [
            each.rename(index="probability[{:.12g}]".format) for each in (results.demand_probability(result), *asked)
        ]
        return {"probabilities": {name: row for each in tables for name, row in each.to_dict("index").items()}}

    def batch_keys(self, result: Fit) -> Json:
        if not (at := result.likelihood.query.at_values):
            return {}
        rows = results.curve_at(result, at).rename(index="probability[{:.12g}]".format).to_dict("index")
        columns = {f"{name}_{part}": row[part] for name, row in rows.items() for part in ("p50", "p05", "p95")}
        return {"probabilities": rows, "headline": columns}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        x, asked = result.likelihood.data["x"], result.likelihood.query.at_values
        outside = [f"{value:g}" for value in asked if not x.min() <= value <= x.max()]
        beyond = (
            [f"The data do not reach {listing(outside)}, so the curve's form decides the answer there."]
            if outside
            else []
        )
        return ["The probability of failure:", results.curve_at(result, asked or [x.min(), x.max()]), *beyond]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.counts.sections import data_facts
        from relzoo.models.demands import plots

        caption = "The points should scatter evenly about the curve."
        curve: list[Block] = [Figure(plots.demand_probability(result), caption, lead=True)]
        if at := result.likelihood.query.at_values:
            curve.append(Table(results.curve_at(result, at), "At the values asked for."))
        caption = "The probability of failure. The mean is the predictive probability."
        curve.append(Table(results.demand_probability(result), caption))
        sections = [Section("Probability of failure", curve), maximum_section(result)]
        return Findings([data_facts(results.demands_of(result))], sections)

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        x = _x(result, unit)
        values = probability_at(result.seed_free_points(2**15), np.array(x))
        row = dict(zip(("p50", "p05", "p95"), quantiles(values, probabilities(0.9))))
        row |= {"mean": results.curve_at(result, x)["mean"].item(), "sd": values.std()}
        name = f"{results.x_name(result)} {x:g}"
        return BasicEvents(matches_table(matched({name: row}, distribution, "beta", math.nan)))

    def quantity_draws(self, result: Fit, joint_draws: JointDraws, unit: str | None) -> Array:
        return probability_at(joint_draws.points(result), np.array(_x(result, unit)))

    def quantity_mean(self, result: Fit, unit: str | None) -> float:
        return results.curve_at(result, _x(result, unit))["mean"].item()


ANALYSES = {
    UncertainProbability: UncertainAnalysis(DemandAnalysis()),
    Binomial: DemandAnalysis(),
    BetaBinomial: DemandAnalysis(),
    Logistic: LogisticAnalysis(),
}
