"""The lives of units from many new lots, taken together."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.roots import inverse
from relzoo.distributions.lifetime import Formula
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.spec.options import At

_SCORES = np.linspace(-5, 5, 51)
_LOG_SHARES = special.log_softmax(-(_SCORES**2) / 2)


@dataclass(frozen=True)
class AllLots:
    """The mixture over the lots' effects. It is wider than any one lot's distribution, and so fails earlier."""

    model: Lots
    at: At

    def _of_lot(self, p: Columns, score: float) -> Columns:
        return self.model.at_conditions(p | {"new_lot_score": np.asarray(score)}, self.at)

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """As `Lifetimes.at_times`."""
        total = np.asarray(-np.inf)
        for score, log_share in zip(_SCORES, _LOG_SHARES):
            total = np.logaddexp(total, log_share + self.model.plain.at_times(formula, self._of_lot(p, score), times))
        return np.minimum(total, np.inf if formula == "log_density" else 0.0)

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival. It lies between those of the best lot and the worst."""
        low, high = (np.log(self.model.plain.life(self._of_lot(p, each), log_survival)) for each in _SCORES[[0, -1]])
        wanted = np.log(-np.expm1(log_survival)) + 0 * low
        return np.exp(inverse(lambda at: self.at_times("log_cdf", p, np.exp(at)), wanted, low, high, tolerance=1e-5))

    def mean_lives(self, p: Columns) -> Array:
        """A lot's effect multiplies its lives by a lognormal factor."""
        return self.model.plain.mean_lives(self._of_lot(p, 0.0)) * np.exp(p["group_sd"] ** 2 / 2)
