"""A hazard curve: the yearly frequency with which each load is exceeded."""

import math
import os
import re
from dataclasses import asdict, dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.words import Names

type Hazard = Source | HazardCurve

MAX_ROWS = 10_000
AT_AN_END = 0.1  # the share of a frequency that may come from one end of the curve
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_LOADS = "load pga acceleration sa intensity im speed wind depth height level pressure"
_FREQUENCIES = "frequency exceedance rate afe mafe aef"
_LOAD = Role("load", Names(_LOADS), Names(_LOADS))
_FREQUENCY = Role("frequency", Names(_FREQUENCIES), Names(_FREQUENCIES))
_PERIOD = Names("return_period recurrence")
_CURVE = Role("curve", Names("curve branch fractile percentile"), numeric=False)
_WEIGHT = Role("weight", Names("weight"))
_UNIT = re.compile(r"[(\[]\s*(.+?)\s*[)\]]|(?:[_ ]|\bin )(g|gal|m|cm|ft|mph|kph|kn|kpa|mpa|psi|bar)$", re.IGNORECASE)


def load_unit(header: str) -> str | None:
    """The unit that a header of loads names.

    >>> load_unit("PGA (g)"), load_unit("depth_m"), load_unit("pga")
    ('g', 'm', None)
    """
    found = _UNIT.search(header.strip())
    return (found[1] or found[2]) if found else None


def _spelling(unit: str) -> str:
    return re.sub(r"[\s^]", "", unit.lower().replace("²", "2"))


@dataclass(frozen=True)
class Stretch:
    """Loads at which to take a probability of failure. ``weights`` has a row for each curve, in events a year."""

    loads: Array
    weights: Array


@dataclass(frozen=True)
class HazardCurve:
    """One curve or several, with their ``weights``. Each has a row of ``frequencies``, at the same ``loads``."""

    loads: list[float]
    frequencies: list[list[float]]
    weights: list[float]
    unit: str | None = None

    @classmethod
    def of(cls, given: Hazard) -> "HazardCurve":
        """From a table with a load and a frequency in each row; and for several curves, a curve and its weight."""
        if isinstance(given, HazardCurve):
            return given
        roles = _columns(Roles.open(given, {}))
        try:
            return _curves(roles)
        except InputError as error:
            name = roles.table.name if isinstance(given, str | os.PathLike) else "the hazard"
            raise InputError(f"In {name}: {error}") from error

    def record(self) -> Json:
        """As a saved result has it."""
        return asdict(self)

    def require_unit(self, unit: str | None, whose: str) -> None:
        """Refuse a fragility in another unit."""
        if unit and self.unit and _spelling(unit) != _spelling(self.unit):
            raise InputError(f"The hazard's loads are in {self.unit}, and {whose} in {unit}. Convert one of the two.")

    def stretch(self, log_sd: float) -> Stretch:
        """Gauss's points on the log scale, close enough for a fragility of this log sd.

        The last load stands for all above it.
        """
        logs, curves = np.log(self.loads), np.log(self.frequencies)
        widest = float(np.clip(1.5 * log_sd, 0.03, 0.35))
        pieces = (
            np.linspace(low, high, math.ceil((high - low) / widest), endpoint=False) for low, high in pairwise(logs)
        )
        edges = np.concatenate([*pieces, logs[-1:]])
        at_edges = np.array([np.interp(edges, logs, curve) for curve in curves])
        shares = (1 + _NODES) / 2
        loads = edges[:-1, None] + np.diff(edges)[:, None] * shares
        falls = -np.diff(at_edges)[..., None]
        densities = _WEIGHTS * np.exp(-falls * shares)
        weights = -np.diff(np.exp(at_edges))[..., None] * densities / densities.sum(axis=-1, keepdims=True)
        return Stretch(
            np.exp(np.r_[loads.ravel(), logs[-1]]),
            np.column_stack([weights.reshape(len(curves), -1), np.exp(curves[:, -1])]),
        )

    def mean_of(self, by_curve: Array) -> Array:
        """The mean over the curves, which lie along the first axis."""
        return np.array(self.weights) @ by_curve

    def ends_check(self, stretch: Stretch, chances: Array) -> Check:
        """Whether the curve reaches far enough for these mean probabilities of failure, at the stretch's loads."""
        weights = self.mean_of(stretch.weights)
        total = float(weights @ chances) or 1.0
        low, high = chances[0] * weights.sum() / total, chances[-1] * weights[-1] / total
        finding = (
            f"{min(low, 1):.0%} of the frequency would arise even at the first load, {self.loads[0]:g}, and {high:.0%} "
            f"comes from beyond the last, {self.loads[-1]:g}."
        )
        remedy = (
            "Smaller loads are left out, and greater ones count as the last, so it may be too low. Extend the curve."
        )
        return Check.judged(
            "hazard_range", finding, remedy, max(low, high) > AT_AN_END, "Does the hazard reach far enough?"
        )


def _columns(roles: Roles) -> Roles:
    if periods := [column.header for column in roles.unused if _PERIOD.within(column.header)]:
        roles.ignore(periods)
    for role in (_CURVE, _WEIGHT, _LOAD):
        roles.find(role)
    named = [column for column in roles.unused if column.numeric and _FREQUENCY.words.within(column.header)]
    if len(named) == 1:
        roles.take("frequency", named[0].header)
    rest = [column.header for column in roles.unused if not column.empty]
    if roles.has("frequency") and not roles.has("load") and len(rest) == 1:
        roles.take("load", rest.pop())
    if rest or not (roles.has("load") and roles.has("frequency")) or roles.has("curve") != roles.has("weight"):
        raise InputError(
            "A hazard has a column of loads, and one named frequency for how often a year each is exceeded. Several "
            f"curves stand one below another, with the further columns curve and weight. {roles.listed}"
        )
    return roles


def _positive(roles: Roles, role: str) -> Array:
    column = Column.of(role, roles.values(role)[role])
    values = column.amounts()
    column.refuse(values == 0, "0 has no place on a logarithmic scale. Leave the row out.")
    return values


def _curves(roles: Roles) -> HazardCurve:
    if len(roles.table.text) > MAX_ROWS:
        raise InputError(f"a hazard is limited to {MAX_ROWS:,} rows.")
    if re.search(r"hour|day|month|week|%|\d+ ?y", roles.taken["frequency"].lower()):
        raise InputError(f"{roles.taken['frequency']!r} must be a frequency in one year. Convert it.")
    table = pd.DataFrame({role: _positive(roles, role) for role in ("load", "frequency", "weight") if roles.has(role)})
    table["curve"] = roles["curve"].cells.to_numpy() if roles.has("curve") else ""
    if table.duplicated(["curve", "load"]).any():
        raise InputError("a load stands twice in one curve. Give each once.")
    wide = table.pivot(index="load", columns="curve", values="frequency")
    if len(wide) < 2 or wide.isna().any(axis=None):
        raise InputError("every curve needs the same loads, and at least two.")
    if (rising := (wide.diff() > 0).any(axis=1)).any():
        raise InputError(
            f"the frequency rises at the load {listing(f'{load:g}' for load in wide.index[rising])}. It is that of "
            "exceeding each load, so it can only fall."
        )
    weights = table.groupby("curve")["weight"].unique().explode() if roles.has("weight") else pd.Series([1.0])
    if len(weights) != wide.shape[1] or abs(weights.sum() - 1) > 0.005:
        raise InputError("each curve needs one weight, and the weights must add up to 1.")
    shares = (weights / weights.sum()).tolist()
    return HazardCurve(wide.index.tolist(), wide.T.to_numpy().tolist(), shares, load_unit(roles.taken["load"]))
