"""The fit of a model of failures on demand."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.counts.uncertain.results import UncertainFit
from relzoo.models.demands import results
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.binomial import Binomial, UncertainProbability
from relzoo.models.demands.logistic import Logistic
from relzoo.reporting.exports import export

if TYPE_CHECKING:
    from relzoo.models.demands.plots import DemandPlots


class DemandFit(Fit):
    """A fit of failures on demand."""

    demand_probability = results.demand_probability
    export = export

    @property
    def plot(self) -> "DemandPlots":
        """Call it for the main picture, or call one of its methods for another."""
        from relzoo.models.demands.plots import DemandPlots

        return DemandPlots(self)


FITS = {UncertainProbability: UncertainFit, Binomial: DemandFit, BetaBinomial: DemandFit, Logistic: DemandFit}
