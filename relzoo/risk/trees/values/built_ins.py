"""The format's models of a component's unavailability. Rates are per hour, and times in hours."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.core.arrays import Array


def exponential(rate: Array, time: Array) -> Array:
    """A constant failure rate, with no repair."""
    return -np.expm1(-rate * time)


def repairable(on_demand: Array, rate: Array, repair: Array, time: Array) -> Array:
    """The format's GLM."""
    both = rate + repair
    return on_demand * np.exp(-both * time) + rate * time * special.exprel(-both * time)


def weibull(scale: Array, shape: Array, shift: Array, time: Array) -> Array:
    """No unit fails before the shift."""
    return -np.expm1(-((np.maximum(time - shift, 0) / scale) ** shape))


def _since_test(interval: Array, first: Array, time: Array) -> tuple[Array, Array]:
    """How many whole periods have passed since the first test, and the time since the last one began.

    At the instant of a test, it has not yet begun.
    """
    periods = np.maximum(np.ceil((time - first) / interval - 1e-12) - 1, 0)
    return periods, np.maximum(time - first - periods * interval, 0)


def instant_test(rate: Array, interval: Array, first: Array, time: Array) -> Array:
    """A test and a repair take no time."""
    return exponential(rate, np.where(time <= first, time, _since_test(interval, first, time)[1]))


@dataclass(frozen=True)
class _State:
    """The probabilities that a unit works, has a hidden failure, or is in repair."""

    working: Array
    failed: Array
    in_repair: Array

    def through(self, images: "list[_State]") -> "_State":
        """Under the linear map that takes each of the three pure states to its image."""
        shares = (self.working, self.failed, self.in_repair)
        return _State(*(np.asarray(sum(s * getattr(i, name) for s, i in zip(shares, images))) for name in vars(self)))


@dataclass(frozen=True)
class TestedUnit:
    """The eleven arguments of ``periodic-test``, without the time."""

    rate: Array
    rate_in_test: Array
    repair: Array
    interval: Array
    first: Array
    broken_by_test: Array
    duration: Array
    available_in_test: Array
    detected: Array
    bad_restart: Array

    def _run(self, state: _State, time: Array) -> _State:
        gap = np.abs(self.repair - self.rate)
        slower = np.minimum(self.repair, self.rate)
        back = (1 - self.bad_restart) * self.repair * time * np.exp(-slower * time) * special.exprel(-gap * time)
        newly = state.working * exponential(self.rate, time) + state.in_repair * (exponential(self.repair, time) - back)
        working = state.working * np.exp(-self.rate * time) + state.in_repair * back
        return _State(working, state.failed + newly, state.in_repair * np.exp(-self.repair * time))

    def _test(self, state: _State, time: Array) -> tuple[_State, _State]:
        """Some time into a test: the units under test, and those that skipped it."""
        breaks = self.broken_by_test + (1 - self.broken_by_test) * exponential(self.rate_in_test, time)
        none = 0 * state.working
        tested = _State(state.working * (1 - breaks), state.failed + state.working * breaks, none)
        return tested, self._run(_State(none, none, state.in_repair), time)

    def _after_test(self, state: _State, time: Array) -> _State:
        tested, skipped = self._test(state, self.duration)
        found = self.detected * tested.failed
        ended = _State(
            tested.working + skipped.working, tested.failed - found + skipped.failed, skipped.in_repair + found
        )
        return self._run(ended, np.maximum(time - self.duration, 0))

    def _before_test(self, periods: Array) -> _State:
        """The state after so many periods, by repeated squaring of one period's transition matrix."""
        pure = [_State(*row) for row in np.eye(3)]
        state = self._run(pure[0], self.first)
        images = [self._after_test(each, self.interval) for each in pure]
        periods = np.nan_to_num(periods, posinf=0)
        while (periods > 0).any():
            moved = state.through(images)
            state = _State(*(np.where(periods % 2, *pair) for pair in zip(vars(moved).values(), vars(state).values())))
            images = [image.through(images) for image in images]
            periods = periods // 2
        return state

    def unavailability(self, time: Array) -> Array:
        """The probability of being unavailable at a time since the unit was new."""
        periods, since = _since_test(self.interval, self.first, time)
        before = self._before_test(periods)
        tested, skipped = self._test(before, since)
        during = (
            tested.failed + skipped.failed + skipped.in_repair + np.where(self.available_in_test, 0, tested.working)
        )
        after = self._after_test(before, since)
        later = np.where(since <= self.duration, during, after.failed + after.in_repair)
        return np.where(time <= self.first, exponential(self.rate, time), later)


def periodic_test(*arguments: Array) -> Array:
    """The unavailability of a periodically tested unit, in the format's forms with 4, 5 or 11 arguments."""
    if len(arguments) == 4:
        return instant_test(*arguments)
    *given, time = arguments
    if len(given) == 4:
        zero, one = np.zeros(()), np.ones(())
        given = [given[0], *given, zero, zero, one, one, zero]
    return TestedUnit(*given).unavailability(time)


# One letter for each argument: r a rate, t a time, T a time above 0, s a shape, and p a probability.
SIGNATURES = {
    ("exponential", 2): "rt",
    ("GLM", 4): "prrt",
    ("Weibull", 4): "Tstt",
    ("periodic-test", 4): "rTtt",
    ("periodic-test", 5): "rrTtt",
    ("periodic-test", 11): "rrrTtptpppt",
}


def are_in_range(signature: str, arguments: list[Array]) -> bool:
    """Whether each argument suits its letter, and a test lasts no longer than the interval between tests."""
    for letter, value in zip(signature, arguments):
        if np.any(value <= 0 if letter in "Ts" else value < 0) or (letter == "p" and np.any(value > 1)):
            return False
    return len(arguments) != 11 or bool(np.all(arguments[6] <= arguments[3]))
