"""The member of a family that has the percentiles that an expert states."""

import math
import re
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from relzoo.core.errors import InputError, listing, real_number
from relzoo.priors import kinds, stated
from relzoo.priors.base import Prior
from relzoo.priors.solving import beta_by_percentiles, gamma_by_percentiles

type Pair = tuple[float, float]


def _line(scores: Pair, values: Pair) -> Pair:
    """The intercept and the slope of the values against the scores."""
    slope = (values[1] - values[0]) / (scores[1] - scores[0])
    return values[0] - slope * scores[0], slope


def _ends(levels: Pair, values: Pair) -> Pair:
    lower, width = _line(levels, values)
    return lower, lower + width


def _inverse_gamma(levels: Pair, values: Pair) -> Prior:
    return kinds.InverseGamma(*gamma_by_percentiles((1 - levels[1], 1 - levels[0]), (1 / values[1], 1 / values[0])))


def _beta_prime(levels: Pair, values: Pair) -> Prior:
    return kinds.BetaPrime(*beta_by_percentiles(levels, (values[0] / (1 + values[0]), values[1] / (1 + values[1]))))


# Each family's least and greatest values, and its member for two levels and their values.
_FAMILIES: dict[str, tuple[float, float, Callable[..., Prior]]] = {
    "normal": (-math.inf, math.inf, lambda p, x: stated.normal(*_line(special.ndtri(p), x))),
    "lognormal": (0, math.inf, lambda p, x: stated.lognormal(*_line(special.ndtri(p), np.log(x)))),
    "logit_normal": (0, 1, lambda p, x: stated.logit_normal(*_line(special.ndtri(p), special.logit(x)))),
    "uniform": (-math.inf, math.inf, lambda p, x: stated.uniform(*_ends(p, x))),
    "loguniform": (0, math.inf, lambda p, x: stated.loguniform(*np.exp(_ends(p, np.log(x))))),
    "gamma": (0, math.inf, lambda p, x: stated.gamma(*gamma_by_percentiles(p, x))),
    "inverse_gamma": (0, math.inf, _inverse_gamma),
    "beta": (0, 1, lambda p, x: stated.beta(*beta_by_percentiles(p, x))),
    "beta_prime": (0, math.inf, _beta_prime),
}
_OF_ONE_PARAMETER: dict[str, Callable[[float, float], Prior]] = {
    "exponential": lambda level, value: stated.exponential(-math.log1p(-level) / value),
    "half_normal": lambda level, value: stated.half_normal(value / special.ndtri((1 + level) / 2)),
}


def level_named(keyword: str) -> float | None:
    """The probability that a keyword of the text form stands for.

    >>> level_named("p10"), level_named("p975"), level_named("median"), level_named("p5")
    (0.1, 0.975, 0.5, None)
    """
    match = re.fullmatch(r"p(\d\d(?:\d*[1-9])?)", "p50" if keyword == "median" else keyword)
    return float(f"0.{match[1]}") if match else None


def elicit(family: str | Callable[..., Prior], percentiles: Mapping[float, float]) -> Prior:
    """The member of a family that has two stated percentiles; or one, for an exponential or a half-normal.

    Parameters
    ----------
    family : str, or a function of `relzoo.priors`
        normal, lognormal, logit_normal, uniform, loguniform, gamma, inverse_gamma, beta, beta_prime, exponential or
        half_normal.
    percentiles : mapping
        From a probability to the value that has so much of the distribution below it.

    Returns
    -------
    Prior

    Examples
    --------
    >>> rz.priors.elicit("gamma", {0.1: 2, 0.75: 5}).quantile([0.1, 0.75]).round(6)
    array([2., 5.])
    """
    name = str(getattr(family, "__name__", family)).lower().replace("-", "_")
    if name not in _FAMILIES | _OF_ONE_PARAMETER:
        raise InputError(
            f"Percentiles state one of these, and no {name}: {listing(_FAMILIES | _OF_ONE_PARAMETER, 20)}."
        )
    count = 2 if name in _FAMILIES else 1
    if not isinstance(percentiles, Mapping) or len(percentiles) != count:
        example = "two percentiles, such as {0.1: 2, 0.9: 8}" if count == 2 else "one percentile, such as {0.9: 8}"
        raise InputError(f"A {name} prior is settled by {example}.")
    lowest, highest = _FAMILIES[name][:2] if name in _FAMILIES else (0, math.inf)
    pairs = sorted(
        (real_number("Each probability", level, 0, 1), real_number(f"A percentile of a {name}", value, lowest, highest))
        for level, value in percentiles.items()
    )
    if name in _OF_ONE_PARAMETER:
        return _OF_ONE_PARAMETER[name](*pairs[0])
    levels, values = zip(*pairs)
    if values[0] >= values[1]:
        raise InputError("The higher percentile must have the higher value.")
    return _FAMILIES[name][2](levels, values)
