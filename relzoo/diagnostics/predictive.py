"""Checks of the model against its data: predictive p-values and quantile residuals."""

import math
import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
from scipy import special, stats

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.errors import listing
from relzoo.core.numerics.evaluate import BLOCK, blocks, take
from relzoo.inference.fit import Fit
from relzoo.inference.groups import OTHER
from relzoo.spec.likelihood import EXPANDED_UNITS

EXTREME = 0.01
STAGES = 5  # the replicates come in so many parts, of which the first is always drawn
LARGE = 5000  # units
ANDERSON_DARLING = 1.159  # D'Agostino and Stephens' (1986) critical value at 0.005
_MAX_THREADS = 4

type Replicated = dict[str, tuple[Array, Array]]


def replicated_statistics(fit: Fit, *, brief: bool = False) -> Replicated:
    """Each statistic of the data and of a replicate of them, draw by draw.

    For a large table, or when asked to be ``brief``, this stops once no further replicate could change the verdict.
    """
    if not fit.spec:
        return _from_stored(fit)
    likelihood = fit.likelihood
    rng = fit.seed_free_rng("predictive checks")
    units = likelihood.units(rng)
    size = len(units[likelihood.response])
    p = fit.seed_free_points(1000 if size <= 10_000 else 300)
    count = len(p[likelihood.arguments[0]])
    p = take(p, np.argsort(np.arange(count) % STAGES, kind="stable"))  # so that each stage covers the posterior
    stage = math.ceil(count / STAGES)
    parts = blocks(count, max(size, BLOCK // stage))

    def compare(block: slice, stream: np.random.Generator) -> Replicated:
        part = take(p, (block, None))
        with np.errstate(all="ignore"):
            ours, theirs = (
                likelihood.discrepancies(each, part, units) for each in likelihood.replicate(stream, part, units)
            )
        return {name: (ours[name], theirs[name]) for name in ours}

    results = _on_threads(compare, parts, rng) if size >= LARGE else (compare(block, rng) for block in parts)
    found: Replicated = {}
    with closing(results):
        for block, statistics in zip(parts, results):
            for name, (ours, theirs) in statistics.items():
                observed, replicated = found.get(name, ([], []))
                found[name] = np.append(observed, ours), np.append(replicated, theirs)
            may_stop = (brief or size >= LARGE) and block.stop >= stage
            if may_stop and _sure_to_pass(found, block.stop, count):
                break
    return found


def _on_threads(
    compare: Callable[[slice, np.random.Generator], Replicated], parts: list[slice], rng: np.random.Generator
) -> Generator[Replicated]:
    """Each block has a stream of its own, so the results do not depend on the number of threads."""
    streams = rng.spawn(len(parts))
    yield compare(parts[0], streams[0])  # alone, since it may trace formulas, which PyTensor cannot do on threads
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
        yield from pool.map(compare, parts[1:], streams[1:])


def _sure_to_pass(statistics: Replicated, done: int, planned: int) -> bool:
    """Whether enough replicates lie on each side of the data already, whatever the remaining ones would give."""
    return all(min(p, 1 - p) * done >= EXTREME * planned for p in p_values(statistics).values())


def _from_stored(fit: Fit, prefix: str = "") -> Replicated:
    """A censored variable's extremes say more of the censoring than of the model, so it has only its PIT."""
    found = {}
    censored = {variable.name for variable in fit.variables if variable.role == "censored"}
    group = f"{prefix}posterior_predictive"
    for name, drawn in fit.tree[group].data_vars.items() if group in fit.tree else ():
        if name in censored:
            continue
        observed = fit.tree[f"{prefix}observed_data"][name].values
        replicates = drawn.values.reshape(fit.size, -1)
        for what, statistic in (("minimum", np.min), ("dispersion", np.std), ("maximum", np.max)):
            found[f"{what} of {name}"] = np.full(fit.size, statistic(observed)), statistic(replicates, axis=1)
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
    if fit.spec and fit.likelihood.counts.sum() > EXPANDED_UNITS:
        finding += f" These and the residuals are of a random {EXPANDED_UNITS:,} of the units."
    remedy = (
        f"The model does not reproduce the data's {listing(odd)}, so its intervals and predictions may mislead. "
        "Look for outliers, or try another model."
    )
    return Check.judged("posterior_predictive", finding, remedy, warn=bool(odd))


def quantile_residuals(fit: Fit) -> Array:
    """Randomised quantile residuals: each unit's normal score under the posterior predictive CDF."""
    return fit.once("residuals", lambda: _residuals(fit))


def _residuals(fit: Fit) -> Array:
    likelihood, rng = fit.likelihood, fit.seed_free_rng("residuals")
    units = likelihood.units(rng)
    size = len(units[likelihood.response])
    p = take(fit.seed_free_points(100 if size <= 10_000 else 20), (slice(None), None))
    parts = []
    for block in blocks(size, 100):
        with np.errstate(all="ignore"):
            parts.append([ends.mean(axis=0) for ends in likelihood.cdf_range(p, take(units, block))])
    lower, upper = np.hstack(parts)
    return special.ndtri((lower + (upper - lower) * rng.random(size)).clip(1e-16, 1 - 1e-16))


def residual_check(fit: Fit, residuals: Array | None) -> Check:
    """Whether the quantile residuals are normal."""
    if residuals is None:
        return Check("residuals", "not applicable", "Residuals need a model of the zoo.")
    if (size := len(residuals)) < 8 or np.ptp(residuals) < 1e-9:
        return Check("residuals", "not applicable", "A test of the residuals needs eight that differ.")
    p_value = stats.shapiro(fit.seed_free_rng("shapiro").permutation(residuals)[:5000]).pvalue
    distance = stats.anderson(residuals, method="interpolate").statistic * (1 + 0.75 / size + 2.25 / size**2)
    finding = f"Normality of the quantile residuals: Shapiro-Wilk p = {p_value:.2g}, Anderson-Darling {distance:.2f}."
    remedy = "The data may not have the model's shape: see the plot of residuals. "
    remedy += "Residuals of counts and censored times are randomised, so a near miss may be chance."
    return Check.judged("residuals", finding, remedy, warn=p_value < EXTREME / 2 or distance > ANDERSON_DARLING)


def added_data_checks(fit: Fit) -> list[Check]:
    """Predictive checks of the observed variables that the user wrote, with a warning of any that has none."""
    names = [variable.name for variable in fit.variables if variable.role in ("observed", "censored")]
    if not names:
        return []
    levels = {str(name): each.values.ravel() for name, each in fit.tree["pit"].items()} if "pit" in fit.tree else {}
    checks = []
    if fit.spec and (values := p_values(_from_stored(fit, OTHER))):
        question = "Do simulated data look like those that were added?"
        checks.append(replace(predictive_check(fit, values), name="added_predictive", question=question))
    if tested := {name: float(stats.kstest(each, "uniform").pvalue) for name, each in levels.items() if len(each) >= 8}:
        worst = min(tested, key=tested.__getitem__)
        finding = f"The observations of {worst} lie evenly among their replicates with p = {tested[worst]:.2g}."
        remedy = "They may not have the model's distribution. Try another, or look for a missing covariate."
        question = "Do the observations have the model's distribution?"
        checks.append(Check.judged("pit", finding, remedy, tested[worst] * len(tested) < EXTREME, question))
    if unchecked := [name for name in names if name not in levels]:
        finding = f"{listing(unchecked)} could not be simulated, and so could not be held against the model."
        remedy = "The verdict says nothing of how well those data fit."
        checks.append(Check.judged("unchecked_data", finding, remedy, True, "Was every observed variable checked?"))
    return checks
