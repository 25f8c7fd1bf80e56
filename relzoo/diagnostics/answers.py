"""A fit's answer in plain words, for the top of a report and for the terminal."""

import math
from collections.abc import Sequence
from functools import singledispatch

import pandas as pd

from relzoo.datasets.display import chance, number
from relzoo.datasets.errors import InputError
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise
from relzoo.models.counts import Rates
from relzoo.models.lifetimes import Lifetimes
from relzoo.models.likelihood import Likelihood
from relzoo.models.numerics.summaries import probabilities
from relzoo.models.trends import Trend
from relzoo.models.zoo.log_probit import LogProbit
from relzoo.risk import fragility, life
from relzoo.risk.interference import StressStrength
from relzoo.risk.matching import mean_note
from relzoo.risk.outlook import trend_outlook

B_LIVES = (1, 5, 10, 50, 90)
PROBABILITIES = (0.001, 0.01, 0.05, 0.5, 0.95)


def _stated(row: pd.Series | Sequence[float], unit: str = "", missing: str = "out of range") -> str:
    median, low, high = (missing if pd.isna(value) else number(value, 3) for value in list(row)[:3])
    return f"{median}{unit} (90% interval {low} to {high})"


@singledispatch
def _answer(likelihood: Likelihood, fit: Fit) -> str:
    percentiles = likelihood.headline_quantiles(fit._points(), probabilities(0.9))
    return f"The posterior median of {likelihood.headline} is {_stated(list(percentiles))}."


@_answer.register
def _(likelihood: Rates, fit: Fit) -> str:
    summary, unit = (
        summarise(fit, 0.9, by_row=False),
        f" events per {likelihood.info['exposure_unit'] or 'unit of exposure'}",
    )
    row = summary.loc[likelihood.headline]
    tail = f" {mean_note(row, likelihood.jeffreys_mean)}" if row["p95"] < row["mean"] < math.inf else ""
    if not likelihood.latent:
        return f"The rate has median {_stated(row, unit, 'all but 0')}.{tail}"
    return (
        f"A new unit's rate has median {_stated(summary.loc['new_unit_rate'], unit)}. "
        f"The fleet's mean rate is {_stated(summary.loc['mean'])}.{tail}"
    )


def _lower_bounds(family: Lifetimes, fit: Fit) -> str:
    """With no failures a median or an upper limit would be the prior's alone, so neither is given."""
    age = float(family.grouping[0]["times"].max())
    classical = life.zero_failure_bounds(fit, age) or {}

    def beside(value: float) -> str:
        return f" (classical bound, {classical['method']}: {number(value)})" * math.isfinite(value)

    free = " and ".join(name for name in family.shapes if name not in fit._described.fixed)
    rests = "the family" + (f" and the prior on {free}" if free else " and its fixed shape" * bool(family.shapes))
    return (
        f"No unit failed, so the data give only lower bounds. With 95% probability, reliability at {number(age)} is at "
        f"least {number(life.reliability(fit, age)['p05'].item())}{beside(classical['reliability'][age])}, and the B10 "
        f"life at least {number(life.b_life(fit)['p05'].item())}{beside(classical['b10'])}. Bounds at other ages than "
        f"those tested rest on {rests}. Every median and upper limit rests on the prior alone."
    )


@_answer.register
def _(likelihood: Lifetimes, fit: Fit) -> str:
    if not likelihood.failures:
        return _lower_bounds(likelihood, fit)
    tenth, half = (row for _, row in life.b_life(fit, [10, 50]).iterrows())
    return f"One unit in ten fails by {_stated(tenth)}, the B10 life. The median life is {_stated(half)}."


@_answer.register
def _(likelihood: LogProbit, fit: Fit) -> str:
    half, few = (row for _, row in fragility.load_at(fit, [0.5, 0.05]).iterrows())
    return (
        f"The median capacity, the load at which half fail, is {_stated(half)}. One in twenty fails at {_stated(few)}."
    )


@_answer.register
def _(likelihood: Trend, fit: Fit) -> str:
    found = trend_outlook(fit)
    predicted = [found[f"next_{name}"] for name in ("p50", "p05", "p95")]
    coming = "{:,.0f} events (90% interval {:,.0f} to {:,.0f}), at the last year's exposure".format(*predicted)
    coming = coming if "exposure" in likelihood.data else _stated(predicted)
    return (
        f"The probability of a rising trend is {chance(found['probability_rising'])}."
        f" The change is {found['change_p50']:+.1%} a year "
        f"(90% interval {found['change_p05']:+.1%} to {found['change_p95']:+.1%}). "
        f"The prediction for {found['next_year']:.0f} is {coming}."
    )


def answer(result: Fit | StressStrength) -> str:
    """A sentence or two."""
    if isinstance(result, StressStrength):
        row = result.summary().iloc[0]
        mean = "" if pd.isna(row["mean"]) else f" Its mean is {number(row['mean'], 3)}."
        return f"The probability that stress exceeds strength has median {_stated(row, missing='below 1e-300')}.{mean}"
    if result._description:
        return _answer(result._likelihood, result)
    rows = summarise(result, 0.9, by_row=False).iloc[:3].iterrows()
    return f"Posterior medians: {'; '.join(f'{name} {_stated(row)}' for name, row in rows)}."


def lives(fit: Fit) -> pd.DataFrame:
    """The usual B-lives and the mean life."""
    table = life.b_life(fit, B_LIVES).rename(index=lambda percent: f"B{percent:g}").rename_axis("life")
    mean = life.mean_life(fit)
    table.loc["mean life"] = mean[table.columns]
    infinite = mean["probability_infinite"]
    return table.assign(note=[""] * len(B_LIVES) + [f"infinite with probability {infinite:.2g}" if infinite else ""])


def asked_reliability(fit: Fit) -> pd.DataFrame:
    """Reliability at the times that the user asked about, with any classical lower bound beside it."""
    if not (asked := fit._likelihood.info.get("reliability_at", {})):
        return pd.DataFrame()
    table = life.reliability(fit, list(asked.values()))
    if classical := life.zero_failure_bounds(fit, table.index):
        table["classical_p05"] = [classical["reliability"][time] for time in table.index]
    return table.set_axis(pd.Index(asked, name="reliability at"))


def deterministic_answer(result: StressStrength) -> str:
    """Wilks' verdict, or why the sample does not allow one."""
    try:
        found, _ = result.deterministic()
    except InputError as error:
        return str(error)
    sentence = f"Wilks' 95/95 tolerance limit, order {found.order:,} of {found.runs:,} runs, is {number(found.value)}."
    if found.limit is None:
        return sentence
    side, outcome = ("within", "met") if found.acceptable else ("above", "not met")
    return f"{sentence} It is {side} the limit of {found.limit:g}, so the deterministic criterion is {outcome}."
