"""The units that were read: where each one stands now, and how long it has left."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.readback import count_text
from relzoo.models.degradation_paths.passage import State, clock_at
from relzoo.models.degradation_paths.records import Scales


@dataclass(frozen=True)
class Population:
    """The model's parameters under some conditions."""

    start: Array
    start_sd: Array
    drift: Array
    drift_sd: Array
    wiener_sd: Array
    error_sd: Array

    @property
    def new(self) -> State:
        """A unit that has had no reading, when the clock starts."""
        return State(self.start, self.drift, self.start_sd**2, 0 * self.drift, self.drift_sd**2, self.wiener_sd**2)


@dataclass(frozen=True)
class Fleet:
    """``rows`` has a row for each unit. Points of the posterior run along the first axis, and units along the last."""

    rows: Columns
    scales: Scales
    population: Callable[[Columns], Population]

    @property
    def last_clock(self) -> Array:
        """That of each unit's last reading."""
        return self.rows["clock"].max(axis=1)

    def _steps(self, p: Columns, seen: Array) -> Iterator[tuple[State, State]]:
        """For each column of readings, the state just before and just after them."""
        own, now = self.population(p), np.zeros(len(seen))
        state = own.new
        for clock, level, there in zip(self.rows["clock"].T, self.rows["level"].T, seen.T > 0):
            before = state.after(np.where(there, clock - now, 0))
            state = before.given(level, np.where(there, own.error_sd**2, np.inf))
            now = np.where(there, clock, now)
            yield before, state

    def filtered(self, p: Columns, seen: Array | None = None) -> State:
        """Each unit at the last of its readings, or of those that are marked as ``seen``."""
        return deque(self._steps(p, self.rows["seen"] if seen is None else seen), maxlen=1)[0][1]

    def log_densities(self, p: Columns) -> Array:
        """Each reading's, given its unit's earlier ones."""
        error, found = self.population(p).error_sd ** 2, []
        for (before, _), level in zip(self._steps(p, self.rows["seen"]), self.rows["level"].T):
            variance = before.level_variance + error
            found.append(-((level - before.level) ** 2 / variance + np.log(2 * np.pi * variance)) / 2)
        return np.stack(found, axis=-1)[:, self.rows["seen"] > 0]

    def tails(self, p: Columns) -> Array:
        """The chance of a reading as far as each from what its unit's earlier ones foretell; 1 where there is none."""
        error, found = self.population(p).error_sd ** 2, []
        for (before, _), level in zip(self._steps(p, self.rows["seen"]), self.rows["level"].T):
            below = special.ndtr((level - before.level) / np.sqrt(before.level_variance + error)).mean(axis=0)
            found.append(2 * np.minimum(below, 1 - below))
        return np.where(self.rows["seen"] > 0, np.column_stack(found), 1.0)

    @property
    def failed(self) -> Array:
        """Which units have a reading at or beyond the threshold."""
        return ((self.rows["level"] >= self.scales.threshold) & (self.rows["seen"] > 0)).any(axis=1)

    def remaining(self, p: Columns, levels: Array) -> Array:
        """The predictive percentiles of each unit's further life, a row for each level; 0 for one that has failed."""
        state = self.filtered(take(p, (slice(None), None)))
        wide = State(*(np.expand_dims(getattr(state, each.name), 1) for each in fields(state)))
        wanted = np.broadcast_to(levels[:, None], (len(levels), len(self.last_clock)))
        further = clock_at(
            lambda u: wide.passage(self.scales.threshold, u).mean(axis=0), wanted, self.last_clock.max() or 1
        )
        return np.where(
            self.failed, 0.0, self.scales.time(self.last_clock + further) - self.scales.time(self.last_clock)
        )

    # As an outlook for forecasts

    @property
    def in_service(self) -> int:
        """How many units have not failed."""
        return int(np.sum(~self.failed))

    @property
    def basis(self) -> str:
        """Who is counted."""
        return (
            f"This counts the {count_text(self.in_service, 'unit')} with no reading beyond the threshold, each from "
            "its last reading."
        )

    def _chances(self, p: Columns, horizon: float) -> Array:
        further = self.scales.clock(self.scales.time(self.last_clock) + horizon) - self.last_clock
        parts = (self.filtered(take(p, (block, None))) for block in blocks(len(p["drift"]), len(further)))
        return np.vstack([state.passage(self.scales.threshold, further)[:, ~self.failed] for state in parts])

    def expected_failures(self, p: Columns, horizon: float) -> Array:
        """At each point, the expected number of failures in a further time."""
        return self._chances(p, horizon).sum(axis=1)

    def future_failures(self, rng: np.random.Generator, p: Columns, horizon: float) -> Array:
        """At each point, some draws of that number."""
        chances = self._chances(p, horizon)
        return np.column_stack([(rng.random(chances.shape) < chances).sum(axis=1) for _ in range(5)])
