"""A table of one row is fitted as one rate, but its JSON has every key that a fleet's has.

So a program can read the results of any table in one way. What one unit cannot tell is null.
"""

import math

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.inference.fit import Fit
from relzoo.inference.summary import summarise

_NO_SPREAD = "A single unit says nothing about variation between units."
_OF_FLEETS = ("empirical_bayes", "moment_matching", "raw_moment_matching", "quantile_matching")


def stands_for_fleet(fit: Fit) -> bool:
    """Whether the fit is of one rate only because the table had one row."""
    return fit.likelihood.query.stands_for_fleet


def _parameters(summary: pd.DataFrame) -> dict[str, Json]:
    rate = summary.loc["rate"].to_dict()
    unknown = dict.fromkeys(rate, math.nan) | {"note": _NO_SPREAD}
    return {"rate": rate, "mean": rate, "alpha": unknown, "beta": unknown}


def json_keys(fit: Fit, summary: pd.DataFrame) -> Json:
    """The fleet's mean, the unit's own rate and a new unit's are all the one rate."""
    rate = summary.drop(columns=["ess", "r_hat"]).loc["rate"].to_dict()
    names = ["new_unit_rate", *(f"rate[{label}]" for label in fit.likelihood.labels or ())]
    return {"parameters": _parameters(summary), "rates": dict.fromkeys(names, rate)}


def batch_keys(fit: Fit) -> Json:
    """The same, for a group of one row among groups of several."""
    summary = summarise(fit, 0.9, by_row=False)
    columns = {f"new_unit_rate_{name}": float(summary.loc["rate", name]) for name in ("p50", "p05", "p95")}
    return {"parameters": _parameters(summary), "headline": columns}


def with_fleet_maximum(classical: Json) -> Json:
    """The maximum of the likelihood, under the fleet's names too."""
    unknown = {"alpha": math.nan, "beta": math.nan}
    maximum, errors = classical["mle"], classical["mle_se"]
    return classical | {
        "mle": {"note": ""} | maximum | unknown | {"mean": maximum["rate"]},
        "mle_se": errors | unknown | {"mean": errors["rate"]},
    }


def classical(found: Json) -> Json:
    """With a row for each estimator of a fleet, which says why it has no value."""
    missing = dict.fromkeys(found["jeffreys"], math.nan) | {"describes": "a new unit's rate", "note": _NO_SPREAD}
    return with_fleet_maximum(found) | dict.fromkeys(_OF_FLEETS, missing)
