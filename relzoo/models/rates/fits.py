"""The fit of a model of failure rates."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.counts.uncertain.results import UncertainFit
from relzoo.models.rates import estimators, results
from relzoo.models.rates.gamma_poisson import GammaPoisson
from relzoo.models.rates.poisson_rate import PoissonRate, UncertainRate
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.rates.plots import RatePlots


class RateFit(Fit):
    """A fit of failure rates."""

    unit_rates = results.unit_rates
    future_counts = results.future_counts
    compare_estimators = estimators.compare_estimators
    matched_rates = results.matched_rates
    export = export

    @property
    def plot(self) -> "RatePlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.rates.plots import RatePlots

        return RatePlots(self)


FITS = {UncertainRate: UncertainFit, PoissonRate: RateFit, GammaPoisson: RateFit}
