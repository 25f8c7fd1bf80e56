"""Maximum likelihood for the models of the zoo."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from scipy import special

from relzoo.datasets.columns import Array, Columns
from relzoo.datasets.display import Shown
from relzoo.datasets.errors import InputError, tail_probabilities
from relzoo.inference.fit import Fit
from relzoo.inference.newton import Peak, maximise
from relzoo.models.description import Description, describe
from relzoo.models.likelihood import Likelihood
from relzoo.models.numerics.evaluate import blocks, interpret, numeric

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True, repr=False)
class MaximumLikelihood(Shown):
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

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return (
            self.note or f"Log likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}",
            self.table,
        )


@lru_cache(maxsize=128)
def _compiled(
    kind: type[Likelihood], names: tuple[str, ...], fixed: tuple[str, ...], inputs: tuple[tuple[str, int], ...]
) -> Callable[..., list[Array]]:
    x, points = pt.dvector(), pt.dmatrix()
    given = {name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in inputs}
    free = {name: x[at] if name in kind.signed else pt.exp(x[at]) for at, name in enumerate(names)}
    free |= {name: given[f"fixed {name}"] for name in fixed}
    return interpret(
        [points, *given.values()], [vectorize_graph(kind.total(kind.solve(free, given), given), {x: points})]
    )


class _Surface:
    """The log likelihood in the named quantities, or their logs where they are positive."""

    def __init__(self, likelihood: Likelihood, names: tuple[str, ...], fixed: dict[str, float]) -> None:
        self.likelihood, self.names, self.fixed = likelihood, names, fixed
        given = likelihood.constants() | likelihood.statistics() | {f"fixed {n}": value for n, value in fixed.items()}
        self._inputs = {name: np.asarray(values, float) for name, values in given.items()}
        self._run = _compiled(
            type(likelihood), names, tuple(fixed), tuple((name, v.ndim) for name, v in self._inputs.items())
        )

    def __call__(self, x: Array) -> Array:
        width = 4 * max(values.size for values in self._inputs.values())
        values = np.concatenate([self._run(x[block], *self._inputs.values())[0] for block in blocks(len(x), width)])
        return np.where(np.isfinite(values), values, -np.inf)

    def quantities(self, x: Array) -> Columns:
        with np.errstate(over="ignore"):
            free = {name: v if name in self.likelihood.signed else np.exp(v) for name, v in zip(self.names, x.T)}
        free |= {name: np.full(x.shape[:-1], value) for name, value in self.fixed.items()}
        return numeric(self.likelihood.solve, free, self.likelihood.constants())

    def coordinates(self, p: Columns) -> Array:
        with np.errstate(all="ignore"):
            return np.stack([p[name] if name in self.likelihood.signed else np.log(p[name]) for name in self.names], -1)


def _peak(surface: _Surface) -> Peak | None:
    likelihood = surface.likelihood
    priors = {name: prior for name, prior in likelihood.search_ranges().items() if name in surface.names}
    # With three parameters there can be several maxima, so the second is started at both ends too.
    levels = [(0.5, 0.5, 0.5), *([(0.5, 0.02, 0.5), (0.5, 0.98, 0.5)] if len(priors) == 3 else [])]
    starts = [{name: prior.quantile(at) for (name, prior), at in zip(priors.items(), level)} for level in levels]
    peaks = [maximise(surface, surface.coordinates(start), tolerance=1e-6) for start in starts]
    best = max(peaks, key=lambda peak: peak.value + 1e-6 * peak.converged)
    logs = [name not in likelihood.signed for name in surface.names]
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
        if abs(outside := inside + step * growth) > 600 and surface.names[at] not in surface.likelihood.signed:
            break
        if excess(outside) < 0:
            return brentq(excess, inside, outside, xtol=1e-6 * abs(step))
        inside = outside
    return math.copysign(math.inf, step)


def _interval(main: _Surface, peak: Peak, name: str, se: float, z: float) -> tuple[float, float]:
    likelihood = main.likelihood
    slots = [likelihood.slot_of(each) for each in main.names]
    if likelihood.slot_of(name) not in slots:
        return math.nan, math.nan
    at = slots.index(likelihood.slot_of(name))
    surface = _Surface(likelihood, (*main.names[:at], name, *main.names[at + 1 :]), main.fixed)
    top, signed = surface.coordinates(main.quantities(peak.point)), name in likelihood.signed
    if not np.isfinite(top).all():
        return math.nan, math.nan
    step = se if signed else min(se / math.exp(top[at]), 2.0)
    low, high = (_profile_limit(surface, at, top, peak.value - z**2 / 2, sign * step) for sign in (-1, 1))
    return (low, high) if signed else (math.exp(low), math.exp(high))


def estimate(description: Description, level: float | None) -> MaximumLikelihood:
    """The maximum over the parameters that are not fixed; with a level, the profile intervals too."""
    likelihood, fixed = description.likelihood, description.fixed
    taken = set(map(likelihood.slot_of, fixed))
    surface = _Surface(
        likelihood, tuple(n for n in likelihood.search_ranges() if likelihood.slot_of(n) not in taken), fixed
    )
    table = pd.DataFrame(
        np.nan, pd.Index(likelihood.parameters, name="parameter"), ["estimate", "se", "lower", "upper"]
    )
    cause = likelihood.degeneracy()
    if (cause and not fixed) or (peak := _peak(surface)) is None:
        note = (
            f"No finite maximum likelihood estimate exists. {cause or 'The maximum lies on the boundary or a ridge'}."
        )
        return MaximumLikelihood(table, math.nan, math.nan, math.nan, note)
    size = len(peak.point)
    p = surface.quantities(peak.point + 1e-5 * np.vstack([np.zeros(size), peak.root.T, -peak.root.T]))
    for name in likelihood.parameters:
        if not np.isfinite(p[name]).all() or (name not in likelihood.signed and p[name][0] == 0):
            continue  # beyond the range of floating-point numbers
        se = math.hypot(*np.subtract(*p[name][1:].reshape(2, size)) / 2e-5)
        table.loc[name, ["estimate", "se"]] = p[name][0], se
        if level is not None:
            z = float(special.ndtri(tail_probabilities(level)[1]))
            table.loc[name, ["lower", "upper"]] = _interval(surface, peak, name, se, z)
    deviance = -2 * peak.value
    return MaximumLikelihood(
        table, peak.value, deviance + 2 * size, deviance + size * math.log(likelihood.counts.sum()), ""
    )


def maximum_likelihood(model: "pm.Model | Fit", *, level: float = 0.9) -> MaximumLikelihood:
    """Maximise the likelihood of a factory's model, or of a fit of one. Additions play no part.

    Nor do priors, except that a ``fixed`` parameter keeps its value.

    Parameters
    ----------
    model : pymc.Model or Fit
    level : float
        The confidence level of the profile-likelihood intervals.
    """
    tail_probabilities(level)
    if (description := model._description if isinstance(model, Fit) else describe(model)) is None:
        raise InputError("Maximum likelihood needs a model from relzoo.models.")
    if description.altered:
        warnings.warn("This maximum is for the factory's data alone. It ignores what you added.", stacklevel=2)
    return estimate(description, level)
