"""The report on a trend analysis. Without Bayesian fits it does not import PyMC."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from relzoo import __version__
from relzoo.core.display import chance
from relzoo.core.readback import ReadBack
from relzoo.diagnostics.verdicts import Checks, input_check, merged
from relzoo.models.trends import plots
from relzoo.models.trends.answer import answer
from relzoo.models.trends.results import OVERVIEW, Key, TrendAnalysis
from relzoo.reporting.layout import Block, Figure, Section, Table, page, read_blocks

if TYPE_CHECKING:
    from relzoo.diagnostics.prior_comparison import PriorComparison

_METHOD = (
    "Counts: Poisson regression of the log rate on the year, with exposure, and a simultaneous band from the "
    "chi-square distribution. An index: least squares on its logarithm, with t intervals and the Working-Hotelling "
    "band. The verdict is Wald's two-sided test at 0.05. Each reference year is the middle of its window."
)


def _percent(column: pd.Series) -> pd.Series:
    return column.map(lambda value: f"{value:+.1%}", na_action="ignore")


def _bayesian(analysis: TrendAnalysis, checks: Mapping[Key, Checks]) -> Section:
    table = analysis.outlook
    for name in table.filter(like="change_"):
        table[name] = _percent(table[name])
    for name in table.filter(like="next_p"):
        table[name] = pd.Series(
            [int(v) if w.exposure is not None else v for v, w in zip(table[name], analysis.windows.values())],
            table.index,
            object,
        )
    table["probability_rising"] = table["probability_rising"].map(chance)
    table["verdict"] = [found.verdict for found in checks.values()]
    runs = pd.DataFrame(
        [{"prior": f"{fit.prior:.4g}", "method": fit.method, "seed": str(fit.seed)} for fit in analysis.fits.values()],
        table.index,
    )
    caption = "The change a year, and next year's count at the last year's exposure (or next year's index)."
    return Section("Bayesian fits", [Table(table, caption), Table(runs, "Priors and settings.")])


def _compared(stem: str, comparison: "PriorComparison") -> Section:
    from relzoo.reporting.comparisons import comparison_section

    return Section(f"Priors for {stem}", [comparison.conclusion, *comparison_section(comparison).blocks])


def trend_page(
    analysis: TrendAnalysis,
    checks: Mapping[Key, Checks],
    source: str | None,
    comparisons: Mapping[str, "PriorComparison"] | None = None,
    readback: ReadBack | None = None,
) -> str:
    """``checks`` are those of the analysis's Bayesian fits, if it has any."""
    overview = analysis.p_values[OVERVIEW].assign(change_per_year=_percent(analysis.p_values["change_per_year"]))
    overview.columns = ["from", "events", "change a year", "p Wald", "p LR", "p fit", "verdict", "note"]
    caption = "p LR is the likelihood-ratio test of the trend, and p fit Pearson's test of goodness of fit."
    columns = analysis.p_values.index.unique("column")
    figures: list[Block] = [
        Figure(plots.trend(analysis, column), f"{column}. The points should scatter about the trend.", lead=True)
        for column in columns[:40]
    ]
    if len(columns) > 40:
        figures.append(f"The first 40 of {len(columns)} columns are plotted.")
    sections = [
        Section("Overview", [Table(overview, caption, digits=2, fold=False)]),
        Section("Data", read_blocks(readback)),
        *([_bayesian(analysis, checks)] if checks else []),
        *(_compared(stem, comparison) for stem, comparison in (comparisons or {}).items()),
        Section("Plots", figures),
        Section(
            "Method", [f"{_METHOD} The confidence level is {analysis.level:g}.", f"Computed by relzoo {__version__}."]
        ),
    ]
    together = merged({f"{column} ({window})": found for (column, window), found in checks.items()})
    if readback and (checks or readback.warnings):
        together = Checks((input_check(readback), *together))
    return page(
        "Trend analysis",
        source,
        [answer(analysis), *analysis.warnings],
        together,
        sections,
        readback.sentences[:2] if readback else (),
    )
