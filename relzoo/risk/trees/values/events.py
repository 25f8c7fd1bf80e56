"""Draw each basic event's probability. Events that come from one fit or deviate share its draws."""

import math
from collections.abc import Hashable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from xml.etree.ElementTree import Element

import numpy as np
from scipy import special
from scipy.cluster.hierarchy import DisjointSet

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.inference.joint_draws import JointDraws, TailDraws, stream
from relzoo.reporting.analysis import analysis_of
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.values.bindings import Binding, StatedValue, labels_by_evidence
from relzoo.risk.trees.values.timing import Timings
from relzoo.risk.trees.values.uncertain import Origin, Uncertain
from relzoo.risk.trees.values.valuation import FittedValues, Valuation
from relzoo.risk.trees.values.variables import Variable

_SCORES = np.arange(-8, 8.01, 0.05)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_HISTOGRAM_POINTS = 10_000  # evenly spread, since it has steps and no tails
_TAIL_POINTS = (2**14, 2**19)  # the second, where the first leaves a mean square noisy
_MAX_TAIL_VALUES = 10_000_000
_MANY_FITS = 20  # above which each gets fewer points in its tails


def _grid(key: Hashable) -> tuple[Array, Array]:
    """The normal scores over which one deviate, prior or set of draws is averaged, and their weights."""
    size = key.size if isinstance(key, Origin) else None
    if isinstance(key, Element) and key.tag == "histogram":
        size = _HISTOGRAM_POINTS
    if size is None:
        return _SCORES, _WEIGHTS
    return special.ndtri(np.arange(0.5, size) / size), np.full(size, 1 / size)


@dataclass(frozen=True)
class Source:
    """A source of uncertainty, and its correlation class: the events that share it with each other and no others.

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
    exact: bool = False  # whether the events' point values are their means


@dataclass(frozen=True)
class UserValues:
    """What the user gave for events, groups and parameters: fits, numbers, and times in hours."""

    bindings: Mapping[Definition, Binding]
    numbers: Mapping[Definition, StatedValue]
    times: Mapping[Definition, float]


class Events:
    """``point`` and ``means`` have a value for each variable, and ``draws`` a row.

    ``clipped`` counts strays beyond 0 to 1. A frequency has no upper limit, and neither has a collected
    factor whose point value is above 1.
    """

    def __init__(
        self,
        model: Model,
        variables: list[Variable],
        stated: UserValues,
        mission_time: float | None,
        size: int,
        seed: int,
    ) -> None:
        self.variables, self.size = variables, size
        named = {defined.name: binding for defined, binding in stated.bindings.items()}
        self._labels = labels_by_evidence(named)
        joint_draws = JointDraws(seed, size, {name: binding.fit for name, binding in named.items()})
        self._fitted = FittedValues(joint_draws)
        self._origins = {
            each.origin.identity: each.origin for each in stated.numbers.values() if isinstance(each, Uncertain)
        }
        untimed = Valuation(model, stated.bindings, stated.numbers, mission_time, self._fitted, at_means=True)
        self.timings = Timings(untimed, variables, stated.times)
        self.at_means = untimed.with_changes(timings=self.timings.of)
        even = special.ndtri(np.arange(0.5, size) / size)

        @cache
        def scores(name: str) -> Array:
            levels = joint_draws.posterior_levels(name)
            return stream(seed, name).permutation(even) if levels is None else special.ndtri(levels)

        self.drawn = self.at_means.with_changes(scores=scores, at_means=False)
        self.limits = np.array([1.0 if each.role == "event" else np.inf for each in variables])
        self.point = self.point_values()
        self.limits[[each.role == "factor" and value <= 1 for each, value in zip(variables, self.point)]] = 1.0
        self.means = self.point.copy()
        sharing = self._sharing()
        self.draws, self.clipped = self.drawn_values([at for _, events in sharing for at in events])
        self.sources = [self._source(keys, events) for keys, events in sharing]

    def copy(self) -> "Events":
        """A copy with arrays and a list of sources of its own."""
        other = copy(self)
        other.point, other.means, other.draws = self.point.copy(), self.means.copy(), self.draws.copy()
        other.sources = list(self.sources)
        return other

    def at(self, hours: float) -> "Events":
        """The same events at another time of the mission, with the same sources and the same random numbers."""

        def then(valuation: Valuation) -> Valuation:
            return valuation.with_changes(mission_time=hours, fitted=valuation.fitted.for_another_time())

        other = copy(self)
        other.at_means = then(self.at_means)
        other.drawn = self.drawn.with_changes(mission_time=hours, fitted=other.at_means.fitted)
        other.point = other.point_values()
        other.means = other.point.copy()
        other.draws, other.clipped = other.drawn_values([at for source in self.sources for at in source.events])
        other.sources = []
        for source in self.sources:
            values = other.values(source.events, then(source.grid)) if source.grid else other.draws[source.events]
            if not source.exact:
                other.means[source.events] = values @ source.weights
            other.sources.append(replace(source, values=values))
        return other

    def point_values(self) -> Array:
        """Each variable's value, with every fit and deviate at its mean."""
        point = np.array([float(self.at_means(each)) for each in self.variables])
        if (bad := ~((point >= 0) & (point <= self.limits) & np.isfinite(point))).any():
            variable = self.variables[bad.argmax()]
            value = point[bad.argmax()]
            if variable.role != "event":
                raise InputError(f"The {variable.role} {variable.name!r} is {value:g}. Correct it.")
            raise InputError(
                f"The probability of {variable.name!r} is {value:g}, which is not from 0 to 1. Correct it."
            )
        return point

    def drawn_values(self, uncertain: list[int]) -> tuple[Array, dict[str, float]]:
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
        timings = self.timings.of.values()
        if in_files or any(each.by_fit and each.time is None and each.hours is None for each in timings):
            return True
        others = {
            binding.fit.identity
            for defined, binding in self.at_means.bindings.items()
            if defined.sort == "parameter" or analysis_of(binding.fit).event_time(binding.fit, binding.choice) is None
        }
        return any(
            event.over_mission and identity in others and hours == self.at_means.mission_time
            for (identity, _, hours), event in self._fitted.probabilities.items()
        )

    @property
    def hours(self) -> dict[Variable, float]:
        """The time of each variable that has one."""
        found = {variable: self.at_means.hours_of(variable) for variable in self.variables}
        return {variable: float(hours) for variable, hours in found.items() if hours is not None}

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
        """The name of a deviate's owner, or of a body of evidence."""
        if isinstance(key, Origin):
            return self._labels.get(key.identity, key.label)
        if isinstance(key, str):
            return self._labels.get(key) or self._origins[key].label
        assert isinstance(key, Element)
        return next(each.owners[key] for each in self.at_means.evaluations.values() if key in each.owners)

    def _source(self, keys: set[Hashable], events: list[int]) -> Source:
        name = listing(sorted(set(map(self.name_of, keys))), 3)
        of_fits = all(isinstance(key, str) for key in keys)
        if len(keys) == 1 and not of_fits:
            scores, weights = _grid(*keys)
            grid = self.at_means.with_changes(scores=lambda _: scores)
            values = self.values(events, grid)
            if np.isfinite(values).all():
                self.means[events] = values @ weights
                return Source(name, events, values, weights, reached=True, grid=grid)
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
        return Source(name, events, values, np.full(self.size, 1 / self.size), reached, exact=exact)

    def values(self, events: list[int], valuation: Valuation) -> Array:
        """These variables' values under a valuation, one row each."""
        values = np.array(np.broadcast_arrays(*(np.atleast_1d(valuation(self.variables[at])) for at in events)))
        return values.clip(0, self.limits[events, None])

    def _means_are_exact(self, events: list[int]) -> bool:
        """Whether fits give these events directly, and each with its mean by quadrature."""
        bindings = [self.at_means.binding_of(self.variables[at]) for at in events]
        if not all(self.at_means.is_replaced(self.variables[at]) for at in events):
            return False
        identities = {binding.fit.identity for binding in bindings if binding}
        found = [*self._fitted.probabilities.items(), *self._fitted.rates.items()]
        means = [event.mean for (identity, *_), event in found if event and identity in identities]
        factors = (
            self.at_means.keys(self.variables[at]) - set(each.evidence) for at, each in zip(events, bindings) if each
        )
        return all(bindings) and not any(factors) and all(map(math.isfinite, means))

    def _of_one_fit(self, name: str, keys: set[Hashable], events: list[int], exact: bool) -> Source | None:
        """Events that share one fit. The mean of their product can lie in a tail that only quadrature reaches."""
        fit, *others = {each.fit for each in self.at_means.bindings.values() if each.evidence & keys}
        if others or (fit.likelihood.unseen and not exact) or not fit.integrator or analysis_of(fit).group_size(fit):
            return None
        for size in _TAIL_POINTS if len(self._labels) <= _MANY_FITS else [_TAIL_POINTS[0] // 8]:
            tail = TailDraws(fit, size)
            grid = self.at_means.with_changes(fitted=FittedValues(tail), at_means=False)
            values = self.values(events, grid)
            squares = tail.weights * values**2
            noisy = bool(fit.latent) and (np.linalg.norm(squares, axis=1) > 0.03 * squares.sum(axis=1)).any()
            if not noisy or len(events) * _TAIL_POINTS[-1] > _MAX_TAIL_VALUES:
                break
        if not exact:
            self.means[events] = values @ tail.weights
        reached = np.allclose(values @ tail.weights, self.means[events], rtol=0.1, atol=0)
        return Source(name, events, values, tail.weights, bool(reached), grid, bool(fit.latent), exact)
