"""The parts of a report on lifetimes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from relzoo.core.units import headed
from relzoo.inference.fit import Fit
from relzoo.models.lifetimes import plots
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.covariates.stress_plots import life_stress
from relzoo.models.lifetimes.reading.records import REMOVED, censoring_types
from relzoo.models.lifetimes.results import asked_failure, asked_reliability, in_its_unit, lives, reliability
from relzoo.reporting.analysis import Findings, maximum_section
from relzoo.reporting.layout import Block, Figure, Section, Table, facts

_CENSORING = {
    "exact": "failed at a known time",
    "running": "did not fail",
    "left_censored": "failed before the first inspection",
    "interval_censored": "failed between inspections",
    "entered_late": "entered late",
}


def _descriptive_statistics(family: Lifetimes) -> list[Block]:
    rows = family.grouping[0]
    count, types = rows["count"], censoring_types(rows)
    tally = {"all": int(count.sum())}
    tally |= {_CENSORING[name]: int(count[chosen].sum()) for name, chosen in types.items() if chosen.any()}
    if removed := int(np.sum(family.counts * family.data.get(REMOVED, 0))):
        tally["removed without failing"] = removed
    known = types["exact"]
    if not 2 <= count[known].sum() <= 1e7:
        return [facts(tally, "units", "number")]
    times = rows["times"][known].repeat(count[known].astype(int))
    described = dict(
        zip(("minimum", "lower quartile", "median", "upper quartile", "maximum"), np.quantile(times, np.arange(5) / 4))
    )
    described |= {"mean": times.mean(), "sd": times.std(ddof=1)}
    if times.std() > 1e-9 * times.mean():
        described |= {
            "skewness": stats.skew(times / times.max()),
            "kurtosis": stats.kurtosis(times / times.max(), fisher=False),
        }
    if family.complete:
        return [
            Table(pd.DataFrame({headed(f"{len(times):,} values", family.unit): described}).rename_axis("statistic"))
        ]
    caption = "These describe the known failure times alone, and so are biased by the censoring."
    return [
        facts(tally, "units", "number"),
        Table(pd.DataFrame({headed("times", family.unit): described}).rename_axis("statistic"), caption),
    ]


def _figures(likelihood: Lifetimes, fit: Fit) -> list[Block]:
    if isinstance(likelihood, Regression):
        sloped = likelihood.terms and likelihood.terms.design.numeric_factors()
        paper = Figure(plots.probability_paper(fit), "Each level's points should follow its own line.", lead=not sloped)
        caption = "Each level's failures should straddle the median line. The band widens away from the data."
        return [Figure(life_stress(fit), caption, lead=True), paper] if sloped else [paper]
    density: list[Block] = (
        [Figure(plots.density(fit), "The fitted density should follow the histogram.")] if likelihood.complete else []
    )
    return [
        *density,
        Figure(plots.probability_paper(fit), "Probability plot. The points should follow the fitted line.", lead=True),
        Figure(plots.survival(fit), "The steps assume no family, and should stay near the fitted band."),
        Figure(plots.hazard(fit), "The hazard rises with wear-out and falls with infant mortality."),
        Figure(
            plots.cdfs(fit), "The posterior should lie near the maximum of the likelihood, not be pulled to the prior."
        ),
    ]


def lifetime_findings(likelihood: Lifetimes, fit: Fit, more: Sequence[str | pd.DataFrame]) -> Findings:
    """The data, the lives, ``more`` of them, and the fitted curves."""
    caption = "The times by which so many percent have failed, and the mean life."
    last = likelihood.data["times"].max() or likelihood.data["upper"].min()
    times = [float(f"{last * share:.2g}") for share in (0.1, 0.25, 0.5, 1)]
    fitted = _figures(likelihood, fit)
    asked = {
        "Reliability at the times asked for.": asked_reliability(fit),
        "The probability of failure by those times.": asked_failure(fit),
    }
    results: list[Block] = [
        *(Table(in_its_unit(table, fit), words) for words, table in asked.items() if len(table)),
        Table(in_its_unit(lives(fit), fit), caption),
        *(block if isinstance(block, str) else Table(block) for block in more),
        Table(in_its_unit(reliability(fit, times), fit), "Reliability. The mean is the predictive probability."),
    ]
    return Findings(
        _descriptive_statistics(likelihood),
        [Section("Life and reliability", results), Section("Fitted curves", fitted), maximum_section(fit)],
    )
