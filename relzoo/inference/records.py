"""Results of quadrature that a fit keeps and saves."""

from dataclasses import dataclass, field

import numpy as np

TOLERANCE = 1e-3
SCORES = np.linspace(-3, 3, 61)


@dataclass(frozen=True)
class Quadrature:
    """What integration found.

    ``log_evidence`` is None where the density is not normalised. ``error`` is the largest change, in the last
    halving of the step, in the log of the integral and in the free parameters' means and standard deviations (in
    standard deviations). ``moments`` has the mean and standard deviation of each scalar quantity, NaN where the
    tails did not let them converge.
    """

    log_evidence: float | None
    error: float
    cells: int
    moments: dict[str, tuple[float, float]]

    @property
    def converged(self) -> bool:
        """Whether the error is within the tolerance."""
        return self.error <= TOLERANCE


@dataclass(frozen=True)
class Reference:
    """The exact quantiles of each free parameter at the normal scores `SCORES`, or the reason why there are none."""

    quantiles: dict[str, list[float]] = field(default_factory=dict)
    error: float = 0.0
    reason: str = ""
