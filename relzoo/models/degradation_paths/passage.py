"""When a path first reaches the threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.priors.maths import inverse

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)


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

    def passage(self, threshold: float, clock: Array) -> Array:
        """The probability of reaching it within a further stretch of the clock, given that it has not yet."""
        clock = np.clip(clock, 1e-100, 1e100)
        sd = np.sqrt(self.level_variance)
        below = self.below(threshold)
        slope = self.covariance / (self.level_variance + 1e-300)
        variance = np.maximum(self.drift_variance - slope * self.covariance, 0)
        nodes = zip(_SCORES, _WEIGHTS / _WEIGHTS.sum()) if np.any(sd) else [(0.0, 1.0)]
        found = np.zeros(())
        with np.errstate(all="ignore"):
            for score, weight in nodes:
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


def clock_at(cdf: Callable[[Array], Array], probability: Array, typical: float) -> Array:
    """The stretch of the clock by which a CDF reaches each probability; infinite where it never does."""
    low = np.full(np.shape(probability), -25.0)
    high = np.full(np.shape(probability), 25.0)
    found = inverse(lambda z: cdf(typical * np.exp(z)), probability, low, high, steps=24)
    return np.where(found < 25, np.where(found > -24.99, typical * np.exp(found), 0.0), np.inf)
