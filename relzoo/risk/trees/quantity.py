"""A probability or a frequency, with the uncertainty of every fit and deviate under it."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.numerics.summaries import moments, percentile_name, probabilities, quantiles, tail_index
from relzoo.risk.trees.logic.passes import Flat, passes, passes_with
from relzoo.risk.trees.values.events import Events, Source

MAX_WORK = 3e9  # nodes times draws, for what is not the quantity's own distribution


class Quantity:
    """``point`` is its value with each fit and deviate at its mean."""

    def __init__(self, flat: Flat, events: Events) -> None:
        self._flat = flat
        self._events = events
        self.nodes = len(flat.low)
        self.point = float(self.at(events.point[:, None])[0])

    @cached_property
    def _sources(self) -> list[Source]:
        """Those that it depends on."""
        used = set(np.unique(self._flat.variable[2:]).tolist())
        return [source for source in self._events.sources if used.intersection(source.events)]

    @cached_property
    def draws(self) -> Array:
        """Its value at each draw."""
        return self.at(self._events.draws) if self._sources else np.full(self._events.size, self.point)

    def at(self, probabilities: Array) -> Array:
        """Its value for each column of the variables' values."""
        return passes(self._flat, probabilities)[0]

    def share_of(self, whole: "Quantity") -> tuple[float, dict[str, float | str]]:
        """Its ratio to a quantity that includes it: at the point values, and then the draws' mean and percentiles."""
        with np.errstate(invalid="ignore"):
            point = np.divide(self.point, whole.point)
            shares = self.draws / whole.draws
        levels = probabilities(0.9)
        percentiles = dict(zip(map(percentile_name, levels), quantiles(shares, levels).tolist()))
        return float(point), {"mean": float(shares.mean()), **percentiles}

    def slopes(self, probabilities: Array) -> Array:
        """Its derivative by each variable, for each column of their values."""
        return passes(self._flat, probabilities, with_slopes=True)[1]

    @cached_property
    def _at_means(self) -> tuple[float, Array]:
        top, slopes = passes(self._flat, self._events.means[:, None], with_slopes=True)
        return float(top[0]), slopes[:, 0]

    def _alone(self, events: list[int], values: Array, *, exactly: bool = True) -> Array:
        """The top probability with some events at these values, and the others at their means.

        It is linear in any one event, and in several it is taken so unless ``exactly``.
        """
        if len(events) == 1 or not exactly:
            return self._at_means[0] + self._at_means[1][events] @ (values - self._events.means[events, None])
        return passes_with(self._flat, self._events.means, events, values)

    @cached_property
    def _affordable(self) -> bool:
        shared = [source for source in self._sources if len(source.events) > 1]
        points = sum(len(self.draws) + len(source.weights) for source in shared)
        return points * (len(self._flat.low) + len(self._events.point)) <= MAX_WORK

    @cached_property
    def mean(self) -> tuple[float, float, list[str]]:
        """The mean, its standard error, and the sources whose tails the draws do not reach.

        With independent events it is the tree at their means. Each shared source adds its own excess over that, by
        quadrature where it is one deviate or fit. Only what sources do together comes from the draws.
        """
        base, draws = self._at_means[0], self._events.draws
        short = [source.name for source in self._sources if not source.reached]
        if not (shared := [source for source in self._sources if len(source.events) > 1]):
            return base, 0.0, short
        every = [at for source in shared for at in source.events]
        rest, mean = self._alone(every, draws[every]) - base, base
        variance = 0.0
        for source in shared:
            gridded = self._affordable and source.grid is not None
            rest -= self._alone(source.events, draws[source.events], exactly=gridded) - base
            if gridded:
                alone = self._alone(source.events, source.values)
                mean += source.weights @ alone - base
                variance += np.sum((source.weights * (alone - source.weights @ alone)) ** 2) if source.drawn else 0.0
        mean = mean + rest.mean()
        error = math.sqrt(variance + rest.var() / len(rest))
        heavy = error > 0.05 * mean or (np.abs(rest).mean() > 0.05 * mean and tail_index(rest) > 0.7)
        return float(mean), float(error), short or [source.name for source in shared] * bool(heavy)

    def row(self, level: float = 0.9) -> dict[str, float | str]:
        """Its percentiles and moments, laid out as in `Fit.summary`."""
        levels = probabilities(level)
        (mean, _, short) = self.mean
        _, sd, heavy = moments(self.draws) if np.ptp(self.draws) else (mean, 0.0, "")
        note = "sd withheld: heavy tail" if heavy else ""
        if short:
            note = "the draws do not reach the tail that sets the mean"
        percentiles = dict(zip(map(percentile_name, levels), quantiles(self.draws, levels)))
        return percentiles | {"mean": mean, "sd": sd, "ess": math.nan, "r_hat": math.nan, "note": note}

    @cached_property
    def importance(self) -> pd.DataFrame:
        """By event, in order of Fussell-Vesely: each measure at the point values, with its percentiles over the
        draws.
        """
        size = int(np.clip(MAX_WORK / 6 / len(self._flat.low), 100, 2000)) if self._events.sources else 1
        p = np.column_stack([self._events.point, self._events.draws[:, :size]])
        top, birnbaum = passes(self._flat, p, with_slopes=True)
        without = top - p * birnbaum
        without[without < 1e-12 * top] = 0.0
        with np.errstate(all="ignore"):
            measures = {
                "fussell_vesely": p * birnbaum / top,
                "birnbaum": birnbaum,
                "raw": (top + (1 - p) * birnbaum) / top,
                "rrw": top / without,
            }
        columns: dict[tuple[str, str], Array] = {}
        for name, values in measures.items():
            spread = zip(("p50", "p05", "p95"), quantiles(values[:, 1:].T, probabilities(0.9)))
            columns |= {(name, "point"): values[:, 0]} | {(name, percentile): each for percentile, each in spread}
        variables = self._events.variables
        table = pd.DataFrame(columns, pd.Index([each.name for each in variables], name="event"))
        order = np.argsort(-np.nan_to_num(measures["fussell_vesely"][:, 0]), kind="stable")
        return table.iloc[[at for at in order if variables[at].role == "event"]]

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """Each fit's or deviate's share of the variance that they cause one at a time, largest first."""

        def variance(source: Source) -> float:
            return float(
                np.cov(
                    self._alone(source.events, source.values, exactly=self._affordable), aweights=source.weights, ddof=0
                )
            )

        sources = self._sources
        variances = np.array([variance(source) for source in sources])
        columns = {"share": variances / (variances.sum() or 1), "events": [len(source.events) for source in sources]}
        table = pd.DataFrame(columns, pd.Index([source.name for source in sources], name="source"))
        return table.sort_values("share", ascending=False, kind="stable")
