"""The inverted exponentiated exponential Poisson distribution."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import log_failed, log_hazard
from relzoo.distributions.lifetime import ScaleLifetime, log_of


def _tails(y: Tensor, parameters: Tensors) -> tuple[Tensor, Tensor]:
    """Log CDF and log survival, each accurate where it is the smaller."""
    log_lam, u = pt.log(parameters["lam"]), pt.exp(pt.minimum(-y, 600.0))
    log_g = parameters["alpha"] * log_failed(-y)
    log_minus_log = pt.switch(u > 36, -u, pt.log(-log_failed(pt.minimum(-y, 3.7))))
    log_not_g = log_failed(pt.log(parameters["alpha"]) + log_minus_log)
    normaliser = log_failed(log_lam)
    failed = log_failed(log_lam + log_not_g) - pt.exp(log_lam + log_g) - normaliser
    return failed, log_failed(log_lam + log_g) - normaliser


def _from_smaller(wanted: Tensor, other: Tensor) -> Tensor:
    return pt.switch(other < -1, pt.log1mexp(pt.minimum(other, -0.9)), wanted)


class IEEP(ScaleLifetime):
    """Survival (1 - exp(-lam G)) / (1 - exp(-lam)), where G = (1 - exp(-beta / t))^alpha.

    It takes the keywords of `Lifetime`.

    Parameters
    ----------
    alpha : tensor_like
        The tail's power: moments of order below ``alpha`` exist.
    beta : tensor_like
        The scale, in the unit of time.
    lam : tensor_like
        The mean of the Poisson distribution that, truncated at zero, counts the competing causes.
    """

    positive = ("alpha", "lam")

    @classmethod
    def dist(cls, alpha: Tensor, beta: Tensor, lam: Tensor, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        return cls.of({"alpha": alpha, "lam": lam, "log_scale": log_of(beta)}, **options)

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        alpha, lam, log_base = parameters["alpha"], parameters["lam"], log_failed(-y)
        constant = pt.log(alpha) + pt.log(lam) - log_failed(pt.log(lam))
        return constant - y - pt.exp(-y) + (alpha - 1) * log_base - lam * pt.exp(alpha * log_base)

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return _from_smaller(*_tails(y, parameters))

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        return _from_smaller(*_tails(y, parameters)[::-1])

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        lam = parameters["lam"]
        normaliser = log_failed(pt.log(lam))
        not_g = pt.softplus(pt.log1mexp(log_survival) + lam + normaliser) / lam
        late = log_hazard(pt.minimum(log_survival + normaliser, -1e-300)) - pt.log(lam)
        log_g = pt.switch(not_g < 0.5, pt.log1p(-pt.minimum(not_g, 0.6)), late)
        return -log_hazard(log_g / parameters["alpha"])
