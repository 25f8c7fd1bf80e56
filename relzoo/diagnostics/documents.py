"""Results as plain data, in the form that the command line prints as JSON."""

from contextlib import suppress
from dataclasses import asdict
from functools import singledispatch
from typing import Any

import pandas as pd

from relzoo.datasets.errors import InputError
from relzoo.diagnostics.answers import asked_reliability, lives
from relzoo.diagnostics.checks import Examined, ExaminedPair
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.rate_estimators import poolability
from relzoo.models.counts import Rates
from relzoo.models.lifetimes import Lifetimes
from relzoo.models.likelihood import Likelihood
from relzoo.risk.estimators import compare_estimators
from relzoo.risk.life import zero_failure_bounds


@singledispatch
def classical(likelihood: Likelihood, fit: Fit) -> dict[str, Any]:
    """The classical estimates that stand beside a posterior."""
    found = estimate(fit._described, None)
    criteria = {"log_likelihood": found.log_likelihood, "aic": found.aic, "bic": found.bic}
    return {
        "mle": found.table["estimate"].to_dict() | criteria | ({"note": found.note} if found.note else {}),
        "mle_se": found.table["se"].to_dict(),
    }


@classical.register
def _(likelihood: Rates, fit: Fit) -> dict[str, Any]:
    test = poolability(likelihood.data["events"], likelihood.data["exposure"], seed=fit.seed)
    methods = compare_estimators(fit).drop("posterior").to_dict("index")
    return classical.dispatch(Likelihood)(likelihood, fit) | methods | {"poolability": asdict(test)}


def posterior_document(model: str, summary: pd.DataFrame, checks: Checks) -> dict[str, Any]:
    """The keys that every fit has."""
    return {
        "model": model,
        "verdict": checks.verdict,
        "parameters": summary.to_dict("index"),
        "checks": [asdict(check) for check in checks],
        "classical": {},
    }


def lifetime_keys(fit: Fit) -> dict[str, Any]:
    """What the user asked of a lifetime."""
    return {"reliability": table.to_dict("index")} if len(table := asked_reliability(fit)) else {}


def _fit_document(examined: Examined, summary: pd.DataFrame) -> dict[str, Any]:
    """One fit. Rates that were integrated out are under ``rates``, apart from the parameters."""
    fit = examined.fit
    sampled = summary.index.isin(list(fit._chains()))
    document = posterior_document(fit._name, summary[sampled], examined.checks) | asdict(fit._settings)
    if description := fit._description:
        document["prior"] = {name: str(prior) for name, prior in description.priors.items()}
        document["input"] = description.likelihood.readback and asdict(description.likelihood.readback)
        document["classical"] = classical(description.likelihood, fit)
        document |= {
            key: value
            for key, value in description.likelihood.info.items()
            if key in ("exposure_unit", "reference_year", "reference_time")
        }
        if isinstance(description.likelihood, Lifetimes):
            document |= lifetime_keys(fit)
            document["lives"] = lives(fit).to_dict("index")
            age = description.likelihood.grouping[0]["times"].max()
            if bounds := zero_failure_bounds(fit, age):
                document["classical"]["lower_bounds"] = bounds | {
                    "time": age,
                    "reliability": bounds["reliability"][age],
                }
    if not sampled.all():
        document["rates"] = summary[~sampled].drop(columns=["ess", "r_hat"]).to_dict("index")
    return document | {"log_marginal_likelihood": fit.log_marginal_likelihood}


def document(examined: Examined | ExaminedPair, summary: pd.DataFrame) -> dict[str, Any]:
    """One fit, or one stress-strength result with its methods and its two fits."""
    if isinstance(examined, Examined):
        return _fit_document(examined, summary)
    result = examined.fit
    found = posterior_document("stress_strength", summary, examined.checks)
    found |= {"methods": result.methods().to_dict("index"), "spread": result.spread().to_dict(), "seed": result._seed}
    with suppress(InputError):
        limit, chances = result.deterministic()
        found["classical"] = {"wilks": asdict(limit) | {"failure_probability": chances.to_dict("index")}}
    sides = {role: _fit_document(side, side.fit.summary()) for role, side in examined.sides.items()}
    return found | sides | {"input": {role: side["input"] for role, side in sides.items()}}
