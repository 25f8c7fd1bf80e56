"""The fit of a trend."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.trends import outlook
from relzoo.models.trends.line import Trend

if TYPE_CHECKING:
    from relzoo.models.trends.fit_plots import TrendPlots


class TrendFit(Fit):
    """A fit of a trend over years."""

    trend_outlook = outlook.trend_outlook

    @property
    def plot(self) -> "TrendPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.trends.fit_plots import TrendPlots

        return TrendPlots(self)


FITS = {Trend: TrendFit}
