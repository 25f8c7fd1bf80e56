"""Validate pass-or-fail tests under load."""

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError
from relzoo.datasets.columns import Column, refuse_opposite_name


def load_tests(load: ArrayLike, failed: ArrayLike, trials: ArrayLike | None = None) -> Columns:
    """Columns ``load``, ``failed`` (1 or 0) and, for grouped trials, ``count``."""
    loaded = Column.of("load", load)
    outcome = Column.of("failed", failed, loaded)
    refuse_opposite_name(outcome, "failed")
    loads = loaded.amounts()
    if trials is None:
        if outcome.series.dtype.kind in "iuf":
            outcome.refuse(outcome.counts() > 1, "{} failures need a number of trials. Name that column (--trials).")
        failures, tested = outcome.failures(), np.ones_like(loads)
    else:
        tested = Column.of("trials", trials, loaded).counts()
        failures = outcome.counts() if outcome.series.dtype.kind in "iuf" else outcome.failures() * tested
        outcome.refuse(failures > tested, "{} failures are more than the trials. Correct one of them.")
    loaded.refuse(
        (loads == 0) & (failures > 0), "a failure at zero load is impossible in this model. Give the load it bore."
    )
    if not (loads * tested).any():
        raise InputError(f"Column {loaded.name!r} has no test above zero load, so the data say nothing about strength.")
    if trials is None:
        return {"load": loads, "failed": failures}
    count = np.column_stack([failures, tested - failures]).ravel()
    data = {"load": np.repeat(loads, 2), "failed": np.tile([1.0, 0.0], len(loads)), "count": count}
    return {name: values[count > 0] for name, values in data.items()}
