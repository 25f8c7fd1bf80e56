"""Special functions whose values and gradients stay finite far into the tails.

Both branches of a switch are evaluated, and an infinite gradient in the unused one would poison the other. So each
branch is given an argument clipped to the range where it is used.
"""

import math
from collections.abc import Sequence

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type
from pytensor.tensor.elemwise import Elemwise

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor, numeric

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def log_ndtr(z: Tensor) -> Tensor:
    """Log of the standard normal CDF."""
    negative = z < 0
    below = pt.switch(negative, z, 0.0) / math.sqrt(2)
    above = pt.switch(negative, 0.0, z) / math.sqrt(2)
    return pt.switch(negative, pt.log(pt.erfcx(-below) / 2) - below**2, pt.log1p(-pt.erfc(above) / 2))


def log_failed(log_hazard: Tensor) -> Tensor:
    """log(1 - exp(-H)) from the log of a cumulative hazard H."""
    return pt.switch(log_hazard < -36, log_hazard, pt.log1mexp(-pt.exp(pt.clip(log_hazard, -37.0, 6.62))))


def log_hazard(log_failed: Tensor) -> Tensor:
    """log(-log(1 - F)) from the log of a probability F: the inverse of `log_failed`."""
    return pt.switch(log_failed < -36, log_failed, pt.log(-pt.log1mexp(pt.maximum(log_failed, -37.0))))


def log_rising_excess(a: Tensor, x: Tensor) -> Tensor:
    """log(a (a + 1) ... (a + x - 1) / a^x), which tends to 0 as ``a`` grows.

    The difference of log-gammas loses all its digits there, so Stirling's series takes over.
    """
    is_small = a < 1e3
    small = pt.switch(is_small, a, 1.0)
    large = pt.switch(is_small, 1e3, a)
    direct = pt.gammaln(small + x) - pt.gammaln(small) - x * pt.log(small)
    series = (large + x - 0.5) * pt.log1p(x / large) - x + (1 / (large + x) - 1 / large) / 12
    return pt.switch(is_small, direct, series)


def rising_excesses(a: Array, x: Array) -> Array:
    """`log_rising_excess` on arrays that broadcast, found once for each distinct whole number in ``x``."""
    distinct, which = np.unique(x, return_inverse=True)
    if distinct[-1] <= 4 * len(distinct):  # a running sum is then quicker than the log-gamma function
        with np.errstate(all="ignore"):
            terms = np.log1p(np.arange(-1, distinct[-1]).clip(0) / a.reshape(-1, 1))
        table, which = terms.cumsum(axis=1), x.astype(int)
    else:
        table = numeric(log_rising_excess, a.reshape(-1, 1), distinct)
    return table[np.arange(a.size).reshape(a.shape), which.reshape(x.shape)]


def x_log_y(x: Tensor, y: Tensor) -> Tensor:
    """x log y, and 0 where x is 0."""
    return x * pt.log(pt.switch(pt.eq(x, 0), 1.0, y))


class WithoutGradient(ps.ScalarOp):
    """The identity, through which no gradient flows. PyMC rewrites PyTensor's own away before it differentiates."""

    nin = 1
    nfunc_spec = ("positive", 1, 1)

    def resolve_dtypes(self, input_dtypes: Sequence[object]) -> tuple[tuple[str], tuple[str]]:
        return ("float64",), ("float64",)

    def impl(self, x: float) -> float:
        return x

    def pullback(self, *_: object) -> list[Tensor]:
        return [disconnected_type()]

    def connection_pattern(self, node: object) -> list[list[bool]]:
        return [[False]]


without_gradient = Elemwise(WithoutGradient())


def tempered_exp(x: Tensor, limit: float) -> Tensor:
    """exp(x) up to the limit, and its tangent from there: finite, and still increasing, which late entry relies on."""
    beyond = x > limit
    return pt.exp(pt.switch(beyond, limit, x)) * (1 + pt.switch(beyond, x - limit, 0.0))
