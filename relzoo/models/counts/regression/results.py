"""Predictions and effects from a fit of counts with covariates."""

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.core.numerics.summaries import moments, percentile_name, probabilities, quantiles
from relzoo.inference.curves import labelled_draws
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.counts.regression.likelihood import CountRegression
from relzoo.spec.options import At

NEEDS = "rates or demands with a formula"


@takes_fit
def prediction(fit: Fit, at: At = None, *, level: float = 0.9, summary: bool = True) -> pd.Series | xr.DataArray:
    """The rate, or the probability of failure on demand, under some conditions.

    Parameters
    ----------
    fit : Fit
        Of rates or demands, with a formula.
    at : str or mapping, optional
        Such as ``"maker=B, age_years=8"``; by default the centre of the data. Add ``unit=NAME`` for a known unit.
    level : float
        The probability of the interval.
    summary : bool
        If False, the draws are returned in place of their summary.

    Returns
    -------
    Series

    Examples
    --------
    >>> data = rz.datasets.load("simulated_starts")
    >>> model = rz.models.binomial("failures", "demands", data=data, formula="maker + age_years")
    >>> round(rz.sample(model, method="exact").prediction("maker=B, age_years=8")["p50"].item(), 2)
    0.14
    """
    model = fit.require(CountRegression, NEEDS)
    if not summary:
        return labelled_draws(fit, model.headline, model.predicted(fit.draws(), at))
    values = model.predicted(fit.points(), at)
    levels = probabilities(level)
    row = dict(zip(map(percentile_name, levels), quantiles(values, levels))) | dict(
        zip(("mean", "sd"), moments(values))
    )
    return pd.Series(row, name=model.headline).rename_axis(None if model.conditions(at) else model.where())


@takes_fit
def ratios(fit: Fit, *, level: float = 0.9) -> pd.DataFrame:
    """Each term's effect: the factor on the rate, or on the odds of failure, for one step of the term.

    Parameters
    ----------
    fit : Fit
        Of rates or demands, with a formula.
    level : float
        The probability of the intervals.

    Returns
    -------
    DataFrame
        The percentiles, and the probability that the factor is above 1.

    Examples
    --------
    >>> data = rz.datasets.load("simulated_starts")
    >>> fit = rz.sample(rz.models.binomial("failures", "demands", data=data, formula="age_years"), method="exact")
    >>> round(fit.ratios().loc["age_years", "p50"].item(), 1)
    1.2
    """
    model = fit.require(CountRegression, NEEDS)
    p = fit.points()
    levels = probabilities(level)
    with np.errstate(over="ignore"):
        rows = [[*np.exp(quantiles(p[name], levels)), np.mean(p[name] > 0)] for name in model.coefficients()]
    columns = [*map(percentile_name, levels), "probability_above_1"]
    return pd.DataFrame(rows, pd.Index(model.term_names, name=model.family.ratio), columns)
