"""Each variable's probability: its point value, its draws, and what it shares them with."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from scipy import special
from scipy.cluster.hierarchy import DisjointSet

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.inference.drawing import Drawing, TailDrawing, even_levels, stream
from relzoo.reporting.analysis import EventDraws, analysis_of
from relzoo.risk.trees.bindings import Bindings, fits_by_evidence
from relzoo.risk.trees.diagram import Variable
from relzoo.risk.trees.expressions import Evaluation, Value
from relzoo.risk.trees.groups import factors_of, members_of, sets_of, share_of, total_of
from relzoo.risk.trees.mef import Model

type FromFit = Callable[[str, str | None], Value]

_SCORES = np.arange(-8, 8.01, 0.05)
_TAIL_POINTS = (2**14, 2**19)  # the second, where the first leaves a mean square noisy
_MAX_TAIL_VALUES = 10_000_000


@dataclass(frozen=True)
class Source:
    """Events that share their uncertainty with each other, and with no others.

    ``values`` has one row an event, at points with these ``weights``. If ``integrated``, those reach far into the
    tails of one deviate or one fit; otherwise they are the draws. ``reached`` is whether they give the events' means.
    """

    name: str
    events: list[int]
    values: Array
    weights: Array
    reached: bool
    integrated: bool = False
    drawn: bool = False  # whether the units' own rates were drawn at each of those points


class FittedEvents:
    """The events that fits give, under one way of drawing from them."""

    def __init__(self, bindings: Bindings, drawing: Drawing, mission_time: float | None) -> None:
        self._bindings, self._drawing, self._mission_time = bindings, drawing, mission_time
        self.found: dict[tuple[str, str | None], EventDraws] = {}

    def event(self, name: str, choice: str | None) -> EventDraws:
        """That of a name in the tree. ``choice`` stands in for the binding's own."""
        binding = self._bindings[name]
        fit, choice = binding.fit, choice or binding.choice
        if (fit.identity, choice) not in self.found:
            try:
                event = analysis_of(fit).event(fit, self._drawing, choice, self._mission_time)
            except InputError as error:
                raise InputError(f"For {name!r}, from {binding.label}: {error}") from error
            self.found[fit.identity, choice] = event
        return self.found[fit.identity, choice]

    def draws(self, name: str, choice: str | None) -> Value:
        """Its probability at each draw."""
        return self.event(name, choice).draws

    def mean(self, name: str, choice: str | None) -> Value:
        """Its mean probability."""
        return self.event(name, choice).best_mean


class Events:
    """``point`` and ``means`` have a value for each variable, and ``draws`` a row.

    ``clipped`` counts strays beyond 0 to 1.
    """

    def __init__(
        self,
        model: Model,
        variables: list[Variable],
        bindings: Bindings,
        mission_time: float | None,
        size: int,
        seed: int,
    ) -> None:
        self._variables, self._bindings, self._mission_time, self._size = variables, bindings, mission_time, size
        self._fits = fits_by_evidence(bindings)
        drawing = Drawing(seed, size, {name: binding.fit for name, binding in bindings.items()})
        self._fitted = FittedEvents(bindings, drawing, mission_time)
        self._at_means = Evaluation(model, mission_time)
        self._on_grid = Evaluation(model, mission_time, lambda _: _SCORES)
        self.point = np.array([float(self._value(each, self._at_means, self._fitted.mean)) for each in variables])
        if (bad := ~((self.point >= 0) & (self.point <= 1))).any():
            name, value = variables[bad.argmax()].name, self.point[bad.argmax()]
            raise InputError(f"The probability of {name!r} is {value:g}, which is not from 0 to 1. Correct it.")
        drawn = Evaluation(model, mission_time, lambda name: special.ndtri(even_levels(stream(seed, name), size)))
        self.draws = np.empty((len(variables), size))
        for row, variable in zip(self.draws, variables):
            row[:] = self._value(variable, drawn, self._fitted.draws)
        if (bad := np.isnan(self.draws).any(axis=1)).any():
            raise InputError(f"Some draws of {variables[bad.argmax()].name!r} are not numbers. Narrow its deviates.")
        strays = ((self.draws < 0) | (self.draws > 1)).mean(axis=1)
        self.clipped = {variable.name: float(share) for variable, share in zip(variables, strays) if share}
        self.draws.clip(0, 1, out=self.draws)
        self.means = self.point.copy()
        self.sources = [self._source(keys, events) for keys, events in self._sharing()]

    @property
    def fits_use_the_mission(self) -> bool:
        """Whether the probability from any fit depends on the mission time."""
        return any(event.over_mission for event in self._fitted.found.values())

    def _whole_group(self, variable: Variable) -> bool:
        """Whether a fit of common causes gives the group's factors as well as its total."""
        binding = self._bindings.get(variable.source.name)
        if (
            binding is None
            or not variable.members
            or (size := analysis_of(binding.fit).group_size(binding.fit)) is None
        ):
            return False
        if size != len(members_of(variable.source)) or len(sets_of(variable.source)) < 2**size - 1:
            raise InputError(
                f"The fit for the {variable.source} is of alpha factors for {size} members, and the group is not."
            )
        if binding.choice is not None:
            raise InputError(f"The {variable.source} takes every Q_k of its fit, so leave out ':{binding.choice}'.")
        return True

    def _elements(self, variable: Variable) -> list[Element | None]:
        """The expressions that its value comes from: any that no fit replaces, then any group's factors."""
        source = variable.source
        own = [] if source.name in self._bindings else [total_of(source) if variable.members else source.body]
        return [*own, *(factors_of(source) if variable.members and not self._whole_group(variable) else ())]

    def _value(self, variable: Variable, evaluate: Evaluation, from_fit: FromFit) -> Value:
        values, size = [evaluate(each, variable.source) for each in self._elements(variable)], len(variable.members)
        if variable.source.name in self._bindings:
            values.insert(0, from_fit(variable.source.name, str(size) if self._whole_group(variable) else None))
        return values[0] * share_of(variable.source, values[1:], size) if len(values) > 1 else values[0]

    def _keys(self, variable: Variable) -> set[Hashable]:
        """The deviates and the bodies of evidence that a variable depends on."""
        elements = [element for element in self._elements(variable) if element is not None]
        keys: set[Hashable] = {deviate for element in elements for deviate in self._at_means.deviates[element]}
        if binding := self._bindings.get(variable.source.name):
            keys |= binding.evidence
        return keys

    def _sharing(self) -> list[tuple[set[Hashable], list[int]]]:
        """The deviates and bodies of evidence that are linked through events, with those events."""
        linked, uncertain = DisjointSet(), dict[int, Hashable]()
        for at, variable in enumerate(self._variables):
            for key in self._keys(variable):
                linked.add(key)
                linked.merge(uncertain.setdefault(at, key), key)
        events: dict[Hashable, list[int]] = {}
        for at, key in uncertain.items():
            events.setdefault(linked[key], []).append(at)
        return [(linked.subset(root), members) for root, members in events.items()]

    def _name(self, key: Hashable) -> str:
        return self._at_means.owners[key] if isinstance(key, Element) else self._fits[str(key)][0]

    def _source(self, keys: set[Hashable], events: list[int]) -> Source:
        name = listing(sorted(set(map(self._name, keys))), 3)
        if len(keys) == 1 and isinstance(next(iter(keys)), Element):
            values = self._values(events, self._on_grid, self._fitted.draws)
            weights = special.softmax(-(_SCORES**2) / 2)
            self.means[events] = values @ weights
            return Source(name, events, values, weights, reached=True, integrated=True)
        if len(keys) == 1 and len(events) > 1 and (source := self._of_one_fit(name, events)):
            return source
        values = self.draws[events]
        exact = self._means_are_exact(keys, events)
        if any(isinstance(key, Element) for key in keys):
            self.means[events] = values.mean(axis=1)
        error = np.abs(values.mean(axis=1) - self.means[events])
        if not exact:
            error += values.std(axis=1) / math.sqrt(self._size)
        reached = (exact and len(events) == 1) or bool((error <= 0.1 * self.means[events]).all())
        return Source(name, events, values, np.full(self._size, 1 / self._size), reached)

    def _values(self, events: list[int], evaluate: Evaluation, from_fit: FromFit) -> Array:
        values = [self._value(self._variables[at], evaluate, from_fit) for at in events]
        return np.array(np.broadcast_arrays(*values)).clip(0, 1)

    def _means_are_exact(self, keys: set[Hashable], events: list[int]) -> bool:
        """Whether these events come from fits alone, which gave each its mean by quadrature."""
        if any(isinstance(key, Element) for key in keys):
            return False
        identities = {self._bindings[self._variables[at].source.name].fit.identity for at in events}
        return all(math.isfinite(event.mean) for (fit, _), event in self._fitted.found.items() if fit in identities)

    def _of_one_fit(self, name: str, events: list[int]) -> Source | None:
        """Events that share one fit. The mean of their product can lie in a tail that only quadrature reaches."""
        fit, *others = {self._bindings[self._variables[at].source.name].fit for at in events}
        if others or not fit.integrator or analysis_of(fit).group_size(fit):
            return None
        for size in _TAIL_POINTS:
            drawing = TailDrawing(fit, size)
            fitted = FittedEvents(self._bindings, drawing, self._mission_time)
            values = self._values(events, self._at_means, fitted.draws)
            squares = drawing.weights * values**2
            noisy = bool(fit.latent) and (np.linalg.norm(squares, axis=1) > 0.03 * squares.sum(axis=1)).any()
            if not noisy or len(events) * _TAIL_POINTS[-1] > _MAX_TAIL_VALUES:
                break
        reached = np.allclose(values @ drawing.weights, self.means[events], rtol=0.1, atol=0)
        return Source(name, events, values, drawing.weights, bool(reached), integrated=True, drawn=bool(fit.latent))
