"""What a model gives to a forecast."""

from typing import Protocol

import numpy as np

from relzoo.core.arrays import Array, Columns


class UnitsInService(Protocol):
    """The units now in service. ``p`` are points of the posterior, and a horizon is in the data's unit."""

    @property
    def in_service(self) -> int:
        """How many units the forecast is for."""

    @property
    def basis(self) -> str:
        """In a sentence or two: who is counted, who is left out, and what had to be assumed."""

    def expected_failures(self, p: Columns, horizon: float) -> Array:
        """At each point, the expected number of failures in a further time."""

    def future_failures(self, rng: np.random.Generator, p: Columns, horizon: float) -> Array:
        """At each point, some draws of that number."""
