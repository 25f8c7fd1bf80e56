"""The sums of `sums`, for a clock that depends on a parameter, so that the readings cannot be turned beforehand.

The steps from one reading to the next have a tridiagonal covariance. Cyclic reduction takes out every other step at
once, so a unit of n readings needs only log2(n) rounds of elementwise work.
"""

from collections.abc import Mapping

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors


def rounds_for(readings: int) -> int:
    """The number of rounds. The arrays must be padded to 2^rounds - 1 columns."""
    return readings.bit_length()


def weighted_sums(
    vectors: Tensors, products: Mapping[str, tuple[str, str]], diagonal: Tensor, link: Tensor, rounds: int
) -> tuple[dict[str, Tensor], Tensor]:
    """Each product of two vectors under a matrix's inverse, and the log of its determinant, with a row for each path.

    ``link`` joins each step to the one before it, and so starts with 0.
    """
    sums: dict[str, Tensor] = dict.fromkeys(products, 0.0)
    log_determinant = 0.0
    for remaining in range(rounds, 0, -1):
        pivots = diagonal[:, ::2]
        taken = {name: values[:, ::2] for name, values in vectors.items()}
        log_determinant += pt.log(pivots).sum(axis=1)
        for name, (first, second) in products.items():
            sums[name] += (taken[first] * taken[second] / pivots).sum(axis=1)
        if remaining == 1:
            break
        left, right = link[:, 1::2], link[:, 2::2]
        by_left, by_right = left / pivots[:, :-1], right / pivots[:, 1:]
        vectors = {
            name: values[:, 1::2] - by_left * taken[name][:, :-1] - by_right * taken[name][:, 1:]
            for name, values in vectors.items()
        }
        diagonal = diagonal[:, 1::2] - by_left * left - by_right * right
        link = -by_left * link[:, :-1:2]
    return sums, log_determinant
