"""Yesterday's posterior as today's prior."""

import os

from relzoo.core.errors import InputError
from relzoo.inference.fit import Fit, checked_fit
from relzoo.inference.saving.loading import load
from relzoo.priors import PriorSet
from relzoo.spec.updated import Updated


def posterior(fit: Fit | str | os.PathLike[str]) -> PriorSet:
    """An earlier fit's posterior, as the prior for new data. The result equals the fit to all the data.

    The dependence between parameters is kept, and the new fit inherits the earlier one's verdict.

    Parameters
    ----------
    fit : Fit or path
        Of the same model, in the same unit.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> before = rz.sample(rz.models.poisson_rate(3, 2.0), method="exact")
    >>> after = rz.sample(rz.models.poisson_rate(1, 7.0, prior=rz.priors.posterior(before)), method="exact")
    >>> print(after.summary().loc["rate", "mean"].round(3))
    0.5
    """
    from_file = isinstance(fit, str | os.PathLike)
    earlier = checked_fit(load(fit) if isinstance(fit, str | os.PathLike) else fit)
    if earlier.spec is None or earlier.spec.altered:
        raise InputError("Only the fit of a model as its factory built it can be a prior.")
    return Updated(earlier, f"posterior({fit if from_file else f'{earlier.model_name} {earlier.identity[:6]}'})")
