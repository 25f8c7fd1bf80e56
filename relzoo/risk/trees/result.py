"""A fault tree's top probability, with the uncertainty of every fit and deviate under it."""

import base64
import difflib
import json
import math
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.numerics.summaries import moments, percentile_name, probabilities, quantiles, tail_index
from relzoo.core.own_check import OwnCheck
from relzoo.core.readback import count_text
from relzoo.core.units import Amount, mission_hours
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.inference.settings import Settings
from relzoo.risk.trees.bindings import Binding, Bindings, Given, bindings_of, evidence_check, sharing
from relzoo.risk.trees.diagram import Diagram, Flat, leading_sets
from relzoo.risk.trees.events import Events, Source
from relzoo.risk.trees.mef import Model, read_files
from relzoo.risk.trees.passes import passes

LEADING = 20
MAX_VALUES = 80_000_000  # events times draws
MAX_WORK = 3e9  # nodes times draws, for what is not the top event's own distribution


class FaultTree(Result):
    """See `fault_tree`."""

    saved_as = model_name = "fault_tree"
    headline = "top_event"

    def __init__(
        self,
        files: Mapping[str, bytes],
        bindings: Bindings,
        top: str | None,
        mission_time: float | None,
        size: int,
        seed: int,
    ) -> None:
        self._files, self._bindings = files, bindings
        self.mission_time, self.seed, self.model = mission_time, seed, Model(files)
        for name in bindings:
            if not (self.model.find("event", name) or self.model.find("CCF-group", name)):
                self.model.declare(name)
        self.top = self.model.top(top)
        self._diagram = Diagram(self.model, self.top)
        variables, self._flat = self._diagram.variables, self._diagram.flat
        self.names = [variable.name for variable in variables]
        if len(variables) * size > MAX_VALUES:
            raise InputError(f"Events times draws are limited to {MAX_VALUES:,}. Ask for fewer --draws.")
        for name in bindings.keys() - {variable.source.name for variable in variables}:
            found = self.model.find("event", name)
            if found and found.group:
                raise InputError(f"{name!r} is a member of the {found.group}. Give the fit to the group.")
            near = difflib.get_close_matches(name, {variable.source.name for variable in variables})
            raise InputError(
                f"No basic event or group under {self.top.name!r} is named {name!r}."
                + f" Did you mean {listing(near)}?" * bool(near)
            )
        self._events = Events(self.model, variables, bindings, mission_time, size, seed)
        self.point = float(self._top(self._events.point[:, None])[0])
        self.draws = self._top(self._events.draws) if self._events.sources else np.full(size, self.point)

    @property
    def uses_the_mission(self) -> bool:
        """Whether a fit, or anything in the files, depends on the mission time."""
        in_files = any(each.element.find(".//system-mission-time") is not None for each in self.model.definitions)
        return in_files or self._events.fits_use_the_mission

    @property
    def sharing(self) -> pd.DataFrame:
        """One row for each body of evidence behind the fits: its totals, and the events that share its draws."""
        return sharing(self._bindings)

    def _top(self, probabilities: Array) -> Array:
        return passes(self._flat, probabilities)[0]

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
        probabilities = np.repeat(self._events.means[:, None], values.shape[1], axis=1)
        probabilities[events] = values
        return self._top(probabilities)

    @cached_property
    def _affordable(self) -> bool:
        shared = [source for source in self._events.sources if len(source.events) > 1]
        points = sum(len(self.draws) + len(source.weights) for source in shared)
        return points * (len(self._flat.low) + len(self.names)) <= MAX_WORK

    @cached_property
    def _mean(self) -> tuple[float, float, list[str]]:
        """The mean, its standard error, and the sources whose tails the draws do not reach.

        With independent events it is the tree at their means. Each shared source adds its own excess over that, by
        quadrature where it is one deviate or fit. Only what sources do together comes from the draws.
        """
        base, draws = self._at_means[0], self._events.draws
        short = [source.name for source in self._events.sources if not source.reached]
        if not (shared := [source for source in self._events.sources if len(source.events) > 1]):
            return base, 0.0, short
        every = [at for source in shared for at in source.events]
        rest, mean = self._alone(every, draws[every]) - base, base
        variance = 0.0
        for source in shared:
            gridded = self._affordable and source.integrated
            rest -= self._alone(source.events, draws[source.events], exactly=gridded) - base
            if gridded:
                alone = self._alone(source.events, source.values)
                mean += source.weights @ alone - base
                variance += np.sum((source.weights * (alone - source.weights @ alone)) ** 2) if source.drawn else 0.0
        mean, error = mean + rest.mean(), math.sqrt(variance + rest.var() / len(rest))
        heavy = error > 0.05 * mean or (np.abs(rest).mean() > 0.05 * mean and tail_index(rest) > 0.7)
        return float(mean), float(error), short or [source.name for source in shared] * bool(heavy)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """One row, ``top_event``, laid out as `Fit.summary` is."""
        levels, (mean, _, short) = probabilities(level), self._mean
        row = dict(zip(map(percentile_name, levels), self.headline_quantiles(levels)))
        _, sd, note = moments(self.draws) if np.ptp(self.draws) else (mean, 0.0, "")
        note = "the draws do not reach the tail that sets the mean" if short else "sd withheld: heavy tail" * bool(note)
        rest = {"mean": mean, "sd": sd, "ess": math.nan, "r_hat": math.nan, "note": note}
        return pd.DataFrame([row | rest], pd.Index([self.headline], name="parameter"))

    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        return quantiles(self.draws, levels)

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
        table = pd.DataFrame(columns, pd.Index(self.names, name="event"))
        return table.iloc[np.argsort(-np.nan_to_num(measures["fussell_vesely"][:, 0]), kind="stable")]

    @cached_property
    def _minimal(self) -> tuple[int, Flat] | None:
        return self._diagram.minimal()

    @property
    def cut_set_count(self) -> int | None:
        """The number of minimal cut sets; None if the tree is too large for them to be found."""
        return self._minimal and self._minimal[0]

    @cached_property
    def cut_sets(self) -> pd.DataFrame:
        """The most probable minimal cut sets, at the point values. Negated events are left out of them."""
        found = leading_sets(self._minimal[1], self._events.point, LEADING) if self._minimal else []
        columns = {
            "probability": [chance for chance, _ in found],
            "events": [[self.names[at] for at in each] for _, each in found],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(found) + 1, name="rank"))

    @cached_property
    def drivers(self) -> pd.DataFrame:
        """Each fit's or deviate's share of the variance that they cause one at a time, largest first."""

        def variance(source: Source) -> float:
            return float(
                np.cov(
                    self._alone(source.events, source.values, exactly=self._affordable), aweights=source.weights, ddof=0
                )
            )

        sources = self._events.sources
        variances = np.array([variance(source) for source in sources])
        columns = {"share": variances / (variances.sum() or 1), "events": [len(source.events) for source in sources]}
        table = pd.DataFrame(columns, pd.Index([source.name for source in sources], name="source"))
        return table.sort_values("share", ascending=False, kind="stable")

    @property
    def parts(self) -> dict[str, Fit]:
        return {binding.label: binding.fit for binding in self._bindings.values()}

    @property
    def origin(self) -> str:
        return f"{listing([*self._files, *self.parts])}."

    @property
    def heading(self) -> str:
        mission = f", a mission of {self.mission_time:g} hours" if self.mission_time else ""
        sizes = f"{count_text(len(self.names), 'basic event')}, {count_text(len(self._flat.low), 'node')}"
        return f"fault_tree {self.top.name}: {sizes}{mission}, {len(self.draws):,} draws, seed {self.seed}"

    def own_checks(self) -> list[OwnCheck]:
        (mean, error, short), clipped = self._mean, self._events.clipped
        finding = (
            f"The mean has a Monte Carlo error of {error / mean:.2%}."
            if error
            else "The mean is the tree at its events' means."
        )
        remedy = (
            f"The draws do not reach the tail of {listing(short, 5)}, so it may be too low. Take more --draws, or "
            f"quote the percentiles."
        )
        worst = max(clipped.values(), default=0)
        strays = f"Up to {worst:.2%} of the draws of {listing(clipped, 5)} lay beyond 0 to 1, and were cut to it."
        return [
            OwnCheck("mean_reached", finding, remedy, bool(short), "Do the draws reach the mean?"),
            OwnCheck(
                "probabilities",
                strays if clipped else "Every draw is a probability.",
                "Use a beta deviate.",
                worst > 0.001,
                "Are all draws probabilities?",
            ),
            evidence_check(self._bindings),
        ]

    def to_tree(self) -> xr.DataTree:
        labels, fits = list(self.parts), list(self.parts.values())
        record = {
            "files": {name: base64.b64encode(content).decode() for name, content in self._files.items()},
            "events": {name: (labels.index(each.label), each.choice) for name, each in self._bindings.items()},
            "labels": labels,
            "run": (self.top.name, self.mission_time, len(self.draws), self.seed),
        }
        tree = storage.sealed(
            {self.saved_as: record}, {"posterior": xr.Dataset({self.headline: (("chain", "draw"), self.draws[None])})}
        )
        for at, fit in enumerate(fits):
            tree[f"fit_{at}"] = fit.to_tree()
        return tree

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        record = json.loads(tree.attrs["relzoo"])[cls.saved_as]
        fits = [Fit.from_tree(tree[f"fit_{at}"]) for at in range(len(record["labels"]))]
        files = {name: base64.b64decode(text) for name, text in record["files"].items()}
        bindings = {
            name: Binding(fits[at], record["labels"][at], choice) for name, (at, choice) in record["events"].items()
        }
        return cls(files, bindings, *record["run"])

    def display(self) -> tuple[str, pd.DataFrame]:
        return f"{self.heading}. At the point values its probability is {number(self.point)}.", self.summary()


def fault_tree(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    events: Mapping[str, Given] | None = None,
    *,
    top: str | None = None,
    mission_time: Amount | None = None,
    draws: int = 4000,
    seed: int | None = None,
    fit_units: Mapping[str, str] | None = None,
) -> FaultTree:
    """Quantify a static fault tree exactly, for each draw of its events' probabilities.

    Parameters
    ----------
    path : path, or a list of them
        Files in the Open-PSA Model Exchange Format.
    events : mapping, optional
        For a basic event or a common-cause group, by name: a fit, ``(fit, unit)``, ``"FIT.nc"`` or ``"FIT.nc:UNIT"``.
        Without a unit it is a new one. Fits of the same rows of one source share their draws, and any others are
        independent. Events without a fit keep the file's values.
    top : str, optional
        The gate; needed only if several are used by no other.
    mission_time : float or str, optional
        In hours, or with a unit as in ``"3 days"``. Fits of rates, and files that refer to it, need it.
    draws : int
        From 100 to 1,000,000.
    seed : int, optional
        Without it, one is chosen and recorded.
    fit_units : mapping, optional
        By event, the unit of a fit that does not know its own.

    Returns
    -------
    FaultTree
        With ``point``, ``draws``, ``summary``, ``importance``, ``cut_sets``, ``cut_set_count``, ``drivers``,
        ``sharing`` and ``save``.

    Examples
    --------
    >>> gate = '<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>'
    >>> with open("pair.xml", "w") as file:
    ...     _ = file.write(f'<opsa-mef><define-fault-tree name="t">{gate}</define-fault-tree></opsa-mef>')
    >>> fit = rz.sample(rz.models.binomial(1, 99), method="exact")
    >>> f"{rz.risk.fault_tree('pair.xml', {'a': fit, 'b': fit}, seed=1).point:.3g}"
    '0.000225'
    """
    files = read_files([path] if isinstance(path, str | os.PathLike) else path)
    hours, size = mission_hours(mission_time), whole_number("draws", draws, 100, 10**6)
    tree = FaultTree(files, bindings_of(events or {}, fit_units or {}), top, hours, size, Settings.of(seed=seed).seed)
    if hours is not None and not tree.uses_the_mission:
        raise InputError("Nothing in this tree or its fits depends on the mission time. Leave out --mission-time.")
    return tree
