"""Maximum likelihood for the models of the zoo."""

import math
import warnings
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import pymc as pm
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, tail_probabilities
from relzoo.core.numerics.evaluate import numeric, scalars
from relzoo.core.numerics.newton import Peak, maximise
from relzoo.inference.fit import Fit
from relzoo.inference.methods.surface import Surface, highest_peak
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import constrained, unconstrained
from relzoo.spec.recognising import describe

_MAX_PROFILED = 300_000  # parameters times rows; profiles of more would take minutes


@dataclass(frozen=True, repr=False)
class MaximumLikelihood(Displayable):
    """A maximum of the likelihood. Where none exists the numbers are NaN, and ``note`` says so.

    ``table`` has each parameter's ``estimate``, standard error ``se`` and profile-likelihood interval
    ``lower``, ``upper``. BIC counts every unit, failed or not.
    """

    table: pd.DataFrame
    log_likelihood: float
    aic: float
    bic: float
    note: str

    @property
    def exists(self) -> bool:
        """Whether the likelihood has a finite maximum."""
        return not self.note

    def display(self) -> tuple[str, pd.DataFrame]:
        return (
            self.note or f"Log likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}",
            self.table,
        )


def _profile_limit(surface: Surface, at: int, top: Array, height: float, step: float) -> float:
    """Follow the profile from the top, in the direction of ``step``, until it falls to ``height``."""
    from scipy.optimize import brentq

    rest = np.delete(top, at)

    @cache
    def excess(value: float) -> float:
        nonlocal rest
        if not rest.size:
            return max(float(surface(np.array([[value]]))[0]) - height, -1e6)
        peak = maximise(lambda others: surface(np.insert(others, at, value, axis=1)), rest)
        if peak.converged and peak.value > height - 10:
            rest = peak.point
        return max(peak.value - height, -1e6)

    inside = top[at]
    for growth in 2.0 ** np.arange(8):
        if abs(outside := inside + step * growth) > 600 and not surface.likelihood.is_real(surface.names[at]):
            break
        if excess(outside) < 0:
            return brentq(excess, inside, outside, xtol=1e-6 * abs(step))
        inside = outside
    return math.copysign(math.inf, step)


def _interval(main: Surface, peak: Peak, name: str, se: float, z: float) -> tuple[float, float]:
    likelihood = main.likelihood
    estimated = [likelihood.parameter_index(each) for each in main.names]
    if likelihood.parameter_index(name) not in estimated or likelihood.coords():
        return math.nan, math.nan
    at = estimated.index(likelihood.parameter_index(name))
    surface = Surface(likelihood, (*main.names[:at], name, *main.names[at + 1 :]), main.fixed)
    p = {each: values[0] for each, values in main.quantities(peak.point[None]).items()}
    top = np.r_[
        peak.point[:at], unconstrained(likelihood.support(name), p[name]) / surface.unit[at], peak.point[at + 1 :]
    ]
    support = likelihood.support(name)
    if not np.isfinite(top).all():
        return math.nan, math.nan
    step = se / surface.unit[at] if support == "real" else min(se / p[name], 2.0)
    limits = [_profile_limit(surface, at, top, peak.value - z**2 / 2, sign * step) for sign in (-1, 1)]
    low, high = numeric(partial(constrained, support), np.array(limits) * surface.unit[at])
    return float(low), float(high)


@dataclass(frozen=True)
class Maximum:
    """What the search found, as plain numbers by quantity. Where there is no maximum they are NaN.

    ``top`` is where profiles start from. ``signed`` names the quantities of which only the size is reported.
    """

    estimates: dict[str, float]
    errors: dict[str, float]
    log_likelihood: float = math.nan
    aic: float = math.nan
    bic: float = math.nan
    note: str = ""
    top: tuple[Surface, Peak] | None = None
    signed: frozenset[str] = frozenset()

    @property
    def exists(self) -> bool:
        """Whether the likelihood has a finite maximum."""
        return not self.note

    def interval(self, name: str, level: float | None) -> tuple[float, float]:
        """A quantity's profile-likelihood interval; NaN without a level."""
        if level is None or self.top is None or math.isnan(self.estimates[name]):
            return math.nan, math.nan
        surface, peak = self.top
        if len(peak.point) * len(surface.likelihood.grouping[1]) >= _MAX_PROFILED:
            return math.nan, math.nan
        z = float(special.ndtri(tail_probabilities(level)[1]))
        lower, upper = _interval(surface, peak, name, self.errors[name], z)
        return max(lower, 0.0) if name in self.signed else lower, upper


def maximum_of(source: Fit | ModelSpec) -> Maximum:
    """The maximum over the parameters that are not fixed. That of a fit is sought only once."""
    if isinstance(source, ModelSpec):
        return _search(source)
    return source.once("maximum", lambda: _search(source.zoo_spec))


def estimate(source: Fit | ModelSpec, level: float | None) -> MaximumLikelihood:
    """`maximum_of`, as a table; with a level, the profile intervals too."""
    found = maximum_of(source)
    rows = [[value, found.errors[name], *found.interval(name, level)] for name, value in found.estimates.items()]
    index = pd.Index(list(found.estimates), name="parameter")
    table = pd.DataFrame(np.array(rows, dtype=float), index, ["estimate", "se", "lower", "upper"])
    return MaximumLikelihood(table, found.log_likelihood, found.aic, found.bic, found.note)


def _search(spec: ModelSpec) -> Maximum:
    likelihood, fixed = spec.likelihood.for_maximum(), spec.fixed
    taken = set(map(likelihood.parameter_index, fixed))
    surface = Surface(
        likelihood, tuple(n for n in likelihood.search_ranges() if likelihood.parameter_index(n) not in taken), fixed
    )
    labels = [
        f"{name}[{label}]" if likelihood.dims(name) else name
        for name in likelihood.reported
        for label in (likelihood.coords()[likelihood.dims(name)[0]] if likelihood.dims(name) else [""])
    ]
    estimates = dict.fromkeys(labels, math.nan)
    errors = dict.fromkeys(labels, math.nan)
    cause = likelihood.degeneracy()
    if (cause and not fixed) or (peak := highest_peak(surface)) is None:
        note = (
            f"No finite maximum likelihood estimate exists. {cause or 'The maximum lies on the boundary or a ridge'}."
        )
        return Maximum(estimates, errors, note=note)
    size = len(peak.point)
    around = surface.quantities(peak.point + 1e-5 * np.vstack([np.zeros(size), peak.root.T, -peak.root.T]))
    p = dict(zip(labels, scalars(around).values()))
    signed = frozenset(name for name in labels if likelihood.is_real(name) and not spec.likelihood.is_real(name))
    for name in labels:
        if not np.isfinite(p[name]).all() or (not likelihood.is_real(name) and p[name][0] == 0):
            continue  # beyond the range of floating-point numbers
        se = math.hypot(*np.subtract(*p[name][1:].reshape(2, size)) / 2e-5)
        if name in signed:  # its size is what is reported, and that has a corner at 0
            at = surface.names.index(name) if name in surface.names else None
            se = 0.0 if at is None else float(np.linalg.norm(peak.root[at]) * surface.unit[at])
        on_boundary = name in signed and p[name][0] < 1e-5 * se
        estimates[name] = 0.0 if on_boundary else float(p[name][0])
        errors[name] = se
    deviance = -2 * peak.value
    aic = deviance + 2 * size
    bic = deviance + size * math.log(likelihood.counts.sum())
    return Maximum(estimates, errors, peak.value, aic, bic, top=(surface, peak), signed=signed)


def maximum_likelihood(model: "pm.Model | Fit", *, level: float = 0.9) -> MaximumLikelihood:
    """Maximise the likelihood of a factory's model, or of a fit of one. Additions play no part.

    Nor do priors, except that a ``fixed`` parameter keeps its value.

    Parameters
    ----------
    model : pymc.Model or Fit
    level : float
        The confidence level of the profile-likelihood intervals.

    Returns
    -------
    MaximumLikelihood
        With ``table``, ``log_likelihood``, ``aic``, ``bic``, ``exists`` and ``note``.

    Examples
    --------
    >>> print(rz.inference.maximum_likelihood(rz.models.poisson_rate(3, 2.0)).table.loc["rate", "estimate"].round(3))
    1.5
    """
    tail_probabilities(level)
    if (spec := model.spec if isinstance(model, Fit) else describe(model)) is None:
        raise InputError("Maximum likelihood needs a model from relzoo.models.")
    if spec.altered:
        warnings.warn("This maximum is for the factory's data alone. It ignores what you added.", stacklevel=2)
    return estimate(model if isinstance(model, Fit) else spec, level)
