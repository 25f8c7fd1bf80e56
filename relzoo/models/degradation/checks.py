"""Whether the paths are straight, and whether the model foresees the user's own later readings."""

import numpy as np
from scipy import special

from relzoo.core.arrays import Columns
from relzoo.core.own_check import OwnCheck
from relzoo.models.degradation.units import Fleet

ALARM = 0.01


def curvature(rows: Columns) -> list[OwnCheck]:
    """A t test of the squared term of a quadratic through each unit's readings."""
    length, bends = rows["clock"].max(), []
    for clock, level, seen in zip(rows["clock"], rows["level"], rows["seen"] > 0):
        if seen.sum() >= 3:
            bends.append(np.linalg.lstsq(np.vander(clock[seen] / length, 3), level[seen])[0][0])
    if len(bends) < 2 or not np.ptp(bends):
        return []
    t = np.mean(bends) / np.std(bends, ddof=1) * np.sqrt(len(bends))
    p_value = float(2 * special.stdtr(len(bends) - 1, -abs(t)))
    finding = f"The test of a bend in the paths gives t = {t:.3f}: p = {p_value:.2g}."
    remedy = (
        f"They {'speed up' if t > 0 else 'slow down'}, so straight lines make life look too "
        f"{'long' if t > 0 else 'short'}. Try other scales, with --log-measure or --log-time."
    )
    return [OwnCheck("curvature", finding, remedy, p_value < ALARM, "Are the paths straight on these scales?")]


def backtest(fleet: Fleet, p: Columns) -> list[OwnCheck]:
    """Foretell each unit's last reading from the first half of its own, with the parameters of the whole fit."""
    rows = fleet.rows
    sizes = rows["seen"].sum(axis=1).astype(int)
    if not (tested := sizes >= 4).any():
        return []
    early = np.arange(rows["seen"].shape[1]) < (sizes // 2)[:, None]
    state = fleet.filtered(p, early).after(fleet.last_clock - (rows["clock"] * early).max(axis=1))
    spread = np.sqrt(state.level_variance + fleet.population(p).error_sd ** 2)
    below = special.ndtr((rows["level"][np.arange(len(sizes)), sizes - 1] - state.level) / spread).mean(axis=0)
    held = int(np.sum(np.abs(below[tested] - 0.5) <= 0.45))
    count = int(tested.sum())
    finding = f"From the first half of its readings, the 90% interval held a unit's last one for {held:,} of {count:,}."
    remedy = "The intervals of remaining life are too narrow. Try other scales, and look for units that changed."
    warn = bool(special.bdtr(held, count, 0.9) < ALARM and held < 0.85 * count)
    return [OwnCheck("backtest", finding, remedy, warn, "Does the model foresee later readings?")]
