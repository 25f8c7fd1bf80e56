"""The answer, JSON and terminal tables of fragility fits and of stress-strength results."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.datasets.hazard_curve import HazardCurve
from relzoo.inference.fit import Fit
from relzoo.inference.fragilities import FittedFragility
from relzoo.models.fracture.interference import StressStrength, deterministic_answer
from relzoo.models.fracture.log_probit import LogProbit
from relzoo.models.fracture.results import load_at
from relzoo.reporting.analysis import Analysis, Findings, stated
from relzoo.reporting.layout import Section

if TYPE_CHECKING:
    from relzoo.diagnostics.checks import CheckedResult

MODELS = (LogProbit,)
RESULTS = (StressStrength,)


_TECHNICAL = {"centre": "centre is the probit of failure at the geometric mean of the loads."}


def _under_hazard(fit: Fit) -> pd.Series | None:
    if (record := fit.likelihood.query.hazard) is None:
        return None
    return fit.once("under the hazard", lambda: FittedFragility(fit).under(HazardCurve(**record))[0].iloc[0])


class FragilityAnalysis(Analysis[Fit]):
    leads_with_moments = False
    technical = _TECHNICAL

    def answer(self, result: Fit) -> str:
        half, few = (row for _, row in load_at(result, [0.5, 0.05]).iterrows())
        header = result.likelihood.axis_name("load")
        scale = "" if header == "load" else f" Loads are as in the column {header}."
        capacity = f"The median capacity, the load at which half fail, is {stated(half)}."
        sentences = f"{capacity} One in twenty fails at {stated(few)}.{scale}"
        if (row := _under_hazard(result)) is not None:
            sentences += (
                f" Under the hazard, its failures a year have mean {number(row['mean'], 2)} and median {stated(row)}."
            )
        return sentences

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        found: Json = {"hclpf": FittedFragility(result).hclpf()}
        if (row := _under_hazard(result)) is not None:
            found["frequency"] = row.to_dict()
        return found

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        hclpf = number(FittedFragility(result).hclpf(), 3)
        return [f"With 95% confidence, at most one in twenty fails at {hclpf}, the HCLPF capacity."]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.fracture.sections import fragility_findings

        found = fragility_findings(result.require(LogProbit, "log_probit"), result)
        return Findings(
            found.data, [*found.sections, Section("Capacity", [str(each) for each in self.terminal(result)])]
        )


class StressStrengthAnalysis(Analysis[StressStrength]):
    def title(self, result: StressStrength) -> str:
        return "Failure probability from stress and strength"

    def answer(self, result: StressStrength) -> str:
        row = result.summary().iloc[0]
        mean = "" if pd.isna(row["mean"]) else f" Its mean is {number(row['mean'], 2)}."
        return f"The probability that stress exceeds strength has median {stated(row, missing='below 1e-300')}.{mean}"

    def classical(self, result: StressStrength) -> Json:
        try:
            limit, chances = result.deterministic()
        except InputError:  # the report and the terminal say why there is none
            return {}
        return {"wilks": asdict(limit) | {"failure_probability": chances.to_dict("index")}}

    def json_keys(self, result: StressStrength, summary: pd.DataFrame) -> Json:
        return {"methods": result.methods().to_dict("index"), "spread": result.spread().to_dict()}

    def terminal(self, result: StressStrength) -> list[str | pd.DataFrame]:
        return [result.methods().dropna(axis=1, how="all"), deterministic_answer(result)]

    def sections(self, checked: "CheckedResult") -> list[Section]:
        from relzoo.models.fracture.sections import pair_sections

        return pair_sections(checked.result, checked.parts)


ANALYSES = {LogProbit: FragilityAnalysis(), StressStrength: StressStrengthAnalysis()}
