"""Summary, JSON and report sections for a Bayesian trend, and the page of a whole trend analysis."""

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.display import chance
from relzoo.diagnostics.checks import check
from relzoo.inference.fit import Fit
from relzoo.models.trends.likelihood import Trend
from relzoo.models.trends.log_linear_trend import LogLinearTrend
from relzoo.models.trends.poisson_trend import PoissonTrend
from relzoo.models.trends.predictions import trend_outlook
from relzoo.models.trends.results import TrendAnalysis
from relzoo.reporting.analysis import Analysis, Findings, maximum_section, stated
from relzoo.reporting.layout import Figure, Section

MODELS = (PoissonTrend, LogLinearTrend)


def _reference_year(fit: Fit) -> float:
    return fit.require(Trend, "a trend").options.reference_year


class TrendFitAnalysis(Analysis[Fit]):
    def answer(self, result: Fit) -> str:
        found = trend_outlook(result)
        predicted = [found[f"next_{name}"] for name in ("p50", "p05", "p95")]
        coming = "{:,.0f} events (90% interval {:,.0f} to {:,.0f}), at the last year's exposure".format(*predicted)
        coming = coming if "exposure" in result.likelihood.data else stated(predicted)
        return (
            f"The probability of a rising trend is {chance(found['probability_rising'])}."
            f" The change is {found['change_p50']:+.1%} a year "
            f"(90% interval {found['change_p05']:+.1%} to {found['change_p95']:+.1%}). "
            f"The prediction for {found['next_year']:.6g} is {coming}."
        )

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return {"reference_year": _reference_year(result)}

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.trends.plots import trend

        years = result.likelihood.data["years"]
        reference = _reference_year(result)
        periods = f"{len(years)} {'periods' if (years % 1).any() else 'years'}"
        described = f"{periods}, from {years.min():.6g} to {years.max():.6g}. The reference year is {reference:g}."
        figure = Figure(trend(result), "The points should scatter evenly about the trend.", lead=True)
        return Findings([described], [Section("Trend", [figure]), maximum_section(result)])


class WindowsAnalysis(Analysis[TrendAnalysis]):
    def page(self, result: TrendAnalysis, source: str | None) -> str:
        from relzoo.models.trends.sections import trend_page

        return trend_page(result, {key: check(fit) for key, fit in result.fits.items()}, source)


ANALYSES = {Trend: TrendFitAnalysis(), TrendAnalysis: WindowsAnalysis()}
