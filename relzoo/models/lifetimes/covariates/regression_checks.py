"""What goes wrong in accelerated tests: a level off the line, and a shape that changes with stress."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.models.lifetimes.covariates.pilot import Pilot
from relzoo.models.lifetimes.reading.records import bounds

LEVEL = 0.02
MAX_LEVELS = 12
MAX_ROWS = 3000


def _p_value(gain: float, freedom: int, failures: float, parameters: int) -> float:
    """Of a likelihood ratio, with a Bartlett-like allowance for few failures."""
    return float(special.chdtrc(freedom, max(2 * gain, 0) * max(1 - (parameters + 1) / failures, 0.1)))


def stress_checks(pilot: Pilot, design: Array, shift: Array, describe: Callable[[int], str]) -> list[Check]:
    """Likelihood-ratio tests. ``shift`` is each row's fitted one, and ``describe`` gives a row's conditions."""
    failed = pilot.rows["count"] * np.isfinite(bounds(pilot.rows)[1])
    if (failures := float(failed.sum())) < design.shape[1] + 6 or np.ptp(shift) == 0:
        return []
    base = pilot.peak(design, shift)
    size = design.shape[1] + len(pilot.family.shapes)
    stress = (shift - np.average(shift, weights=failed)) / shift.std()
    _, first, level = np.unique(design.round(9), axis=0, return_index=True, return_inverse=True)
    level = level.ravel()  # NumPy 2.0.0 returns a column
    few, checks = len(first) <= MAX_LEVELS, []
    tried = [at for at in range(len(first)) if few and failed[level == at].any()]
    extras = [(level == at).astype(float) for at in tried] if few else [stress**2]
    rank = np.linalg.matrix_rank(design[failed > 0])
    gains = {
        at: pilot.peak(wider, shift).value - base.value
        for at, extra in enumerate(extras)
        if np.linalg.matrix_rank((wider := np.column_stack([design, extra]))[failed > 0]) > rank
    }
    if gains:
        worst = max(gains, key=gains.__getitem__)
        distinct = 1 if not few or len(tried) - rank == 1 else len(gains)  # with one spare level, all are one test
        p_value = min(distinct * _p_value(gains[worst], 1, failures, size), 1.0)
        where = (
            f"The level furthest from the line is {describe(first[tried[worst]])}"
            if distinct > 1
            else "The line's straightness"
        )
        remedy = (
            "Life there may have another mechanism, and can bend every prediction at use conditions. "
            "Look at life against stress, and fit again without the level that is off."
        )
        finding = f"{where} has p = {p_value:.2g}." if distinct == 1 else f"{where}: p = {p_value:.2g}."
        checks.append(Check.judged("level_fit", finding, remedy, p_value < LEVEL, "Do all the levels lie on the line?"))
    if pilot.family.shapes:
        p_value = _p_value(pilot.peak(design, shift, stress).value - base.value, 1, failures, size + 1)
        finding = f"A change of {next(iter(pilot.family.shapes))} with the stress has p = {p_value:.2g}."
        remedy = (
            "The stress may change the mechanism, so that no one factor accelerates every life. Fit the levels apart."
        )
        checks.append(
            Check.judged("constant_shape", finding, remedy, p_value < LEVEL, "Is the shape the same at every level?")
        )
    return checks
