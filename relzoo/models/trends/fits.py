"""The fit of a trend."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.trends import predictions
from relzoo.models.trends.likelihood import Trend

if TYPE_CHECKING:
    from relzoo.models.trends.fit_plots import TrendPlots


class TrendFit(Fit):
    """A fit of a trend over years."""

    trend_outlook = predictions.trend_outlook

    @property
    def plot(self) -> "TrendPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.trends.fit_plots import TrendPlots

        return TrendPlots(self)


FITS = {Trend: TrendFit}
