"""The two regressions of the NRC's precursor trend guidance, on one window of one column."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.core.errors import tail_probabilities
from relzoo.models.counts.families import POISSON
from relzoo.models.trends.series import Window

if TYPE_CHECKING:
    from statsmodels.base.model import LikelihoodModelResults

SIGNIFICANCE = 0.05
COUNT_COLUMNS = [
    "Year",
    "x",
    "T",
    "MLELow",
    "MLE",
    "MLEHigh",
    "TrendLow",
    "Trend",
    "TrendHigh",
    "PredEventLow",
    "PredEvent",
    "PredEventHigh",
]
INDEX_COLUMNS = ["Year", "Lower", "Fit", "Upper"]

type Row = Json


def _design(window: Window) -> Array:
    return np.column_stack([np.ones_like(window.years), window.years - window.reference_year])


def _limits(window: Window, result: "LikelihoodModelResults", factor: float) -> Array:
    """Columns of the lower limit, the fit and the upper limit."""
    design = _design(window)
    se = np.sqrt(np.einsum("ij,jk,ik->i", design, result.cov_params(), design))
    with np.errstate(over="ignore"):
        return np.exp((design @ result.params)[:, None] + factor * se[:, None] * [-1, 0, 1])


def _slope(result: "LikelihoodModelResults", factor: float) -> Row:
    slope = float(result.params[1])
    se = float(result.bse[1])
    p_value = float(result.pvalues[1])
    low, middle, high = np.expm1(slope + factor * se * np.array([-1, 0, 1]))
    direction = "rising" if slope > 0 else "falling"
    return {
        "intercept": float(result.params[0]),
        "slope": slope,
        "slope_se": se,
        "change_per_year": middle,
        "change_low": low,
        "change_high": high,
        "p_wald": p_value,
        "verdict": "no significant trend" if p_value >= SIGNIFICANCE else direction,
    }


def count_trend(window: Window, level: float, observed_limits: bool) -> tuple[pd.DataFrame, Row]:
    """Poisson regression with exposure: the guidance's table, and the test's results."""
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    events = window.values
    exposure = window.exposure
    high = tail_probabilities(level)[1]
    assert exposure is not None
    table = pd.DataFrame({"Year": window.shown_years, "x": events.astype(int), "T": exposure}).reindex(
        columns=COUNT_COLUMNS
    )
    row: Row = {"events": int(events.sum())}
    if not window.degeneracy:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PerfectSeparationWarning)  # raised for a perfect fit, which is sound here
            result = GLM(events, _design(window), Poisson(), exposure=exposure).fit(
                tol=1e-11, tol_criterion="params", maxiter=500
            )
        band = _limits(window, result, math.sqrt(special.chdtri(2, 1 - level)))
        table[COUNT_COLUMNS[3:]] = np.hstack(
            [_limits(window, result, special.ndtri(high)), band, band * exposure[:, None]]
        )
        fitted = band[:, 1] * exposure
        gain = 2 * special.xlogy(events, band[:, 1] * exposure.sum() / events.sum()).sum()
        pearson = float(((events - fitted) ** 2 / fitted.clip(1e-300)).sum())
        row |= _slope(result, special.ndtri(high)) | {
            "p_likelihood_ratio": special.chdtrc(1, max(gain, 0)),
            "pearson_chi_square": pearson,
            "p_goodness_of_fit": special.chdtrc(len(events) - 2, pearson),
        }
    elif len(events) > 2 and events.any():
        # The slope runs off to infinity, but the likelihood tends to that of a rate in the one year alone.
        gain = 2 * events.sum() * math.log(exposure.sum() / exposure[events > 0].sum())
        row["p_likelihood_ratio"] = special.chdtrc(1, gain)
    if observed_limits:
        lower, upper = POISSON.confidence_limits(events, exposure, level)
        table[COUNT_COLUMNS[3:6]] = np.column_stack([lower, events / exposure, upper])
    return table, row


def index_trend(window: Window, level: float) -> tuple[pd.DataFrame, Row, Array | None]:
    """Least squares on the log index: the table with the Working-Hotelling band, the test, and the t intervals."""
    from statsmodels.regression.linear_model import OLS

    table = pd.DataFrame({"Year": window.shown_years}).reindex(columns=INDEX_COLUMNS)
    if window.degeneracy:
        return table, {}, None
    result = OLS(np.log(window.values), _design(window)).fit()
    freedom = len(window.years) - 2
    table[INDEX_COLUMNS[1:]] = _limits(window, result, math.sqrt(2 * special.fdtri(2, freedom, level)))
    t = special.stdtrit(freedom, tail_probabilities(level)[1])
    # With normal errors the exact likelihood-ratio test is the t test.
    row = _slope(result, t) | {"p_likelihood_ratio": float(result.pvalues[1]), "r_squared": float(result.rsquared)}
    return table, row, _limits(window, result, t)
