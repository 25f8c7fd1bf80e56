"""Validate counts of events and their exposures."""

from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError
from relzoo.datasets.columns import Column


def event_counts(events: ArrayLike, exposure: ArrayLike) -> Columns:
    """Columns ``events`` and ``exposure``."""
    counted = Column.of("events", events)
    exposed = Column.of("exposure", exposure, counted)
    data = {"events": counted.counts(), "exposure": exposed.amounts()}
    exposed.refuse(
        (data["events"] > 0) & (data["exposure"] == 0), "there are events but no exposure. Give the time at risk."
    )
    if not data["exposure"].any():
        raise InputError(f"Column {exposed.name!r} is zero in every row, so the data say nothing about a rate.")
    return data
