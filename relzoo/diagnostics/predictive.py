"""Checks of the model against its data: predictive p-values and quantile residuals."""

import math

import numpy as np
from scipy import special

from relzoo.datasets.columns import Array
from relzoo.datasets.errors import listing
from relzoo.diagnostics.verdicts import Check
from relzoo.inference.fit import Fit
from relzoo.models.lifetimes import Lifetimes
from relzoo.models.likelihood import EXPANDED_UNITS
from relzoo.models.numerics.evaluate import blocks, take

EXTREME = 0.01

type Replicated = dict[str, tuple[Array, Array]]


def replicated_statistics(fit: Fit) -> Replicated:
    """Each statistic of the data and of a replicate of them, draw by draw."""
    if not fit._description:
        return _from_stored(fit)
    likelihood, rng = fit._likelihood, fit._steady_rng("predictive checks")
    units = likelihood.units(rng)
    size = len(units[likelihood.response])
    p, parts = fit._steady_points(1000 if size <= 10_000 else 300), []
    for block in blocks(len(p[fit._free[0]]), size):
        part = take(p, (block, None))
        with np.errstate(all="ignore"):
            parts.append(
                [likelihood.discrepancies(values, part, units) for values in likelihood.replicate(rng, part, units)]
            )
    return {
        name: (np.concatenate([ours[name] for ours, _ in parts]), np.concatenate([theirs[name] for _, theirs in parts]))
        for name in parts[0][0]
    }


def _from_stored(fit: Fit) -> Replicated:
    found = {}
    for name, drawn in (
        fit._tree["posterior_predictive"].data_vars.items() if "posterior_predictive" in fit._tree else ()
    ):
        observed, replicates = fit._tree["observed_data"][name].values, drawn.values.reshape(fit._size, -1)
        for what, statistic in (("minimum", np.min), ("dispersion", np.std), ("maximum", np.max)):
            found[f"{what} of {name}"] = np.full(fit._size, statistic(observed)), statistic(replicates, axis=1)
    return found


def p_values(statistics: Replicated) -> dict[str, float]:
    """The probability that a replicate's statistic exceeds the data's, with ties counted as half."""
    found = {}
    for name, (observed, replicated) in statistics.items():
        tied = np.isclose(replicated, observed, rtol=1e-9, atol=0) | np.isnan(replicated) | np.isnan(observed)
        found[name] = float(np.where(tied, 0.5, replicated > observed).mean())
    return found


def predictive_check(fit: Fit, values: dict[str, float]) -> Check:
    """Whether data simulated from the fit look like the real data."""
    if not values:
        return Check("posterior_predictive", "not applicable", "This model's data cannot be simulated.")
    odd = [
        f"{name} (too {'high' if p < 0.5 else 'low'})" for name, p in values.items() if not EXTREME <= p <= 1 - EXTREME
    ]
    finding = f"Predictive p-values: {listing(f'{name} {p:.2f}' for name, p in values.items())}."
    if fit._description and fit._likelihood.counts.sum() > EXPANDED_UNITS:
        finding += f" These and the residuals are of a random {EXPANDED_UNITS:,} of the units."
    remedy = f"The model does not reproduce the data's {listing(odd)}. Look for outliers, or try another model."
    return Check.judged("posterior_predictive", finding, remedy, warn=bool(odd))


def quantile_residuals(fit: Fit) -> Array:
    """Each unit's normal score under the posterior predictive CDF, placed at random within any range that it spans."""
    likelihood, rng = fit._likelihood, fit._steady_rng("residuals")
    units = likelihood.units(rng)
    size = len(units[likelihood.response])
    p, parts = take(fit._steady_points(100 if size <= 10_000 else 20), (slice(None), None)), []
    for block in blocks(size, 100):
        with np.errstate(all="ignore"):
            parts.append([ends.mean(axis=0) for ends in likelihood.cdf_range(p, take(units, block))])
    lower, upper = np.hstack(parts)
    return special.ndtri((lower + (upper - lower) * rng.random(size)).clip(1e-16, 1 - 1e-16))


def anderson_darling(values: Array) -> float:
    """The p-value of the Anderson-Darling test of normality, by D'Agostino and Stephens' (1986) approximation."""
    n, scores = len(values), np.sort((values - values.mean()) / values.std(ddof=1))
    logs = special.log_ndtr(scores) + special.log_ndtr(-scores[::-1])
    a = min((-n - np.arange(1, 2 * n, 2) @ logs / n) * (1 + 0.75 / n + 2.25 / n**2), 13)
    if a < 0.34:
        return -math.expm1(-13.436 + 101.14 * a - 223.73 * a**2 if a < 0.2 else -8.318 + 42.796 * a - 59.938 * a**2)
    return math.exp(0.9177 - 4.279 * a - 1.38 * a**2 if a < 0.6 else 1.2937 - 5.709 * a + 0.0186 * a**2)


def residual_checks(fit: Fit) -> list[Check]:
    """Normality of the residuals, and for a complete sample of lifetimes or stresses, the upper tail."""
    from scipy.stats import shapiro

    if not fit._description:
        return [Check("residuals", "not applicable", "Residuals need a model of the zoo.")]
    residuals = quantile_residuals(fit)
    if len(residuals) < 8 or np.ptp(residuals) < 1e-9:
        return [Check("residuals", "not applicable", "A test of the residuals needs eight that differ.")]
    subset = fit._steady_rng("shapiro").permutation(residuals)[:5000]
    tests = float(shapiro(subset).pvalue), anderson_darling(residuals)
    finding = (
        f"Normality of the quantile residuals: Shapiro-Wilk p = {tests[0]:.2g}, Anderson-Darling p = {tests[1]:.2g}."
    )
    remedy = "The data may not have the model's shape: see the Q-Q plot. "
    remedy += "Residuals of counts and censored times are randomised, so a near miss may be chance."
    checks = [Check.judged("residuals", finding, remedy, warn=min(tests) < EXTREME / 2)]
    if isinstance(fit._likelihood, Lifetimes) and fit._likelihood.complete:
        checks.append(_upper_tail(residuals))
    return checks


def _upper_tail(residuals: Array) -> Check:
    n, above = len(residuals), int((residuals > special.ndtri(0.99)).sum())
    too_many, too_few = special.bdtrc(above - 1, n, 0.01), special.bdtr(above, n, 0.01)
    too_far = -math.expm1(n * special.log_ndtr(residuals.max()))
    finding = (
        f"{above:,} of {n:,} values are above the fitted 99th percentile, where {0.01 * n:.3g} are expected; "
        f"a value as high as the largest has probability {too_far:.2g}."
    )
    side = "lighter" if too_few < EXTREME <= too_far else "heavier"
    remedy = f"The upper tail fits badly: it is {side} than the model's. If you rely on it, try another family."
    return Check.judged("upper_tail", finding, remedy, warn=min(too_many, too_few, too_far) < EXTREME)
