"""Posterior percentiles of a curve."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.datasets.columns import Array, Column, Columns
from relzoo.datasets.errors import InputError
from relzoo.models.numerics.evaluate import blocks, take
from relzoo.models.numerics.summaries import percentile_name, probabilities, quantiles

MAX_POINTS = 10_000


def points(name: str, values: ArrayLike, below: float | None = None) -> pd.Index:
    """The values at which a user asks for a curve: not negative, and with ``below``, strictly between 0 and it."""
    column = Column.of(name, values)
    numbers = column.amounts()
    if len(numbers) > MAX_POINTS:
        raise InputError(f"A curve is limited to {MAX_POINTS:,} points.")
    if below is not None:
        column.refuse((numbers == 0) | (numbers >= below), f"{{}} is not between 0 and {below:g}.")
    return pd.Index(numbers, name=name)


def band(
    curve: Callable[[Columns, Array], Array], p: Columns, at: pd.Index, level: float, *, mean: bool = False
) -> pd.DataFrame:
    """The median and interval of ``curve(p, x)`` at each x; with ``mean``, also its posterior mean."""
    levels, wide = probabilities(level), take(p, (slice(None), None))
    parts = []
    for block in blocks(len(at), len(next(iter(p.values())))):
        with np.errstate(all="ignore"):
            values = curve(wide, at.to_numpy()[block])
        parts.append(np.vstack([quantiles(values, levels), *([values.mean(axis=0)] if mean else [])]).T)
    return pd.DataFrame(np.vstack(parts), at, [*map(percentile_name, levels), *(["mean"] if mean else [])])
