"""Beta integrated out at a given alpha: in closed form, by the paper's series, or numerically.

Each way gives the log of the integral, without the factors that involve alpha alone, and E[beta] and E[beta^2].
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import count, pairwise
from typing import Any

import numpy as np
from mpmath import mp
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError

type Real = Any
type Conditional = Callable[[Real], tuple[Real, Real, Real]]

MAX_NODES = 200_000


@dataclass(frozen=True)
class Fleet:
    """Units with exposure, and the hyper-prior on beta."""

    events: Array
    exposure: Array
    delta1: float
    delta2: float

    @property
    def k(self) -> Real:
        """The paper's K: moments of beta exist below this order."""
        return int(self.events.sum()) + mp.mpf(repr(self.delta2))

    def beta_moments(self, s: Real) -> tuple[Real, Real]:
        """Of BetaPrime(s, K); 0 stands in for one that is infinite."""
        k = self.k
        first = s / (k - 1) if k > 1 else mp.zero
        second = s * (s + 1) / ((k - 1) * (k - 2)) if k > 2 else mp.zero
        return first, second


def closed_form(fleet: Fleet) -> Conditional:
    """For exposures of 1: given alpha, beta is BetaPrime(n alpha + delta1, K)."""

    def conditional(alpha: Real) -> tuple[Real, Real, Real]:
        s = len(fleet.events) * alpha + mp.mpf(repr(fleet.delta1))
        return mp.loggamma(s) - mp.loggamma(s + fleet.k), *fleet.beta_moments(s)

    return conditional


def series_coefficients(k: int, terms: int) -> list[int]:
    """h_0 to h_terms, the complete homogeneous polynomials of 1, ..., k, exactly.

    Dividing a power series by (1 - j z) is one pass of multiplications by the small integer j. At the sizes that
    occur, k such passes beat a product tree and a series inverse, whose operands are all large.

    >>> series_coefficients(3, 3)
    [1, 6, 25, 90]
    """
    coefficients = [1] + [0] * terms
    for j in range(1, k + 1):
        value = 0
        coefficients = [value := coefficient + j * value for coefficient in coefficients]
    return coefficients


def series(fleet: Fleet, coefficients: list[int]) -> Conditional:
    """The paper's expansion of 1 / rising(n alpha + delta1, K). Its terms are positive, and summed in fixed point."""
    bits = mp.prec + 32
    ratios = [(after << bits) // before for before, after in pairwise(coefficients)]

    def conditional(alpha: Real) -> tuple[Real, Real, Real]:
        s = len(fleet.events) * alpha + mp.mpf(repr(fleet.delta1))
        y = s + fleet.k
        inverse = int(mp.ldexp(1 / y, bits))
        term = 1 << bits
        total = 1 << bits
        for ratio in ratios:
            if not (term := term * ratio * inverse >> 2 * bits):
                break
            total += term
        return mp.log(mp.ldexp(total, -bits)) - fleet.k * mp.log(y), *fleet.beta_moments(s)

    return conditional


def numerical(fleet: Fleet, digits: int) -> Conditional:
    """For any exposures: the trapezoid rule in log beta.

    The integrand's log is alpha A(beta) + B(beta), so A and B are computed once, on a lattice that all alphas share.
    """
    from scipy.optimize import brentq

    exposures, position, units = np.unique(fleet.exposure, return_inverse=True, return_counts=True)
    events = np.bincount(position, fleet.events)
    rows = [(mp.mpf(repr(float(t))), int(n), int(x)) for t, n, x in zip(exposures, units, events)]
    delta1 = mp.mpf(repr(fleet.delta1))
    delta2 = mp.mpf(repr(fleet.delta2))
    precision = mp.prec
    orders = [order for order in range(3) if fleet.k > order]

    @cache
    def parts(v: float) -> tuple[Real, Real, Real]:
        with mp.workprec(precision):
            beta = mp.exp(v)
            logs = [mp.log1p(t / beta) for t, _, _ in rows]
            by_events = mp.fdot(logs, [x for _, _, x in rows]) + int(events.sum()) * mp.mpf(v)
            return (
                -mp.fdot(logs, [n for _, n, _ in rows]),
                delta1 * v - (delta1 + delta2) * mp.log1p(beta) - by_events,
                beta,
            )

    def slope(v: float, log_alpha: float) -> float:
        gain = math.exp(min(log_alpha + special.logsumexp(special.log_expit(np.log(exposures) - v), b=units), 700))
        loss = events @ special.expit(v - np.log(exposures)) + (fleet.delta1 + fleet.delta2) * special.expit(v)
        return float(fleet.delta1 + gain - loss)

    def conditional(alpha: Real) -> tuple[Real, Real, Real]:
        log_alpha = float(mp.log(alpha))
        peak = brentq(slope, -700, max(log_alpha, 0) + 700, (log_alpha,), xtol=1e-9)
        width = ((slope(peak - 1e-3, log_alpha) - slope(peak + 1e-3, log_alpha)) / 2e-3) ** -0.5
        step = 2.0 ** math.floor(math.log2(min(width, 0.7) * 3 / math.sqrt(digits + 3)))
        origin = round(peak / step) * step
        negligible = mp.mpf(10) ** -(digits + 3)
        with mp.workprec(precision):
            top = alpha * parts(origin)[0] + parts(origin)[1]

            def sums(start: float, stride: float) -> list[Real]:
                totals = [mp.zero] * 3
                for first, sign in ((start, 1), (start - stride, -1)):
                    for index in count():
                        a, b, beta = parts(first + sign * index * stride)
                        weight = mp.exp(alpha * a + b - top)
                        terms = [weight, weight * beta, weight * beta * beta]
                        totals = [total + term for total, term in zip(totals, terms)]
                        if all(terms[order] < negligible * stride * totals[order] for order in orders):
                            break
                        if index > MAX_NODES:
                            raise InputError("The tail of beta is too heavy to integrate. Raise delta1 or delta2.")
                return totals

            coarse = sums(origin, 2 * step)
            between = sums(origin + step, 2 * step)
            # Halving the step at least squares the rule's error.
            while any(abs(between[order] / coarse[order] - 1) ** 2 > negligible for order in orders):
                coarse = [a + b for a, b in zip(coarse, between)]
                step = step / 2
                between = sums(origin + step, 2 * step)
            mass, first, second = (a + b for a, b in zip(coarse, between))
            return top + mp.log(mass * step), first / mass * (1 in orders), second / mass * (2 in orders)

    return conditional


def rescaled(fleet: Fleet, expansion: Conditional, exact: Conditional) -> Conditional:
    """The series for a common exposure t.

    With beta / t as the variable, the integral is that for exposures of 1 times a factor from the prior on beta, which
    stays in the user's unit. The series stands in for the first part.
    """
    whole = closed_form(fleet)

    def conditional(alpha: Real) -> tuple[Real, Real, Real]:
        weight, *moments = exact(alpha)
        return weight + expansion(alpha)[0] - whole(alpha)[0], moments[0], moments[1]

    return conditional
