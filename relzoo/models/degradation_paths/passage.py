"""When a path first reaches the threshold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.roots import inverse


def _from_known_level(distance: Array, drift: Array, variance: Array, wiener: Array, clock: Array) -> Array:
    """The inverse Gaussian's CDF, averaged over a normal drift. ``wiener`` is a variance for each unit of the clock."""
    wiener = np.maximum(wiener, 1e-9 * (variance * clock + distance**2 / clock))  # below which it changes nothing
    spread = np.sqrt(variance * clock**2 + wiener * clock)
    direct = (drift * clock - distance) / spread
    mirrored = (2 * variance * distance * clock / wiener + drift * clock + distance) / spread
    exponent = 2 * distance / wiener * (drift + variance * distance / wiener)
    # The exponent and the log of the normal tail all but cancel, so where both are large they are joined by hand.
    joined = np.exp(-(direct**2) / 2) * special.erfcx(np.abs(mirrored) / np.sqrt(2)) / 2
    return special.ndtr(direct) + np.where(mirrored > 0, joined, np.exp(np.minimum(exponent, 0)) - joined)


@dataclass(frozen=True)
class State:
    """The normal distribution of a path's level and drift, and the variance of its Wiener term."""

    level: Array
    drift: Array
    level_variance: Array
    covariance: Array
    drift_variance: Array
    wiener: Array

    def below(self, threshold: float) -> Array:
        """The probability that the level has not reached a threshold."""
        return special.ndtr((threshold - self.level) / np.sqrt(self.level_variance + 1e-300))

    def passage(self, threshold: float, clock: Array, nodes: int = 11) -> Array:
        """The probability of reaching it within a further stretch of the clock, given that it has not yet."""
        clock = np.clip(clock, 1e-100, 1e100)
        sd = np.sqrt(self.level_variance)
        below = self.below(threshold)
        slope = self.covariance / (self.level_variance + 1e-300)
        variance = np.maximum(self.drift_variance - slope * self.covariance, 0)
        scores, weights = special.roots_hermitenorm(nodes if np.any(sd) else 1)
        found = np.zeros(())
        with np.errstate(all="ignore"):
            for score, weight in zip(scores, weights / weights.sum()):
                above = sd * special.ndtri((special.ndtr(score) * below).clip(1e-300))
                distance = np.maximum(threshold - self.level - above, 1e-150)
                found = found + weight * _from_known_level(
                    distance, self.drift + slope * above, variance, self.wiener, clock
                )
        return found.clip(0, 1)

    def after(self, step: Array) -> "State":
        """A stretch of the clock later."""
        moved = step * (2 * self.covariance + step * self.drift_variance + self.wiener)
        covariance = self.covariance + step * self.drift_variance
        return State(
            self.level + step * self.drift,
            self.drift,
            self.level_variance + moved,
            covariance,
            self.drift_variance,
            self.wiener,
        )

    def given(self, reading: Array, error_variance: Array) -> "State":
        """After a reading: one step of Kalman's filter. One that is missing has an infinite error."""
        total = self.level_variance + error_variance
        to_level = self.level_variance / total
        to_drift = self.covariance / total
        surprise = reading - self.level
        return State(
            self.level + to_level * surprise,
            self.drift + to_drift * surprise,
            (1 - to_level) * self.level_variance,
            (1 - to_level) * self.covariance,
            np.maximum(self.drift_variance - to_drift * self.covariance, 0),
            self.wiener,
        )

    def log_density(self, reading: Array, error_variance: Array) -> Array:
        """That of a reading."""
        variance = self.level_variance + error_variance
        return -((reading - self.level) ** 2 / variance + np.log(2 * np.pi * variance)) / 2


def merged(states: Sequence[State], log_shares: Array) -> State:
    """The normal with the mean and the covariance of a mixture."""
    if len(states) == 1:
        return states[0]
    shares = special.softmax(log_shares, axis=0)
    level = np.sum([share * each.level for share, each in zip(shares, states)], axis=0)
    drift = np.sum([share * each.drift for share, each in zip(shares, states)], axis=0)
    moments = np.zeros((3, *shares.shape[1:]))
    for share, each in zip(shares, states):
        higher, steeper = each.level - level, each.drift - drift
        moments[0] += share * (each.level_variance + higher**2)
        moments[1] += share * (each.covariance + higher * steeper)
        moments[2] += share * (each.drift_variance + steeper**2)
    return State(level, drift, moments[0], moments[1], moments[2], states[0].wiener)


def clock_at(cdf: Callable[[Array], Array], probability: Array, typical: float) -> Array:
    """The stretch of the clock by which a CDF reaches each probability; infinite where it never does."""
    found = inverse(lambda z: cdf(typical * np.exp(z)), probability, -25, 25, tolerance=3e-6)
    return np.where(found < 25, np.where(found > -24.99, typical * np.exp(found), 0.0), np.inf)
