"""Summary, JSON and report sections for fits of repaired systems."""

import math

import numpy as np
import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.display import chance
from relzoo.core.readback import amount_text
from relzoo.core.units import after, headed
from relzoo.inference.fit import Fit
from relzoo.models.repairs import results
from relzoo.models.repairs.classical import laplace
from relzoo.models.repairs.grouped import GroupedPowerLaw
from relzoo.models.repairs.power_law import FleetPowerLaw, PowerLaw
from relzoo.reporting.analysis import Analysis, Findings, maximum_section, stated
from relzoo.reporting.layout import Block, Figure, Section, Table

MODELS = (PowerLaw, FleetPowerLaw, GroupedPowerLaw)


_DISPUTED = (
    "Treat that with care: Laplace's test finds no trend within the systems' own records, so it rests on comparing "
    "systems of different ages, or on the prior."
)


def _probability_worsening(fit: Fit) -> float:
    return float(np.mean(fit.points()["shape"] > 1))


def _mcf(fit: Fit) -> pd.DataFrame:
    return results.mcf(fit).rename_axis(headed("age", fit.likelihood.unit))


def _is_disputed(fit: Fit) -> bool:
    """Whether the posterior is sure of a trend that Laplace's test does not see."""
    model = fit.require(PowerLaw, results.NEEDS)
    several = len(model.histories.ends) > 1
    sure = not 0.01 < _probability_worsening(fit) < 0.99
    return bool(several and sure and model.exact_ages and laplace(model.histories)["p_value"] > 0.1)


def _trend_test(model: PowerLaw) -> str:
    if not model.exact_ages:
        return "The estimate that assumes no model counts each failure at the end of its interval."
    test = laplace(model.histories)
    if math.isnan(test["statistic"]):
        return "Laplace's test of a trend needs a failure."
    return (
        f"Laplace's test of a trend gives {test['statistic']:.2f} (p = {test['p_value']:.2g}); above 0, failures "
        f"come ever faster."
    )


class RepairAnalysis(Analysis[Fit]):
    maximum_in_terminal = True

    def answer(self, result: Fit) -> str:
        now = results.mtbf(result)
        unit = after(result.likelihood.unit)
        caution = f" {_DISPUTED}" if _is_disputed(result) else ""
        worsening = chance(_probability_worsening(result))
        return (
            f"The probability that failures come ever faster is {worsening}.{caution} At age "
            f"{amount_text(now.index[0])}{unit}, a system's mean time between failures is {stated(now.iloc[0], unit)}."
        )

    def classical(self, result: Fit) -> Json:
        return super().classical(result) | result.require(PowerLaw, results.NEEDS).classical_tests()

    def batch_keys(self, result: Fit) -> Json:
        now = results.mtbf(result).reset_index().iloc[0].to_dict()
        return {"probability_worse": _probability_worsening(result), "mtbf": now}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return self.batch_keys(result) | {"mcf": results.mcf(result).rename(index="{:.12g}".format).to_dict("index")}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        heading = "A system's mean number of failures by age, and the estimate that assumes no model:"
        return [_trend_test(result.require(PowerLaw, results.NEEDS)), heading, _mcf(result)]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.repairs import plots

        model = result.require(PowerLaw, results.NEEDS)
        blocks: list[Block] = [
            Figure(
                plots.mcf(result),
                "The steps assume no model, and should follow the band. Bending up is wear-out.",
                lead=True,
            ),
            Table(
                _mcf(result),
                "A system's mean number of failures: the posterior, then the nonparametric estimate.",
            ),
            _trend_test(model),
        ]
        if model.histories.ages.size and not model.histories.starts.min():
            blocks.append(
                Figure(plots.duane(result), "The points should follow the line. A rising one is growth in reliability.")
            )
        sections = [Section("Failures by age", blocks), maximum_section(result)]
        if not model.exact_ages:
            return Findings([], sections)
        lines = Figure(
            plots.events(result), "Each line ends where watching did. Look for systems with far more than their share."
        )
        return Findings([lines], sections)


ANALYSES = {PowerLaw: RepairAnalysis()}
