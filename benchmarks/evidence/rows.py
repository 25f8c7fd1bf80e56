"""One comparison with a published or independent value."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

import relzoo as rz

REFERENCE = Path(__file__).parents[1] / "reference"
QUADRATURE = "independent quadrature"


@dataclass(frozen=True)
class Row:
    """``reference`` is text, so that its last digit is known."""

    quantity: str
    source: str
    reference: str
    ours: float
    tolerance: float

    @property
    def holds(self) -> bool:
        """Whether our value is within the tolerance."""
        return self.ours == float(self.reference) or abs(self.ours - float(self.reference)) <= self.tolerance


def printed(quantity: str, source: str, reference: str, ours: float, extra: float = 0.0) -> Row:
    """To one unit of the reference's last digit, plus any ``extra``."""
    exponent = Decimal(reference).as_tuple().exponent
    return Row(quantity, source, reference, float(ours), 10.0**exponent + extra if isinstance(exponent, int) else 0.0)


def posterior(
    case: str, model: object, moments: dict[str, tuple[str, ...]], methods: tuple[str, ...] = ("exact", "nuts")
) -> Iterator[Row]:
    """Means and, where given, standard deviations: to 0.1% by quadrature, and to 4 Monte Carlo errors by sampling."""
    for method in methods:
        options = {"method": "metropolis", "proposal": method} if method == "exponential" else {"method": method}
        fit = rz.sample(model, seed=1, **options)
        for name, references in moments.items():
            draws = fit.idata.posterior[name].values
            for moment, reference in zip(("mean", "sd"), references):
                if method == "exact":
                    ours, tolerance = fit.summary().loc[name, moment], 1e-3 * abs(float(reference))
                else:
                    ours = draws.mean() if moment == "mean" else np.std(draws, ddof=1)
                    tolerance = 4 * array_stats.mcse(draws, method=moment)
                label = "the paper's proposal" if method == "exponential" else method
                yield Row(
                    f"{case}: {moment} of {name}, by {label}", QUADRATURE, reference, float(ours), float(tolerance)
                )


def near(quantity: str, source: str, reference: str, ours: float, share: float) -> Row:
    """To a share of the reference."""
    return Row(quantity, source, reference, float(ours), share * abs(float(reference)))
