"""A gamma distribution from which samplers start at 1, not at its mean."""

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor.random.basic import GammaRV

from relzoo.core.numerics.evaluate import Tensor
from relzoo.distributions.base import sized


class StartedGammaRV(GammaRV):
    pass


class StartedGamma(pm.Gamma):
    """Jeffreys' prior, made proper, has a huge mean, from where plain ``pm.sample`` does not find the data.

    An ``initval`` would do the same, but PyMC cannot copy a model that has one.
    """

    rv_op = StartedGammaRV()
    rv_type = StartedGammaRV

    def support_point(rv: Tensor, size: Tensor, alpha: Tensor, scale: Tensor) -> Tensor:
        return sized(pt.minimum(alpha * scale, 1.0), size)
