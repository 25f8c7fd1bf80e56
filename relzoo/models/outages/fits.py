"""The fit of outages."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.outages.model import Outages
from relzoo.models.outages.results import by_group, not_restored
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.outages.plots import OutagePlots


class OutageFit(Fit):
    """A fit of outages."""

    not_restored = not_restored
    by_group = by_group
    export = export

    @property
    def plot(self) -> "OutagePlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.outages.plots import OutagePlots

        return OutagePlots(self)


FITS = {Outages: OutageFit}
