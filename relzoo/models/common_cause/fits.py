"""The fit of a common-cause group."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.common_cause import results
from relzoo.models.common_cause.alpha_factor import AlphaFactor
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.common_cause.plots import CommonCausePlots


class CommonCauseFit(Fit):
    """A fit of alpha factors."""

    common_cause = results.common_cause
    export = export

    @property
    def plot(self) -> "CommonCausePlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.common_cause.plots import CommonCausePlots

        return CommonCausePlots(self)


FITS = {AlphaFactor: CommonCauseFit}
