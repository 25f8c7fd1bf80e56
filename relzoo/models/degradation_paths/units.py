"""The units that were read: where each one stands now, and how long it has left."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.readback import count_text
from relzoo.models.degradation_paths.passage import State, clock_at, merged
from relzoo.models.degradation_paths.population import Population
from relzoo.models.degradation_paths.records import Scales


class _Step(NamedTuple):
    """A column of readings: the normals that each unit's state is a mixture of, before them and after."""

    before: list[State]
    log_shares_before: Array
    after: list[State]
    log_shares: Array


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

    def _steps(self, p: Columns, seen: Array) -> Iterator[_Step]:
        """Kalman's filter for each normal. Each reading's density is multiplied into that normal's share."""
        own, now = self.population(p), np.zeros(len(seen))
        states = [state for _, state in own.new]
        log_shares = np.array([each for each, _ in own.new])[:, None, None] + np.zeros((len(own.drift), len(seen)))
        for clock, level, there in zip(self.rows["clock"].T, self.rows["level"].T, seen.T > 0):
            step = np.where(there, own.stretched(clock) - own.stretched(now), 0)
            before, earlier = [state.after(step) for state in states], log_shares
            log_shares = earlier + there * np.array([state.log_density(level, own.error_sd**2) for state in before])
            states = [state.given(level, np.where(there, own.error_sd**2, np.inf)) for state in before]
            now = np.where(there, clock, now)
            yield _Step(before, earlier, states, log_shares)

    def filtered(self, p: Columns, seen: Array | None = None) -> State:
        """Each unit at the last of its readings, or of those that are marked as ``seen``, as one normal."""
        last = deque(self._steps(p, self.rows["seen"] if seen is None else seen), maxlen=1)[0]
        return merged(last.after, last.log_shares)

    def log_densities(self, p: Columns) -> Array:
        """Each reading's, given its unit's earlier ones."""
        so_far = [special.logsumexp(step.log_shares, axis=0) for step in self._steps(p, self.rows["seen"])]
        return np.diff(np.stack(so_far, axis=-1), prepend=0)[:, self.rows["seen"] > 0]

    def tails(self, p: Columns) -> Array:
        """The chance of a reading as far as each from what its unit's earlier ones foretell; 1 where there is none."""
        error, found = self.population(p).error_sd ** 2, []
        for step, level in zip(self._steps(p, self.rows["seen"]), self.rows["level"].T):
            each = [
                special.ndtr((level - state.level) / np.sqrt(state.level_variance + error)) for state in step.before
            ]
            below = (special.softmax(step.log_shares_before, axis=0) * each).sum(axis=0).mean(axis=0)
            found.append(2 * np.minimum(below, 1 - below))
        return np.where(self.rows["seen"] > 0, np.column_stack(found), 1.0)

    def further(self, p: Columns, start: Array, end: Array) -> Array:
        """The stretch between two readings of the clock, on the scale on which the paths are straight."""
        own = self.population(p)
        return own.stretched(end) - own.stretched(start)

    @property
    def failed(self) -> Array:
        """Which units have a reading at or beyond the threshold."""
        return ((self.rows["level"] >= self.scales.threshold) & (self.rows["seen"] > 0)).any(axis=1)

    def remaining(self, p: Columns, levels: Array) -> Array:
        """The predictive percentiles of each unit's further life, a row for each level; 0 for one that has failed."""
        state = self.filtered(take(p, (slice(None), None)))
        wide = State(*(np.expand_dims(getattr(state, each.name), 1) for each in fields(state)))
        wanted = np.broadcast_to(levels[:, None], (len(levels), len(self.last_clock)))
        deep, last = take(p, (slice(None), None, None)), self.last_clock

        def failed_within(clock: Array) -> Array:
            return wide.passage(self.scales.threshold, self.further(deep, last, last + clock)).mean(axis=0)

        further = clock_at(failed_within, wanted, last.max() or 1)
        return np.where(
            self.failed, 0.0, self.scales.time(self.last_clock + further) - self.scales.time(self.last_clock)
        )

    # For forecasts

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
        end, found = self.scales.clock(self.scales.time(self.last_clock) + horizon), []
        for part in (take(p, (block, None)) for block in blocks(len(p["drift"]), len(end))):
            chances = self.filtered(part).passage(self.scales.threshold, self.further(part, self.last_clock, end))
            found.append(chances[:, ~self.failed])
        return np.vstack(found)

    def expected_failures(self, p: Columns, horizon: float) -> Array:
        """At each point, the expected number of failures in a further time."""
        return self._chances(p, horizon).sum(axis=1)

    def future_failures(self, rng: np.random.Generator, p: Columns, horizon: float) -> Array:
        """At each point, some draws of that number."""
        chances = self._chances(p, horizon)
        return np.column_stack([(rng.random(chances.shape) < chances).sum(axis=1) for _ in range(5)])
