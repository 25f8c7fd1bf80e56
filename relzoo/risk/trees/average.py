"""A system's unavailability, averaged over the mission: the system's, and not that of each of its events."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.values import built_ins
from relzoo.risk.trees.values.events import Events
from relzoo.risk.trees.values.valuation import Valuation

MAX_BREAKS = 500
MAX_WORK = 2e10
SIL_BANDS = {"SIL 4": 1e-4, "SIL 3": 1e-3, "SIL 2": 1e-2, "SIL 1": 1e-1, "none": np.inf}  # each one's upper limit
_SPLITS = np.array([0, 1e-3, 1e-2, 0.1, 0.4])  # of the time between two breaks, since a repair is soon over
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Average:
    """The average at the point values, its posterior mean and its draws; and the ``curve`` that was averaged."""

    point: float
    mean: float
    draws: Array
    curve: pd.DataFrame

    @property
    def sil(self) -> dict[str, float]:
        """The probability that the average lies in each band of IEC 61508, for a function in low demand."""
        limits = [0.0, *SIL_BANDS.values()]
        shares = [float(np.mean((self.draws >= low) & (self.draws < high))) for low, high in pairwise(limits)]
        return dict(zip(SIL_BANDS, shares))

    def record(self) -> dict[str, float | dict[str, float]]:
        """As the JSON has it."""
        percentiles = dict(zip(("p50", "p05", "p95"), quantiles(self.draws, probabilities(0.9)).tolist()))
        return {"point": self.point, "mean": self.mean, **percentiles, "sil": self.sil}


def _times(events: Events, end: float) -> tuple[Array, Array]:
    """Gauss's points and weights on each stretch between the tests."""
    found = [np.array([0.0, end])]
    for evaluation in events.at_means.evaluations.values():
        for element, arguments in evaluation.built_ins.items():
            own = built_ins.breaks(element.tag, list(map(float, arguments)), end, MAX_BREAKS)
            found.append(np.arange(MAX_BREAKS + 2) * end / (MAX_BREAKS + 2) if own is None else own)
    breaks = np.unique(np.concatenate(found).clip(0, end))
    if len(breaks) > MAX_BREAKS:
        raise InputError(f"The mission holds more than {MAX_BREAKS} tests. Average over a shorter one.")
    edges = np.r_[(breaks[:-1, None] + np.diff(breaks)[:, None] * _SPLITS).ravel(), end]
    edges = np.unique(np.r_[edges, np.linspace(0, end, 13)])
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS / end).ravel()


def averaged(top: Quantity, events: Events, end: float) -> Average:
    """Integrate the system's unavailability at each draw."""
    times, weights = _times(events, end)
    every = list(range(len(events.variables)))
    if len(times) * events.draws.shape[1] * (top.nodes + 20 * len(every)) > MAX_WORK:
        raise InputError("The average would take too long. Ask for fewer --draws, or average over a shorter mission.")

    def at(time: float, valuation: Valuation) -> Array:
        values = top.at(events.values(every, valuation.but(mission_time=time)))
        valuation.fitted.forget(time)
        return values

    point = np.array([at(time, events.at_means)[0] for time in times.tolist()])
    draws, band = np.zeros(events.size), []
    for time, weight, centre in zip(times.tolist(), weights, point):
        values = at(time, events.drawn) if events.sources else np.array([centre])
        draws += weight * values
        band.append(quantiles(values, probabilities(0.9)))
    mean = float(draws.mean())
    if len(events.sources) == 1 and (grid := events.sources[0].grid) and not events.sources[0].drawn:
        mean = sum(
            weight * (at(time, grid) @ events.sources[0].weights) for time, weight in zip(times.tolist(), weights)
        )
    curve = pd.DataFrame(band, pd.Index(times, name="hours"), ["p50", "p05", "p95"]).assign(point=point)
    return Average(float(weights @ point), float(mean), draws, curve)
