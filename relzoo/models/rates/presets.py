"""The priors that the publications on failure rates use."""

from relzoo.core.errors import real_number
from relzoo.priors import Prior, PriorSet
from relzoo.priors.base import number_text
from relzoo.priors.kinds import BetaPrime, Exponential, Gamma, Improper


def _kernel(p: float, q: float) -> Prior:
    return BetaPrime(p, q) if q > 0 else Improper(p, q)


def ewing_kunz(a: float, b: float, delta1: float, delta2: float) -> PriorSet:
    """Ewing and Kunz's hyper-priors for `gamma_poisson`.

    p(alpha) is proportional to alpha^a / (1 + alpha)^b, and p(beta) to
    beta^(delta1 - 1) / (1 + beta)^(delta1 + delta2). (a, b) = (0, 0) and (delta1, delta2) = (1, -1) are flat.

    Parameters
    ----------
    a, b : float
        Those of alpha's prior.
    delta1, delta2 : float
        Those of beta's.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> dict(ewing_kunz(1, 7, 2, 3))
    {'alpha': beta_prime(2, 5), 'beta': beta_prime(2, 3)}
    """
    values = (
        real_number("a", a, -1),
        real_number("b", b),
        real_number("delta1", delta1, 0),
        real_number("delta2", delta2),
    )
    priors = {"alpha": _kernel(a + 1, b - a - 1), "beta": _kernel(delta1, delta2)}
    return PriorSet(priors, f"ewing_kunz({', '.join(map(number_text, values))})")


def handbook() -> PriorSet:
    """The hyper-priors of NUREG/CR-6823's scrams example, whose exposure is in thousands of hours.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> list(rz.priors.handbook())
    ['alpha', 'beta']
    """
    return PriorSet({"alpha": Exponential(1), "beta": Gamma(0.0625, 0.0625)}, "handbook()")


def jeffreys() -> PriorSet:
    """Jeffreys' prior: for a rate, improper and proportional to rate^-0.5; for a probability, beta(0.5, 0.5).

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> list(rz.priors.jeffreys())
    ['rate']
    """
    return PriorSet({"rate": Improper(0.5, -0.5)}, "jeffreys()")


def constrained_noninformative(mean: float) -> PriorSet:
    """The constrained noninformative prior with a given mean.

    For a rate it is a gamma with shape 0.5. For a probability, `binomial` takes the beta of NUREG/CR-6823.

    Parameters
    ----------
    mean : float

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> dict(rz.priors.constrained_noninformative(0.25))
    {'rate': gamma(0.5, 2)}
    """
    mean = real_number("mean", mean, 0)
    return PriorSet({"rate": Gamma(0.5, 0.5 / mean)}, f"constrained_noninformative({number_text(mean)})")


PRESETS = (ewing_kunz, handbook, jeffreys, constrained_noninformative)
