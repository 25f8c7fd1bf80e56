"""The fit of repaired systems."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.inference.forecast import forecast
from relzoo.models.repairs import results
from relzoo.models.repairs.power_law import PowerLaw

if TYPE_CHECKING:
    from relzoo.models.repairs.plots import RepairPlots


class RepairFit(Fit):
    """A fit of the power-law process."""

    mcf = results.mcf
    mtbf = results.mtbf
    forecast = forecast

    @property
    def plot(self) -> "RepairPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.repairs.plots import RepairPlots

        return RepairPlots(self)


FITS = {PowerLaw: RepairFit}
