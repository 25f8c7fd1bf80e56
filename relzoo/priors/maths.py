"""The transforms between a bounded quantity and the real line, for both NumPy arrays and PyTensor graphs."""

from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

type Value = Any  # a number, an array or a tensor
type Bounds = tuple[Value | None, Value | None]  # None at an end that is infinite
type Maths = ModuleType | SimpleNamespace  # pytensor.tensor, or NUMPY

NUMPY = SimpleNamespace(log=np.log, exp=np.exp, sigmoid=special.expit, softplus=lambda x: np.logaddexp(0, x))


def from_line(m: Maths, z: Value, lower: Value | None, upper: Value | None) -> tuple[Value, Value]:
    """The bounded value for an unconstrained one, as in PyMC's transforms, and the log Jacobian."""
    if lower is None:
        return (z, 0 * z) if upper is None else (upper - m.exp(z), z)
    if upper is None:
        return (m.exp(z) if isinstance(lower, float) and lower == 0 else lower + m.exp(z)), z
    share = m.sigmoid(z)
    return share * upper + (1 - share) * lower, m.log(upper - lower) - m.softplus(z) - m.softplus(-z)


def to_line(m: Maths, x: Value, lower: float | None, upper: float | None) -> tuple[Value, Value]:
    """The inverse of `from_line`, with the same log Jacobian."""
    if lower is None:
        return (x, 0 * x) if upper is None else (m.log(upper - x), m.log(upper - x))
    above = m.log(x - lower)
    if upper is None:
        return above, above
    return above - m.log(upper - x), above + m.log(upper - x) - np.log(upper - lower)


def finite_ends(support: tuple[float, float]) -> tuple[float | None, float | None]:
    """A support, with None for an end that is infinite."""
    lower, upper = (float(end) if np.isfinite(end) else None for end in support)
    return lower, upper
