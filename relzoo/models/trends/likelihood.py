"""The base of the two trend models, whose logarithms are linear in the year."""

from dataclasses import dataclass
from typing import Self

from relzoo.core.arrays import Columns
from relzoo.core.errors import real_number
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import ModelOptions


def log_trend(p: Tensors, years: Tensor) -> Tensor:
    """The log of the rate, or of the index, in these years. It serves for arrays too."""
    return p["at_zero"] + p["slope"] * years


@dataclass(frozen=True, kw_only=True)
class TrendOptions(ModelOptions):
    reference_year: float = 0.0


class Trend(Likelihood):
    """A logarithm that is linear in the year. The intercept refers to a reference year, and ``at_zero`` to year 0."""

    options: TrendOptions
    options_type = TrendOptions
    anchors = ("reference_year",)
    headline = "slope"

    @classmethod
    def of(cls, data: Columns, reference_year: float | None) -> Self:
        """From validated yearly data."""
        if reference_year is None:
            reference_year = (data["years"].min() + data["years"].max()) / 2
        return cls(data, TrendOptions(reference_year=real_number("reference_year", reference_year, -1e4, 1e4)))

    def constants(self) -> dict[str, float]:
        return {"reference_year": self.options.reference_year}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return {**free, "at_zero": free["intercept"] - free["slope"] * constants["reference_year"]}
