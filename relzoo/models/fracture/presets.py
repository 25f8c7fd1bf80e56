"""The priors of Tanaka, Narukawa and Takata."""

from relzoo.priors import PriorSet
from relzoo.priors.kinds import HalfNormal, Normal


def tanaka() -> PriorSet:
    """Tanaka, Narukawa and Takata's priors of variance 1e4, for `log_probit` or the `lognormal` stress.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> list(rz.priors.tanaka())
    ['intercept', 'slope', 'mu', 'sigma']
    """
    wide = Normal(0, 100)
    priors = {"intercept": wide, "slope": wide, "mu": wide, "sigma": HalfNormal(100)}
    return PriorSet(priors, "tanaka()", (("intercept", "slope"), ("mu", "sigma")))


PRESETS = (tanaka,)
