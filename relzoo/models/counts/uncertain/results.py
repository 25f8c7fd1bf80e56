"""The alternatives' weights, and the summary, JSON and report sections, for fits of uncertain evidence."""

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.counts.analysis import CountAnalysis
from relzoo.models.counts.uncertain.likelihood import Uncertain
from relzoo.reporting.analysis import Findings, Totals
from relzoo.reporting.exports import export
from relzoo.reporting.layout import Table

MAX_SHOWN = 30
_CAPTION = "What may have been observed, with its weight as stated and after the data"


@takes_fit
def evidence_weights(fit: Fit) -> pd.DataFrame:
    """Each alternative of uncertain evidence, with its weight as stated and after the data.

    Parameters
    ----------
    fit : Fit
        Of `poisson_rate` or `binomial`, with uncertain evidence.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> fit = rz.sample(rz.models.binomial(rz.evidence.weighted({1: 0.25, 3: 0.75}), 187), method="exact")
    >>> rz.risk.evidence_weights(fit)["posterior"].round(2).tolist()
    [0.25, 0.75]
    """
    model = fit.require(Uncertain, "uncertain evidence")
    data = model.data
    table = pd.DataFrame({name: data[name] for name in (model.response, model.family.amount, "power")})
    table = table.astype({model.response: int}).set_axis(pd.Index(data["source"].astype(int) + 1, name="source"))
    stated = pd.Series(data["weight"]).groupby(data["source"]).transform(lambda weights: weights / weights.sum())
    return table.assign(stated=stated.to_numpy(), posterior=model.weights_given(fit.points(4000)[model.headline]))


class UncertainFit(Fit):
    """A fit of one rate or probability to uncertain evidence."""

    evidence_weights = evidence_weights
    export = export


class UncertainAnalysis(CountAnalysis):
    """``plain`` is the analysis of the same model when its evidence is certain."""

    def __init__(self, plain: CountAnalysis) -> None:
        self.plain = plain

    def answer(self, result: Fit) -> str:
        return f"{self.plain.answer(result)} {result.require(Uncertain, '').method_sentence}"

    def classical(self, result: Fit) -> Json:
        return {} if result.require(Uncertain, "").is_averaged else super().classical(result)

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        alternatives = evidence_weights(result).reset_index().to_dict("records")
        return {
            "evidence": {
                "methods": result.require(Uncertain, "uncertain evidence").options.methods,
                "alternatives": alternatives,
            }
        }

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        table = evidence_weights(result)
        return [f"{_CAPTION}:", table] if len(table) <= MAX_SHOWN else []

    def findings(self, result: Fit) -> Findings:
        return Findings(
            [result.require(Uncertain, "").method_sentence, Table(evidence_weights(result), f"{_CAPTION}.")], []
        )

    def totals(self, result: Fit) -> Totals:
        table = evidence_weights(result)
        count, amount = (float(table.iloc[:, at] @ (table["stated"] * table["power"])) for at in (0, 1))
        return Totals(f"uncertain evidence, on average {count:.3g} in {amount:.4g}", (count, amount))
