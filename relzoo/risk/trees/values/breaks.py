"""The times within a mission at which an expression jumps or bends, as at a proof test."""

from collections.abc import Callable
from functools import partial

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.reading.settings import Setting, SourceExpression
from relzoo.risk.trees.values.operations import COMPARISONS, FUNCTIONS
from relzoo.risk.trees.values.valuation import Valuation

MAX_BREAKS = 500
_GRID = 4099  # a prime, so that its points do not keep in step with any test
_HALVINGS = 36
_NEAR = 1e-11  # of the mission
_INTERVAL_AT = {4: 1, 5: 2, 11: 3}  # among the arguments of periodic-test, by their number


def _pieces(valuation: Valuation, setting: Setting, written: SourceExpression, times: Array) -> Array:
    """One row for each way in which an operation can jump. A row changes its value exactly where it does."""
    evaluation = valuation.with_changes(mission_time=times).evaluation(setting)
    tag, parts = written.element.tag, children(written.element)

    def argument(at: int) -> Array:
        return evaluation(parts[at], written.owner) + np.zeros_like(times)

    if tag == "periodic-test":
        at = _INTERVAL_AT[len(parts)]
        since_first = argument(-1) - argument(at + 1)
        starts = [since_first, since_first - argument(6)] if len(parts) == 11 else [since_first]
        return np.floor(np.array(starts) / argument(at)).clip(min=-1)
    if tag == "Weibull":
        return np.array([argument(3) > argument(2)])
    if tag == "mod":
        return np.array([np.trunc(argument(0) / argument(1))])
    arguments = (argument(0), argument(1)) if tag in COMPARISONS else (argument(0),)
    return np.array([FUNCTIONS[tag].apply(*arguments)])


def _too_many() -> InputError:
    return InputError(f"The mission holds more than {MAX_BREAKS} tests. Average over a shorter one.")


def _changes(pieces: Callable[[Array], Array], grid: Array) -> Array:
    """The times at which any row changes, by halving each step of a grid in which it does."""
    values = np.nan_to_num(pieces(grid))
    rows, steps = np.nonzero(values[:, 1:] != values[:, :-1])
    if len(steps) > 2 * MAX_BREAKS:
        raise _too_many()
    before, low, high = values[rows, steps], grid[steps], grid[steps + 1]
    for _ in range(_HALVINGS if len(steps) else 0):
        middle = (low + high) / 2
        unchanged = pieces(middle)[rows, np.arange(len(middle))] == before
        low = np.where(unchanged, middle, low)
        high = np.where(unchanged, high, middle)
    return high


def breaks(valuation: Valuation, end: float) -> Array:
    """The times, from 0 to the end, at which any expression that the valuation has evaluated jumps or bends."""
    found = np.array([0.0, end])
    for setting, evaluation in valuation.evaluations.items():
        for written in evaluation.stepping:
            near = np.r_[found - _NEAR * end, found + _NEAR * end].clip(0, end)  # a short step may follow a break
            grid = np.union1d(np.linspace(0, end, _GRID), near)
            found = np.union1d(found, _changes(partial(_pieces, valuation, setting, written), grid))
            found = found[np.r_[True, np.diff(found) > _NEAR * end]]
            if len(found) > MAX_BREAKS:
                raise _too_many()
    return np.r_[found[:-1], end]
