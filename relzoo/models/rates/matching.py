"""A gamma or lognormal distribution that stands in for a rate's posterior in a PRA model."""

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.matching import matched, matches_table, unit_posteriors
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.results import NEEDS


@takes_fit
def matched_rates(fit: Fit, *, unit: object = "new", distribution: str = "gamma") -> pd.DataFrame:
    """Match a distribution to the posterior of a rate: it keeps the mean, and does not depend on the seed.

    Parameters
    ----------
    fit : Fit
        Of `gamma_poisson` or `poisson_rate`.
    unit : "new", "all", or a unit's name
    distribution : {"gamma", "lognormal"}

    Returns
    -------
    DataFrame
        The matched distribution's parameters, mean, error factor (p95 / p50) and percentiles, in the fit's own unit
        of exposure. ``p05_error`` and its like are each percentile's relative distance from the posterior's own.
        ``note`` says if the prior's tail sets the mean, with ``pooled_jeffreys_mean`` to hold it against.

    Examples
    --------
    >>> fit = rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)
    >>> round(rz.risk.matched_rates(fit)["shape"].item(), 1)
    3.5
    """
    return matches_table(matched_rows(fit, unit, distribution))


def matched_rows(fit: Fit, unit: object, distribution: str) -> dict[str, Json]:
    """The rows of `matched_rates`, by name."""
    pooled = fit.require(Rates, NEEDS).jeffreys_mean
    return matched(unit_posteriors(fit, "rate", unit), distribution, "gamma", pooled)
