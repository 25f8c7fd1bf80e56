"""Each variable's probability: its point value, its draws, and what it shares them with."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import take
from relzoo.inference.fit import Fit
from relzoo.reporting.analysis import EventDraws, analysis_of
from relzoo.risk.trees.diagram import Variable
from relzoo.risk.trees.expressions import Evaluation
from relzoo.risk.trees.groups import factors_of, members_of, sets_of, share_of, total_of
from relzoo.risk.trees.mef import Model

type Assigned = Mapping[str, tuple[Fit, str | None]]

_SCORES = np.arange(-8, 8.01, 0.05)


@dataclass(frozen=True)
class Source:
    """Events that share their uncertainty with each other, and with no others.

    ``values`` has one row an event, at points with these ``weights``: a grid that reaches far into the tails of a
    lone deviate, or else the draws. ``reached`` is whether they give the events' own means.
    """

    name: str
    events: list[int]
    values: Array
    weights: Array
    reached: bool


class Events:
    """``point`` and ``means`` have a value for each variable, and ``draws`` a row.

    ``clipped`` counts strays beyond 0 to 1.
    """

    def __init__(
        self,
        model: Model,
        variables: list[Variable],
        assigned: Assigned,
        labels: Mapping[Fit, str],
        mission_time: float | None,
        size: int,
        seed: int,
    ) -> None:
        self._variables, self._assigned, self._labels, self._mission_time = variables, assigned, labels, mission_time
        self._size, self._seed, rng = size, seed, np.random.default_rng(seed)
        self._fitted: dict[tuple[Fit, str | None], EventDraws] = {}
        even = special.ndtri(np.arange(0.5, size) / size)
        at_means, on_grid = Evaluation(model, mission_time), Evaluation(model, mission_time, lambda _: _SCORES)
        drawn = Evaluation(model, mission_time, lambda _: rng.permutation(even))
        self.point = np.array([float(self._value(each, at_means, "mean")) for each in variables])
        if (bad := ~((self.point >= 0) & (self.point <= 1))).any():
            name, value = variables[bad.argmax()].name, self.point[bad.argmax()]
            raise InputError(f"The probability of {name!r} is {value:g}, which is not from 0 to 1. Correct it.")
        self.draws = np.empty((len(variables), size))
        for row, variable in zip(self.draws, variables):
            row[:] = self._value(variable, drawn, "draws")
        if (bad := np.isnan(self.draws).any(axis=1)).any():
            raise InputError(f"Some draws of {variables[bad.argmax()].name!r} are not numbers. Narrow its deviates.")
        strays = ((self.draws < 0) | (self.draws > 1)).mean(axis=1)
        self.clipped = {variable.name: float(share) for variable, share in zip(variables, strays) if share}
        self.draws.clip(0, 1, out=self.draws)
        self.means = self.point.copy()
        self.sources = [self._source(keys, events, at_means, on_grid) for keys, events in self._sharing(at_means)]

    def _from_fit(self, name: str, unit: str | None = None) -> EventDraws:
        fit, own_unit = self._assigned[name]
        if (key := (fit, unit or own_unit)) not in self._fitted:
            # A stream for each fit pairs its points with the other fits' at random, and keeps each point whole.
            stream, p = [self._seed, list(self._labels).index(fit) + 1], fit.points()
            order = np.resize(np.random.default_rng(stream).permutation(len(next(iter(p.values())))), self._size)
            rng = np.random.default_rng([*stream, zlib.crc32(str(key[1]).encode())])
            try:
                self._fitted[key] = analysis_of(fit).event(fit, take(p, order), rng, key[1], self._mission_time)
            except InputError as error:
                raise InputError(f"For {name!r}, from {self._labels[fit]}: {error}") from error
        return self._fitted[key]

    def _whole_group(self, variable: Variable) -> bool:
        """Whether a fit of common causes gives the group's factors as well as its total."""
        fit, _ = self._assigned.get(variable.source.name, (None, None))
        if fit is None or not variable.members or (size := analysis_of(fit).group_size(fit)) is None:
            return False
        if size != len(members_of(variable.source)) or len(sets_of(variable.source)) < 2**size - 1:
            raise InputError(
                f"The fit for the {variable.source} is of alpha factors for {size} members, and the group is not."
            )
        return True

    def _elements(self, variable: Variable) -> list[Element | None]:
        """The expressions that its value comes from: any that no fit replaces, then any group's factors."""
        source = variable.source
        own = [] if source.name in self._assigned else [total_of(source) if variable.members else source.body]
        return [*own, *(factors_of(source) if variable.members and not self._whole_group(variable) else ())]

    def _value(self, variable: Variable, evaluate: Evaluation, what: str) -> Any:
        values, size = [evaluate(each, variable.source) for each in self._elements(variable)], len(variable.members)
        if variable.source.name in self._assigned:
            event = self._from_fit(variable.source.name, str(size) if self._whole_group(variable) else None)
            values.insert(
                0, event.draws if what == "draws" else event.mean if math.isfinite(event.mean) else event.draws.mean()
            )
        return values[0] * share_of(variable.source, values[1:], size) if len(values) > 1 else values[0]

    def _sharing(self, evaluation: Evaluation) -> Iterator[tuple[set[Any], list[int]]]:
        """The deviates and fits that are linked through events, with those events."""
        found: dict[Any, tuple[set[Any], list[int]]] = {}
        for at, variable in enumerate(self._variables):
            keys: set[Any] = {
                each
                for element in self._elements(variable)
                if element is not None
                for each in evaluation.deviates[element]
            }
            keys |= {self._assigned[variable.source.name][0]} if variable.source.name in self._assigned else set()
            linked = list({id(found[key]): found[key] for key in keys if key in found}.values())
            joined = keys.union(*(each for each, _ in linked)), [*(event for _, each in linked for event in each), at]
            found |= dict.fromkeys(joined[0], joined)
        yield from sorted({id(each): each for each in found.values()}.values(), key=lambda each: min(each[1]))

    def _source(self, keys: set[Any], events: list[int], at_means: Evaluation, on_grid: Evaluation) -> Source:
        name = listing(sorted({self._labels[key] if isinstance(key, Fit) else at_means.owners[key] for key in keys}), 3)
        if len(keys) == 1 and not isinstance(next(iter(keys)), Fit):
            values = np.array([self._value(self._variables[at], on_grid, "draws") for at in events]).clip(0, 1)
            weights = special.softmax(-(_SCORES**2) / 2)
            self.means[events] = values @ weights
            return Source(name, events, values, weights, True)
        values = self.draws[events]
        if len(keys) > 1:  # an event of one fit alone has its mean by quadrature already
            self.means[events] = values.mean(axis=1)
        known = len(keys) == 1 and all(
            math.isfinite(event.mean) for (fit, _), event in self._fitted.items() if fit in keys
        )
        error = np.abs(values.mean(axis=1) - self.means[events]) + (not known) * values.std(axis=1) / math.sqrt(
            self._size
        )
        reached = bool((known and len(events) == 1) or (error <= 0.1 * self.means[events]).all())
        return Source(name, events, values, np.full(self._size, 1 / self._size), reached)
