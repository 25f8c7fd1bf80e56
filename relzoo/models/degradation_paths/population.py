"""How the starts and the drifts of new units are distributed."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.distributions.degradation import LOG_SHARES, NODES, lognormal_as_normals
from relzoo.models.degradation_paths.passage import State
from relzoo.models.degradation_paths.records import Scales

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)


@dataclass(frozen=True)
class Population:
    """The model's parameters under some conditions.

    If the drifts are ``lognormal``, ``drift`` is their median and ``drift_sd`` the standard deviation of their log.
    With a ``power``, the paths are straight in ``length`` times that power of the clock's share of it.
    """

    start: Array
    start_sd: Array
    drift: Array
    drift_sd: Array
    wiener_sd: Array
    error_sd: Array
    correlation: Array | float = 0.0
    lognormal: bool = False
    power: Array | None = None
    length: float = 1.0

    def stretched(self, clock: Array) -> Array:
        """The clock in which the paths are straight."""
        return clock if self.power is None else self.length * (clock / self.length) ** self.power

    @property
    def new(self) -> list[tuple[float, State]]:
        """A unit that has had no reading, when the clock starts: normal distributions, with the log of each's share."""
        shared, wiener = self.start_sd * self.correlation, self.wiener_sd**2
        if not self.lognormal:
            spreads = self.start_sd**2, shared * self.drift_sd, self.drift_sd**2
            return [(0.0, State(self.start, self.drift, *spreads, wiener))]
        found = []
        for node, log_share in zip(NODES, LOG_SHARES):
            moved, kept, drift, spread = lognormal_as_normals(np, node, shared, self.drift, self.drift_sd)
            variance = self.start_sd**2 - shared**2 + kept**2
            found.append((log_share, State(self.start + moved, drift, variance, kept * spread, spread**2, wiener)))
        return found

    def readings(self, rng: np.random.Generator, unit: Array, clock: Array, draws: int) -> Array:
        """Simulated readings of new units, with a row for each draw. A unit's readings are together and in order."""
        shape = (draws, len(unit))
        first = np.r_[True, np.diff(unit) != 0]
        starts, drifts = (rng.standard_normal((shape[0], unit.max() + 1))[:, unit] for _ in range(2))
        clock = self.stretched(clock)
        steps = rng.standard_normal(shape) * np.sqrt(np.where(first, clock, np.diff(clock, prepend=0)))
        walked = np.cumsum(steps, axis=1)
        wiener = walked - (walked - steps)[:, np.flatnonzero(first)[np.cumsum(first) - 1]]
        starts = self.correlation * drifts + np.sqrt(1 - self.correlation**2) * starts
        slopes = self.drift * np.exp(self.drift_sd * drifts) if self.lognormal else self.drift + self.drift_sd * drifts
        path = self.start + self.start_sd * starts + slopes * clock
        return path + self.wiener_sd * wiener + self.error_sd * rng.standard_normal(shape)

    def failed_by(self, threshold: float, clock: Array) -> Array:
        """The share that has reached a threshold. A unit that starts beyond it has failed at once."""
        stretched, failed = self.stretched(clock), np.zeros(())
        for log_share, state in self.new:
            below = state.below(threshold)
            passed = state.passage(threshold, stretched, nodes=5 if self.lognormal else 11)
            failed = failed + np.exp(log_share) * (1 - below + below * passed * (clock > 0))
        return failed.clip(0, 1)

    def mean_life(self, scales: Scales) -> Array:
        """Given its start and drift, a unit's time on the clock is inverse Gaussian.

        Under a power of time, its moment is taken from the lognormal with the same mean and variance.
        """
        if not self.lognormal:
            raise InputError(
                "With normal drifts some units never reach the threshold, so there is no mean life. Use b_life(50), "
                "or fit again with --drifts lognormal."
            )
        if scales.log_time:
            raise InputError("In the log of time the slowest units last so long that there is no mean life.")
        order = 1 / (scales.power if self.power is None else self.power)
        length = scales.last_time if self.power is None else self.length
        shared, total = self.start_sd * self.correlation, np.zeros(())
        own = np.sqrt(np.maximum(self.start_sd**2 - shared**2, 0))
        weights = _WEIGHTS / _WEIGHTS.sum()
        for score, weight in zip(_SCORES, weights):
            drift = self.drift * np.exp(self.drift_sd * score)
            for other, other_weight in zip(_SCORES, weights):
                distance = np.maximum(scales.threshold - self.start - shared * score - own * other, 1e-100)
                scatter = np.minimum(self.wiener_sd**2 / (distance * drift), 1e6)
                moment = (distance / drift / length) ** order * (1 + scatter) ** (order * (order - 1) / 2)
                total = total + weight * other_weight * length * moment
        return total


class Specimens(Population):
    """Those of a destructive test, which differ by their starts alone."""

    def failed_by(self, threshold: float, clock: Array) -> Array:
        return special.ndtr((self.start + self.drift * self.stretched(clock) - threshold) / self.start_sd)

    def mean_life(self, scales: Scales) -> Array:
        raise InputError("A destructive test gives no mean life, since the drift may be 0. Use b_life(50).")
