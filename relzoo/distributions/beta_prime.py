"""The beta-prime distribution."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters

from relzoo.core.numerics.evaluate import Tensor
from relzoo.distributions.base import InvertedRV, floats, sized


class BetaPrimeRV(InvertedRV):
    name = "beta_prime"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("BetaPrime", "\\operatorname{BetaPrime}")

    @staticmethod
    def quantile(probability: Tensor, *parameters: Tensor) -> Tensor:
        p, q = parameters
        return pt.betaincinv(p, q, probability) / pt.betaincinv(q, p, 1 - probability)


def _log_kernel(value: Tensor, p: Tensor, q: Tensor) -> Tensor:
    return pt.switch(value > 0, (p - 1) * pt.log(value) - (p + q) * pt.log1p(value), -np.inf)


class BetaPrime(PositiveContinuous):
    """The beta-prime distribution, with density x^(p - 1) / ((1 + x)^(p + q) B(p, q)) for x > 0.

    Parameters
    ----------
    p, q : tensor_like
        Positive shapes. Moments of order below ``q`` exist.
    """

    rv_type = BetaPrimeRV
    rv_op = BetaPrimeRV.rv_op

    @classmethod
    def dist(cls, p: Tensor, q: Tensor, **kwargs: object) -> Tensor:
        """The distribution outside a model."""
        return super().dist(floats(p, q), **kwargs)

    def support_point(rv: Tensor, size: Tensor, p: Tensor, q: Tensor) -> Tensor:
        return sized(p / q, size)

    def logp(value: Tensor, p: Tensor, q: Tensor) -> Tensor:
        result = _log_kernel(value, p, q) + pt.gammaln(p + q) - pt.gammaln(p) - pt.gammaln(q)
        return check_parameters(result, p > 0, q > 0, msg="p > 0, q > 0")

    def logcdf(value: Tensor, p: Tensor, q: Tensor) -> Tensor:
        result = pt.switch(value > 0, pt.log(pt.betainc(p, q, 1 / (1 + 1 / value))), -np.inf)
        return check_parameters(result, p > 0, q > 0, msg="p > 0, q > 0")

    def logccdf(value: Tensor, p: Tensor, q: Tensor) -> Tensor:
        result = pt.switch(value > 0, pt.log(pt.betainc(q, p, 1 / (1 + value))), 0.0)
        return check_parameters(result, p > 0, q > 0, msg="p > 0, q > 0")

    def icdf(value: Tensor, p: Tensor, q: Tensor) -> Tensor:
        result = check_icdf_value(BetaPrimeRV.quantile(value, p, q), value)
        return check_icdf_parameters(result, p > 0, q > 0, msg="p > 0, q > 0")


def improper(name: str, p: Tensor, q: Tensor, **options: object) -> Tensor:
    """Add a variable with the beta-prime kernel and no normalising constant to the current model."""
    return pm.CustomDist(
        name,
        *floats(p, q),
        logp=_log_kernel,
        support_point=lambda rv, size, p, q: pt.ones_like(p),
        default_transform=pm.distributions.transforms.log,
        **options,
    )
