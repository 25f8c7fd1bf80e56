"""From alpha factors to multiple Greek letters, and to the probability that a named set of components fails."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.diagnostics.checks import check, warn_of_concerns
from relzoo.inference.fit import Fit, takes_fit
from relzoo.inference.joint_draws import POINTS, JointDraws
from relzoo.models.common_cause.alpha_factor import AlphaFactor, checked_testing
from relzoo.models.common_cause.total import ROLE, Total, TotalLike

GREEK = "beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi".split()  # noqa: SIM905


def shares(alpha: Array, testing: str) -> Array:
    """The shares of one component's failures in which 1, ..., m fail, along the last axis."""
    weighted = alpha * (np.arange(1, alpha.shape[-1] + 1) if testing == "non-staggered" else 1)
    return weighted / weighted.sum(axis=-1, keepdims=True)


def greek_letters(share: Array) -> Array:
    """For k from 2 up: the chance that at least k fail, given that at least k - 1 do."""
    at_least = np.cumsum(share[..., ::-1], axis=-1)[..., ::-1]
    return at_least[..., 1:] / at_least[..., :-1]


def sets_with_one(size: int) -> Array:
    """For each k, the number of sets of k components that hold a given one."""
    return special.comb(size - 1, np.arange(size))


def mean_shares(fit: Fit, testing: str) -> Array:
    """The posterior means of `shares`.

    With independent gammas G, the mean of w_k G_k / sum(w G) is the integral over s of
    w_k a_k / (1 + w_k s) times the product of (1 + w s)^-a.
    """
    likelihood = fit.require(AlphaFactor, "alpha_factor")
    if fit.zoo_spec.altered:
        return shares(fit.points()["alpha"], testing).mean(axis=0)
    a = np.array(likelihood.conjugate(fit.zoo_spec.priors)[0].parameters)
    if testing == "staggered":
        return a / a.sum()
    k = np.arange(1, len(a) + 1)
    s = np.exp(np.arange(-40, 600, 0.1))[:, None] / a.sum()
    means = (k * a * s / (1 + k * s) * np.exp(-np.log1p(k * s) @ a)[:, None]).sum(axis=0)
    return means / means.sum()


def _table(draws: Array, names: Sequence[str], level: float) -> pd.DataFrame:
    levels = probabilities(level)
    table = pd.DataFrame(
        quantiles(draws, levels).T, pd.Index(names, name="quantity"), list(map(percentile_name, levels))
    )
    return table.assign(mean=draws.mean(axis=0), sd=draws.std(axis=0), note="")


def _joint_draws(fit: Fit, total: Total) -> JointDraws:
    """Joint draws of the alphas and Q_t. They do not depend on the seed, so nor does an export."""
    seed = int(fit.seed_free_rng(ROLE).integers(2**63))
    return JointDraws(seed, POINTS, {"alpha": fit} | ({ROLE: total.fit} if total.fit else {}))


def total_draws(fit: Fit, total: Total) -> Array:
    """Evenly spread draws of Q_t."""
    return total.draws(_joint_draws(fit, total), fit)


@takes_fit
def common_cause(
    fit: Fit, *, testing: str | None = None, q_total: TotalLike | None = None, level: float = 0.9
) -> pd.DataFrame:
    """The multiple Greek letters and, given Q_t, each Q_k, converted draw by draw.

    ``beta`` is also the beta factor. For a group of more than two, that model takes every shared failure as complete.

    Parameters
    ----------
    fit : Fit
        Of `alpha_factor`.
    testing, q_total : optional
        As in `relzoo.models.alpha_factor`; by default the model's own.
    level : float
        The probability of the intervals.

    Returns
    -------
    DataFrame
        Rows ``beta``, ``gamma``, ..., then ``q[1]`` to ``q[m]``: the probability that one named set of k components
        fails together. The column ``testing`` says which was assumed.

    Examples
    --------
    >>> fit = rz.sample(rz.models.alpha_factor([153.4, 1], prior="nrc_generic"), method="exact")
    >>> f"{rz.risk.common_cause(fit, testing='staggered', q_total=0.00222).loc['q[2]', 'mean']:.4g}"
    '1.839e-05'
    """
    likelihood = fit.require(AlphaFactor, "alpha_factor")
    testing = checked_testing(testing or likelihood.options.testing)
    size = likelihood.size
    total = likelihood.q_total if q_total is None else Total.of(q_total)
    if q_total is not None and total and total.fit:
        warn_of_concerns(check(total.fit), "the total's fit")
    share = shares(fit.points()["alpha"], testing)
    means = mean_shares(fit, testing)
    table = _table(greek_letters(share), GREEK[: size - 1], level)
    table.loc["beta", "mean"] = means[1:].sum()
    if total:
        joint_draws = _joint_draws(fit, total)
        each_set = shares(joint_draws.points(fit)["alpha"], testing) / sets_with_one(size)
        q = _table(total.draws(joint_draws, fit)[:, None] * each_set, [f"q[{k + 1}]" for k in range(size)], level)
        table = pd.concat([table, q.assign(mean=total.mean * means / sets_with_one(size))])
    return table.assign(testing=testing)
