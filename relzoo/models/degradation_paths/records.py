"""Validate readings, and put them on the scales on which their paths rise in straight lines."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.datasets.columns import Column
from relzoo.priors.syntax import number_in

MAX_READINGS = 2000  # of one unit
ESTIMATE = "estimate"
_TWICE = (
    "the unit has another reading at {}. Name the units with --unit; or if each row is a specimen, give --destructive."
)


@dataclass(frozen=True)
class Scales:
    """``sign`` is -1 for a measure that falls. Under ``log_time`` the clock starts at ``first_time``.

    The ``threshold`` and any ``known_start`` are levels, on the scale of the paths. Under a ``power`` of time, the
    clock agrees with the time at ``last_time``.
    """

    log_measure: bool
    log_time: bool
    first_time: float
    sign: float = 1.0
    threshold: float = 0.0
    known_start: float | None = None
    power: float = 1.0
    last_time: float = 1.0

    def level(self, measure: ArrayLike) -> Array:
        """A measure on the scale of the paths."""
        return self.sign * (np.log(measure) if self.log_measure else np.asarray(measure, float))

    def measure(self, level: Array) -> Array:
        """The inverse of `level`."""
        return np.exp(self.sign * level) if self.log_measure else self.sign * level

    def clock(self, time: ArrayLike) -> Array:
        """A time on the scale of the paths."""
        if self.log_time:
            return np.log(np.maximum(time, self.first_time) / self.first_time)
        return self._raised(np.asarray(time, float), self.power)

    def _raised(self, values: Array, power: float) -> Array:
        return values if power == 1 else self.last_time * (values / self.last_time) ** power

    def log_slope(self, level: Array) -> Array:
        """The log of the level's derivative by the measure, which makes densities on two scales comparable."""
        return -self.sign * level if self.log_measure else 0 * level

    def time(self, clock: Array) -> Array:
        """The inverse of `clock`."""
        with np.errstate(over="ignore"):
            return self.first_time * np.exp(clock) if self.log_time else self._raised(clock, 1 / self.power)


@dataclass(frozen=True)
class Readings:
    """In order of unit and of time. ``rows`` are their places in the table. A ``destructive`` test has one a unit."""

    names: list[str]
    unit: Array
    clock: Array
    level: Array
    rows: Array
    scales: Scales
    destructive: bool = False


def _common_start(times: Array, values: Array, position: Array, stated: float | None) -> float | None:
    """The reading that every unit has at time 0, if they have one; or the start that was stated."""
    at_zero = values[times == 0]
    if stated is not None:
        return real_number("The start", stated)
    return float(at_zero[0]) if len(at_zero) == position.max() + 1 and np.ptp(at_zero) == 0 else None


def _had_failed(rows: pd.DataFrame, threshold: float) -> Array:
    """For each row, whether its unit has by then had a reading that is at the threshold or across it from its first."""
    ordered = rows.sort_values("time", kind="stable")
    first = ordered.groupby("unit")["value"].transform("first")
    is_beyond = (ordered["value"] - threshold) * (first - threshold) <= 0
    return is_beyond.groupby(ordered["unit"]).cummax().sort_index().to_numpy(bool)


def checked_power(power: float | str | None) -> float | None:
    """A power of time; None if it is to be estimated."""
    if power == ESTIMATE:
        return None
    if power is None:
        return 1.0
    number = number_in(power) if isinstance(power, str) else power
    if number is None:
        raise InputError(f"The power of time is a number, such as 0.5, or {ESTIMATE!r}. It cannot be {power!r}.")
    return real_number("The power of time", number, 0.01, 20)


def _require_scatter(found: Readings) -> None:
    spread = np.ptp(np.r_[found.level, [] if found.scales.known_start is None else found.scales.known_start])
    groups = np.zeros(len(found.unit), int) if found.destructive else found.unit
    if np.bincount(groups).max() > 2:
        clock, level = (
            each - (np.bincount(groups, each) / np.bincount(groups))[groups] for each in (found.clock, found.level)
        )
        slopes = np.bincount(groups, clock * level) / np.bincount(groups, clock**2).clip(1e-300)
        if np.abs(level - slopes[groups] * clock).max() <= 1e-12 * np.abs(found.level).max():
            raise InputError("The readings lie exactly on straight lines, so their scatter cannot be estimated.")
    if spread and abs(found.scales.threshold - found.level[0]) > 1e9 * spread:
        raise InputError("The threshold lies over a billion times the range of the readings from them. Check its unit.")


def readings(
    unit: ArrayLike | None,
    time: ArrayLike,
    measure: ArrayLike,
    threshold: float,
    *,
    log_measure: bool = False,
    log_time: bool = False,
    start: float | None = None,
    power: float | str | None = None,
    destructive: bool = False,
) -> Readings:
    """Rows at time 0 that only repeat a known start say nothing, and are left out."""
    clock = Column.of("time", time)
    measured = Column.of("measure", measure, clock)
    times = clock.amounts()
    is_empty = measured.series.isna().to_numpy()
    values = (
        Column.of("measure", measured.series.fillna(0.0), clock).numbers() if is_empty.any() else measured.numbers()
    )
    threshold = real_number("The threshold", threshold)
    if log_time and power is not None:
        raise InputError("Take the log of time or a power of it, and not both.")
    if unit is None:
        unit = np.arange(1, len(times) + 1) if destructive else "1"
    labels = np.array(Column.of("unit", unit, clock).labels(unique=False))
    if destructive and (start is not None or len(set(labels)) < len(labels)):
        raise InputError("A destructive test has one reading of each specimen, and takes no known start.")
    destructive = destructive or (start is None and len(set(labels)) == len(labels) > 2)
    if destructive and (len(labels) < 3 or not np.ptp(times)):
        raise InputError("A destructive test needs at least three specimens, and two different ages.")
    position = pd.factorize(labels)[0]
    clock.refuse(pd.MultiIndex.from_arrays([position, times]).duplicated(), _TWICE)
    if log_time:
        clock.refuse(times == 0, "time 0 has no log. Take a power of time instead, with --power estimate.")
    start = _common_start(times, values, position, start)
    if is_empty.any():
        failed = _had_failed(
            pd.DataFrame({"unit": position, "time": times, "value": np.where(is_empty, np.nan, values)}), threshold
        )
        measured.refuse(
            is_empty & ~failed, "the reading is missing, and the unit had not yet failed. Give it, or delete the row."
        )
    kept = ~is_empty & ((times > 0) | (start is None) | (values != start))
    if log_measure:
        measured.refuse(kept & (values <= 0), "{} has no log. Correct it, or do not take the log of the measure.")
        if threshold <= 0 or (start is not None and start <= 0):
            raise InputError("On a log scale, the threshold and the start must be above 0.")
    rows = np.flatnonzero(kept)[np.lexsort((times[kept], position[kept]))]
    own, names = pd.factorize(labels[rows])
    if (
        not len(rows)
        or (start is None and len(rows) == len(names) and not destructive)
        or np.bincount(own).max() > MAX_READINGS
    ):
        raise InputError(f"Some unit needs two readings, and none can have more than {MAX_READINGS:,}.")
    first = float(np.median(values[rows][np.r_[True, np.diff(own) > 0]])) if start is None else start
    if destructive:
        first = float(np.median(values[times == times.min()]))
    if first == threshold:
        raise InputError("The paths start at the threshold. Give the value at which a unit has failed.")
    plain = Scales(log_measure, log_time, float(times[rows].min()), float(np.sign(threshold - first)))
    known = None if start is None else float(plain.level(start))
    scales = replace(plain, threshold=float(plain.level(threshold)), known_start=known)
    scales = replace(scales, power=checked_power(power) or 1.0, last_time=float(times.max() or 1))
    clocks, levels = scales.clock(times[rows]), scales.level(values[rows])
    found = Readings(names.tolist(), own, clocks, levels, rows, scales, destructive)
    _require_scatter(found)
    return found
