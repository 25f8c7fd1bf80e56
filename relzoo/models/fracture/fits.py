"""The fit of a fragility curve."""

from typing import TYPE_CHECKING

import pandas as pd

from relzoo.datasets.hazard_curve import Hazard
from relzoo.inference.fit import Fit
from relzoo.inference.fragilities import FittedFragility
from relzoo.models.fracture import results
from relzoo.models.fracture.log_probit import LogProbit

if TYPE_CHECKING:
    from relzoo.models.fracture.plots import FragilityPlots


class FragilityFit(Fit):
    """A fit of the probability of failure against load."""

    failure_probability = results.failure_probability
    load_at = results.load_at

    def hclpf(self) -> float:
        """The load at which, with 95% confidence, the probability of failure is at most 5%."""
        return FittedFragility(self).hclpf()

    def frequency(self, curve: Hazard, *, level: float = 0.9) -> pd.DataFrame:
        """The yearly frequency of failure under a hazard curve: one row, with its percentiles and its mean."""
        return FittedFragility(self).frequency(curve, level=level)

    @property
    def plot(self) -> "FragilityPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.fracture.plots import FragilityPlots

        return FragilityPlots(self)


FITS = {LogProbit: FragilityFit}
