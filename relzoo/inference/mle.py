"""Maximum likelihood for the models of the zoo."""

import math
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.capabilities import MaximisedOtherwise, MayLackMaximum
from relzoo.core.description import Description, describe
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, tail_probabilities
from relzoo.core.likelihood import Likelihood
from relzoo.core.numerics.evaluate import blocks, numeric, scalars
from relzoo.core.numerics.interpreter import Program, interpret
from relzoo.core.parameters import constrained, degrees_of_freedom, unconstrained
from relzoo.inference.fit import Fit
from relzoo.inference.newton import Peak, maximise

if TYPE_CHECKING:
    import pymc as pm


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


type Shapes = tuple[tuple[str, tuple[int, ...]], ...]


@lru_cache(maxsize=128)
def _compiled(
    form: Likelihood, shapes: Shapes, fixed: tuple[str, ...], inputs: tuple[tuple[str, int], ...]
) -> tuple[Program, Program]:
    """The log likelihood, and the reported quantities, at many unconstrained points."""
    x, points, start = pt.dvector(), pt.dmatrix(), 0
    given = {name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in inputs}
    free = {name: given[f"fixed {name}"] for name in fixed}
    for name, shape in shapes:
        size = degrees_of_freedom(form.support(name), shape)
        free[name] = constrained(form.support(name), x[start : start + size] if shape else x[start])
        start = start + size
    p = form.solve(free, given)
    total, *reported = vectorize_graph(
        [form.total(p, given), *(p[name] + 0 * x[0] for name in form.reported)], {x: points}
    )
    return interpret([points, *given.values()], [total]), interpret([points, *given.values()], reported)


class _Surface:
    """The log likelihood in the named quantities, each freed of its bounds."""

    def __init__(self, likelihood: Likelihood, names: tuple[str, ...], fixed: dict[str, float]) -> None:
        self.likelihood, self.names, self.fixed = likelihood, names, fixed
        given = likelihood.constants() | likelihood.reduced
        given |= {f"fixed {name}": np.full(likelihood.shape(name), value) for name, value in fixed.items()}
        inputs = {name: np.asarray(values, float) for name, values in given.items()}
        shapes = tuple((n, likelihood.shape(n)) for n in names)
        ndims = tuple((n, v.ndim) for n, v in inputs.items())
        ranges = likelihood.search_ranges()
        widths = [
            float(np.ptp(ranges[n].quantile([0.25, 0.75]))) if likelihood.is_real(n) and n in ranges else 1.0
            for n in names
        ]
        sizes = [degrees_of_freedom(likelihood.support(name), shape) for name, shape in shapes]
        # The search takes steps of about 1, whatever the unit of a quantity that is not in logs.
        self.unit = np.repeat([1.0 if 0.1 < width < 30 else width / 5 for width in widths], sizes)
        programs = _compiled(likelihood.form, shapes, tuple(fixed), ndims)
        self._total, self._reported = (program.given(*inputs.values()) for program in programs)
        self._width = 4 * max(values.size for values in inputs.values())

    def __call__(self, x: Array) -> Array:
        values = np.concatenate([self._total(x[block] * self.unit)[0] for block in blocks(len(x), self._width)])
        return np.where(np.isfinite(values), values, -np.inf)

    def quantities(self, x: Array) -> Columns:
        return dict(zip(self.likelihood.reported, self._reported(x * self.unit)))

    def coordinates(self, p: Columns) -> Array:
        """The point at which the quantities have these values."""
        support, shape = self.likelihood.support, self.likelihood.shape
        with np.errstate(all="ignore"):
            return (
                np.hstack([unconstrained(support(n), np.broadcast_to(p[n], shape(n))) for n in self.names]) / self.unit
            )


def _peak(surface: _Surface) -> Peak | None:
    likelihood = surface.likelihood
    priors = {name: prior for name, prior in likelihood.search_ranges().items() if name in surface.names}
    # With three parameters there can be several maxima, so the second is started at both ends too.
    levels = [{}, *([{1: 0.02}, {1: 0.98}] if len(priors) == 3 else [])]
    starts = [
        {name: prior.quantile(level.get(at, 0.5)) for at, (name, prior) in enumerate(priors.items())}
        for level in levels
    ]
    if likelihood.multimodal:
        shares = np.random.default_rng(0).uniform(0.15, 0.85, (12, len(priors)))
        starts += [{name: prior.quantile(u) for (name, prior), u in zip(priors.items(), row)} for row in shares]
    peaks = [maximise(surface, surface.coordinates(start), tolerance=1e-6) for start in starts]
    peaks = [peak for peak in peaks if peak.converged or not likelihood.multimodal] or peaks  # no spike is an estimate
    best = max(peaks, key=lambda peak: peak.value + 1e-6 * peak.converged)
    sizes = [degrees_of_freedom(likelihood.support(name), likelihood.shape(name)) for name in surface.names]
    logs = np.repeat([not likelihood.is_real(name) for name in surface.names], sizes)
    if not best.converged or (np.linalg.norm(best.root, axis=1)[logs] > 100).any():
        return None
    drops = best.value - surface(best.point + 0.1 * np.vstack([best.root.T, -best.root.T]))
    return best if (drops > 5e-4).all() else None  # a true maximum drops by 0.005, and an asymptote by nothing


def _profile_limit(surface: _Surface, at: int, top: Array, height: float, step: float) -> float:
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


def _interval(main: _Surface, peak: Peak, name: str, se: float, z: float) -> tuple[float, float]:
    likelihood = main.likelihood
    estimated = [likelihood.parameter_index(each) for each in main.names]
    if likelihood.parameter_index(name) not in estimated or likelihood.coords():
        return math.nan, math.nan
    at = estimated.index(likelihood.parameter_index(name))
    surface = _Surface(likelihood, (*main.names[:at], name, *main.names[at + 1 :]), main.fixed)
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


def _table(rows: dict[str, list[float]]) -> pd.DataFrame:
    values = np.array(list(rows.values()), dtype=float)
    return pd.DataFrame(values, pd.Index(list(rows), name="parameter"), ["estimate", "se", "lower", "upper"])


def estimate(description: Description, level: float | None) -> MaximumLikelihood:
    """The maximum over the parameters that are not fixed; with a level, the profile intervals too."""
    likelihood, fixed = description.likelihood, description.fixed
    if isinstance(likelihood, MaximisedOtherwise):
        likelihood = likelihood.for_maximum()
    taken = set(map(likelihood.parameter_index, fixed))
    surface = _Surface(
        likelihood, tuple(n for n in likelihood.search_ranges() if likelihood.parameter_index(n) not in taken), fixed
    )
    labels = [
        f"{name}[{label}]" if likelihood.dims(name) else name
        for name in likelihood.reported
        for label in (likelihood.coords()[likelihood.dims(name)[0]] if likelihood.dims(name) else [""])
    ]
    rows = {name: [math.nan] * 4 for name in labels}
    cause = likelihood.degeneracy() if isinstance(likelihood, MayLackMaximum) else None
    if (cause and not fixed) or (peak := _peak(surface)) is None:
        note = (
            f"No finite maximum likelihood estimate exists. {cause or 'The maximum lies on the boundary or a ridge'}."
        )
        return MaximumLikelihood(_table(rows), math.nan, math.nan, math.nan, note)
    size = len(peak.point)
    level = level if size * len(likelihood.grouping[1]) < 300_000 else None  # profiles of so much would take minutes
    around = surface.quantities(peak.point + 1e-5 * np.vstack([np.zeros(size), peak.root.T, -peak.root.T]))
    p = dict(zip(labels, scalars(around).values()))
    for name in labels:
        if not np.isfinite(p[name]).all() or (not likelihood.is_real(name) and p[name][0] == 0):
            continue  # beyond the range of floating-point numbers
        se = math.hypot(*np.subtract(*p[name][1:].reshape(2, size)) / 2e-5)
        signed = likelihood.is_real(name) and not description.likelihood.is_real(name)
        if signed:  # its size is what is reported, and that has a corner at 0
            at = surface.names.index(name) if name in surface.names else None
            se = 0.0 if at is None else float(np.linalg.norm(peak.root[at]) * surface.unit[at])
        on_boundary = signed and p[name][0] < 1e-5 * se
        rows[name][:2] = 0.0 if on_boundary else p[name][0], se
        if level is not None:
            z = float(special.ndtri(tail_probabilities(level)[1]))
            lower, upper = _interval(surface, peak, name, se, z)
            rows[name][2:] = max(lower, 0.0) if signed else lower, upper
    deviance = -2 * peak.value
    return MaximumLikelihood(
        _table(rows), peak.value, deviance + 2 * size, deviance + size * math.log(likelihood.counts.sum()), ""
    )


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
    if (description := model.description if isinstance(model, Fit) else describe(model)) is None:
        raise InputError("Maximum likelihood needs a model from relzoo.models.")
    if description.altered:
        warnings.warn("This maximum is for the factory's data alone. It ignores what you added.", stacklevel=2)
    return estimate(description, level)
