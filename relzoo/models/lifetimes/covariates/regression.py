"""Lifetimes whose location depends on covariates: their conditions of use, their priors and their checks."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.registry import model_named
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import columns_of, conditions
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.pilot import Pilot
from relzoo.models.lifetimes.covariates.regression_checks import (
    MAX_LEVELS,
    MAX_ROWS,
    has_open_direction,
    nearly_collinear,
    stress_checks,
)
from relzoo.models.lifetimes.covariates.shifted import TIMES, ShiftedFamily
from relzoo.models.lifetimes.covariates.terms import learnt
from relzoo.models.lifetimes.families.family import HAZARD
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, gamma, normal
from relzoo.spec import capabilities
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.options import At


def regression_model(lives: "Regression", priors: PriorSet) -> None:
    """The family's own model, with a sum of terms added to its location. Each lot may add a normal effect."""
    columns = lives.create_data(without=TIMES)
    effects = {name: priors[name].create_variable(name) for name in lives.coefficients}
    if "lot" in columns:
        lot = own_dimension("lot_name")
        group_sd = priors["group_sd"].create_variable("group_sd")
        score = priors["group_score"].create_variable("group_score", dims=lot)
        effects["group_effect"] = pm.Deterministic("group_effect", group_sd * score, dims=lot)
    lives.plain.pymc_model(lives.plain, priors, shift=lives.shift(effects, columns))


class Regression(ShiftedFamily):
    name = saved_as = "lifetime_regression"
    pymc_model = staticmethod(regression_model)

    @classmethod
    def example(cls) -> Self:
        plain = model_named("exponential")({"times": [9, 7, 4, 3, 2, 1], "failed": [0, 1, 1, 1, 0, 1]})
        return cls.on(plain, {"volts": [1, 1, 2, 2, 4, 4]}, "log(volts)")

    @classmethod
    def on(cls, plain: Lifetimes, table: Mapping[str, ArrayLike], formula: str | None) -> Self:
        """From the family's own validated data, and a table with a row for each of its rows."""
        found = cls(*learnt(plain, table, formula), plain.provenance, plain.asked)
        found.row_at(None)  # conditions that cannot be used are refused before the fit
        return found

    # Conditions

    def conditions(self, at: At = None) -> dict[str, object]:
        """These conditions, or else those that the command was given."""
        return conditions(at or self.asked.at or {})

    def point(self, at: At) -> dict[str, Column]:
        """The columns of one set of conditions; none for the centre."""
        design = self.options.design
        names = columns_of(design.formula if design else None)
        asked = {name: value for name, value in self.conditions(at).items() if name != self.options.group}
        if asked and asked.keys() != set(names):
            raise InputError(
                f"The conditions name {listing(asked)}, and need: {listing(names) or 'nothing but the lot'}."
            )
        return design.point(asked) if design and asked else {}

    def row_at(self, at: At) -> Columns:
        """Conditions as a row of the data."""
        if not (point := self.point(at)) or not self.options.design:
            return {f"x{j}": np.zeros(()) for j in range(len(self.coefficients))}
        columns, offset = self.options.design.columns(point)
        row = {
            f"x{j}": values[0] - centre
            for j, (values, centre) in enumerate(zip(columns.values(), self.options.centres))
        }
        return row | {"offset": np.sum(offset)}

    def placed(self, p: Columns, at: At) -> Columns:
        """The family's arguments under some conditions."""
        return self.shifted(p, self.shift(p, self.row_at(at)))

    # Priors

    def constants(self) -> dict[str, float]:
        return self.plain.constants() | {f"unit {name}": unit for name, unit in self._units.items()}

    @cached_property
    def _units(self) -> dict[str, float]:
        """The coefficient that moves the location by a natural step over its term's spread."""
        step = 1.0 if self.location == "log_scale" else self.options.reference_time
        return {name: step / spread for name, spread in zip(self.coefficients, self.options.spreads)}

    def _with_coefficients(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        """Terms that move together, as x and its square do, have large coefficients that mostly cancel."""
        shares = self.options.own_shares or [1.0] * len(self.coefficients)
        return priors | {name: normal(0, 4 * unit / share) for (name, unit), share in zip(self._units.items(), shares)}

    def default_priors(self) -> dict[str, Prior]:
        priors = self.plain.default_priors()
        return self._with_coefficients(priors | ({HAZARD: gamma(0.5, 0.05)} if HAZARD in priors else {}))

    def search_ranges(self) -> dict[str, Prior]:
        return self._with_coefficients(self.plain.search_ranges())

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        Likelihood.require_proper(self, priors)
        self.plain.require_proper(priors)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return capabilities.moment_limits(self.plain, priors)

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        if (design := self.options.design) is None:
            return []
        note = f"The formula is {design.formula}. The family's own parameters are those at the centre of the failures"
        centres = listing(f"{name} = {number(centre)}" for name, centre in design.centres.items())
        note += f": {centres}." if centres else "."
        if baselines := listing(f"{name} = {levels[0]}" for name, levels in design.levels.items()):
            note += f" Categories are measured from {baselines}."
        return [note]

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if name in self.coefficients:
            return Coordinate(z * constants[f"unit {name}"], pt.log(constants[f"unit {name}"]))
        return self.family.coordinate(name, z, earlier, constants)

    def headline_draws(self, p: Columns) -> Array:
        return self.plain.headline_draws(self.placed(p, None))

    # Checks

    def matrix(self, rows: Columns) -> Array:
        """A constant and each term, scaled."""
        spreads = self.options.spreads
        return np.column_stack([np.ones(len(rows["times"])), *(rows[f"x{j}"] / each for j, each in enumerate(spreads))])

    def level_of(self, rows: Columns) -> Array | None:
        """The position of each row among the setup's ``levels``, if there are few enough to be listed."""
        if not (levels := self.options.levels):
            return None
        known = np.vstack(
            [
                self.matrix({"times": np.zeros(1)} | {k: np.atleast_1d(v) for k, v in self.row_at(level).items()})
                for level in levels
            ]
        )
        return np.array([np.abs(self.matrix(rows) - each).sum(axis=1) for each in known]).argmin(axis=0)

    def level_name(self, at: int) -> str:
        """A level's conditions in words."""
        return ", ".join(f"{name}={value}" for name, value in self.options.levels[at].items())

    def degeneracy(self) -> str | None:
        rows = self.grouping[0]
        if has_open_direction(self.matrix(rows), np.isfinite(bounds(rows)[1])):
            return "Some conditions have no failures, and the others do not fix their effect"
        return None

    def cautions(self, p: Columns) -> list[str]:
        found = self.plain.cautions(p)
        if cause := self.degeneracy():
            found.append(f"{cause}: the data give it only a lower limit, and the prior decides the rest.")
        terms = self.matrix(self.grouping[0])[:, 1:]
        if self.options.design and (close := nearly_collinear(self.options.design, self.options.terms, terms)):
            found.append(
                f"The terms {listing(close)} are nearly collinear, so the data hardly tell their effects apart."
            )
        return found

    def _empty_levels(self, p: Columns) -> list[Check]:
        """A level without failures is harmless on a line that the others fix, unless that line expects some there."""
        rows = self.grouping[0]
        if (level := self.level_of(rows)) is None:
            return []
        empty = np.setdiff1d(level, level[np.isfinite(bounds(rows)[1])])
        if not empty.size:
            return []
        hazard = -np.median(self.pointwise(take(p, (slice(None), None)), rows), axis=0) * rows["count"]
        expected = np.bincount(level, hazard)[empty]
        named = listing((f"{self.level_name(at)} ({number(mean, 2)})" for at, mean in zip(empty, expected)), 4)
        finding = f"No unit failed at these levels, where the model expects so many: {named}."
        remedy = "Life there is longer than the formula says."
        return [
            Check.judged("empty_level", finding, remedy, expected.max() > 4.6, "Do the levels without failures fit?")
        ]

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        rows = self.grouping[0]
        if len(rows["count"]) > MAX_ROWS:
            rows = take(rows, np.random.default_rng(0).choice(len(rows["count"]), MAX_ROWS, replace=False))
        middle = {name: np.median(p[name], axis=0) for name in self.arguments}
        times = {name: rows[name] for name in rows if name in TIMES}
        pilot = Pilot(self.plain, times, {name: float(middle[name]) for name in self.family.arguments})
        level = self.level_of(rows) if len(self.options.levels) <= MAX_LEVELS else None

        def describe(row: int) -> str:
            return "" if level is None else self.level_name(level[row])

        return self._empty_levels(p) + stress_checks(pilot, self.matrix(rows), self.shift(middle, rows), describe)
