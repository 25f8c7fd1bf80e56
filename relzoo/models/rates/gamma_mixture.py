"""Mixtures of gamma distributions: the posterior of a rate whose conditional distribution is known."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array


def condense(first: Array, second: Array, side: int) -> tuple[Array, Array]:
    """Stand ``side`` squared points in for many draws of two positive quantities.

    The points are the centres of cells of equal probability, spread to the draws' covariance in logs.
    """
    logs = np.log([first, second])
    if len(first) < 2 * side**2:
        return first, second
    edges = np.linspace(0, len(first), side**2 + 1).astype(int)
    logs = logs[:, np.argsort(logs[0])]
    for start, stop in zip(edges[:-1:side], edges[side::side]):
        logs[:, start:stop] = logs[:, start + np.argsort(logs[1, start:stop])]
    centres = np.add.reduceat(logs, edges[:-1], axis=1) / np.diff(edges)
    centres -= centres.mean(axis=1, keepdims=True)
    have, want = (np.linalg.cholesky(np.cov(points, ddof=0) + 1e-14 * np.eye(2)) for points in (centres, logs))
    points = np.exp(logs.mean(axis=1, keepdims=True) + want @ np.linalg.solve(have, centres))
    return points[0], points[1]


@dataclass(frozen=True)
class GammaMixture:
    """One equally weighted mixture a row; ``shape`` and ``rate`` hold its components."""

    shape: Array
    rate: Array

    def mean(self) -> Array:
        """The mean of each row."""
        return (self.shape / self.rate).mean(axis=1)

    def sd(self) -> Array:
        """The standard deviation of each row."""
        return np.sqrt((self.shape / self.rate**2).mean(axis=1) + (self.shape / self.rate).var(axis=1))

    def density_of_log(self, log_x: Array) -> Array:
        """The density of the logarithm, at one value a row."""
        scaled = np.log(self.rate) + log_x[:, None]
        with np.errstate(over="ignore"):
            return np.exp(self.shape * scaled - np.exp(scaled) - special.gammaln(self.shape)).mean(axis=1)

    def quantile(self, probability: float) -> Array:
        """By Newton's method on the logarithm, falling back on bisection. Below 1e-300 the answer is 0."""
        with np.errstate(all="ignore"):
            shape, rate = np.median(self.shape, axis=1), np.median(self.rate, axis=1)
            log_x = np.log(special.gammaincinv(shape, probability) / rate).clip(-690, 690)
            low, high = np.full_like(log_x, -700), np.full_like(log_x, 700)
            rows = np.arange(len(log_x))
            for _ in range(100):
                part, at = GammaMixture(self.shape[rows], self.rate[rows]), log_x[rows]
                excess = special.gammainc(part.shape, part.rate * np.exp(at)[:, None]).mean(axis=1) - probability
                low[rows], high[rows] = np.where(excess < 0, at, low[rows]), np.where(excess > 0, at, high[rows])
                newton = at - excess / part.density_of_log(at)
                inside = (newton >= low[rows]) & (newton <= high[rows])
                log_x[rows] = np.where(inside, newton, (low[rows] + high[rows]) / 2)
                if not (rows := rows[np.abs(log_x[rows] - at) > 1e-6]).size:
                    break
        return np.where(log_x < -691, 0.0, np.exp(log_x))
