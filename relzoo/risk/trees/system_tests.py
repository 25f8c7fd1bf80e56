"""Tests of a train or of a whole system, as evidence on the components beneath it.

The components' joint posterior is sampled by sequential Monte Carlo. A particle picks one of each source's own draws,
so the components' posteriors serve as priors without a formula for any of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.numerics.summaries import quantiles
from relzoo.inference.joint_draws import stream
from relzoo.risk.trees.logic.passes import FlatDiagram, passes
from relzoo.risk.trees.values.events import Events, Source

POOL = 2**15  # draws of each source, among which the particles pick
CONFLICT = 0.01  # in either tail, over all the gates
_MAX_WORK = 4e7  # particles times the nodes and events of the gates
_MAX_BLOCKS = 16  # of sources that move together
_MAX_STAGES = 60
_FEW_DRAWS = 50


def checked_tests(observed: Mapping[str, object]) -> dict[str, tuple[int, int]]:
    """Each gate's failures and demands, from a pair or from text such as ``4/30``."""
    found = {}
    for gate, given in observed.items():
        pair = given.split("/") if isinstance(given, str) else given
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"Give the tests of {gate!r} as failures and demands, such as 4/30 or (4, 30).")
        failures, demands = (int(each) if isinstance(each, str) and each.strip().isdecimal() else each for each in pair)
        demands = whole_number(f"The demands on {gate!r}", demands, 1, 10**9)
        found[str(gate)] = whole_number(f"The failures of {gate!r}", failures, 0, demands), demands
    return found


@dataclass(frozen=True)
class TestedGate:
    """A gate that failed so many times in so many demands."""

    name: str
    flat: FlatDiagram
    failures: int
    demands: int

    def probability(self, values: Array) -> Array:
        """The gate's probability for each column of the events' values."""
        return passes(self.flat, values)[0].clip(0, 1)

    def log_likelihood(self, values: Array) -> Array:
        """The binomial log likelihood of its tests, up to a constant."""
        chance = self.probability(values)
        return special.xlogy(self.failures, chance) + special.xlog1py(self.demands - self.failures, -chance)

    def tail(self, values: Array, weights: Array) -> float:
        """The smaller of the probabilities of at most and of at least so many failures."""
        count = stats.binom(self.demands, self.probability(values))
        return float(min(weights @ count.cdf(self.failures), weights @ count.sf(self.failures - 1)))


def _relative_ess(log_weights: Array) -> float:
    return float(1 / (special.softmax(log_weights) ** 2).sum() / len(log_weights))


class _SMC:
    """Sequential Monte Carlo with likelihood tempering.

    ``picks`` has a row for each source, and ``values`` one for each event. Each has a column for each particle.
    """

    def __init__(self, pool: Events, sources: list[Source], gates: list[TestedGate], rng: np.random.Generator) -> None:
        self._pool, self._sources, self._gates, self._rng = pool, sources, gates, rng
        work = sum(len(gate.flat.low) + len(pool.variables) for gate in gates) * min(len(sources), _MAX_BLOCKS)
        self.count = int(np.clip(_MAX_WORK / work, 4000, POOL))
        self.picks = np.array([rng.permutation(pool.size)[: self.count] for _ in sources])
        self.values = np.repeat(pool.point[:, None], self.count, axis=1)
        for source, picks in zip(sources, self.picks):
            self.values[source.events] = pool.draws[np.ix_(source.events, picks)]
        self.logs = self._log_likelihood(self.values)

    def _log_likelihood(self, values: Array) -> Array:
        return np.sum([gate.log_likelihood(values) for gate in self._gates], axis=0)

    def _move(self, power: float) -> None:
        """A Metropolis-Hastings step for each block of sources, which proposes from the components' own posteriors."""
        order = self._rng.permutation(len(self._sources))
        for block in np.array_split(order, min(len(order), _MAX_BLOCKS)):
            picks = self._rng.integers(self._pool.size, size=(len(block), self.count))
            values = self.values.copy()
            for at, own in zip(block, picks):
                values[self._sources[at].events] = self._pool.draws[np.ix_(self._sources[at].events, own)]
            logs = self._log_likelihood(values)
            accepted = np.log(self._rng.random(self.count)) < power * (logs - self.logs)
            np.copyto(self.values, values, where=accepted)
            np.copyto(self.logs, logs, where=accepted)
            self.picks[block] = np.where(accepted, picks, self.picks[block])

    def _step(self, remaining: float) -> float:
        """The largest rise in the likelihood's power that leaves half of the possible particles effective."""
        possible = self.logs[np.isfinite(self.logs)]
        if _relative_ess(remaining * possible) >= 0.5:
            return remaining
        return float(optimize.brentq(lambda step: _relative_ess(step * possible) - 0.5, 0, remaining, xtol=1e-300))

    def temper(self) -> bool:
        """Bring in the tests by stages. False if they could not be brought in whole."""
        remaining = 1.0
        for _ in range(_MAX_STAGES):
            step = self._step(remaining)
            levels = (self._rng.random() + np.arange(self.count)) / self.count
            kept = np.searchsorted(special.softmax(step * self.logs).cumsum(), levels).clip(max=self.count - 1)
            self.picks, self.values, self.logs = self.picks[:, kept], self.values[:, kept], self.logs[kept]
            remaining -= step
            for _ in range(2 if remaining else 6):
                self._move(1 - remaining)
            if not remaining:
                return True
        return False


class SystemTests:
    """``after`` are the events, given the tests of the ``gates``; ``before`` are those without them.

    ``pool`` is like ``before``, with `POOL` draws.
    """

    def __init__(self, before: Events, pool: Events, gates: list[TestedGate], seed: int) -> None:
        self.before, self.gates = before, gates
        tested = {int(at) for gate in gates for at in gate.flat.variable[2:]}
        self._sources = [source for source in pool.sources if tested.intersection(source.events)]
        if not self._sources:
            raise InputError("Nothing under the observed gates is uncertain, so their tests could change nothing.")
        rng = stream(seed, "system tests")
        particles = _SMC(pool, self._sources, gates, rng)
        if not np.isfinite(particles.logs).any():
            raise InputError("The tree gives these tests no chance at all. Correct the tests, or the tree.")
        self._prior_values = particles.values.copy()
        is_whole = particles.temper()
        self._posterior_values = particles.values
        counts = [np.bincount(picks) / particles.count for picks in particles.picks]
        self.effective_draws = min(1 / (each**2).sum() for each in counts) if is_whole else 0.0
        self.updated = sorted(at for source in self._sources for at in source.events)
        self.after = self._updated(np.resize(rng.permutation(particles.count), before.size))

    def _updated(self, chosen: Array) -> Events:
        """The tests make the sources under them dependent, so those become one."""
        events, rows = self.before.copy(), self.updated
        events.draws[rows] = self._posterior_values[np.ix_(rows, chosen)]
        events.point[rows] = events.means[rows] = self._posterior_values[rows].mean(axis=1)
        name = listing([source.name for source in self._sources], 3)
        together = Source(name, rows, events.draws[rows], np.full(events.size, 1 / events.size), reached=True)
        events.sources = [together, *(source for source in events.sources if source.events[0] not in rows)]
        return events

    @property
    def table(self) -> pd.DataFrame:
        """Each tested gate and each updated event: its mean and 90% interval, before the tests and after."""
        rows: dict[str, dict[tuple[str, str], float]] = {}
        for when, values in (("before", self._prior_values), ("after", self._posterior_values)):
            draws = {gate.name: gate.probability(values) for gate in self.gates}
            draws |= {self.before.variables[at].name: values[at] for at in self.updated}
            for name, own in draws.items():
                figures = zip(("mean", "p05", "p50", "p95"), [own.mean(), *quantiles(own, [0.05, 0.5, 0.95])])
                rows.setdefault(name, {}).update({(when, figure): float(value) for figure, value in figures})
        table = pd.DataFrame(rows).T.rename_axis("event")
        for at in self.updated:
            table.loc[self.before.variables[at].name, ("before", "mean")] = self.before.means[at]
        return table

    @property
    def tails(self) -> dict[str, float]:
        """How surprising each gate's record is: given the components, or given those and the other gates' records."""
        logs = np.array([gate.log_likelihood(self._prior_values) for gate in self.gates])
        even = np.full(logs.shape[1], 1 / logs.shape[1])
        found = {}
        for at, gate in enumerate(self.gates):
            others = np.delete(logs, at, axis=0).sum(axis=0)
            is_reliable = _relative_ess(others) * len(others) > _FEW_DRAWS
            weights = [even, *([special.softmax(others)] if is_reliable else [])]
            found[gate.name] = min(gate.tail(self._prior_values, each) for each in weights)
        return found

    def checks(self) -> list[Check]:
        """Whether the levels agree, and whether the update can be trusted."""
        tails = self.tails
        worst = min(self.gates, key=lambda gate: tails[gate.name])
        agreement = Check.judged(
            "levels_agree",
            f"The other evidence gives a record as extreme as that of {worst.name}, {worst.failures:,} failures in "
            f"{worst.demands:,} demands, a probability of {tails[worst.name]:.2g}.",
            "The levels contradict each other. Too many failures often mean a common cause that the tree lacks.",
            tails[worst.name] < CONFLICT / len(self.gates),
            "Do the tests agree with the components?",
        )
        reach = Check.judged(
            "update_reached",
            f"The update rests on at least {self.effective_draws:,.0f} effective draws of each component.",
            "The tests lie beyond those draws. Sample a joint model that uses rz.risk.top_probability.",
            self.effective_draws < 4 * _FEW_DRAWS,
            "Do the components' draws reach the tests?",
            self.effective_draws < _FEW_DRAWS,
        )
        return [agreement, reach]
