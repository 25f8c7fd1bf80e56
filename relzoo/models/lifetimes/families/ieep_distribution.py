"""The IEEP lifetime distribution, for use in any PyMC model."""

from collections.abc import Callable

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters

from relzoo.core.numerics.evaluate import Tensor
from relzoo.distributions.base import InvertedRV, floats, sized
from relzoo.models.lifetimes.families.ieep import IEEPLifetimes as Standard

_VALID = "alpha > 0, beta > 0, lam > 0"


class IEEPRV(InvertedRV):
    name = "ieep"
    extended_signature = "[rng],[size],(),(),()->[rng],()"
    _print_name = ("IEEP", "\\operatorname{IEEP}")

    @staticmethod
    def quantile(probability: Tensor, *parameters: Tensor) -> Tensor:
        alpha, beta, lam = parameters
        return beta * pt.exp(Standard.quantile(pt.log1p(-probability), {"alpha": alpha, "lam": lam}))


def _at(formula: Callable[..., Tensor], ends: tuple[float, float], value: Tensor, *parameters: Tensor) -> Tensor:
    """A formula of the standard form at a time, with its limits at zero and infinity."""
    (alpha, beta, lam) = parameters
    inside = (value > 0) & (value < np.inf)
    result = formula(pt.log(pt.switch(inside, value, beta)) - pt.log(beta), {"alpha": alpha, "lam": lam})
    result = pt.switch(inside, result, pt.switch(value > 0, ends[1], ends[0]))
    return check_parameters(result, alpha > 0, beta > 0, lam > 0, msg=_VALID)


def _log_density(value: Tensor, *parameters: Tensor) -> Tensor:
    return _at(Standard.log_density, (-np.inf, -np.inf), value, *parameters) - pt.log(pt.switch(value > 0, value, 1.0))


def _log_survival(value: Tensor, *parameters: Tensor) -> Tensor:
    return _at(Standard.log_survival, (0.0, -np.inf), value, *parameters)


class IEEP(PositiveContinuous):
    """The inverted exponentiated exponential Poisson distribution.

    With G = (1 - exp(-beta / x))^alpha, its survival function is (1 - exp(-lam G)) / (1 - exp(-lam)).
    ``pm.logp``, ``pm.logcdf``, ``pm.logccdf``, ``pm.icdf`` and ``pm.draw`` all work on it.

    Parameters
    ----------
    alpha : tensor_like
        The tail's power: moments of order below ``alpha`` exist.
    beta : tensor_like
        The scale, in the unit of time.
    lam : tensor_like
        The mean of the Poisson distribution that, truncated at zero, counts the competing causes.
    """

    rv_type = IEEPRV
    rv_op = IEEPRV.rv_op

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, lam: Tensor, **kwargs: object) -> Tensor:
        """The distribution outside a model."""
        return super().dist(floats(alpha, beta, lam), **kwargs)

    @staticmethod
    def hazard(value: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        """The hazard rate, as a tensor."""
        arguments = floats(value, alpha, beta, lam)
        return pt.exp(_log_density(*arguments) - _log_survival(*arguments))

    def support_point(rv: Tensor, size: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return sized(IEEPRV.quantile(np.float64(0.5), alpha, beta, lam), size)

    def logp(value: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return _log_density(value, alpha, beta, lam)

    def logcdf(value: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return _at(Standard.log_cdf, (-np.inf, 0.0), value, alpha, beta, lam)

    def logccdf(value: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        return _log_survival(value, alpha, beta, lam)

    def icdf(value: Tensor, alpha: Tensor, beta: Tensor, lam: Tensor) -> Tensor:
        result = check_icdf_value(IEEPRV.quantile(value, alpha, beta, lam), value)
        return check_icdf_parameters(result, alpha > 0, beta > 0, lam > 0, msg=_VALID)
