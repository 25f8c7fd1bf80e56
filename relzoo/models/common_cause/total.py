"""One component's total probability of failure, Q_t: a number, a prior, or a saved fit."""

import math
import os
from typing import Any

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.notation import is_number
from relzoo.core.numerics.summaries import quantiles
from relzoo.core.priors import Prior, PriorSet, parse
from relzoo.inference.fit import Fit
from relzoo.inference.loading import load_reference
from relzoo.reporting.analysis import analysis_of

type TotalLike = float | str | os.PathLike[str] | Prior | PriorSet | Fit

_LEVELS = np.arange(0.5, 1000) / 1000


def _of_prior(prior: Prior | PriorSet) -> tuple[Array, float]:
    if isinstance(prior, PriorSet):
        if list(prior) != ["probability"]:
            raise InputError(f"Q_t is a probability, and {prior} is not a prior for one.")
        prior = prior["probability"]
    scores = np.arange(-8, 8.01, 0.01)
    if prior.joint or prior.support[0] < 0 or prior.quantile(0.999) > 1:
        raise InputError(f"Q_t is a probability, but {prior} goes beyond 0 to 1.")
    mean = np.average(prior.quantile(special.ndtr(scores)).clip(max=1), weights=np.exp(-(scores**2) / 2))
    return prior.quantile(_LEVELS).clip(max=1), float(mean)


def total_record(given: TotalLike, mission_time: float | None = None) -> dict[str, Any]:
    """Q_t as a fit keeps it: where it is from, its mean, and 1,000 evenly spaced quantiles (one, for a number)."""
    text = given.heading if isinstance(given, Fit) else str(given)
    if isinstance(given, Fit | os.PathLike) or (isinstance(given, str) and ".nc" in given):
        fit, unit = (given, None) if isinstance(given, Fit) else load_reference(given)
        event = analysis_of(fit).event(fit, fit.steady_points(2**15), np.random.default_rng(0), unit, mission_time)
        values, mean = (
            quantiles(event.draws, _LEVELS.tolist()),
            event.mean if math.isfinite(event.mean) else event.draws.mean(),
        )
    elif isinstance(given, Prior | PriorSet) or (isinstance(given, str) and not is_number(given)):
        values, mean = _of_prior(parse(given) if isinstance(given, str) else given)
    else:
        mean = real_number("Q_t", float(given.replace(",", ".")) if isinstance(given, str) else given, 0, 1)
        values = np.array([mean])
    return {"text": text, "mean": float(mean), "quantiles": values.tolist()}
