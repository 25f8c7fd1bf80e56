"""One rate, common to all the rows."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.datasets.columns import Array, Columns
from relzoo.datasets.readback import Reading
from relzoo.models import priors
from relzoo.models.counts import Rates
from relzoo.models.description import build
from relzoo.models.numerics.evaluate import Tensor, Tensors
from relzoo.models.priors.text import PriorLike

if TYPE_CHECKING:
    import pymc as pm


class PoissonRate(Rates):
    name = "poisson_rate"
    title = "One common failure rate"
    formula = "events ~ Poisson(rate × exposure)"
    parameters = core = ("rate",)
    slots = (("rate",),)
    default_basis = "Jeffreys' prior, made proper by a millionth of the total exposure"
    headline = "rate"

    def default_priors(self) -> dict[str, priors.Prior]:
        return {"rate": priors.gamma(0.5, 1e-6 * self.data["exposure"].sum())}

    def require_proper(self, priors: Mapping[str, priors.Prior]) -> None:
        """Any exposure at all makes the likelihood fall exponentially."""

    @classmethod
    def expected(cls, p: Tensors, row: Tensors) -> Tensor:
        return p["rate"] * row["exposure"]

    def statistics(self) -> Columns:
        events, exposure = self.data["events"], self.data["exposure"]
        constant = special.xlogy(events, exposure) - special.gammaln(events + 1)
        return {"events": np.sum(events), "exposure": np.sum(exposure), "constant": np.sum(constant)}

    @classmethod
    def total(cls, p: Tensors, statistics: Tensors) -> Tensor:
        return statistics["events"] * pt.log(p["rate"]) - p["rate"] * statistics["exposure"] + statistics["constant"]

    def cautions(self, p: Columns) -> list[str]:
        if self.data["events"].any():
            return []
        return ["There are no events, so the data only limit the rate from above. The prior decides how low it is."]

    def rate_components(self, p: Columns, events: Array, exposure: Array) -> tuple[Array, Array | None]:
        return p["rate"], None


def poisson_rate(
    events: ArrayLike | Reading,
    exposure: ArrayLike | None = None,
    *,
    units: ArrayLike | None = None,
    exposure_unit: str | None = None,
    prior: PriorLike = None,
) -> "pm.Model":
    """Update a prior for one rate with events in known exposures.

    Parameters
    ----------
    events, exposure : array_like or float
        The count and the time at risk of each row; or, in place of both, what `relzoo.datasets.rates` read.
    units : array_like, optional
        A name for each row.
    exposure_unit : str, optional
        Such as ``"year"`` or ``"1000 h"``. Exports need it.
    prior : optional
        On ``rate``, such as ``"lognormal(mean=0.1, error_factor=5)"``.
    """
    return build(PoissonRate.of(events, exposure, units, exposure_unit), prior)
