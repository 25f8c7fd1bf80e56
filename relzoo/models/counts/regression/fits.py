"""The fit of counts with covariates."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.counts.regression import results
from relzoo.models.counts.regression.likelihood import CountRegression
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.counts.regression.plots import CountRegressionPlots


class CountRegressionFit(Fit):
    """A fit of rates, or of failures on demand, that depend on covariates."""

    prediction = results.prediction
    ratios = results.ratios
    export = export

    @property
    def plot(self) -> "CountRegressionPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.counts.regression.plots import CountRegressionPlots

        return CountRegressionPlots(self)


FITS = {CountRegression: CountRegressionFit}
