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
from relzoo.core.errors import listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.registry import model_named
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.pilot import Pilot
from relzoo.models.lifetimes.covariates.regression_checks import MAX_LEVELS, MAX_ROWS, stress_checks
from relzoo.models.lifetimes.covariates.shifted import TIMES, ShiftedFamily
from relzoo.models.lifetimes.covariates.terms import with_covariates
from relzoo.models.lifetimes.families.family import HAZARD
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, PriorSet, gamma, normal
from relzoo.spec.building import own_dimension
from relzoo.spec.covariates import WithCovariates
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.options import At


def regression_model(lives: "Regression", priors: PriorSet) -> None:
    """The family's own model, with a sum of terms added to its location. Each lot may add a normal effect."""
    columns = lives.create_data(without=TIMES)
    effects = {name: priors[name].create_variable(name) for name in lives.coefficients()}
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
        return cls.made(*with_covariates(plain, table, formula), plain.provenance, plain.query)

    # Conditions

    def covariates_at(self, at: At) -> dict[str, object]:
        return {name: value for name, value in self.conditions(at).items() if name != self.options.group}

    def where(self, at: At = None) -> str:
        asked, lot = self.conditions(at), self.options.group
        centre = "At the centre of the failures' conditions" if self.terms else "In all"
        place = super().where(at) if asked else centre
        return f"{place}, for a new {lot}" if lot and lot not in asked else place

    def at_conditions(self, p: Columns, at: At) -> Columns:
        """The family's arguments under some conditions."""
        return self.shifted(p, self.shift(p, self.row_at(at)))

    # Priors

    def constants(self) -> dict[str, float]:
        return self.plain.constants() | {f"unit {name}": unit for name, unit in self._units.items()}

    @cached_property
    def _units(self) -> dict[str, float]:
        """The coefficient that moves the location by a natural step over its term's own."""
        step = 1.0 if self.location == "log_scale" else self.options.reference_time
        steps = self.terms.steps if self.terms else []
        return {name: step / own for name, own in zip(self.coefficients(), steps)}

    def _with_coefficients(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        return priors | {name: normal(0, 4 * unit) for name, unit in self._units.items()}

    def default_priors(self) -> dict[str, Prior]:
        priors = self.plain.default_priors()
        return self._with_coefficients(priors | ({HAZARD: gamma(0.5, 0.05)} if HAZARD in priors else {}))

    def search_ranges(self) -> dict[str, Prior]:
        return self._with_coefficients(self.plain.search_ranges())

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        Likelihood.require_proper(self, priors)
        self.plain.require_proper(priors)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return self.plain.moment_limits(priors)

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        if not self.terms:
            return []
        design = self.terms.design
        note = f"The formula is {design.formula}. The family's own parameters are those at the centre of the failures"
        centres = listing(f"{name} = {number(centre)}" for name, centre in design.centres.items())
        note += f": {centres}." if centres else "."
        if baselines := listing(f"{name} = {levels[0]}" for name, levels in design.levels.items()):
            note += f" Categories are measured from {baselines}."
        return [note]

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if name in self.coefficients():
            return Coordinate(z * constants[f"unit {name}"], pt.log(constants[f"unit {name}"]))
        return self.family.coordinate(name, z, earlier, constants)

    def headline_draws(self, p: Columns) -> Array:
        return self.plain.headline_draws(self.at_conditions(p, None))

    # Checks

    @cached_property
    def spreads(self) -> Array:
        """Each term's standard deviation over the rows, or its step if it has none."""
        if not self.terms:
            return np.empty(0)
        return np.maximum(self.terms.stacked(self.data)[self.counts > 0].std(axis=0), self.terms.steps)

    def matrix(self, rows: Columns) -> Array:
        """A constant and each term, scaled."""
        terms = [self.terms.stacked(rows) / self.spreads] if self.terms else []
        return np.column_stack([np.ones(len(rows["times"])), *terms])

    def level_of(self, rows: Columns) -> Array | None:
        """The position of each row among the options' ``levels``, if there are few enough to be listed."""
        if not (levels := self.options.levels):
            return None
        known = [self.matrix({"times": np.zeros(1)} | self.row_at(level)) for level in levels]
        matrix = self.matrix(rows)
        return np.array([np.abs(matrix - each).sum(axis=1) for each in known]).argmin(axis=0)

    def level_name(self, at: int) -> str:
        """A level's conditions in words."""
        return ", ".join(f"{name}={value}" for name, value in self.options.levels[at].items())

    @cached_property
    def _one_sided(self) -> str | None:
        """The coefficients may be able to lengthen some survivor's life, and move no failure."""
        rows = self.grouping[0]
        if self.terms and self.terms.separated(rows, 1.0 * np.isinf(bounds(rows)[1])):
            return "Some conditions have no failures, and the others do not fix their effect"
        return None

    def degeneracy(self) -> str | None:
        return self._one_sided or WithCovariates.degeneracy(self)

    def cautions(self, p: Columns) -> list[str]:
        found = self.plain.cautions(p)
        if cause := self._one_sided:
            found.append(f"{cause}: the data give it only a lower limit, and the prior decides the rest.")
        return found + self.term_cautions()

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
