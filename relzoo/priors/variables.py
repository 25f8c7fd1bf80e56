"""A PyMC variable from a prior's own formula and quantiles."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.lookup import interpolated
from relzoo.priors.base import Prior, masked_log_density
from relzoo.priors.maths import NUMPY, finite_ends, from_line, to_line

_SCORES = np.linspace(-6.5, 6.5, 4001)


def variable_of(prior: Prior, name: str, **options: object) -> Tensor:
    """Its draws interpolate a table of quantiles, and its density is the prior's formula."""
    ends = finite_ends(prior.support)
    with np.errstate(all="ignore"):
        line = to_line(NUMPY, prior.quantile(special.ndtr(_SCORES)), *ends)[0]
    line = np.nan_to_num(line, posinf=700, neginf=-700)
    median = float(prior.quantile(0.5))
    start = median if not prior.mode_hints else prior.mode_hints[0]  # a mixture's median may lie in a gap

    def drawn(size: Tensor) -> Tensor:
        position = (pm.Normal.dist(size=size) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        return from_line(pt, interpolated(line, position), *ends)[0]

    transforms = pm.distributions.transforms
    usual = {(None, None): None, (0.0, None): transforms.log, (0.0, 1.0): transforms.logodds}
    variable = pm.CustomDist(
        name,
        dist=drawn,
        logp=lambda value: masked_log_density(prior, value),
        support_point=lambda rv, size: pt.full_like(rv, start),
        default_transform=usual[ends] if ends in usual else transforms.Interval(*ends),
        class_name=type(prior).__name__,
        **options,
    )
    variable.owner.op.stated_prior = prior  # the operation, unlike the variable, is kept in a model's copy
    return variable


def stated_prior(variable: Tensor) -> Prior | None:
    """The prior from which `variable_of` made a variable, if it did."""
    return getattr(variable.owner.op, "stated_prior", None)
