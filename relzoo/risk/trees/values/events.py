"""Each variable's point value, its draws, and what it shares them with."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from xml.etree.ElementTree import Element

import numpy as np
from scipy import special
from scipy.cluster.hierarchy import DisjointSet

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.inference.drawing import Drawing, TailDrawing, stream
from relzoo.reporting.analysis import analysis_of
from relzoo.risk.trees.reading.mef import Definition, Model
from relzoo.risk.trees.values.bindings import Binding, fits_by_evidence
from relzoo.risk.trees.values.valuation import FittedValues, Valuation
from relzoo.risk.trees.values.variables import Variable

_SCORES = np.arange(-8, 8.01, 0.05)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_TAIL_POINTS = (2**14, 2**19)  # the second, where the first leaves a mean square noisy
_MAX_TAIL_VALUES = 10_000_000
_MANY_FITS = 20  # above which each gets fewer points in its tails


@dataclass(frozen=True)
class Source:
    """Events that share their uncertainty with each other, and with no others.

    ``values`` has one row an event, at points with these ``weights``. If they come from a ``grid``, those reach far
    into the tails of one deviate or one fit; otherwise they are the draws. ``reached`` is whether they give the means.
    """

    name: str
    events: list[int]
    values: Array
    weights: Array
    reached: bool
    grid: Valuation | None = None
    drawn: bool = False  # whether the units' own rates were drawn at each of those points


class Events:
    """``point`` and ``means`` have a value for each variable, and ``draws`` a row.

    ``clipped`` counts strays beyond 0 to 1. A frequency has no upper limit.
    """

    def __init__(
        self,
        model: Model,
        variables: list[Variable],
        given: tuple[Mapping[Definition, Binding], Mapping[Definition, float]],
        mission_time: float | None,
        size: int,
        seed: int,
    ) -> None:
        self.variables, self.size = variables, size
        named = {defined.name: binding for defined, binding in given[0].items()}
        self._fits = fits_by_evidence(named)
        self._fitted = FittedValues(Drawing(seed, size, {name: binding.fit for name, binding in named.items()}))
        self.at_means = Valuation(model, *given, mission_time, self._fitted, at_means=True)
        even = special.ndtri(np.arange(0.5, size) / size)
        scores = cache(lambda name: stream(seed, name).permutation(even))
        self.drawn = self.at_means.but(scores=scores, at_means=False)
        self._on_grid = self.at_means.but(scores=lambda _: _SCORES)
        self.limits = np.array([np.inf if each.role == "frequency" else 1.0 for each in variables])
        self.point = self._points()
        self.means = self.point.copy()
        sharing = self._sharing()
        self.draws, self.clipped = self._draws([at for _, events in sharing for at in events])
        self.sources = [self._source(keys, events) for keys, events in sharing]

    def _points(self) -> Array:
        point = np.array([float(self.at_means(each)) for each in self.variables])
        if (bad := ~((point >= 0) & (point <= self.limits) & np.isfinite(point))).any():
            variable = self.variables[bad.argmax()]
            value = point[bad.argmax()]
            if variable.role == "frequency":
                raise InputError(f"The frequency of {variable.name!r} is {value:g}. Correct it.")
            raise InputError(
                f"The probability of {variable.name!r} is {value:g}, which is not from 0 to 1. Correct it."
            )
        return point

    def _draws(self, uncertain: list[int]) -> tuple[Array, dict[str, float]]:
        """Where nothing is uncertain, one column stands for every draw."""
        draws = np.repeat(self.point[:, None], self.size if uncertain else 1, axis=1)
        clipped = {}
        for at in uncertain:
            variable = self.variables[at]
            if np.isnan(values := self.drawn(variable)).any():
                raise InputError(f"Some draws of {variable.name!r} are not numbers. Narrow its deviates.")
            draws[at] = np.clip(values, 0, self.limits[at])
            if strays := np.count_nonzero(draws[at] != values):
                clipped[variable.name] = int(strays) / self.size
        return draws, clipped

    @property
    def use_the_mission(self) -> bool:
        """Whether any value depends on the mission time."""
        in_files = any(each.uses_the_mission for each in self.at_means.evaluations.values())
        return in_files or any(event.over_mission for event in self._fitted.found.values())

    def _sharing(self) -> list[tuple[set[Hashable], list[int]]]:
        """The deviates and bodies of evidence that are linked through events, with those events."""
        linked, uncertain = DisjointSet(), dict[int, Hashable]()
        for at, variable in enumerate(self.variables):
            for key in self.at_means.keys(variable):
                linked.add(key)
                linked.merge(uncertain.setdefault(at, key), key)
        events: dict[Hashable, list[int]] = {}
        for at, key in uncertain.items():
            events.setdefault(linked[key], []).append(at)
        return [(linked.subset(root), members) for root, members in events.items()]

    def name_of(self, key: Hashable) -> str:
        """That of a deviate's owner, or of a body of evidence."""
        if not isinstance(key, Element):
            return self._fits[str(key)][0]
        return next(each.owners[key] for each in self.at_means.evaluations.values() if key in each.owners)

    def _source(self, keys: set[Hashable], events: list[int]) -> Source:
        name = listing(sorted(set(map(self.name_of, keys))), 3)
        of_fits = not any(isinstance(key, Element) for key in keys)
        if len(keys) == 1 and not of_fits:
            values = self.values(events, self._on_grid)
            if np.isfinite(values).all():
                self.means[events] = values @ _WEIGHTS
                return Source(name, events, values, _WEIGHTS, reached=True, grid=self._on_grid)
        exact = of_fits and self._means_are_exact(events)
        if of_fits and (len(events) > 1 or not exact) and (source := self._of_one_fit(name, keys, events, exact)):
            return source
        values = self.draws[events]
        if not exact:
            self.means[events] = values.mean(axis=1)
        error = np.abs(values.mean(axis=1) - self.means[events])
        if not exact:
            error += values.std(axis=1) / math.sqrt(self.size)
        reached = (exact and len(events) == 1) or bool((error <= 0.1 * self.means[events]).all())
        return Source(name, events, values, np.full(self.size, 1 / self.size), reached)

    def values(self, events: list[int], valuation: Valuation) -> Array:
        """One row for each of these variables."""
        values = np.array(np.broadcast_arrays(*(np.atleast_1d(valuation(self.variables[at])) for at in events)))
        return values.clip(0, self.limits[events, None])

    def _means_are_exact(self, events: list[int]) -> bool:
        """Whether fits give these events directly, and each with its mean by quadrature."""
        bindings = [self.at_means.binding_of(self.variables[at]) for at in events]
        identities = {binding.fit.identity for binding in bindings if binding}
        means = [event.mean for (fit, *_), event in self._fitted.found.items() if fit in identities]
        factors = (
            self.at_means.keys(self.variables[at]) - set(each.evidence) for at, each in zip(events, bindings) if each
        )
        return all(bindings) and not any(factors) and all(map(math.isfinite, means))

    def _of_one_fit(self, name: str, keys: set[Hashable], events: list[int], exact: bool) -> Source | None:
        """Events that share one fit. The mean of their product can lie in a tail that only quadrature reaches."""
        fit, *others = {each.fit for each in self.at_means.bindings.values() if each.evidence & keys}
        if others or (fit.likelihood.unseen and not exact) or not fit.integrator or analysis_of(fit).group_size(fit):
            return None
        for size in _TAIL_POINTS if len(self._fits) <= _MANY_FITS else [_TAIL_POINTS[0] // 8]:
            drawing = TailDrawing(fit, size)
            grid = self.at_means.but(fitted=FittedValues(drawing), at_means=False)
            values = self.values(events, grid)
            squares = drawing.weights * values**2
            noisy = bool(fit.latent) and (np.linalg.norm(squares, axis=1) > 0.03 * squares.sum(axis=1)).any()
            if not noisy or len(events) * _TAIL_POINTS[-1] > _MAX_TAIL_VALUES:
                break
        if not exact:
            self.means[events] = values @ drawing.weights
        reached = np.allclose(values @ drawing.weights, self.means[events], rtol=0.1, atol=0)
        return Source(name, events, values, drawing.weights, bool(reached), grid, bool(fit.latent))
