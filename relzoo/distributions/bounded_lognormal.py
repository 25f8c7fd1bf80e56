"""A lognormal between two bounds.

``pm.Truncated`` has the same density, but if the lognormal's mean is outside the bounds it starts a sampler at
(upper - lower) / 2, which may be outside them too.
"""

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.continuous import BoundedContinuous, bounded_cont_transform
from pymc.distributions.transforms import _default_transform

from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI
from relzoo.distributions.base import InvertedRV, floats, sized


def _cdf(value: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
    return pt.erfc((mu - pt.log(value)) / (sigma * np.sqrt(2))) / 2


class BoundedLogNormalRV(InvertedRV):
    name = "bounded_lognormal"
    extended_signature = "[rng],[size],(),(),(),()->[rng],()"
    _print_name = ("BoundedLogNormal", "\\operatorname{BoundedLogNormal}")

    @staticmethod
    def quantile(probability: Tensor, *parameters: Tensor) -> Tensor:
        mu, sigma, lower, upper = parameters
        low, high = _cdf(lower, mu, sigma), _cdf(upper, mu, sigma)
        return pt.exp(mu - sigma * np.sqrt(2) * pt.erfcinv(2 * (low + (high - low) * probability)))


class BoundedLogNormal(BoundedContinuous):
    """LogNormal(mu, sigma), given that it lies between ``lower`` and ``upper``."""

    rv_type = BoundedLogNormalRV
    rv_op = BoundedLogNormalRV.rv_op
    bound_args_indices = (4, 5)

    @classmethod
    def dist(cls, mu: Tensor, sigma: Tensor, lower: Tensor, upper: Tensor, **kwargs: object) -> Tensor:
        """The distribution outside a model."""
        return super().dist(floats(mu, sigma, lower, upper), **kwargs)

    def support_point(rv: Tensor, size: Tensor, mu: Tensor, sigma: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        return sized(pt.switch((pt.log(lower) < mu) & (mu < pt.log(upper)), pt.exp(mu), pt.sqrt(lower * upper)), size)

    def logp(value: Tensor, mu: Tensor, sigma: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        kept = _cdf(upper, mu, sigma) - _cdf(lower, mu, sigma)
        result = -(((pt.log(value) - mu) / sigma) ** 2) / 2 - pt.log(value * sigma * kept) - LOG_ROOT_TWO_PI
        return pt.switch((value >= lower) & (value <= upper), result, -np.inf)


@_default_transform.register(BoundedLogNormal)
def _transform(op: object, rv: Tensor) -> object:
    return bounded_cont_transform(op, rv, BoundedLogNormal.bound_args_indices)
