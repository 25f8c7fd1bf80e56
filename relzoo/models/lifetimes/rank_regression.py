"""Least squares on probability paper, which many engineers will hold the likelihood against."""

from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.reading.records import bounds

_PAPERS: dict[str, Callable[[Array], Array]] = {
    "weibull": lambda failed: np.log(-np.log1p(-failed)),
    "lognormal": special.ndtri,
    "log_logistic": special.logit,
}


def rank_regression(family: Lifetimes) -> Json | None:
    """Median rank regression, by Johnson's adjusted ranks and Benard's positions; None where it does not apply.

    ``x_on_y`` regresses the log time on the plotting position, as is usual, and ``y_on_x`` the reverse.
    """
    rows = family.grouping[0]
    lower, upper = bounds(rows)
    exact = lower == upper
    simple = not (rows.keys() - {"times", "failed", "count"}) and family.name in _PAPERS
    if not simple or len(set(lower[exact])) < 2 or family.failures > 1e6:
        return None
    order = np.lexsort((~exact, lower))
    times, count, exact = lower[order], rows["count"][order], exact[order]
    size, repeats = count.sum(), count[exact].astype(int)
    earlier = np.repeat((np.cumsum(count) - count)[exact] - (np.cumsum(repeats) - repeats), repeats) + np.arange(
        repeats.sum()
    )
    ranks = (size + 1) * (1 - np.cumprod((size - earlier) / (size - earlier + 1)))
    x = np.log(np.repeat(times[exact], repeats))
    y = _PAPERS[family.name]((ranks - 0.3) / (size + 0.4))
    (xx, xy), (_, yy) = np.cov(x, y)
    found: Json = {}
    for direction, sigma in (("x_on_y", xy / yy), ("y_on_x", xx / xy)):
        mu = x.mean() - sigma * y.mean()
        found[direction] = (
            {"mu": mu, "sigma": sigma} if family.name == "lognormal" else {"shape": 1 / sigma, "scale": np.exp(mu)}
        )
    return found | {"r_squared": xy**2 / xx / yy}
