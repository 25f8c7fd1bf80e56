"""The integral over alpha, at any precision."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from mpmath import mp

from relzoo.core.errors import InputError
from relzoo.models.rates.gap.conditionals import Conditional, Fleet, Real


@dataclass(frozen=True)
class Moments:
    """Posterior moments as mpmath numbers. One that does not exist is infinite; such a covariance is NaN."""

    mean_alpha: Real
    mean_beta: Real
    var_alpha: Real
    var_beta: Real
    covariance: Real


class Marginal:
    """The posterior of alpha, with the prior alpha^(p - 1) / (1 + alpha)^(p + q) and beta integrated out."""

    def __init__(self, fleet: Fleet, p: float, q: float, conditional: Conditional, digits: int) -> None:
        self._p = mp.mpf(repr(p))
        self._q = mp.mpf(repr(q))
        self._conditional = conditional
        self._digits = digits
        counts, units = np.unique(fleet.events[fleet.events > 0], return_counts=True)
        self._counts = list(zip(map(int, counts), map(int, units)))
        tail, k = self._q + mp.mpf(repr(fleet.delta2)), fleet.k
        # Which of 1, alpha, beta, alpha^2, beta^2 and alpha beta have an expectation.
        self._exists = [True, tail > 1, min(tail, k) > 1, tail > 2, min(tail, k) > 2, tail > 2 and k > 1]
        self._top, self._sums = self._integrate()

    def _at(self, log_alpha: Real) -> tuple[Real, list[Real]]:
        """The log density of log alpha, and the six functions' conditional expectations."""
        if log_alpha > 20_000:
            raise InputError("The tail of alpha is too heavy to integrate. Raise b or delta2.")
        with mp.extraprec(2 * max(0, int(log_alpha))):  # log-gammas of a large alpha cancel
            alpha = mp.exp(log_alpha)
            weight, beta, beta_squared = self._conditional(alpha)
            base = mp.loggamma(alpha)
            rising = mp.fsum(units * (mp.loggamma(alpha + x) - base) for x, units in self._counts)
            prior = self._p * log_alpha - (self._p + self._q) * mp.log1p(alpha)
            return weight + rising + prior, [mp.one, alpha, beta, alpha * alpha, beta_squared, alpha * beta]

    def _integrate(self) -> tuple[Real, list[Real]]:
        """The trapezoid rule in v, where log alpha = mode + width sinh v, halving its step until the digits hold."""
        from scipy.optimize import minimize_scalar

        def depth(u: float) -> float:
            return -float(self._at(mp.mpf(u))[0])

        mode = float(minimize_scalar(depth, bounds=(-25, 35), method="bounded", options={"xatol": 1e-3}).x)
        bend = (depth(mode - 0.05) + depth(mode + 0.05) - 2 * depth(mode)) / 0.05**2
        width = 3 / math.sqrt(max(bend, 1.0))
        top = self._at(mp.mpf(mode))[0]
        wanted = [index for index, exists in enumerate(self._exists) if exists]
        negligible = mp.mpf(10) ** -(self._digits + 4)

        def sums(start: float, stride: float) -> list[Real]:
            totals = [mp.zero] * 6
            for first, sign in ((start, 1), (start - stride, -1)):
                for index in count():
                    v = mp.mpf(first + sign * index * stride)
                    log_density, values = self._at(mode + width * mp.sinh(v))
                    weight = mp.exp(log_density - top) * width * mp.cosh(v)
                    totals = [total + weight * value for total, value in zip(totals, values)]
                    if all(weight * values[at] < negligible * totals[at] for at in wanted):
                        break
            return totals

        step, coarse = 0.25, sums(0.0, 0.25)
        while True:
            between = sums(step / 2, step)
            change = max(abs(between[at] / coarse[at] - 1) for at in wanted)
            coarse = [a + b for a, b in zip(coarse, between)]
            step = step / 2
            if change < 100 * negligible:
                return top, [total * step for total in coarse]
            if step < 1e-5:
                raise InputError("The integral over alpha does not reach this many digits. Ask for fewer.")

    def moments(self) -> Moments:
        """The moments of alpha and beta."""
        _, alpha, beta, alpha2, beta2, both = (
            total / self._sums[0] if exists else None for total, exists in zip(self._sums, self._exists)
        )
        return Moments(
            alpha or mp.inf,
            beta or mp.inf,
            alpha2 - alpha**2 if alpha2 and alpha else mp.inf,
            beta2 - beta**2 if beta2 and beta else mp.inf,
            both - alpha * beta if both and alpha and beta else mp.nan,
        )

    def density(self, alpha: float) -> Real:
        """The normalised density of alpha."""
        return mp.exp(self._at(mp.log(alpha))[0] - self._top) / self._sums[0] / alpha if alpha > 0 else mp.zero
