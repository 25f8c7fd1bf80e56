"""The fits of lifetimes."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.inference.forecast import forecast
from relzoo.models.decisions.replacement import replacement
from relzoo.models.lifetimes import results
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates import tables
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.field.remaining import remaining_life
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.lifetimes.plots import LifetimePlots, RegressionPlots


class LifetimeFit(Fit):
    """A fit of one life distribution."""

    b_life = results.b_life
    reliability = results.reliability
    hazard = results.hazard
    mean_life = results.mean_life
    forecast = forecast
    remaining_life = remaining_life
    replacement = replacement
    export = export

    @property
    def plot(self) -> "LifetimePlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.lifetimes.plots import LifetimePlots

        return LifetimePlots(self)


class RegressionFit(Fit):
    """A fit of lifetimes that depend on covariates or lots."""

    b_life = results.b_life
    reliability = results.reliability
    hazard = results.hazard
    mean_life = results.mean_life
    forecast = forecast
    remaining_life = remaining_life
    replacement = replacement
    acceleration = tables.acceleration
    export = export

    @property
    def plot(self) -> "RegressionPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.lifetimes.plots import RegressionPlots

        return RegressionPlots(self)


FITS = {Lifetimes: LifetimeFit, Regression: RegressionFit}
