"""Validate failures out of demands."""

from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError
from relzoo.datasets.columns import Column


def demand_counts(failures: ArrayLike, demands: ArrayLike) -> Columns:
    """Columns ``failures`` and ``demands``."""
    failed = Column.of("failures", failures)
    asked = Column.of("demands", demands, failed)
    data = {"failures": failed.counts(), "demands": asked.counts()}
    failed.refuse(
        data["failures"] > data["demands"], f"{{}} failures are more than the {asked.name}. Correct one of them."
    )
    if not data["demands"].any():
        raise InputError(f"Column {asked.name!r} is zero in every row, so the data say nothing about a probability.")
    return data
