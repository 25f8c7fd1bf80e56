"""The mean failure probability by the methods of Tanaka, Narukawa and Takata, and by importance sampling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import BLOCK, blocks, take
from relzoo.core.progress import tracked
from relzoo.inference.fit import Fit
from relzoo.models.fracture.sides import Side, has_closed_form, reliability_index


@dataclass(frozen=True)
class Estimate:
    """A failure probability and its standard or numerical ``error``.

    Where no trial failed, both are NaN and ``upper_bound`` is the 95% confidence bound. ``plain`` is then 0.
    """

    value: float
    error: float
    upper_bound: float = math.nan
    note: str = ""

    @property
    def plain(self) -> float:
        """The estimate as it stands, so that repeated runs can be averaged."""
        return self.value if math.isnan(self.upper_bound) else 0.0


def _no_failures(trials: int) -> Estimate:
    return Estimate(math.nan, math.nan, -math.expm1(math.log(0.05) / trials), f"no failure in {trials:,} trials")


def _strength_score(stress: Side, strength: Side, score: Array) -> Array:
    """For each pair of draws, the strength's normal score at the load that has this score as a stress."""
    return special.ndtri_exp(strength.at("log_cdf", stress.log_load(score[:, None])))[:, 0]


def monte_carlo(stress: Side, strength: Side, trials: int, rng: np.random.Generator) -> Estimate:
    """Draw parameters, a stress and a strength, and count the failures."""
    closed_form = has_closed_form(stress, strength)
    failures = 0
    if closed_form:
        gain = strength.p["slope"] / stress.p["slope"]
        offset = strength.p["intercept"] - gain * stress.p["intercept"]
    for start in tracked(range(0, trials, BLOCK), "Monte Carlo", math.ceil(trials / BLOCK), trials > 1e7):
        size = min(BLOCK, trials - start)
        draw = rng.integers(len(stress), size=size, dtype=np.int32)
        own = rng.standard_normal(size)
        load = rng.standard_normal(size)
        if closed_form:
            needed = offset[draw] + gain[draw] * load
        else:
            needed = _strength_score(stress[draw], strength[draw], load)
        failures += int(np.count_nonzero(own < needed))
    if failures == 0:
        return _no_failures(trials)
    share = failures / trials
    note = f"only {failures} of the trials failed" if failures < 10 else ""
    return Estimate(share, math.sqrt(share * (1 - share) / trials), note=note)


def _design_point(stress: Side, strength: Side) -> tuple[Array, Array]:
    """For each pair of draws, the normal scores of stress and strength at the nearest point where they are equal."""
    if has_closed_form(stress, strength):
        gain = strength.p["slope"] / stress.p["slope"]
        nearest = np.minimum(reliability_index(stress, strength), 0) / np.hypot(1, gain)
        return -gain * nearest, nearest

    def strength_score(score: Array) -> Array:
        return _strength_score(stress, strength, score).clip(-1e3, 0)

    load = np.zeros(len(stress))
    own = strength_score(np.zeros(len(stress)))
    for step in 16 / 2.0 ** np.arange(9):
        for sign in (1, -1):
            other = strength_score(tried := (load + sign * step).clip(0))
            nearer = np.hypot(tried, other) < np.hypot(load, own)
            load = np.where(nearer, tried, load)
            own = np.where(nearer, other, own)
    return load, own


def importance(stress: Side, strength: Side, trials: int, rng: np.random.Generator) -> Estimate:
    """Centre stress and strength on the design point, and favour the draws under which failure is likeliest."""
    centres = np.array(_design_point(stress, strength))
    heights = -(centres**2).sum(axis=0) / 2
    # Where the boundary of failure is curved, the trials spread wider, so that the weights stay bounded.
    width = 1.0 if has_closed_form(stress, strength) else 1.25
    cumulative = np.cumsum(special.softmax(heights))
    total = 0.0
    squares = 0.0
    for start in range(0, trials, BLOCK):
        size = min(BLOCK, trials - start)
        draw = np.searchsorted(cumulative, rng.random(size) * cumulative[-1])
        noise = rng.standard_normal((2, size))
        load, own = scores = centres[:, draw] + width * noise
        failed = own < _strength_score(stress[draw], strength[draw], load)
        weights = width**2 * np.exp(((noise**2 - scores**2).sum(axis=0) / 2 - heights[draw])[failed])
        total = total + weights.sum()
        squares = squares + weights @ weights
    if total == 0:
        return _no_failures(trials)
    scale = math.exp(special.logsumexp(heights) - math.log(len(heights)))
    mean = total / trials
    return Estimate(scale * mean, scale * math.sqrt(max(squares / trials - mean**2, 0) / trials))


def log_integrand(stress: Side, strength: Side, log_load: Array) -> Array:
    """The predictive density of the log stress times the mean fragility curve."""
    return stress.averaged("log_density", log_load) + strength.averaged("log_cdf", log_load)


def failure_region(stress: Side, strength: Side, upper: float | None = None) -> tuple[float, float]:
    """The range of log loads that holds all but a negligible part of the failures."""
    stress, strength = stress.thinned(500), strength.thinned(500)
    ends = np.quantile(stress.log_load(np.array([-37.0, 37.0])), [0.01, 0.99], axis=0).diagonal()
    low = max(ends[0], -700)
    high = min(ends[1], 700 if upper is None else math.log(upper))
    low = min(low, high - 10 * stress.spread)
    for _ in range(3):
        grid = np.linspace(low, high, 201)
        values = log_integrand(stress, strength, grid)
        inside = np.flatnonzero(values >= values.max() - 30)
        low = grid[max(inside[0] - 1, 0)]
        high = grid[min(inside[-1] + 1, 200)]
    return float(low), float(high)


def _trapezoid(log_values: Array, grid: Array) -> Estimate:
    values = np.exp(log_values)
    fine = float(np.trapezoid(values, grid))
    coarse = float(np.trapezoid(values[::2], grid[::2]))
    return Estimate(fine, abs(fine - coarse) + 1e-12 * fine)


def trapezoid(stress: Side, strength: Side, steps: int, upper: float | None) -> Estimate:
    """The trapezoid rule in the log load, over every pairing of the draws."""
    grid = np.linspace(*failure_region(stress, strength, upper), steps + steps % 2 + 1)
    return _trapezoid(log_integrand(stress, strength, grid), grid)


def at_confidence(stress: Side, strength: Side, level: float, upper: float | None) -> Estimate:
    """`trapezoid` with mu and sigma at their quantiles, and the fragility curve at its pointwise quantile."""
    if not has_closed_form(stress, strength):
        raise InputError("This method needs a lognormal stress, and a log-probit or lognormal strength.")
    mu, sigma = np.quantile([-stress.p["intercept"] / stress.p["slope"], 1 / stress.p["slope"]], level, axis=1)
    fixed = Side.of({"mu": mu, "sigma": sigma}, "stress")
    high = min(mu + 38 * sigma, math.inf if upper is None else math.log(upper))
    grid = np.linspace(min(mu, high) - 10 * sigma, high, 1201)
    curve = strength.p
    knots = grid[::6]  # the quantile of straight lines bends gently
    scores = [
        np.quantile(curve["intercept"][:, None] + curve["slope"][:, None] * knots[block], level, axis=0)
        for block in blocks(len(knots), len(strength))
    ]
    return _trapezoid(
        fixed.at("log_density", grid)[0] + special.log_ndtr(np.interp(grid, knots, np.concatenate(scores))), grid
    )


def posterior_mean(fits: Sequence[Fit | None], sides: Sequence[Side]) -> float | None:
    """The mean over both posteriors, each on cells grown to where it fails most against the other. None if unsettled.

    A side without a fit is fixed.
    """
    cells = [side.thinned(100) for side in sides]
    weights = [np.zeros(len(side.thinned(100))) for side in sides]

    def log_table(stress: Side, strength: Side) -> Array:
        return special.log_ndtr(reliability_index(stress[:, None], strength[None, :]))

    for at in (1, 0, 1):
        if (fit := fits[at]) is None or fit.integrator is None:
            continue
        # The other side is stood in for by a few of its cells, chosen by their share of the failures.
        by_other = special.logsumexp(log_table(*cells) + weights[0][:, None] + weights[1], axis=at)
        shares = np.cumsum(special.softmax(by_other))
        chosen = np.unique(np.searchsorted(shares, (np.arange(30) + 0.5) / 30 * shares[-1]))
        other = cells[1 - at][chosen]
        offsets = (weights[1 - at] - by_other)[chosen]

        def tilt(p: Columns, at: int = at, other: Side = other, offsets: Array = offsets) -> Array:
            own = Side.normal(p)
            return special.logsumexp((log_table(other, own).T if at else log_table(own, other)) + offsets, axis=1)

        if (cover := fit.integrator.cover(tilt)) is None:
            return None
        with np.errstate(all="ignore"):
            terms = np.nan_to_num(cover.log_weights + tilt(cover.p), nan=-np.inf)
        kept = np.argsort(-terms)[: min(int((terms > terms.max() - 14).sum()), 6000)]
        cells[at] = Side.normal(take(cover.p, kept))
        weights[at] = cover.log_weights[kept]
    parts = [
        special.logsumexp(log_table(cells[0][block], cells[1]) + weights[0][block, None] + weights[1])
        for block in blocks(len(cells[0]), len(cells[1]))
    ]
    return float(np.exp(special.logsumexp(parts)))
