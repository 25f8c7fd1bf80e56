"""The fit of a model of failures on demand."""

from typing import TYPE_CHECKING

from relzoo.inference.fit import Fit
from relzoo.models.demands import results
from relzoo.models.demands.binomial import UncertainProbability
from relzoo.models.demands.trials import Trials
from relzoo.models.rates.uncertain.results import UncertainFit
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


FITS = {UncertainProbability: UncertainFit, Trials: DemandFit}
