"""The fit of degradation."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.inference.forecast import forecast
from relzoo.models.decisions.replacement import replacement
from relzoo.models.degradation_paths import results
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.lifetimes import results as lifetimes
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.degradation_paths.plots import DegradationPlots


class DegradationFit(Fit):
    """A fit of paths that drift towards a threshold."""

    remaining_life = results.remaining_life
    b_life = lifetimes.b_life
    reliability = lifetimes.reliability
    mean_life = lifetimes.mean_life
    replacement = replacement
    hazard = lifetimes.hazard
    forecast = forecast
    export = export

    @property
    def plot(self) -> "DegradationPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.degradation_paths.plots import DegradationPlots

        return DegradationPlots(self)


FITS = {Degradation: DegradationFit}
