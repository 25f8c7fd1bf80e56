"""The negative binomial and the beta-binomial on arrays, with draws along the first axis and rows along the last."""

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.special import rising_excesses

# Up to these counts, probabilities are quicker to add up than the CDF is to find.
_FEW_EVENTS = 20
_FEW_FAILURES = 200


def _negative_binomial_cdf(events: Array, alpha: Array, odds: Array) -> Array:
    at_most = special.betainc(alpha, events + 1, 1 / (1 + odds))
    is_poisson = odds < 1e-8  # where 1 + odds loses the digits that matter
    return np.where(is_poisson, special.pdtr(events, alpha * odds), at_most) if is_poisson.any() else at_most


def negative_binomial_cdf_range(events: Array, mean: Array, alpha: Array) -> tuple[Array, Array]:
    """The CDF just below and at each count, for a Poisson mean that has a gamma factor of shape ``alpha``."""
    alpha, odds = np.broadcast_arrays(alpha, mean / alpha)
    term = np.exp(-alpha * np.log1p(odds))
    below = np.zeros(term.shape)
    few = events <= _FEW_EVENTS
    for k in range(int(events[few].max(initial=0))):
        rows = (..., np.flatnonzero(few & (events > k)))
        below[rows] += term[rows]
        term[rows] *= (alpha[rows] + k) / (k + 1) / (1 + 1 / odds[rows])
    at = below + term
    many = (..., ~few)
    below[many] = _negative_binomial_cdf(events[~few] - 1, alpha[many], odds[many])
    at[many] = _negative_binomial_cdf(events[~few], alpha[many], odds[many])
    return below.clip(0, 1), at.clip(0, 1)


def _beta_binomial_sums(x: Array, n: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The probability of fewer than x failures, and the log of that of x."""
    order = np.argsort(-x, kind="stable")  # the rows that still have terms to add then come first
    x, n = x[order], n[order]
    log_term = rising_excesses(b, n) - rising_excesses(a + b, n) - n * np.log1p(a / b)
    below = np.zeros(log_term.shape)
    with np.errstate(all="ignore"):
        for k in range(int(x[0])):
            live = slice(np.count_nonzero(x > k))
            below[..., live] += np.exp(log_term[..., live])
            log_term[..., live] += np.log((n[live] - k) * ((a + k) / (k + 1)) / (b + (n[live] - k - 1)))
    back = np.argsort(order)
    return below[..., back], log_term[..., back]


def beta_binomial_cdf_range(x: Array, n: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The CDF just below and at x failures in n demands, for a probability from Beta(a, b).

    With many failures it is the chance that one beta variable exceeds another, by quadrature over the narrower.
    """
    below, log_term = _beta_binomial_sums(np.where(x <= _FEW_FAILURES, x, 0), n, a, b)
    x, n, a, b = np.broadcast_arrays(x, n, a, b)
    if (many := x > _FEW_FAILURES).any():
        (x, n, a, b) = (each[many][:, None] for each in (x, n, a, b))
        levels = np.arange(0.5, 24) / 24
        over_count = special.betainc(a, b, special.betaincinv(x, n - x + 1, levels))
        over_fleet = special.betaincc(x, n - x + 1, special.betaincinv(a, b, levels))
        below[many] = np.where(n > a + b, over_count, over_fleet).mean(axis=1)
        log_term[many] = (
            special.betaln(a + x, b + n - x) - special.betaln(a, b) - special.betaln(x + 1, n - x + 1) - np.log1p(n)
        )[:, 0]
    return below.clip(0, 1), (below + np.exp(log_term)).clip(0, 1)
