"""The fit of a fragility curve."""

from typing import TYPE_CHECKING

from relzoo.models.fracture import results
from relzoo.models.fracture.log_probit import LogProbit
from relzoo.reporting.answering import ReportedFit

if TYPE_CHECKING:
    from relzoo.models.fracture.plots import FragilityPlots


class FragilityFit(ReportedFit):
    """A fit of the probability of failure against load."""

    failure_probability = results.failure_probability
    load_at = results.load_at

    @property
    def plot(self) -> "FragilityPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.fracture.plots import FragilityPlots

        return FragilityPlots(self)


FITS = {LogProbit: FragilityFit}
