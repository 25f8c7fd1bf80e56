"""What a report says about each sort of data: the answer, the data, and the results."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np
import pandas as pd
from scipy import stats

from relzoo.datasets.display import number
from relzoo.diagnostics import plots
from relzoo.diagnostics.answers import PROBABILITIES, asked_reliability, lives
from relzoo.diagnostics.plots.rates import forest
from relzoo.diagnostics.report.layout import Block, Figure, Section, Table, facts
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.rate_estimators import empirical_bayes, poolability
from relzoo.models.counts import Rates
from relzoo.models.lifetimes import Lifetimes, bounds
from relzoo.models.likelihood import Likelihood
from relzoo.models.trends import Trend
from relzoo.models.zoo.log_probit import LogProbit
from relzoo.risk import fragility, life
from relzoo.risk.estimators import compare_estimators
from relzoo.risk.rates import unit_rates

MAX_UNITS = 100


@dataclass(frozen=True)
class Findings:
    """Blocks that describe the data, and the sections of results."""

    data: list[Block]
    sections: list[Section]


def _maximum(fit: Fit) -> Section:
    found = estimate(fit._described, 0.9)
    sentence, table = found._shown()
    caption = "Estimates, standard errors and 90% profile-likelihood intervals."
    return Section("Maximum likelihood", [f"{sentence}.", Table(table, caption)] if found.exists else [sentence])


@singledispatch
def findings(likelihood: Likelihood, fit: Fit) -> Findings:
    """The parts of a report that depend on the sort of data."""
    return Findings([f"{likelihood.counts.sum():,.0f} observations."], [_maximum(fit)])


@findings.register
def _(likelihood: Rates, fit: Fit) -> Findings:
    events, exposure = likelihood.data["events"], likelihood.data["exposure"]
    described = {
        "units": len(events),
        "units without events": int((events == 0).sum()),
        "events": int(events.sum()),
        "total exposure": exposure.sum(),
        "unit of exposure": likelihood.info["exposure_unit"] or "not stated",
        "pooled rate": events.sum() / exposure.sum(),
    }
    table, test = unit_rates(fit), poolability(events, exposure, seed=fit.seed)
    units: list[Block] = []
    if len(events) > 1:
        caption = "Each unit's rate. A unit with little exposure is drawn towards the fleet."
        units.append(
            Figure(forest(fit, table), caption if likelihood.latent else "Each unit's raw rate beside the common rate.")
        )
    if likelihood.latent:
        adjusted = (
            empirical_bayes(events, exposure).kass_steffey[["p05", "mean", "p95"]].dropna(axis=1).add_prefix("KS ")
        )
        table = table.join(adjusted.set_axis(table.index))
        caption = "Posterior rates" + (
            ", and empirical Bayes with the Kass-Steffey adjustment (KS)." if adjusted.size else "."
        )
        if len(table) > MAX_UNITS:
            table, caption = (
                table.nlargest(30, "p50"),
                f"{caption} These are the 30 highest of {len(table):,}; the summary file has all.",
            )
        units.append(Table(table[[*table.columns.drop("note"), "note"]], caption))
    method = f"from {test.simulations:,} simulations" if test.simulations else "from the chi-square distribution"
    relation = "≤" if test.simulations and test.p_value * (test.simulations + 1) < 1.5 else "="
    pooling = (
        f"Poolability: {test.note}"
        if test.note
        else (
            f"Poolability: chi-square {number(test.chi_square, 5)} on {test.degrees_of_freedom:,} degrees of freedom, "
            f"p {relation} {number(test.p_value, 2)} {method}. "
            + (
                "The units do not share one rate."
                if test.p_value < 0.05
                else "The data do not rule out one common rate."
            )
        )
    )
    methods = compare_estimators(fit).rename(index=lambda name: name.replace("_", " "))
    estimators: list[Block] = [
        pooling,
        Table(
            methods,
            "alpha and beta are a gamma's shape and rate. Only rows that describe the same thing can be compared.",
        ),
        Figure(plots.estimators(fit), "The posterior beside the classical estimators."),
    ]
    return Findings(
        [facts(described, "data")], [Section("Unit rates", units), Section("Classical estimators", estimators)]
    )


def _described(family: Lifetimes) -> list[Block]:
    rows = family.grouping[0]
    (lower, upper), count, entry = bounds(rows), rows["count"], rows.get("entry", 0)
    bounded = np.isfinite(upper) & (lower < upper)
    sorts = {
        "failed at a known time": lower == upper,
        "still running": np.isinf(upper),
        "failed before the first inspection": bounded & (lower == entry),
        "failed between inspections": bounded & (lower > entry),
        "entered late": lower * 0 + entry > 0,
    }
    tally = {"all": int(count.sum())} | {name: int(count[rows].sum()) for name, rows in sorts.items() if rows.any()}
    known = lower == upper
    if not 2 <= count[known].sum() <= 1e7:
        return [facts(tally, "units", "number")]
    times = lower[known].repeat(count[known].astype(int))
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
        return [Table(pd.DataFrame([described], pd.Index([f"{len(times):,} values"], name="")))]
    caption = "These describe the known failure times alone, and so are biased by the censoring."
    return [facts(tally, "units", "number"), Table(pd.DataFrame([described], pd.Index(["times"], name="")), caption)]


@findings.register
def _(likelihood: Lifetimes, fit: Fit) -> Findings:
    caption = "The times by which so many percent have failed, and the mean life."
    last = likelihood.data["times"].max() or likelihood.data["upper"].min()
    times = [float(f"{last * share:.2g}") for share in (0.1, 0.25, 0.5, 1)]
    fitted: list[Block] = (
        [Figure(plots.density(fit), "The fitted density over the data.")] if likelihood.complete else []
    )
    fitted += [
        Figure(plots.probability_paper(fit), "Probability plot. The points should follow the band."),
        Figure(plots.survival(fit), "The fitted survival curve against the estimate that assumes no family."),
        Figure(plots.hazard(fit), "The hazard rises with wear-out and falls with infant mortality."),
        Figure(plots.cdfs(fit), "The CDF under the prior, at the maximum of the likelihood, and under the posterior."),
    ]
    results: list[Block] = [
        *([Table(asked, "Reliability at the times asked for.")] if len(asked := asked_reliability(fit)) else []),
        Table(lives(fit), caption),
        Table(life.reliability(fit, times), "Reliability. The mean is the predictive probability."),
    ]
    return Findings(
        _described(likelihood),
        [Section("Life and reliability", results), Section("Fitted curves", fitted), _maximum(fit)],
    )


@findings.register
def _(likelihood: LogProbit, fit: Fit) -> Findings:
    load, count = likelihood.data["load"], likelihood.counts
    described = {
        "tests": int(count.sum()),
        "failures": int(count @ likelihood.data["failed"]),
        "distinct loads": len(np.unique(load)),
        "lowest load": load.min(),
        "highest load": load.max(),
    }
    loads = np.unique([float(f"{value:.3g}") for value in np.linspace(load[load > 0].min(), load.max(), 5)])
    curve: list[Block] = [
        Figure(plots.fragility(fit), "The fragility curve. Larger points stand for more tests."),
        Table(fragility.load_at(fit, PROBABILITIES), "The load at which failure has each probability."),
        Table(fragility.failure_probability(fit, loads), "The probability of failure at each load."),
    ]
    return Findings([facts(described, "data")], [Section("Fragility curve", curve), _maximum(fit)])


@findings.register
def _(likelihood: Trend, fit: Fit) -> Findings:
    years = likelihood.data["years"]
    described = f"{len(years)} years, from {years.min():.0f} to {years.max():.0f}."
    described += f" The reference year is {likelihood.info['reference_year']:g}."
    return Findings(
        [described], [Section("Trend", [Figure(plots.trend(fit), "The trend over the data.")]), _maximum(fit)]
    )
