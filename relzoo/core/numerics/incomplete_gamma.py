"""Logs of the regularised incomplete gamma functions, as a differentiable PyTensor operation.

PyTensor has the functions but not their logs, which underflow where a gamma lifetime is censored far out.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.gradient import disconnected_type
from pytensor.tensor.elemwise import Elemwise
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor


def _log_tail(a: float, log_x: float, upper: float) -> float:
    """By the power series of the lower tail or the continued fraction of the upper, whichever converges."""
    if not (0 < a < 1e12 and log_x < 700):
        return -math.inf if (upper > 0) == (log_x >= 700) else 0.0
    x = math.exp(log_x)
    front = a * log_x - x - math.lgamma(a)
    if x < a + 1:
        term = total = 1 / a
        n = a
        while term > total * 1e-17:
            n += 1
            term *= x / n
            total += term
        result = front + math.log(total)
    else:
        b = x + 1 - a
        c, d = 1e300, 1 / b
        total = d
        for i in range(1, 1_000_000):
            b += 2
            d = 1 / (b - i * (i - a) * d)
            c = b - i * (i - a) / c
            total *= c * d
            if abs(c * d - 1) < 1e-15:
                break
        result = front + math.log(total)
    if (upper > 0) != (x < a + 1):
        return result
    return math.log1p(-math.exp(result)) if result < -0.693 else math.log(max(-math.expm1(result), 1e-300))


class LogGammaTail(ps.ScalarOp):
    """log Q(a, x) if the third input is 1, and log P(a, x) if it is 0. The second input is log x."""

    nin = 3
    name = "log_gamma_tail"

    def resolve_dtypes(self, input_dtypes: Sequence[object]) -> tuple[tuple[str, ...], tuple[str]]:
        return ("float64",) * 3, ("float64",)

    def impl(self, a: float, log_x: float, upper: float) -> float:
        return _log_tail(float(a), float(log_x), float(upper))

    def on_arrays(self, a: Array, log_x: Array, upper: Array) -> Array:
        """SciPy's values, and the series only where they underflow."""
        a, log_x, upper = np.broadcast_arrays(a, log_x, upper)
        x = np.exp(log_x)
        below = x < a
        smaller = np.where(below, special.gammainc(a, x * below), special.gammaincc(a, x * ~below))
        with np.errstate(divide="ignore"):
            result = np.where(below == (upper > 0), np.log1p(-smaller), np.log(smaller))
        if (far := (np.isfinite(log_x) & (x < 1e-290)) | (result < -660)).any():
            series = register_with_numba() if far.sum() > 50_000 else _log_tail
            result[far] = np.vectorize(series)(a[far], log_x[far], upper[far])
        return result

    def pullback(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], gradients: Sequence[Tensor]
    ) -> list[Tensor]:
        (a, log_x, upper), (value,), (gradient,) = inputs, outputs, gradients
        register_with_numba()
        # A central difference, good to about nine digits. NUTS is exact whatever the error of its gradient.
        step = 1e-5 * ps.minimum(a, ps.sqrt(a))
        by_shape = (self(a + step, log_x, upper) - self(a - step, log_x, upper)) / (2 * step)
        x = ps.exp(log_x)
        ratio = ps.switch(ps.gt(upper * x, 1e8 * (1 + a)), x + 1 - a, ps.exp(a * log_x - x - ps.gammaln(a) - value))
        return [gradient * by_shape, gradient * (1 - 2 * upper) * ratio, disconnected_type()]

    def connection_pattern(self, node: object) -> list[list[bool]]:
        return [[True], [True], [False]]

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        register_with_numba()


@cache
def register_with_numba() -> Callable[[float, float, float], float]:
    """Teach PyTensor's Numba backend the operation. The exact method does without, as Numba is slow to import."""
    import numba
    from pytensor.link.numba.dispatch.basic import register_funcify_and_cache_key

    kernel = numba.njit(_log_tail, error_model="numpy")
    key = hashlib.sha256(__name__.encode() + Path(__file__).read_bytes()).hexdigest()  # the cache names the module
    register_funcify_and_cache_key(LogGammaTail)(lambda op, **_: (kernel, key))
    return kernel


def log_gamma_tail(a: Tensor, log_x: Tensor, *, upper: bool) -> Tensor:
    """Log of the probability that a standard gamma variable of shape ``a`` is above, or below, exp(log_x)."""
    return Elemwise(LogGammaTail())(a, log_x, pt.constant(float(upper), dtype="float64"))
