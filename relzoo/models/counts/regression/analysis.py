"""Summary, JSON, report sections and basic events for fits of counts with covariates."""

import math

import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.registry import model_named
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table
from relzoo.inference.mle import estimate, maximum_of
from relzoo.models.counts.analysis import CountAnalysis
from relzoo.models.counts.regression import results
from relzoo.models.counts.regression.likelihood import SCORE, CountRegression
from relzoo.reporting.analysis import BasicEvents, Findings, Json, maximum_section, stated
from relzoo.reporting.layout import Block, Figure, Section, Table
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.options import At

_ALIKE = "The likelihood is greatest where the units do not differ at all, so its maximum is that of the pooled model."
_RATIOS = (
    "Each ratio is the factor for one step of its term, with the others held. For a category, [T.LEVEL] is that level "
    "against the first in sorted order."
)


def _clear_terms(fit: Fit) -> str:
    """The terms whose intervals leave out 1."""
    table = results.ratios(fit)
    clear = table[(table["p05"] > 1) | (table["p95"] < 1)]
    if clear.empty:
        return "No term has a clear effect."
    return f"These terms have a clear effect: {listing(clear.index, 6)}."


def _model(fit: Fit) -> CountRegression:
    return fit.require(CountRegression, results.NEEDS)


def _pooled_maximum(fit: Fit) -> ModelSpec | None:
    """The model without differences between units, if the likelihood's maximum lies there."""
    model = _model(fit)
    if not model.units_differ or fit.zoo_spec.fixed or model.degeneracy() or maximum_of(fit).exists:
        return None
    kind = model_named("rate_regression" if model.family.is_rate else "demand_regression")
    data = {name: values for name, values in model.data.items() if name != "unit"}
    return ModelSpec.resolve(kind(data, model.options, model.provenance), None)


def _conditions(fit: Fit, choice: object) -> At:
    """A basic event needs them stated, since no unit stands at the centre of the data."""
    model = _model(fit)
    if "=" in str(choice):
        return str(choice)
    if not (asked := model.conditions_and_unit(None)[0]):
        raise InputError("This fit depends on conditions. Give them in place of a unit's name, as in 'age=8, maker=B'.")
    return asked if choice in (None, "new") else asked | {model.options.unit_name or "unit": choice}


class CountRegressionAnalysis(CountAnalysis):
    maximum_in_terminal = True

    def answer(self, result: Fit) -> str:
        model = _model(result)
        is_new = model.units_differ and model.conditions_and_unit(None)[1] is None
        subject = f"a new unit's {model.family.description}" if is_new else f"the {model.family.description}"
        predicted = stated(results.prediction(result), model.family.unit_text(model.unit))
        return f"{model.where()}, {subject} has median {predicted}. {_clear_terms(result)}"

    def classical(self, result: Fit) -> Json:
        if (pooled := _pooled_maximum(result)) is None:
            return super().classical(result)
        found, spread = estimate(pooled, None), _model(result).spread
        boundary = {spread: math.inf if spread == "alpha" else 0.0, "note": _ALIKE}
        criteria = {"log_likelihood": found.log_likelihood, "aic": found.aic + 2}
        criteria["bic"] = found.bic + math.log(len(result.likelihood.counts))
        return {"mle": found.table["estimate"].to_dict() | criteria | boundary, "mle_se": found.table["se"].to_dict()}

    def batch_keys(self, result: Fit) -> Json:
        asked, unit = _model(result).conditions_and_unit(None)
        predicted = results.prediction(result).to_dict() | {"at": asked, "unit": unit}
        return {"prediction": predicted, "ratios": results.ratios(result).to_dict("index")}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return self.batch_keys(result)

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        blocks: list[str | pd.DataFrame] = [_RATIOS, results.ratios(result)]
        return [*blocks, _ALIKE] if _pooled_maximum(result) else blocks

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.counts.regression import plots

        model = _model(result)
        blocks: list[Block] = [
            Figure(
                plots.ratios(result), "A term whose interval lies wholly to one side of 1 has an effect.", lead=True
            ),
            Table(results.ratios(result), _RATIOS),
            Table(results.prediction(result).to_frame().T, f"{model.where()}."),
        ]
        maximum = Section("Maximum likelihood", [_ALIKE]) if _pooled_maximum(result) else maximum_section(result)
        return Findings([f"{self.totals(result).words}."], [Section("Effects", blocks), maximum])

    def new_unit_event(self, result: Fit) -> None:
        """A batch has no conditions at which to export."""

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        model, at = _model(result), _conditions(result, unit)
        row = results.prediction(result, at)
        are_rates = model.family.is_rate
        if not are_rates and math.isnan(row["mean"]):  # a probability's mean exists, however long its tail
            row["mean"] = model.predicted(result.points(), at).mean()
        name = f"{model.headline} {model.where(at).replace('At', 'at', 1)}"
        table = matches_table(matched({name: row.to_dict()}, distribution, model.family.conjugate, math.nan))
        return BasicEvents(table, are_rates, model.exposure_unit, meaning=f"The {name}")

    def choice_checks(self, result: Fit, unit: object) -> list[Check]:
        model, at = _model(result), _conditions(result, unit)
        remedy = "Confirm that the formula holds there."
        question = "Do the data reach these conditions?"
        checks = [Check.judged("conditions", finding, remedy, True, question) for finding in model.extrapolations(at)]
        if model.family.is_rate and math.isnan(results.prediction(result, at)["sd"]):
            finding = "A few extreme draws weigh on the mean of this rate, so it differs from one run to the next."
            remedy = "Fit again with more --draws, or quote the percentiles."
            checks.append(Check.judged("steady_mean", finding, remedy, True, "Do the draws settle the mean?"))
        return checks

    def quantity_draws(self, result: Fit, joint_draws: JointDraws, unit: str | None) -> Array:
        model, at = _model(result), _conditions(result, unit)
        scores = joint_draws.rng(result, f"unit {model.conditions_and_unit(at)[1]!r}").standard_normal(joint_draws.size)
        return model.predicted(joint_draws.points(result) | {SCORE: scores}, at)

    def quantity_mean(self, result: Fit, unit: str | None) -> float:
        return math.nan

    def mission_mean(self, result: Fit, unit: str | None, mission: float) -> float:
        return math.nan


ANALYSES = {CountRegression: CountRegressionAnalysis()}
