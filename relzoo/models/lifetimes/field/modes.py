"""Several independent ways to fail, of which the first ends a unit's life."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.provenance import Origin
from relzoo.core.readback import Reading, count_text
from relzoo.core.registry import model_named
from relzoo.datasets import status
from relzoo.datasets.columns import Column
from relzoo.datasets.durations import without_durations
from relzoo.datasets.units import named_provenance
from relzoo.distributions.competing_modes import modes_of
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.families.family import Family
from relzoo.models.lifetimes.life_records import LifeOptions
from relzoo.models.lifetimes.reading.records import bounds, checked_lifetimes
from relzoo.priors import Prior, PriorSet
from relzoo.priors.text import PriorLike
from relzoo.spec.building import derive
from relzoo.spec.covariates import safe_label
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.model_spec import build
from relzoo.spec.options import NO_QUERY, Query
from relzoo.spec.parameters import Parameter

MAX_MODES = 8
UNKNOWN = -1


def competing_modes_model(lives: "CompetingModes", priors: PriorSet) -> None:
    """Each mode has a life of its own from one family, and the shortest is observed."""
    stated = {name: prior.create_variable(name) for name, prior in priors.items()}
    implied = lives.solve(stated, lives.constants())
    variables = {name: derive(name, implied[name]) for name in lives.reported}
    family = lives.family
    modes = {
        mode: family.distribution.dist(*(variables[f"{name}[{mode}]"] for name in family.usual)) for mode in lives.modes
    }
    distributions.CompetingModes("lifetime", modes, **lives.create_observations())


@dataclass(frozen=True, kw_only=True)
class ModesOptions(LifeOptions):
    """The family's name, and the modes as the table has them."""

    family: str = ""
    modes: Sequence[str] = ()

    @property
    def structure(self) -> Hashable:
        return self.family, *self.modes


class CompetingModes(Lifetimes):
    """Each mode has the family's parameters, as ``shape[MODE]``. The column ``mode`` is -1 where none is known."""

    options: ModesOptions
    options_type = ModesOptions
    name = "competing_modes"
    pymc_model = staticmethod(competing_modes_model)
    title = "Competing modes of failure"
    latex = (r"R(t) = \prod_k R_k(t)",)
    default_basis = "that of the family, for each mode"
    has_covariates = True

    def __init__(self, data: Columns, options: ModesOptions, origin: Origin = None, query: Query = NO_QUERY) -> None:
        super().__init__(data, options, origin, query)
        self.family: Family = model_named(options.family)({}).without_data
        self.modes = [safe_label(mode) for mode in options.modes]
        self.distribution = modes_of(self.family.distribution, tuple(self.modes))
        self.shapes = self.family.shapes
        self.formula = f"a unit survives all the modes; for each, {self.family.formula}"
        self.parameters = tuple(_for_mode(each, mode) for mode in self.modes for each in self.family.parameters)
        self.reported = self._for_each_mode(self.family.reported)
        self.arguments = self._for_each_mode(self.family.arguments)
        self.defaults_from_outcomes = self._for_each_mode(self.family.defaults_from_outcomes)

    def _for_each_mode(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(f"{name}[{mode}]" for mode in self.modes for name in names)

    @classmethod
    def example(cls) -> Self:
        plain = model_named("exponential")({"times": [1, 2, 3, 4, 5], "failed": [1, 1, 1, 1, 0]})
        return cls.on(plain, ["a", "b", "a", "?", ""])

    @classmethod
    def on(cls, plain: Lifetimes, modes: ArrayLike) -> Self:
        """From the family's own validated data, and each row's mode."""
        if not isinstance(plain, Family):
            raise InputError(f"Modes cannot be {plain.name}. Use a family with a scale, such as weibull or lognormal.")
        column = Column.of("modes", modes, Column.of("times", plain.data["times"]))
        lower, upper = bounds(plain.data)
        column.refuse(
            np.isfinite(upper) & (lower < upper), "modes need exact times of failure, and this one has only bounds."
        )
        labels = mode_labels(column)
        known = (lower == upper) & ~np.isin(np.char.lower(labels), sorted(status.UNKNOWN_MODES))
        names = sorted(set(labels[known & (plain.counts > 0)].tolist()))
        column.refuse(
            np.isin(labels, names) & (lower < upper), "the unit is still running, but has the mode {}. Correct one."
        )
        if not 2 <= len(names) <= MAX_MODES:
            raise InputError(
                f"Competing modes need failures of 2 to {MAX_MODES} modes, and {column.name!r} has {len(names)}."
            )
        data = plain.data | {"mode": np.where(known & np.isin(labels, names), np.searchsorted(names, labels), UNKNOWN)}
        options = replace(plain.options.as_a(ModesOptions), family=plain.name, modes=names)
        return cls(data, options, plain.provenance, plain.query)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return data | super().validate(data)

    @cached_property
    def alone(self) -> list[Family]:
        """For each mode, the data with every other failure taken as a suspension."""
        times = {name: values for name, values in self.data.items() if name != "mode"}
        kind, options = type(self.family), self.options.as_a(LifeOptions)
        return [kind(times | {"failed": self.data["mode"] == k}, options) for k in range(len(self.modes))]

    def of_mode(self, p: Tensors, k: int) -> dict[str, Tensor]:
        """One mode's quantities or constants, under the family's own names."""
        end = f"[{self.modes[k]}]"
        return {name.removesuffix(end): value for name, value in p.items() if name.partition("[")[1:] == ("[", end[1:])}

    def _named[T](self, by_mode: Iterable[Mapping[str, T]]) -> dict[str, T]:
        return {f"{name}[{mode}]": value for mode, each in zip(self.modes, by_mode) for name, value in each.items()}

    def parameter_index(self, quantity: str) -> int | None:
        name, _, mode = quantity.removesuffix("]").partition("[")
        at = self.family.parameter_index(name) if mode in self.modes else None
        return None if at is None else self.modes.index(mode) * len(self.family.parameters) + at

    def constants(self) -> dict[str, float]:
        return self._named(each.constants() for each in self.alone)

    def default_priors(self) -> dict[str, Prior]:
        return self._named(each.default_priors() for each in self.alone)

    def search_ranges(self) -> dict[str, Prior]:
        return self._named(each.search_ranges() for each in self.alone)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return self._named(each.moment_limits(self.of_mode(priors, k)) for k, each in enumerate(self.alone))

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return self._named(
            self.family.solve(self.of_mode(free, k), self.of_mode(constants, k)) for k in range(len(self.modes))
        )

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        own, _, mode = name.removesuffix("]").partition("[")
        k = self.modes.index(mode)
        found = self.family.coordinate(own, z, self.of_mode(earlier, k), self.of_mode(constants, k))
        return found and replace(found, known={f"{key}[{mode}]": value for key, value in found.known.items()})

    def statistics(self) -> Columns:
        """A row's mode matters, so the rows are not merged by their times."""
        return Likelihood.statistics(self)

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        return Likelihood.total(self, p, statistics)

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return np.min([each.simulate(rng, self.of_mode(p, k), row) for k, each in enumerate(self.alone)], axis=0)

    def without(self, p: Columns, k: int) -> Columns:
        """The quantities with one mode designed out."""
        name = f"log_scale[{self.modes[k]}]"
        return p | {name: p[name] + 1e4}

    def shares(self, p: Columns) -> Array:
        """Each mode's share of all the failures that there will be, one row a point."""
        wide = take(self.own(p), (slice(None), None))
        (nodes, weights) = np.polynomial.legendre.leggauss(32)
        times = self.life(wide, np.log((nodes + 1) / 2))
        hazards = [
            each.at_times("log_density", self.of_mode(wide, k), times)
            - each.at_times("log_survival", self.of_mode(wide, k), times)
            for k, each in enumerate(self.alone)
        ]
        return (special.softmax(np.nan_to_num(hazards), axis=0) @ weights / 2).T

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        unknown = self.failures - self.counts @ (self.data["mode"] >= 0)
        note = (
            "The modes are taken as independent, which such data cannot test. "
            "The life that is predicted with a mode removed is right only if they are."
        )
        if unknown:
            note += f" {count_text(unknown, 'failure')} of unknown mode may be of any, whatever the cause."
        return [note]

    def cautions(self, p: Columns) -> list[str]:
        sparse = [mode for mode, each in zip(self.options.modes, self.alone) if each.failures <= len(self.shapes)]
        if not sparse:
            return []
        return [f"With so few failures by {listing(sparse)}, the prior decides the shape there."]


def mode_labels(column: Column) -> Array:
    """Each cell as text; an empty one is empty."""
    return np.array([str(cell).strip().removesuffix(".0") if pd.notna(cell) else "" for cell in column.series])


def _for_mode(parameter: Parameter, mode: str) -> Parameter:
    alternatives = {f"{name}[{mode}]": support for name, support in parameter.alternatives.items()}
    return Parameter(f"{parameter.name}[{mode}]", parameter.support, alternatives=alternatives)


def competing_modes(
    times: ArrayLike | Reading,
    modes: ArrayLike | None = None,
    *,
    family: str = "weibull",
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Fit independent modes of failure, of which the first to strike ends a unit's life.

    Parameters
    ----------
    times : array_like
        Of failure or suspension; or, in place of all the data, what `relzoo.datasets.lifetimes` read with ``mode=``.
    modes : array_like
        Each failure's mode. ``"unknown"`` or ``"?"`` marks a failure whose mode is not known.
    family : str
        That of every mode.
    failed, entry, count : array_like, optional
        As for `weibull`. Without ``failed``, a row with no mode is still running.
    prior : optional
        On each mode's parameters, as in ``"shape[wear]=lognormal(1, 0.5)"``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> model = rz.models.competing_modes(rz.datasets.lifetimes("device_g", mode="mode"))
    >>> print(rz.inference.maximum_likelihood(model).table.loc["shape[wear]", "estimate"].round(2))
    4.34
    """
    kind = model_named(family)
    if not issubclass(kind, Lifetimes):
        raise InputError(f"{family} is not a lifetime family.")
    if isinstance(times, Reading):
        times.require("lifetimes, with mode=", {"mode"}, modes, failed, entry, count)
        return build(CompetingModes.on(kind.of(times), times["mode"]), prior, name)
    if modes is None:
        raise InputError("Give each failure's mode.")
    if failed is None:
        labels = mode_labels(Column.of("modes", modes))
        if likely := status.may_be_no_failure(set(map(status.code, labels)))[0]:
            raise InputError(
                f"The mode {min(likely)!r} may mean that the unit did not fail. Say which did, with failed=."
            )
        failed = [not status.names_no_cause(status.code(label)) for label in labels]
    ages, unit = without_durations({"times": times, "entry": entry}, None)
    data = checked_lifetimes(ages["times"], failed, entry=ages["entry"], count=count)
    plain = kind(data, None, named_provenance(ages["times"]).in_unit(unit))
    return build(CompetingModes.on(plain, modes), prior, name)
