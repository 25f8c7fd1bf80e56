"""Make a prior from its parameters, or from what an analyst states about it."""

import math
from collections.abc import Collection, Sequence

from scipy import special

from relzoo.core.errors import InputError, real_number
from relzoo.priors import kinds, solving
from relzoo.priors.base import Prior

Z95 = float(special.ndtri(0.95))

type Maybe = float | None


def _statement(
    kind: str, forms: Sequence[str], signed: Collection[str] = (), /, **values: Maybe
) -> tuple[str, list[float]]:
    """Which of the forms, such as "mean, sd", was used, and its checked values. Only the ``signed`` may be negative."""
    given = {name for name, value in values.items() if value is not None}
    form = next((form for form in forms if set(form.split(", ")) == given), None)
    if form is None:
        raise InputError(f"State a {kind} prior by one of these: {'; '.join(forms)}.")
    lowest = {"error_factor": 1.0} | dict.fromkeys(signed, -math.inf)
    names = form.split(", ")
    numbers = [real_number(f"The {name} of a {kind} prior", values[name], lowest.get(name, 0)) for name in names]
    if form == "p05, p95" and numbers[0] >= numbers[1]:
        raise InputError(f"The p05 of a {kind} prior must be below its p95.")
    return form, numbers


def gamma(
    shape: Maybe = None,
    rate: Maybe = None,
    *,
    mean: Maybe = None,
    sd: Maybe = None,
    error_factor: Maybe = None,
    p05: Maybe = None,
    p95: Maybe = None,
    median: Maybe = None,
    p99: Maybe = None,
) -> Prior:
    """A gamma prior, by shape and rate, mean and sd, mean and error factor (p95 / median), or p05 and p95.

    It can also be stated by ``median`` and p95, or by the mean and p95 or ``p99``. Where two gammas meet the
    statement, this is the one with the larger shape.

    Parameters
    ----------
    shape, rate, mean, sd : float, optional
    error_factor : float, optional
        The 95th percentile over the median.
    p05 : float, optional
        The 5th percentile.
    p95 : float, optional
        The 95th percentile.

    Returns
    -------
    Prior

    Examples
    --------
    >>> gamma(mean=2, sd=1)
    gamma(4, 2)
    """
    forms = ["shape, rate", "mean, sd", "mean, error_factor", "p05, p95", "median, p95", "mean, p95", "mean, p99"]
    stated = {"shape": shape, "rate": rate, "mean": mean, "sd": sd, "error_factor": error_factor}
    form, (first, second) = _statement("gamma", forms, **stated, p05=p05, p95=p95, median=median, p99=p99)
    if form in ("mean, p95", "mean, p99"):
        shape = solving.gamma_shape_by_mean(second / first, 0.95 if p99 is None else 0.99)
        return kinds.Gamma(shape, shape / first)
    if form == "mean, sd":
        return kinds.Gamma((first / second) * (first / second), first / second / second)
    if form == "mean, error_factor":
        shape = solving.gamma_shape(second, 0.5, 0.95)
        return kinds.Gamma(shape, shape / first)
    if form in ("p05, p95", "median, p95"):
        levels = (0.05 if median is None else 0.5, 0.95)
        return kinds.Gamma(*solving.gamma_by_percentiles(levels, (first, second)))
    return kinds.Gamma(first, second)


def lognormal(
    mu: Maybe = None,
    sigma: Maybe = None,
    *,
    mean: Maybe = None,
    median: Maybe = None,
    error_factor: Maybe = None,
    p05: Maybe = None,
    p95: Maybe = None,
) -> Prior:
    """A lognormal prior, by mu and sigma of the log, mean or median and error factor (p95 / median), or p05 and p95.

    Parameters
    ----------
    mu, sigma, mean, median : float, optional
    error_factor : float, optional
        The 95th percentile over the median.
    p05 : float, optional
        The 5th percentile.
    p95 : float, optional
        The 95th percentile.

    Returns
    -------
    Prior

    Examples
    --------
    >>> f"{lognormal(mean=1e-3, error_factor=10):.4g}"
    'lognormal(-7.888, 1.4)'
    """
    forms = ["mu, sigma", "mean, error_factor", "median, error_factor", "p05, p95"]
    stated = {"mu": mu, "sigma": sigma, "mean": mean, "median": median, "error_factor": error_factor}
    form, (first, second) = _statement("lognormal", forms, ["mu"], **stated, p05=p05, p95=p95)
    if form == "mu, sigma":
        return kinds.LogNormal(first, second)
    first, second = math.log(first), math.log(second)
    if form == "p05, p95":
        return kinds.LogNormal((first + second) / 2, (second - first) / (2 * Z95))
    sigma = second / Z95
    return kinds.LogNormal(first if mean is None else first - sigma**2 / 2, sigma)


def normal(mean: Maybe = None, sd: Maybe = None, *, p05: Maybe = None, p95: Maybe = None) -> Prior:
    """A normal prior, by mean and standard deviation, or p05 and p95.

    Parameters
    ----------
    mean, sd : float, optional
    p05 : float, optional
        The 5th percentile.
    p95 : float, optional
        The 95th percentile.

    Returns
    -------
    Prior

    Examples
    --------
    >>> f"{rz.priors.normal(p05=0.4, p95=1.0):.3g}"
    'normal(0.7, 0.182)'
    """
    form, (first, second) = _statement(
        "normal", ["mean, sd", "p05, p95"], ["mean", "p05", "p95"], mean=mean, sd=sd, p05=p05, p95=p95
    )
    if form == "p05, p95":
        return kinds.Normal((first + second) / 2, (second - first) / (2 * Z95))
    return kinds.Normal(first, second)


def exponential(rate: Maybe = None, *, mean: Maybe = None) -> Prior:
    """An exponential prior, by its rate or its mean.

    Parameters
    ----------
    rate, mean : float, optional
        Give one.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.exponential(mean=4)
    exponential(0.25)
    """
    form, (value,) = _statement("exponential", ["rate", "mean"], rate=rate, mean=mean)
    return kinds.Exponential(value if form == "rate" else 1 / value)


def half_normal(sigma: float) -> Prior:
    """The positive half of a normal with mean 0 and standard deviation ``sigma``.

    Parameters
    ----------
    sigma : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.half_normal(2).support
    (0.0, inf)
    """
    return kinds.HalfNormal(sigma)


def uniform(lower: float, upper: float) -> Prior:
    """A prior that is flat between two bounds.

    Parameters
    ----------
    lower, upper : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> print(rz.priors.uniform(1, 3).quantile(0.5))
    2.0
    """
    return kinds.Uniform(lower, upper)


def beta_prime(p: float, q: float) -> Prior:
    """A beta-prime prior, with density proportional to x^(p - 1) / (1 + x)^(p + q).

    Parameters
    ----------
    p, q : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.beta_prime(2, 5)
    beta_prime(2, 5)
    """
    return kinds.BetaPrime(p, q)


def bounded_lognormal(mu: float, sigma: float, lower: float, upper: float) -> Prior:
    """A lognormal prior cut off below ``lower`` and above ``upper``.

    Parameters
    ----------
    mu, sigma : float
        The mean and standard deviation of the log, before the cut.
    lower, upper : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.bounded_lognormal(0, 1, 0.1, 20).support
    (0.1, 20.0)
    """
    return kinds.BoundedLogNormal(mu, sigma, lower, upper)


def fixed(value: float) -> Prior:
    """A value that is taken as known. A Weibull with a fixed shape is the Weibayes model.

    Parameters
    ----------
    value : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.models.weibull([900, 1200], [0, 0], prior={"shape": rz.priors.fixed(2)}).free_RVs
    [cumulative_hazard]
    """
    return kinds.Fixed(value)


def beta(
    a: Maybe = None,
    b: Maybe = None,
    *,
    mean: Maybe = None,
    median: Maybe = None,
    error_factor: Maybe = None,
    p05: Maybe = None,
    p95: Maybe = None,
) -> Prior:
    """A beta prior, for a probability. Where two betas meet a statement, this is the one with the larger ``a``.

    Parameters
    ----------
    a, b : float
    mean, median, error_factor, p05, p95 : float
        In their place: the mean with the error factor (p95 / median) or p95; or p95 with the median or p05.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.beta(0.5, 100)
    beta(0.5, 100)
    """
    forms = ["a, b", "mean, error_factor", "mean, p95", "median, p95", "p05, p95"]
    stated = {"mean": mean, "median": median, "error_factor": error_factor, "p05": p05, "p95": p95}
    form, (first, second) = _statement("beta", forms, a=a, b=b, **stated)
    return kinds.Beta(first, second) if form == "a, b" else kinds.Beta(*solving.beta_parameters(form, first, second))


def dirichlet(*weights: float) -> Prior:
    """A Dirichlet prior, for shares that add up to 1.

    Parameters
    ----------
    *weights : float
        As if so many of each outcome had been seen.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.dirichlet(20, 1, 0.5)
    dirichlet(20, 1, 0.5)
    """
    return kinds.Dirichlet(weights)


def loguniform(lower: float, upper: float) -> Prior:
    """A prior under which every factor of ten between two positive bounds is equally likely.

    Parameters
    ----------
    lower, upper : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.loguniform(0.001, 0.1).quantile(0.5).round(6).item()
    0.01
    """
    return kinds.LogUniform(lower, upper)


def triangular(lower: float, mode: float, upper: float) -> Prior:
    """A prior that rises in a straight line to its mode, and then falls.

    Parameters
    ----------
    lower, mode, upper : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.triangular(1, 2, 4)
    triangular(1, 2, 4)
    """
    return kinds.Triangular(lower, mode, upper)


def inverse_gamma(shape: float, scale: float) -> Prior:
    """A prior with density proportional to x^(-shape - 1) exp(-scale / x).

    Parameters
    ----------
    shape, scale : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.inverse_gamma(3, 0.002)
    inverse_gamma(3, 0.002)
    """
    return kinds.InverseGamma(shape, scale)


def logit_normal(mu: float, sigma: float) -> Prior:
    """A prior for a probability whose log odds are normal.

    Parameters
    ----------
    mu, sigma : float

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.logit_normal(-7, 1.4)
    logit_normal(-7, 1.4)
    """
    return kinds.LogitNormal(mu, sigma)
