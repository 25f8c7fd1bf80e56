"""Whether the paths are straight and start as stated, and whether the model foresees the user's own readings."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special, stats

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.models.degradation_paths.population import Population
from relzoo.models.degradation_paths.records import Scales
from relzoo.models.degradation_paths.units import Fleet

ALARM = 0.01


def _coefficients(rows: Columns, degree: int) -> Array:
    """Those of a polynomial through each unit that has enough readings, with the highest power first."""
    length = rows["clock"].max()
    found = [
        np.linalg.lstsq(np.vander(clock[seen] / length, degree + 1), level[seen])[0]
        for clock, level, seen in zip(rows["clock"], rows["level"], rows["seen"] > 0)
        if seen.sum() > degree
    ]
    return np.reshape(found, (-1, degree + 1))


def _t_test(values: Array) -> tuple[float, float] | None:
    """The statistic and the p-value for a mean of 0, if the values vary."""
    if len(values) < 2 or not np.ptp(values):
        return None
    t = float(np.mean(values) / np.std(values, ddof=1) * np.sqrt(len(values)))
    return t, float(2 * special.stdtr(len(values) - 1, -abs(t)))


def curvature(rows: Columns) -> list[Check]:
    """A t test of the squared term of a quadratic through each unit's readings."""
    if (test := _t_test(_coefficients(rows, 2)[:, 0])) is None:
        return []
    t, p_value = test
    finding = f"The test of a bend in the paths gives t = {t:.3f}: p = {p_value:.2g}."
    remedy = (
        f"They {'speed up' if t > 0 else 'slow down'}, so straight lines make life look too "
        f"{'long' if t > 0 else 'short'}. Try --power estimate, or --log-measure."
    )
    return [Check.judged("curvature", finding, remedy, p_value < ALARM, "Are the paths straight on these scales?")]


def known_start(rows: Columns, scales: Scales) -> list[Check]:
    """A t test of where the straight lines through the units' readings start."""
    starts = _coefficients(rows, 1)[:, 1]
    if scales.known_start is None or (test := _t_test(starts - scales.known_start)) is None:
        return []
    stated, found = scales.measure(np.array([scales.known_start, starts.mean()]))
    when = f"at the first time of reading, {scales.first_time:g}" if scales.log_time else "at age 0"
    finding = f"The start is taken as {stated:.4g}, and the readings point to {found:.4g} {when}: p = {test[1]:.2g}."
    remedy = "A wrong start changes every drift and every life. Correct --start, or leave it out."
    return [Check.judged("known_start", finding, remedy, test[1] < ALARM / 2, "Do the readings agree with the start?")]


def outliers(fleet: Fleet, p: Columns, names: Sequence[str]) -> list[Check]:
    """Whether the least likely reading is too unlikely, for one among so many."""
    tails = fleet.tails(p)
    unit, place = np.unravel_index(tails.argmin(), tails.shape)
    p_value = min(float(tails.min() * fleet.rows["seen"].sum()), 1.0)
    age = float(fleet.scales.time(fleet.rows["clock"][unit, place]))
    finding = f"The most surprising reading is that of {names[int(unit)]} at age {age:.6g}: p = {p_value:.2g}."
    remedy = "One wrong reading inflates the error of all, and can lengthen every life. Confirm it."
    return [Check.judged("outliers", finding, remedy, p_value < ALARM / 2, "Does every reading suit its unit's path?")]


def backtest(fleet: Fleet, p: Columns) -> list[Check]:
    """Foretell each unit's last reading from the first half of its own, with the parameters of the whole fit."""
    rows = fleet.rows
    sizes = rows["seen"].sum(axis=1).astype(int)
    if not (tested := sizes >= 4).any():
        return []
    early = np.arange(rows["seen"].shape[1]) < (sizes // 2)[:, None]
    state = fleet.filtered(p, early).after(fleet.further(p, (rows["clock"] * early).max(axis=1), fleet.last_clock))
    spread = np.sqrt(state.level_variance + fleet.population(p).error_sd ** 2)
    below = special.ndtr((rows["level"][np.arange(len(sizes)), sizes - 1] - state.level) / spread).mean(axis=0)
    held = int(np.sum(np.abs(below[tested] - 0.5) <= 0.45))
    count = int(tested.sum())
    finding = f"From the first half of its readings, the 90% interval held a unit's last one for {held:,} of {count:,}."
    remedy = "The intervals of remaining life are too narrow. Try other scales, and look for units that changed."
    warn = bool(special.bdtr(held, count, 0.9) < ALARM and held < 0.85 * count)
    return [Check.judged("backtest", finding, remedy, warn, "Does the model foresee later readings?")]


def drifts(data: Columns, middle: Population, replicates: Iterable[Array]) -> list[Check]:
    """The skewness of the units' slopes, beside that in readings simulated from the fit, which come in blocks."""
    unit, clock = data["unit"].astype(int), middle.stretched(data["clock"])
    firsts = np.flatnonzero(np.diff(unit, prepend=-1))
    centred = clock - (np.bincount(unit, clock) / np.bincount(unit))[unit]
    weights = np.bincount(unit, centred**2 * middle.drift)  # with which conditions drop out of the slopes
    if (kept := np.abs(weights) > 0).sum() < 8:
        return []

    def skewness(levels: Array) -> Array:
        slopes = np.add.reduceat(levels * centred, firsts, axis=1)[:, kept] / weights[kept]
        return stats.skew(slopes, axis=1)

    (seen,) = skewness(data["level"][None])
    simulated = np.concatenate([skewness(block) for block in replicates])
    above = float(np.mean(simulated >= seen))
    finding = f"The skewness of the units' slopes is {seen:.2g}. Simulated ones have more with probability {above:.2g}."
    other = "normal" if middle.lognormal else "lognormal"
    remedy = f"The fastest units decide the early failures. Try --drifts {other}, and look for a group that differs."
    return [
        Check.judged(
            "drifts", finding, remedy, not 2 * ALARM < above < 1 - 2 * ALARM, "Do the drifts have their distribution?"
        )
    ]


def earlier_form(matters: bool) -> list[Check]:
    """For a fit that was saved before the general model existed, and that it would change."""
    finding = (
        "This fit's release took the start and the drift as independent, and let conditions act on the drift alone."
    )
    remedy = "Its lives can be wrong by a large factor. Fit the readings again."
    return [Check.judged("earlier_form", finding, remedy, True, "Is this the general path model?")] if matters else []


def of_specimens(rise: Array, residuals: Array) -> list[Check]:
    """For a destructive test: whether the readings bend, and whether their scatter changes as they rise."""
    if len(residuals) < 8 or len(np.unique(rise)) < 3:
        return []
    line = np.polynomial.Polynomial.fit(rise, rise**2, 1)
    bend = stats.linregress(rise**2 - line(rise), residuals).pvalue
    widening = stats.linregress(rise, np.abs(residuals)).pvalue
    return [
        Check.judged(
            "curvature",
            f"The test of a bend in the readings gives p = {bend:.2g}.",
            "A straight line misjudges the life. Try --power estimate, or --log-measure.",
            bend < 2 * ALARM,
            "Are the paths straight on these scales?",
        ),
        Check.judged(
            "constant_scatter",
            f"The test of a change in the scatter with age gives p = {widening:.2g}.",
            "The specimens may differ in their drifts, which makes the early failures earlier. Try --log-measure.",
            widening < 2 * ALARM,
            "Is the scatter the same at all ages?",
        ),
    ]
