"""Lifetimes whose location depends on covariates. A class is made for each family and set of terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import number, printable
from relzoo.core.errors import InputError, listing
from relzoo.core.likelihood import Coordinate, Likelihood
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.own_check import OwnCheck
from relzoo.core.parameters import Parameter
from relzoo.core.priors import Prior, gamma, normal
from relzoo.core.provenance import Origin
from relzoo.core.registry import model_named
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import Design, columns_of, conditions
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.pilot import Pilot
from relzoo.models.lifetimes.covariates.regression_checks import MAX_LEVELS, MAX_ROWS, stress_checks
from relzoo.models.lifetimes.families.family import HAZARD
from relzoo.models.lifetimes.reading.records import bounds

_TIMES = ("times", "failed", "upper", "entry", "count")


def safe(label: str) -> str:
    """A label as part of a variable's name, in which PyMC and netCDF allow no slash and no double colon."""
    return printable(label).replace("/", "∕").replace("::", ": :")


def coefficient(term: str) -> str:
    """The name of a term's coefficient."""
    return f"coefficient[{safe(term)}]"


class Regression(Lifetimes):
    """The family's own parameters are those at the centre of the failures' covariates.

    The data's columns ``x0``, ``x1``, ... are the terms' values less their centres, and ``offset`` is Eyring's.
    """

    name = saved_as = "lifetime_regression"
    family: ClassVar[type[Lifetimes]]
    coefficients: ClassVar[tuple[str, ...]]

    @classmethod
    def made_for(cls, family: type[Lifetimes], terms: Sequence[str]) -> type[Self]:
        """The class for a family and these terms."""
        return _made(cls, family, tuple(map(coefficient, terms)))

    @classmethod
    def attributes(cls, family: type[Lifetimes], names: tuple[str, ...]) -> dict[str, Any]:
        """Those of `made_for`'s class."""
        kept = "name distribution shapes location accelerated headline powers multimodal defaults_from_outcomes"
        moved = "ln(life)" if family.accelerated else family.location.replace("log_scale", "ln(scale)")
        return {name: getattr(family, name) for name in kept.split()} | {
            "title": f"{family.title}, by their conditions",
            "formula": f"{family.formula}; each coefficient × its term is added to {moved}",
            "latex": (*family.latex, rf"\text{{{moved}}} = \text{{that at the centre}} + \sum_j b_j (x_j - c_j)"),
            "default_basis": "weak, and for each coefficient scaled by the spread of its term",
            "parameters": (*family.parameters, *(Parameter(name, "real") for name in names)),
            "reported": (*family.reported, *names),
            "arguments": (*family.arguments, *names),
        }

    @classmethod
    def restored(cls, data: Columns, info: Mapping[str, Any], origin: Origin) -> "Regression":
        return cls.made_for(model_named(info["family"]), info["terms"])(data, info, origin)

    def __reduce__(self) -> tuple[Any, ...]:
        return model_named(self.saved_as).restored, (self.data, self.info, self.provenance)

    @classmethod
    def example(cls) -> Self:
        plain = model_named("exponential")({"times": [9, 7, 4, 3, 2, 1], "failed": [0, 1, 1, 1, 0, 1]}, {})
        return cls.on(plain, {"volts": [1, 1, 2, 2, 4, 4]}, "log(volts)")

    @classmethod
    def on(cls, plain: Lifetimes, table: Mapping[str, Any], formula: str | None, **more: Any) -> Self:
        """From the family's own validated data, and a table with a row for each of its rows."""
        if not plain.failures:
            raise InputError(
                "No unit failed, so the data cannot show what life depends on. Fit each level apart, for its bounds."
            )
        data = plain.data | more.pop("data", {})
        info: dict[str, Any] = plain.info | {"family": plain.name, "terms": [], "design": None} | more
        if formula is None:
            return cls.made_for(type(plain), [])(data, info, plain.provenance)
        if missing := [name for name in columns_of(formula) if name not in table]:
            raise InputError(f"The formula names {listing(map(repr, missing))}, but the columns are: {listing(table)}.")
        like = Column.of("times", data["times"])
        given = {name: Column.of(name, table[name], like) for name in columns_of(formula)}
        weights = plain.counts * np.isfinite(bounds(data)[1])
        design = Design.learnt(formula, given, weights)
        columns, offset = design.columns(given)
        matrix = np.column_stack(list(columns.values()))
        centres, spreads = (
            np.average(matrix, axis=0, weights=weights),
            _spreads(matrix[plain.counts > 0], list(columns)),
        )
        data |= {f"x{at}": values for at, values in enumerate((matrix - centres).T)}
        data |= {"offset": np.asarray(offset)} if np.ndim(offset) else {}
        first = np.unique(matrix, axis=0, return_index=True)[1]
        levels = [
            {name: each.labels(unique=False)[at] for name, each in given.items()}
            for at in first[: 60 * (len(first) <= 60)]
        ]
        info |= {
            "terms": list(columns),
            "design": asdict(design),
            "centres": centres.tolist(),
            "spreads": spreads.tolist(),
            "own_shares": _own_shares(matrix[plain.counts > 0], bool(design.curved_columns())).tolist(),
        }
        info |= {"levels": levels, "reference_time": math.exp(plain.log_typical(failures_only=True))}
        found = cls.made_for(type(plain), info["terms"])(data, info, plain.provenance)
        found.row_at(None)  # conditions that cannot be used are refused before the fit
        return found

    @cached_property
    def plain(self) -> Lifetimes:
        """The same lifetimes without their covariates."""
        return self.family(
            {name: values for name, values in self.data.items() if name in _TIMES}, self.info, self.provenance
        )

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return data | super().validate(data)

    def observations(self) -> Columns:
        return self.plain.observations()

    def predictive_plot(self) -> str:
        return "pit"

    # Conditions

    def point(self, at: str | Mapping[str, Any] | None) -> dict[str, Column]:
        """The columns of one set of conditions; none for the centre.

        By default they are those that a command was given.
        """
        design, asked = self.info["design"], conditions(at or self.info.get("at") or {})
        names = columns_of(design and design["formula"])
        asked = {name: value for name, value in asked.items() if name in names or name != self.info.get("group")}
        if asked and asked.keys() != set(names):
            raise InputError(
                f"The conditions name {listing(asked)}, and need: {listing(names) or 'nothing but the lot'}."
            )
        return Design(**design).point(asked) if asked else {}

    def row_at(self, at: str | Mapping[str, Any] | None) -> Columns:
        """Conditions as a row of the data."""
        if not (point := self.point(at)):
            return {f"x{j}": np.zeros(()) for j in range(len(self.coefficients))}
        columns, offset = Design(**self.info["design"]).columns(point)
        row = {
            f"x{j}": values[0] - centre
            for j, (values, centre) in enumerate(zip(columns.values(), self.info["centres"]))
        }
        return row | {"offset": np.sum(offset)}

    def placed(self, p: Columns, at: str | Mapping[str, Any] | None) -> Columns:
        """The family's arguments under some conditions."""
        return self.shifted(p, self.shift(p, self.row_at(at)))

    # Formulas

    @classmethod
    def shift(cls, p: Tensors, row: Tensors) -> Tensor:
        """What each row adds to the location. It serves for arrays too."""
        return sum((p[name] * row[f"x{j}"] for j, name in enumerate(cls.coefficients)), row.get("offset", 0.0))

    @classmethod
    def shifted(cls, p: Tensors, shift: Tensor) -> dict[str, Tensor]:
        """The family's arguments, moved."""
        return {name: p[name] for name in cls.family.arguments} | {cls.location: p[cls.location] + shift}

    def for_rows(self, p: Columns, row: Columns) -> Columns:
        return self.shifted(p, self.shift(p, row))

    @classmethod
    def parameter_index(cls, quantity: str) -> int | None:
        own = super().parameter_index(quantity)
        return (
            own
            if own is not None or cls.family.parameter_index(quantity) is None
            else super().parameter_index(cls.family.parameters[-1].name)
        )

    @classmethod
    def reported_under(cls, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        return (*cls.family.reported_under(priors), *cls.reported)

    def constants(self) -> dict[str, float]:
        return self.plain.constants() | {f"unit {name}": unit for name, unit in self._units.items()}

    @cached_property
    def _units(self) -> dict[str, float]:
        """The coefficient that moves the location by a natural step over its term's spread."""
        step = 1.0 if self.location == "log_scale" else self.info["reference_time"]
        return {name: step / spread for name, spread in zip(self.coefficients, self.info.get("spreads", []))}

    def _with_coefficients(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        """Terms that move together, as x and its square do, have large coefficients that mostly cancel."""
        shares = self.info.get("own_shares") or [1.0] * len(self.coefficients)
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
        return self.plain.moment_limits(priors)

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        design = self.info["design"]
        centres = listing(f"{name} = {number(centre)}" for name, centre in design["centres"].items()) if design else ""
        baselines = listing(f"{name} = {levels[0]}" for name, levels in design["levels"].items()) if design else ""
        return (
            [
                f"The formula is {design['formula']}. The family's own parameters are those at the centre of "
                f"the failures"
                + f": {centres}" * bool(centres)
                + "."
                + f" Categories are measured from {baselines}." * bool(baselines)
            ]
            if design
            else []
        )

    @classmethod
    def solve(cls, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        own = {
            name: value
            for name, value in free.items()
            if name in cls.family.arguments or cls.family.parameter_index(name) is not None
        }
        return {**free, **cls.family.solve(own, constants)}

    @classmethod
    def coordinate(cls, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        if name in cls.coefficients:
            return Coordinate(z * constants[f"unit {name}"], pt.log(constants[f"unit {name}"]))
        return cls.family.coordinate(name, z, earlier, constants)

    @classmethod
    def formula_at(cls, formula: str, times: Tensor, p: Tensors) -> Tensor:
        return cls.family.formula_at(formula, times, p)

    @classmethod
    def log_likelihood(cls, p: Tensors, row: Tensors) -> Tensor:
        return cls.family.log_likelihood(cls.shifted(p, cls.shift(p, row)), row)

    def statistics(self) -> Columns:
        """Failures and suspensions apart, so that each takes one formula. Any other rows take the general one."""
        rows = dict(self.grouping[0])
        (lower, upper), simple = bounds(rows), rows.get("entry", 0 * rows["times"]) == 0
        sorts = {"exact": simple & (lower == upper), "running": simple & np.isinf(upper) & (lower > 0)}
        sorts["other"] = ~sorts["exact"] & ~sorts["running"]
        return {
            f"{sort} {name}": values[kept]
            for sort, kept in sorts.items()
            if kept.any()
            for name, values in rows.items()
        }

    @classmethod
    def total(cls, p: Tensors, statistics: Tensors) -> Tensor:
        terms = []
        for sort in ("exact", "running", "other"):
            if row := {name.split()[1]: values for name, values in statistics.items() if name.startswith(f"{sort} ")}:
                q, formula = cls.shifted(p, cls.shift(p, row)), "log_density" if sort == "exact" else "log_survival"
                each = (
                    cls.family.log_likelihood(q, row) if sort == "other" else cls.formula_at(formula, row["times"], q)
                )
                terms.append((row["count"] * (each - pt.log(row["times"]) if sort == "exact" else each)).sum())
        return pt.add(*terms)

    @classmethod
    def draw(cls, p: Tensors, row: Tensors, **options: Any) -> tuple[Tensor, Tensor]:
        return cls.family.draw(cls.shifted(p, cls.shift(p, row)), row, **options)

    def at_times(self, formula: str, p: Columns, times: Array) -> Array:
        return self.plain.at_times(formula, p, times)

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        return self.plain.life(p, log_survival)

    def mean_lives(self, p: Columns) -> Array:
        return self.plain.mean_lives(p)

    def headline_draws(self, p: Columns) -> Array:
        return self.plain.headline_draws(self.placed(p, None))

    def pointwise(self, p: Columns, row: Columns) -> Array:
        return self.plain.pointwise(self.for_rows(p, row), {name: row[name] for name in row if name in _TIMES})

    def _spread_out(self, p: Columns, row: Columns) -> Columns:
        q = self.for_rows(p, row)
        return dict(zip(q, np.broadcast_arrays(*q.values())))

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return self.plain.simulate(rng, self._spread_out(p, row), row)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return self.plain.cdf_range(self.for_rows(p, row), row)

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        """Each level has its own end of test, so the comparison is of the hazard that each unit went through."""
        lower, upper = self.cdf_range(p, row)
        hazards = -np.log1p(-(lower + (upper - lower) * rng.random(lower.shape)).clip(1e-300, 1 - 1e-16))
        return hazards, rng.standard_exponential(hazards.shape)

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        logs = np.log(values.clip(1e-300))
        return {
            "lowest residual": logs.min(axis=1),
            "highest residual": logs.max(axis=1),
            "spread of residuals": logs.std(axis=1),
        }

    # Checks

    def matrix(self, rows: Columns) -> Array:
        """A constant and each term, scaled."""
        spreads = self.info.get("spreads", [])
        return np.column_stack([np.ones(len(rows["times"])), *(rows[f"x{j}"] / each for j, each in enumerate(spreads))])

    def level_of(self, rows: Columns) -> Array | None:
        """The position of each row among ``info["levels"]``, if there are few enough to be listed."""
        if not (levels := self.info.get("levels")):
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
        return ", ".join(f"{name}={value}" for name, value in self.info["levels"][at].items())

    def degeneracy(self) -> str | None:
        rows = self.grouping[0]
        failed, matrix = np.isfinite(bounds(rows)[1]), self.matrix(rows)
        if np.linalg.matrix_rank(matrix[failed], 1e-8) == matrix.shape[1]:
            return None
        from scipy.optimize import linprog

        # A direction that leaves every failure where it is, and lengthens some survivor's life, has no maximum.
        seen, unseen = np.unique(matrix[failed], axis=0), np.unique(matrix[~failed], axis=0)
        best = linprog(-unseen.sum(axis=0), -unseen, np.zeros(len(unseen)), seen, np.zeros(len(seen)), (-1, 1))
        return "Some conditions have no failures, and the others do not fix their effect" if best.fun < -1e-6 else None

    def cautions(self, p: Columns) -> list[str]:
        found = self.plain.cautions(p)
        if cause := self.degeneracy():
            found.append(f"{cause}: the data give it only a lower limit, and the prior decides the rest.")
        if len(self.coefficients) > 1:
            inflation = np.diag(np.linalg.inv(np.corrcoef(self.matrix(self.grouping[0])[:, 1:].T)))
            curves = Design(**self.info["design"]).curved_columns()  # a term and its powers are meant to act together
            apart = np.array([not curves & columns for columns in Design(**self.info["design"]).columns_by_term()])
            if (inflation * apart).max() > 20:
                close = listing(term for term, each in zip(self.info["terms"], inflation) if each > 10)
                found.append(f"The terms {close} are nearly collinear, so the data hardly tell their effects apart.")
        return found

    def _empty_levels(self, p: Columns) -> list[OwnCheck]:
        """A level without failures is harmless on a line that the others fix, unless that line expects some there."""
        rows = self.grouping[0]
        if (level := self.level_of(rows)) is None or not (
            empty := np.setdiff1d(level, level[np.isfinite(bounds(rows)[1])])
        ).size:
            return []
        hazard = -np.median(self.pointwise(take(p, (slice(None), None)), rows), axis=0) * rows["count"]
        expected = np.bincount(level, hazard)[empty]
        named = listing((f"{self.level_name(at)} ({number(mean, 2)})" for at, mean in zip(empty, expected)), 4)
        finding = f"No unit failed at these levels, where the model expects so many: {named}."
        remedy = "Life there is longer than the formula says."
        return [OwnCheck("empty_level", finding, remedy, expected.max() > 4.6, "Do the levels without failures fit?")]

    def own_checks(self, p: Columns, residuals: Array) -> list[OwnCheck]:
        rows = self.grouping[0]
        if len(rows["count"]) > MAX_ROWS:
            rows = take(rows, np.random.default_rng(0).choice(len(rows["count"]), MAX_ROWS, replace=False))
        middle = {name: np.median(p[name], axis=0) for name in self.arguments}
        pilot = Pilot(
            self.plain,
            {name: rows[name] for name in rows if name in _TIMES},
            {k: float(middle[k]) for k in self.family.arguments},
        )
        level = self.level_of(rows) if len(self.info["levels"]) <= MAX_LEVELS else None
        return self._empty_levels(p) + stress_checks(
            pilot,
            self.matrix(rows),
            self.shift(middle, rows),
            lambda at: "" if level is None else self.level_name(level[at]),
        )


def _spreads(matrix: Array, terms: list[str]) -> Array:
    """Each term's standard deviation over the rows, once it is known that none is a sum of the others."""
    spreads = matrix.std(axis=0)
    if (flat := spreads <= 1e-12 * np.abs(matrix).max(axis=0)).any():
        raise InputError(f"{terms[flat.argmax()]} is the same in every row, so nothing can depend on it.")
    values, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(matrix.T)))
    if values[0] < 1e-10:
        tied = listing(term for term, weight in zip(terms, directions[:, 0]) if abs(weight) > 1e-3)
        raise InputError(f"The terms {tied} are collinear, so the data cannot tell their effects apart. Leave one out.")
    return spreads


def _own_shares(matrix: Array, curved: bool) -> Array:
    """The share of each term's spread that the other terms do not explain; 1 where that is most of it."""
    shares = np.diag(np.linalg.inv(np.atleast_2d(np.corrcoef(matrix.T)))) ** -0.5
    return shares if curved else np.where(shares < 0.3, shares, 1.0)


@cache
def _made(base: Any, family: type[Lifetimes], names: tuple[str, ...]) -> Any:
    attributes = base.attributes(family, names) | {
        "family": family,
        "coefficients": names,
        "__module__": base.__module__,
    }
    return type(base)(f"{base.__name__}Of{family.__name__}", (base,), attributes)
