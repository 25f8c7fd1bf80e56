"""What the two trend models share."""

from dataclasses import dataclass
from typing import Self

from relzoo.core.arrays import Columns
from relzoo.core.errors import real_number
from relzoo.core.likelihood import Likelihood
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.setup import Setup


@dataclass(frozen=True, kw_only=True)
class TrendSetup(Setup):
    reference_year: float = 0.0


class Trend(Likelihood):
    """A logarithm that is linear in the year. The intercept refers to a reference year, and ``at_zero`` to year 0."""

    setup: TrendSetup
    setup_type = TrendSetup
    anchors = ("reference_year",)
    headline = "slope"

    @classmethod
    def of(cls, data: Columns, reference_year: float | None) -> Self:
        """From validated yearly data."""
        if reference_year is None:
            reference_year = (data["years"].min() + data["years"].max()) / 2
        return cls(data, TrendSetup(reference_year=real_number("reference_year", reference_year, -1e4, 1e4)))

    def constants(self) -> dict[str, float]:
        return {"reference_year": self.setup.reference_year}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "at_zero": free["intercept"] - free["slope"] * constants["reference_year"]}
