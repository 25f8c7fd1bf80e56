"""A probability or a frequency, with the uncertainty of every fit and deviate under it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.numerics.summaries import moments, percentiles, tail_index
from relzoo.risk.trees.logic.passes import FlatDiagram, passes, passes_with
from relzoo.risk.trees.values.events import Events, Source

MAX_WORK = 3e9  # nodes times draws, for what is not the quantity's own distribution
IMPORTANCE_DRAWS = 2000
_SUMMED_IMPORTANCE_DRAWS = 500


class MeanEstimate(NamedTuple):
    """A posterior mean, its Monte Carlo error, and the sources whose tails the draws do not reach."""

    value: float
    error: float
    unreached: list[str]


class Quantity:
    """The probability or frequency that a decision diagram gives. ``point`` has each fit and deviate at its mean.

    Its mean, importance and drivers are made from ``draws``, ``at_means``, ``main_effects``, ``interaction`` and
    ``sensitivity``. Each of those is linear in the quantity, so that a `WeightedSum` can add them up.
    """

    def __init__(self, flat: FlatDiagram, events: Events, importance_draws: int = IMPORTANCE_DRAWS) -> None:
        self.flat = flat
        self.work = MAX_WORK  # what it may spend on its mean. One of many gets a share
        self.events = events
        self.nodes = len(flat.low)
        self.point = float(self.at(events.point[:, None])[0])
        self._importance_draws = importance_draws

    @cached_property
    def sources(self) -> list[Source]:
        """The sources of uncertainty that it depends on."""
        used = set(self.flat.events.tolist())
        return [source for source in self.events.sources if not used.isdisjoint(source.events)]

    @cached_property
    def draws(self) -> Array:
        """Its value at each draw."""
        return self.at(self.events.draws) if self.sources else np.full(self.events.size, self.point)

    def at(self, probabilities: Array) -> Array:
        """Its value for each column of the variables' values."""
        return passes(self.flat, probabilities)[0]

    def share_of(self, whole: "Quantity") -> tuple[float, dict[str, float | str]]:
        """Its ratio to a quantity that includes it: at the point values, and then the draws' mean and percentiles."""
        with np.errstate(invalid="ignore"):
            point = np.divide(self.point, whole.point)
            shares = self.draws / whole.draws
        return float(point), {"mean": float(shares.mean()), **percentiles(shares)}

    def slopes(self, probabilities: Array) -> Array:
        """Its derivative by each variable, for each column of their values."""
        return passes(self.flat, probabilities, with_slopes=True)[1]

    @cached_property
    def at_means(self) -> float:
        """Its value with each event at its mean."""
        return float(self.at(self.events.means[:, None])[0])

    @cached_property
    def _slopes_at_means(self) -> Array:
        return self.slopes(self.events.means[:, None])[:, 0]

    def _varying(self, events: list[int], values: Array, *, exactly: bool = True) -> Array:
        """The top probability with some events at these values, and the others at their means.

        It is linear in any one event, and in several it is taken so unless ``exactly``.
        """
        if len(events) == 1 or not exactly:
            return self.at_means + self._slopes_at_means[events] @ (values - self.events.means[events, None])
        return passes_with(self.flat, self.events.means, events, values)

    @cached_property
    def _shared(self) -> list[Source]:
        return [source for source in self.sources if len(source.events) > 1]

    @property
    def cost(self) -> float:
        """The work of integrating over each shared source, in nodes times draws."""
        return self.nodes * sum(self.events.size + len(source.weights) for source in self._shared)

    @cached_property
    def _affordable(self) -> bool:
        return self.cost <= self.work

    def _is_integrated(self, source: Source) -> bool:
        return len(source.events) > 1 and self._affordable and source.grid is not None

    @cached_property
    def main_effects(self) -> list[Array]:
        """For each source, its values at that source's points, with all other events at their means."""
        return [self._varying(each.events, each.values, exactly=self._affordable) for each in self.sources]

    @cached_property
    def interaction(self) -> Array:
        """At each draw, the shared sources' joint effect, less their main effects."""
        if not self._shared:
            return np.zeros(1)
        draws = self.events.draws
        every = [at for source in self._shared for at in source.events]
        interaction = self._varying(every, draws[every]) - self.at_means
        for source in self._shared:
            alone = self._varying(source.events, draws[source.events], exactly=self._is_integrated(source))
            interaction -= alone - self.at_means
        return interaction

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return self.mean_estimate.value

    @cached_property
    def mean_estimate(self) -> MeanEstimate:
        """With independent events the mean is the tree at their means.

        Each shared source adds its main effect, by quadrature where it is one deviate or fit. Only the sources'
        interaction comes from the draws.
        """
        unreached = [source.name for source in self.sources if not source.reached]
        if not self._shared:
            return MeanEstimate(self.at_means, 0.0, unreached)
        mean = self.at_means + self.interaction.mean()
        variance = self.interaction.var() / len(self.interaction)
        for at, source in enumerate(self.sources):
            if self._is_integrated(source):
                alone = self.main_effects[at]
                own_mean = source.weights @ alone
                mean += own_mean - self.at_means
                variance += np.sum((source.weights * (alone - own_mean)) ** 2) if source.drawn else 0.0
        error = math.sqrt(variance)
        interacts = np.abs(self.interaction).mean() > 0.05 * mean
        heavy = error > 0.05 * mean or (interacts and tail_index(self.interaction) > 0.7)
        if heavy and not unreached:
            unreached = [source.name for source in self._shared]
        return MeanEstimate(float(mean), error, unreached)

    def row(self, level: float = 0.9) -> dict[str, float | str]:
        """Its percentiles and moments, laid out as in `Fit.summary`."""
        _, sd, heavy = moments(self.draws) if np.ptp(self.draws) else (self.mean, 0.0, "")
        note = "sd withheld: heavy tail" if heavy else ""
        if self.mean_estimate.unreached:
            note = "the draws do not reach the tail that sets the mean"
        row = percentiles(self.draws, level)
        return row | {"mean": self.mean, "sd": sd, "ess": math.nan, "r_hat": math.nan, "note": note}

    @cached_property
    def sensitivity(self) -> tuple[Array, Array, Array]:
        """The quantity, each event's Birnbaum importance, and its contribution: the part that needs the event.

        The first column is at the point values, and the others are at draws.
        """
        size = int(np.clip(MAX_WORK / 6 / self.nodes, 100, self._importance_draws)) if self.events.sources else 1
        values = np.column_stack([self.events.point, self.events.draws[:, :size]])
        top, birnbaum = passes(self.flat, values, with_slopes=True)
        return top, birnbaum, values * birnbaum

    @cached_property
    def importance(self) -> pd.DataFrame:
        """By event, in order of Fussell-Vesely: each measure at the point values, and its percentiles."""
        top, birnbaum, contribution = self.sensitivity
        without = top - contribution
        without[without < 1e-12 * top] = 0.0
        contribution = np.where(without == 0, top, contribution)
        with np.errstate(all="ignore"):
            measures = {
                "fussell_vesely": contribution / top,
                "birnbaum": birnbaum,
                "raw": (top + birnbaum - contribution) / top,
                "rrw": top / without,
            }
        columns: dict[tuple[str, str], Array] = {}
        for name, values in measures.items():
            columns[name, "point"] = values[:, 0]
            columns |= {(name, percentile): each for percentile, each in percentiles(values[:, 1:].T).items()}
        variables = self.events.variables
        table = pd.DataFrame(columns, pd.Index([each.name for each in variables], name="event"))
        order = np.argsort(-np.nan_to_num(measures["fussell_vesely"][:, 0]), kind="stable")
        return table.iloc[[at for at in order if variables[at].role == "event"]]

    def _variances(self) -> list[tuple[str, float, int]]:
        """Each source's name, the variance of its main effect, and the number of its events."""
        return [
            (source.name, float(np.cov(effect, aweights=source.weights, ddof=0)), len(source.events))
            for source, effect in zip(self.sources, self.main_effects)
        ]

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """Each fit's or deviate's share of the variance that they cause one at a time, largest first."""
        table = pd.DataFrame(self._variances(), columns=["source", "share", "events"]).set_index("source")
        table["share"] = table["share"].astype(float) / (table["share"].sum() or 1)
        return table.sort_values("share", ascending=False, kind="stable")

    @property
    def instants(self) -> tuple[Array, Array]:
        """The variables' point values, with a column for each time or load that is summed over; and their weights."""
        return self.events.point[:, None], np.ones(1)

    @property
    def rankings(self) -> list[Array]:
        """Values of the variables, by each of which the leading cut sets are sought."""
        return [self.events.point]


class WeightedSum(Quantity):
    """A quantity that is added up over times or loads. Its own ``events`` are those of any one of them."""

    def __init__(self, flat: FlatDiagram, events: Events) -> None:
        super().__init__(flat, events)
        self.point = self.at_means = 0.0
        self.draws = np.zeros(events.size)
        self.interaction = np.zeros(1)
        self.main_effects = [np.zeros(len(source.weights)) for source in self.sources]
        self.sensitivity = (np.zeros(1), np.zeros(1), np.zeros(1))
        self._values: list[Array] = []
        self._weights: list[float] = []

    def add(self, events: Events, weight: float, by_draw: Array | None = None) -> Quantity:
        """Add the quantity as it is with these events, and return that. Each draw may have a weight of its own."""
        part = Quantity(self.flat, events, _SUMMED_IMPORTANCE_DRAWS)
        part.work = self.work
        self.point += weight * part.point
        self.at_means += weight * part.at_means
        self.draws += (weight if by_draw is None else by_draw) * part.draws
        self.interaction = self.interaction + weight * part.interaction
        for total, alone in zip(self.main_effects, part.main_effects):
            total += weight * alone
        top, birnbaum, contribution = (total + weight * own for total, own in zip(self.sensitivity, part.sensitivity))
        self.sensitivity = (top, birnbaum, contribution)
        self._values.append(events.point)
        self._weights.append(weight)
        return part

    @property
    def instants(self) -> tuple[Array, Array]:
        return np.array(self._values).T, np.array(self._weights)
