"""Results as plain data, in the form that the command line prints as JSON."""

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.diagnostics.about_priors import component_weights
from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.model_comparison import ModelComparison
from relzoo.diagnostics.prior_comparison import PriorComparison
from relzoo.inference.fit import Fit
from relzoo.inference.forecast import asked_forecast
from relzoo.inference.summary import with_units
from relzoo.reporting.analysis import analysis_of


def _forecast(result: object) -> Json:
    if (table := asked_forecast(result)) is None:
        return {}
    rows = table.reset_index().to_dict("records")
    basis = {name: table.attrs[name] for name in ("in_service", "basis")}
    return {"forecast": rows[-1] | basis | {"over_time": rows}}


def posterior_document(checked: CheckedResult, rows: dict[str, Json], *, in_batch: bool = False) -> Json:
    """The keys that every result has, with its summary's rows. What was integrated out is not among its parameters."""
    result = checked.result
    analysis = analysis_of(checked.result)
    fitted = isinstance(result, Fit)
    readback = result.likelihood.readback if fitted and result.spec else None
    unit = result.likelihood.unit if fitted and result.spec else None
    parameters = result.chains() if fitted else rows
    return {
        "model": result.model_name,
        "verdict": checked.checks.verdict,
        "parameters": {name: row for name, row in rows.items() if name in parameters},
        "checks": [check.record() for check in checked.checks],
        "classical": analysis.batch_classical(result) if in_batch else analysis.classical(result),
        "input": readback and readback.record(),
        "unit": unit and unit.record(),
        "seed": result.seed,
    } | _forecast(result)


def document(checked: CheckedResult, summary: pd.DataFrame) -> Json:
    """One result, with those of any fits that it is made of."""
    result = checked.result
    found = posterior_document(checked, summary.to_dict("index")) | analysis_of(result).json_keys(result, summary)
    if not isinstance(result, Fit):
        parts = {role: document(part, part.result.summary()) for role, part in checked.parts.items()}
        return found | parts | {"input": {role: part["input"] for role, part in parts.items()}}
    priors = {"prior": {name: str(prior) for name, prior in result.prior.items()}} if result.prior else {}
    if len(weights := component_weights(result)):
        found["component_weights"] = weights.reset_index().to_dict("records")
    if result.spec and result.spec.earlier:
        found["updates"] = str(result.prior)
    return found | result.settings.options() | priors | {"log_marginal_likelihood": result.log_marginal_likelihood}


def comparison_document(comparison: PriorComparison | ModelComparison) -> Json:
    """A comparison's fields, with its table by label."""
    plain = {name: value for name, value in vars(comparison).items() if isinstance(value, str | bool)}
    return plain | {"table": comparison.table.to_dict("index")}


def summary_file(summary: pd.DataFrame, result: object) -> pd.DataFrame:
    """A summary as summary.csv has it. Any units come last, so that every other column keeps its place."""
    shown = analysis_of(result).filed(result, summary)
    if isinstance(result, Fit):
        shown = with_units(shown, result)
    return shown[list(dict.fromkeys([*summary.columns, *shown.columns]))]
