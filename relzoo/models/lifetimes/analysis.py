"""What is said of a fit of lifetimes."""

import math
from typing import Any

import pandas as pd

from relzoo.core.display import number
from relzoo.inference.fit import Fit
from relzoo.models.lifetimes import results
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.exponential import ExponentialLifetimes
from relzoo.models.lifetimes.gamma import GammaLifetimes
from relzoo.models.lifetimes.ieep import IEEPLifetimes
from relzoo.models.lifetimes.lognormal import LogNormalLifetimes
from relzoo.models.lifetimes.weibull import WeibullLifetimes
from relzoo.reporting.analysis import Analysis, Findings, stated

MODELS = (ExponentialLifetimes, WeibullLifetimes, GammaLifetimes, LogNormalLifetimes, IEEPLifetimes)


def _lower_bounds(family: Lifetimes, fit: Fit) -> str:
    """With no failures a median or an upper limit would be the prior's alone, so neither is given."""
    age = float(family.grouping[0]["times"].max())
    classical = results.zero_failure_bounds(fit, age) or {}

    def beside(value: float) -> str:
        return f" (classical bound, {classical['method']}: {number(value)})" * math.isfinite(value)

    free = " and ".join(name for name in family.shapes if name not in fit.described.fixed)
    rests = "the family" + (f" and the prior on {free}" if free else " and its fixed shape" * bool(family.shapes))
    survives, b10 = results.reliability(fit, age)["p05"].item(), results.b_life(fit)["p05"].item()
    return (
        f"No unit failed, so the data give only lower bounds. With 95% probability, reliability at {number(age)} is at "
        f"least {number(survives)}{beside(classical['reliability'][age])}, and the B10 life at least {number(b10)}"
        f"{beside(classical['b10'])}. Bounds at other ages than those tested rest on {rests}. Every median and upper "
        "limit rests on the prior alone."
    )


def _asked(fit: Fit) -> dict[str, Any]:
    return {"reliability": table.to_dict("index")} if len(table := results.asked_reliability(fit)) else {}


class LifetimeAnalysis(Analysis):
    maximum_in_terminal = True

    def answer(self, result: Fit) -> str:
        if not (family := result.require(Lifetimes, results.NEEDS)).failures:
            return _lower_bounds(family, result)
        tenth, half = (row for _, row in results.b_life(result, [10, 50]).iterrows())
        return f"One unit in ten fails by {stated(tenth)}, the B10 life. The median life is {stated(half)}."

    def classical(self, result: Fit) -> dict[str, Any]:
        found, age = super().classical(result), result.likelihood.grouping[0]["times"].max()
        if limits := results.zero_failure_bounds(result, age):
            found["lower_bounds"] = limits | {"time": age, "reliability": limits["reliability"][age]}
        return found

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> dict[str, Any]:
        lives = results.lives(result).to_dict("index")
        return {"reference_time": result.likelihood.info["reference_time"], **_asked(result), "lives": lives}

    def batch_keys(self, result: Fit) -> dict[str, Any]:
        asked = _asked(result)
        rows = asked.get("reliability", {}).items()
        columns = {f"reliability_{time}_{name}": row[name] for time, row in rows for name in ("p50", "p05", "p95")}
        return asked | {"headline": columns}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        return [table for table in (results.asked_reliability(result), results.lives(result)) if len(table)]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.lifetimes.sections import lifetime_findings

        return lifetime_findings(result.require(Lifetimes, results.NEEDS), result)


ANALYSES = {Lifetimes: LifetimeAnalysis()}
