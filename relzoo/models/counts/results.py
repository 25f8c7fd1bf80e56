"""Each unit's rate or probability, from a fit of counts."""

import numpy as np
import pandas as pd

from relzoo.core.arrays import Json
from relzoo.inference.fit import Fit
from relzoo.inference.matching import matched, unit_posteriors
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.poolability import Poolability, poolability_test


def counts_of(fit: Fit) -> Counts:
    """The fit's likelihood."""
    return fit.require(Counts, "counts")


def unit_results(fit: Fit, level: float = 0.9) -> pd.DataFrame:
    """Each unit's record and raw estimate, beside its posterior. In a pooled model all have the same posterior."""
    model = fit.require_plain(Counts, "counts")
    family = model.family
    counts = model.data[family.count]
    labels = pd.Index(model.labels, name="unit")
    records = {
        family.count: counts.astype(int),
        family.amount: model.amounts if family.is_rate else model.amounts.astype(int),
        family.raw_estimate: counts / np.where(model.amounts > 0, model.amounts, np.nan),
    }
    summary = fit.summary(level).drop(columns=["ess", "r_hat"])
    posterior = summary.tail(len(labels)) if model.latent else summary.loc[[family.quantity] * len(labels)]
    return pd.DataFrame(records, labels).join(posterior.set_axis(labels))


def matched_units(fit: Fit, unit: object, distribution: str) -> dict[str, Json]:
    """A distribution that stands in for the posterior of a new unit, of "all" or of one, by name."""
    model = counts_of(fit)
    posteriors = unit_posteriors(fit, model.family.quantity, unit)
    return matched(posteriors, distribution, model.family.conjugate, model.jeffreys_mean)


def poolability_of(fit: Fit) -> Poolability:
    """The test of a fit's units, made once for the terminal, the JSON and the report."""
    model = counts_of(fit)
    seed = fit.seed if model.family.is_rate else 0  # as in `demand_estimates`, which takes no seed
    return fit.once("poolability", lambda: poolability_test(model.family, model.data, seed))
