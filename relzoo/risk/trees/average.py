"""A system's unavailability, averaged over the mission: the system's, and not that of each of its events."""

from itertools import pairwise

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentiles
from relzoo.risk.trees.logic.passes import FlatDiagram
from relzoo.risk.trees.quantity import WeightedSum
from relzoo.risk.trees.values.breaks import breaks
from relzoo.risk.trees.values.events import Events

MAX_WORK = 2e10
BELOW_THE_BANDS = "below SIL 4"
SIL_BANDS = {  # each one's upper limit
    BELOW_THE_BANDS: 1e-5,
    "SIL 4": 1e-4,
    "SIL 3": 1e-3,
    "SIL 2": 1e-2,
    "SIL 1": 1e-1,
    "none": np.inf,
}
_SPLITS = np.array([0, 1e-3, 1e-2, 0.1, 0.4])  # of the time between two breaks, since a repair is soon over
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def _times(starts: Array) -> tuple[Array, Array]:
    """Gauss's points and weights on each stretch between the tests. The last of ``starts`` is the end."""
    end = starts[-1]
    edges = (starts[:-1, None] + np.diff(starts)[:, None] * _SPLITS).ravel()
    edges = np.union1d(edges, np.linspace(0, end, 13))
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS / end).ravel()


class Average(WeightedSum):
    """PFDavg, with its ``point`` value, ``mean`` and ``draws``. ``curve`` is the unavailability that was averaged."""

    def __init__(self, flat: FlatDiagram, events: Events, end: float) -> None:
        super().__init__(flat, events)
        times, weights = _times(breaks(events.at_means, end))
        if len(times) * events.draws.shape[1] * (self.nodes + 20 * len(events.variables)) > MAX_WORK:
            raise InputError(
                "The average would take too long. Ask for fewer --draws, or average over a shorter mission."
            )
        rows = []
        for time, weight in zip(times.tolist(), weights.tolist()):
            instant = self.add(events.at(time), weight)
            rows.append(percentiles(instant.draws) | {"point": instant.point})
        self.curve = pd.DataFrame(rows, pd.Index(times, name="hours"))

    @property
    def rankings(self) -> list[Array]:
        """An average has no one order, so its cut sets are chosen among those that lead on average or at their peak."""
        values, weights = self.instants
        return [values @ weights, values.max(axis=1)]

    @property
    def sil(self) -> dict[str, float]:
        """The probability that the average lies in each band of IEC 61508, for a function in low demand."""
        limits = [0.0, *SIL_BANDS.values()]
        shares = [float(np.mean((self.draws >= low) & (self.draws < high))) for low, high in pairwise(limits)]
        return dict(zip(SIL_BANDS, shares))

    def record(self) -> Json:
        """Its entry in the JSON output."""
        return {"point": self.point, "mean": self.mean, **percentiles(self.draws), "sil": self.sil}
