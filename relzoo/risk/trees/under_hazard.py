"""A system's frequency of failure under a hazard: it is solved at each load, and then integrated."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentiles
from relzoo.datasets.hazard_curve import HazardCurve
from relzoo.inference.fragilities import Fragility
from relzoo.inference.joint_draws import even_levels, stream
from relzoo.risk.trees.logic.passes import FlatDiagram
from relzoo.risk.trees.quantity import WeightedSum
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.values.events import Events

MAX_WORK = 2e11

_USUAL_LOADS = 100  # among which the work is shared


class Loading:
    """A hazard curve, and the system's events at each of its loads. Each draw takes one of the hazard's curves."""

    def __init__(
        self, curve: HazardCurve, events: Events, fragilities: Mapping[Definition, Fragility], seed: int
    ) -> None:
        if not fragilities:
            raise InputError(
                "No event has a fragility, so the hazard would play no part. Give one a fit of fragility, or state it "
                "as in --event 'tank=fragility(0.87, 0.25, 0.35)'."
            )
        for event, each in fragilities.items():
            if event.sort != "basic-event":
                raise InputError(f"A fragility is for a basic event, and not for the {event}.")
            curve.require_unit(each.unit, f"the fragility of {event.name!r} is")
        self.curve, self._events = curve, events
        self.fragilities = {
            at: fragilities[variable.source]
            for at, variable in enumerate(events.variables)
            if variable.source in fragilities and not variable.is_changed
        }
        self.stretch = curve.stretch(min(each.narrowest for each in fragilities.values()))
        self.weights = curve.mean_of(self.stretch.weights)
        self.curve_of_draw = np.searchsorted(
            np.cumsum(curve.weights[:-1]), even_levels(stream(seed, "hazard"), events.size)
        )

    def at(self, load: float) -> Events:
        """The events under a load. Those with a fragility held its levels, and now hold its probabilities."""
        events = self._events.copy()
        for at, each in self.fragilities.items():
            events.point[at] = events.means[at] = each.mean_probability(load)
            events.draws[at] = each.probability(load, events.draws[at])
        for place, source in enumerate(events.sources):
            if source.events[0] in self.fragilities:
                values = [self.fragilities[at].probability(load, row) for at, row in zip(source.events, source.values)]
                events.sources[place] = replace(source, values=np.array(values))
        return events


class UnderHazard(WeightedSum):
    """A frequency of failure: the system's fragility, convolved with the hazard.

    ``curve`` is that fragility, with the ``share`` of the mean frequency that each load stands for.
    """

    def __init__(self, flat: FlatDiagram, loading: Loading, events: Events) -> None:
        super().__init__(flat, events)
        self.work /= _USUAL_LOADS
        self.loading = loading
        stretch = loading.stretch
        if len(stretch.loads) * events.size * self.nodes > MAX_WORK:
            raise InputError("Solving the system at every load would take too long. Ask for fewer --draws.")
        rows = []
        for load, weight, by_curve in zip(stretch.loads.tolist(), loading.weights.tolist(), stretch.weights.T):
            loaded = self.add(loading.at(load), weight, by_curve[loading.curve_of_draw])
            rows.append(percentiles(loaded.draws) | {"mean": loaded.mean, "point": loaded.point})
        self.curve = pd.DataFrame(rows, pd.Index(stretch.loads, name="load"))
        parts = self.curve["mean"] * loading.weights
        self.curve["share"] = parts / (parts.sum() or 1.0)

    @property
    def rankings(self) -> list[Array]:
        """The values at a low, a middle and a high one of the loads that matter."""
        places = np.searchsorted(self.curve["share"].cumsum(), [0.1, 0.5, 0.9])
        return list(self.instants[0].T.take(places, axis=0, mode="clip"))

    def _variances(self) -> list[tuple[str, float, int]]:
        """With several curves, the hazard is a source too."""
        weights = self.loading.curve.weights
        if len(weights) == 1:
            return super()._variances()
        by_curve = self.loading.stretch.weights @ self.curve["mean"].to_numpy()
        return [*super()._variances(), ("the hazard", float(np.cov(by_curve, aweights=weights, ddof=0)), 0)]

    @property
    def by_load(self) -> pd.DataFrame:
        """The share of the mean frequency that comes from each load of the table, up to the next."""
        table = self.loading.curve.loads
        stretches = np.searchsorted(table, self.curve.index * (1 + 1e-12), "right") - 1
        shares = np.bincount(stretches, self.curve["share"], len(table))
        return pd.DataFrame({"to": [*table[1:], np.inf], "share": shares}, pd.Index(table, name="from load"))

    def load_at(self, probability: float) -> float:
        """The first load at which the system's mean curve reaches a probability; NaN if that is off the table."""
        chances = np.maximum.accumulate(self.curve["mean"].to_numpy()).clip(1e-300)
        logs = np.interp(np.log(probability), np.log(chances), np.log(self.curve.index), np.nan, np.nan)
        return float(np.exp(logs))

    def check(self) -> Check:
        """Whether the hazard reaches far enough."""
        return self.loading.curve.ends_check(self.loading.stretch, self.curve["mean"].to_numpy())

    def record(self) -> Json:
        """Its entry in the JSON output."""
        return {
            "unit": self.loading.curve.unit,
            "median_capacity": self.load_at(0.5),
            "hclpf": self.load_at(0.01),
            "loads": [{"from": load, **row} for load, row in self.by_load.to_dict("index").items()],
            "fragility": self.curve.drop(columns="share").reset_index().to_dict("records"),
        }
