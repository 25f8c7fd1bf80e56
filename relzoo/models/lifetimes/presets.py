"""The priors that the publications on lifetimes use."""

from relzoo.core.errors import real_number
from relzoo.priors import PriorSet
from relzoo.priors.base import number_text
from relzoo.priors.kinds import Exponential, Gamma


def vidakovic(b: float) -> PriorSet:
    """Vidakovic's prior for `weibull`: shape ~ exponential(1) and eta ~ gamma(b, b).

    It depends on the unit of time. Chitnis and Brown use years.

    Parameters
    ----------
    b : float

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> dict(rz.priors.vidakovic(3))
    {'shape': exponential(1), 'eta': gamma(3, 3)}
    """
    b = real_number("b", b, 0)
    return PriorSet({"shape": Exponential(1), "eta": Gamma(b, b)}, f"vidakovic({number_text(b)})")


def telee() -> PriorSet:
    """Telee's gamma(1, 0.01) on every parameter of `ieep` or `gamma`.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> list(rz.priors.telee())
    ['alpha', 'beta', 'lam', 'shape', 'rate']
    """
    models = (("alpha", "beta", "lam"), ("shape", "rate"))
    return PriorSet({name: Gamma(1, 0.01) for names in models for name in names}, "telee()", models)


PRESETS = (vidakovic, telee)
