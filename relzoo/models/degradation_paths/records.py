"""Validate readings, and put them on the scales on which their paths rise in straight lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.datasets.columns import Column

MAX_READINGS = 2000  # of one unit


@dataclass(frozen=True)
class Scales:
    """``sign`` is -1 for a measure that falls. Under ``log_time`` the clock starts at ``first_time``.

    The ``threshold`` and any ``known_start`` are levels, on the scale of the paths.
    """

    log_measure: bool
    log_time: bool
    first_time: float
    sign: float = 1.0
    threshold: float = 0.0
    known_start: float | None = None

    def level(self, measure: ArrayLike) -> Array:
        """A measure on the scale of the paths."""
        return self.sign * (np.log(measure) if self.log_measure else np.asarray(measure, float))

    def measure(self, level: Array) -> Array:
        """The inverse of `level`."""
        return np.exp(self.sign * level) if self.log_measure else self.sign * level

    def clock(self, time: ArrayLike) -> Array:
        """A time on the scale of the paths."""
        return np.log(np.maximum(time, self.first_time) / self.first_time) if self.log_time else np.asarray(time, float)

    def time(self, clock: Array) -> Array:
        """The inverse of `clock`."""
        with np.errstate(over="ignore"):
            return self.first_time * np.exp(clock) if self.log_time else clock


@dataclass(frozen=True)
class Readings:
    """In order of unit and of time. ``rows`` are their places in the table."""

    names: list[str]
    unit: Array
    clock: Array
    level: Array
    rows: Array
    scales: Scales


def _common_start(times: Array, values: Array, position: Array, stated: float | None) -> float | None:
    """The reading that every unit has at time 0, if they have one; or the start that was stated."""
    at_zero = values[times == 0]
    if stated is not None:
        return real_number("The start", stated)
    return float(at_zero[0]) if len(at_zero) == position.max() + 1 and np.ptp(at_zero) == 0 else None


def readings(
    unit: ArrayLike | None,
    time: ArrayLike,
    measure: ArrayLike,
    threshold: float,
    *,
    log_measure: bool = False,
    log_time: bool = False,
    start: float | None = None,
) -> Readings:
    """Rows at time 0 that only repeat a known start say nothing, and are left out."""
    clock = Column.of("time", time)
    measured = Column.of("measure", measure, clock)
    times = clock.amounts()
    values = measured.numbers()
    threshold = real_number("The threshold", threshold)
    labels = np.array(Column.of("unit", "1" if unit is None else unit, clock).labels(unique=False))
    position = pd.factorize(labels)[0]
    clock.refuse(pd.MultiIndex.from_arrays([position, times]).duplicated(), "the unit has another reading at {}.")
    if log_time:
        clock.refuse(times == 0, "time 0 has no log. Leave those rows out, or do not take the log of time.")
    start = _common_start(times, values, position, start)
    kept = (times > 0) | (start is None) | (values != start)
    if log_measure:
        measured.refuse(kept & (values <= 0), "{} has no log. Correct it, or do not take the log of the measure.")
        if threshold <= 0 or (start is not None and start <= 0):
            raise InputError("On a log scale, the threshold and the start must be above 0.")
    rows = np.flatnonzero(kept)[np.lexsort((times[kept], position[kept]))]
    own, names = pd.factorize(labels[rows])
    if not len(rows) or (start is None and len(rows) == len(names)) or np.bincount(own).max() > MAX_READINGS:
        raise InputError(f"Some unit needs two readings, and none can have more than {MAX_READINGS:,}.")
    first = float(np.median(values[rows][np.r_[True, np.diff(own) > 0]])) if start is None else start
    if first == threshold:
        raise InputError("The paths start at the threshold. Give the value at which a unit has failed.")
    plain = Scales(log_measure, log_time, float(times[rows].min()), float(np.sign(threshold - first)))
    known = None if start is None else float(plain.level(start))
    scales = Scales(log_measure, log_time, plain.first_time, plain.sign, float(plain.level(threshold)), known)
    return Readings(names.tolist(), own, scales.clock(times[rows]), scales.level(values[rows]), rows, scales)
