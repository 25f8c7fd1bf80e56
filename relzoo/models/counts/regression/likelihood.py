"""The generalised linear model of counts, with or without a random effect for each unit."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric, take
from relzoo.core.numerics.summaries import weighted_quantiles
from relzoo.core.provenance import Origin
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import columns_of
from relzoo.distributions.counts import Summed, by_unit
from relzoo.models.counts.likelihood import Counts
from relzoo.priors import Prior, PriorSet, normal
from relzoo.spec.covariates import CovariateOptions, WithCovariates, padded
from relzoo.spec.design_matrix import DesignMatrix, as_matrix, covariates_of
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.options import NO_QUERY, At, Query
from relzoo.spec.parameters import Parameter

SCORE = "unit score"  # a standard normal for each draw, which picks a unit's effect from its distribution
INTERCEPT = Parameter("intercept", "real", alternatives={"centre": "real"})


def unit_positions(row: Columns) -> Array:
    """Each row's unit, counted from 0. Without a column ``unit``, each row is a unit of its own."""
    return np.unique(row["unit"], return_inverse=True)[1] if "unit" in row else np.arange(len(row["x0"]))


@dataclass(frozen=True, kw_only=True)
class CountOptions(CovariateOptions):
    """``unit_name`` is the header of the units' column."""

    unit_name: str = "unit"


class CountRegression(WithCovariates, Counts):
    """The log rate, or the log odds, is linear in a formula's terms. ``centre`` is its value at each term's mean.

    Where the units differ, ``spread`` names the parameter of their effects, which are integrated out. The data have a
    column ``unit`` only if some unit then has several rows.
    """

    options: CountOptions
    options_type = CountOptions
    spread: ClassVar[str] = ""
    parameters: tuple[Parameter, ...] = (INTERCEPT,)
    reported: tuple[str, ...] = ("intercept",)
    arguments: tuple[str, ...] = ("centre",)
    hidden = ("centre",)
    unseen = (SCORE,)
    default_basis = "weak, and for each coefficient scaled by the spread of its term"
    if_overdispersed = (
        "The intervals are too narrow, since the units differ in more than the formula says. Do not pool them."
    )

    def __init__(
        self, data: Columns, options: CountOptions | None = None, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, query)
        self.separable = "unit" not in self.data

    @classmethod
    def of(
        cls,
        counts: Columns,
        table: Mapping[str, ArrayLike],
        formula: str,
        units: ArrayLike | None = None,
        origin: Origin = None,
        at: At = None,
    ) -> Self:
        """From validated counts, and a table with a row for each."""
        like = Column.of(cls.response, counts[cls.response])
        terms, columns = DesignMatrix.from_table(formula, covariates_of(formula, table, like))
        named = Column.of("unit", np.arange(1, len(like.series) + 1) if units is None else units, like)
        position, names = pd.factorize(np.array(named.labels(unique=False)))
        shared = {"unit": position} if cls.units_differ and len(names) < len(position) else {}
        options = CountOptions(terms=terms, units=names.tolist(), unit_name=named.name)
        return cls.made(counts | columns | shared, options, origin, Query(at=at))

    # Priors

    @abstractmethod
    def own_priors(self) -> dict[str, Prior]:
        """On ``centre``, and on any spread."""

    def default_priors(self) -> dict[str, Prior]:
        steps = self.terms.steps if self.terms else []
        return self.own_priors() | {name: normal(0, 2.5 / step) for name, step in zip(self.coefficients(), steps)}

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors() | {"centre": normal(self.family.link(self.jeffreys_mean), 1)}

    def constants(self) -> dict[str, float]:
        centres, steps = (self.terms.centres, self.terms.steps) if self.terms else ([], [])
        found = {f"mean {name}": centre for name, centre in zip(self.coefficients(), centres)}
        return found | {f"step {name}": step for name, step in zip(self.coefficients(), steps)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        moved = sum(free[name] * constants[f"mean {name}"] for name in self.coefficients())
        if "centre" in free:
            return {**free, "intercept": free["centre"] - moved}
        return {**free, "centre": free["intercept"] + moved}

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        step = constants.get(f"step {name}")
        return None if step is None else Coordinate(z / step, -pt.log(step))

    # The likelihood

    def create_predictor(self, priors: PriorSet, rows: Tensors) -> Tensor:
        """Add the intercept and the coefficients to the current model, and give each row's sum of terms."""
        slopes = {name: priors[name].create_variable(name) for name in self.coefficients()}
        at_the_means = sum(slope * self.constants()[f"mean {name}"] for name, slope in slopes.items())
        if "intercept" in priors:
            intercept = priors["intercept"].create_variable("intercept")
        else:
            intercept = pm.Deterministic("intercept", priors["centre"].create_variable("centre") - at_the_means)
        return intercept + at_the_means + self.shift(slopes, rows)  # the terms' columns are centred

    def predictor(self, p: Tensors, row: Tensors) -> Tensor:
        """The linear predictor: a typical unit's log rate or log odds. It serves for arrays too."""
        return p["centre"] + self.shift(p, row)

    @abstractmethod
    def of_unit(self, p: Tensors, row: Tensors, summed: Summed) -> Tensor:
        """The log likelihood of all the rows of a unit."""

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        """Rows that share a unit each get an equal share of its likelihood."""
        return by_unit(partial(self.of_unit, p, row), row)

    def statistics(self) -> Columns:
        if self.separable:
            return as_matrix(super().statistics(), len(self.term_names))
        return padded(self.data["unit"], {name: values for name, values in self.data.items() if name != "unit"})

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        if "count" in statistics:
            return super().total(p, statistics)
        return self.of_unit(p, statistics, lambda values: values.sum(axis=-1, keepdims=True)).sum()

    def pointwise(self, p: Columns, row: Columns) -> Array:
        own = {name: np.asarray(p[name]) for name in self.arguments}
        if self.separable:
            return numeric(self.without_data.log_likelihood, own, row, vectors=True)
        total = self.log_total({name: values.ravel() for name, values in own.items()})
        return total.reshape(own["centre"].shape) / len(self.counts) + 0 * row["unit"]

    # Predictions

    def expected(self, p: Columns, row: Columns) -> Array:
        """That of a typical unit."""
        return self.family.inverse_link(self.predictor(p, row)) * row[self.family.amount]

    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        """What a unit adds to `predictor`, at these normal scores: a new unit, or one with its ``own`` rows."""
        return np.zeros_like(scores)

    def _own_rows(self, unit: object) -> Columns | None:
        if unit is None:
            return None
        if not self.units_differ or str(unit) not in self.options.units:
            choices = listing(self.options.units) if self.units_differ else "none, since they are pooled"
            raise InputError(f"There is no unit {unit!r}. Leave it out for a new one. The units: {choices}.")
        return take(self.data, unit_positions(self.data) == self.options.units.index(str(unit)))

    def conditions_and_unit(self, at: At) -> tuple[dict[str, object], object]:
        """The conditions, and the unit that they name, if they name one."""
        asked = self.conditions(at)
        covariates = columns_of(self.terms.design.formula if self.terms else None)
        for name in (self.options.unit_name, "unit"):
            if name in asked and name not in covariates:
                unit = asked.pop(name)
                return asked, unit
        return asked, None

    def covariates_at(self, at: At) -> dict[str, object]:
        asked, unit = self.conditions_and_unit(at)
        self._own_rows(unit)  # which refuses an unknown one
        return asked

    def predicted(self, p: Columns, at: At = None) -> Array:
        """The rate or probability under some conditions, at each point."""
        size = len(p["centre"])
        scores = p[SCORE] if SCORE in p else special.ndtri((np.arange(size) * 0.6180339887498949 + 0.5 / size) % 1)
        if (unit := self.conditions_and_unit(at)[1]) is not None:  # given the parameters, the units are independent
            scores = np.random.default_rng(list(str(unit).encode())).permutation(scores)
        effect = self.effect(p, scores, self._own_rows(unit))
        return self.family.inverse_link(self.predictor(p, self.row_at(at)) + effect)

    def headline_draws(self, p: Columns) -> Array:
        return self.predicted(p)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        draws = {self.headline: self.headline_draws(p)} | {name: p[name] for name in self.coefficients()}
        return {name: weighted_quantiles(values, weights, levels) for name, values in draws.items()}

    # Checks

    def predictive_plot(self) -> str:
        return "pit"

    def fitted(self, p: Columns, rows: Columns) -> Array:
        """The mean at the parameters' medians, which spares a large table an array by draw and row."""
        return self.expected({name: np.median(p[name]) for name in self.arguments}, rows)

    def excess_kurtosis(self, variance: Array, rows: Columns) -> Array:
        """It is capped, or a few rows in which the formula expects next to nothing would blunt the test."""
        return 1 / variance.clip(0.02)

    def _separation(self) -> str | None:
        """Why the likelihood rises for ever in some direction, if it does."""
        if not self.data[self.response].any():
            return f"There are no {self.response}"
        rows = take(self.grouping[0], self.grouping[0][self.family.amount] > 0)
        all_failed = rows[self.response] == self.family.trials(rows[self.family.amount])
        sides = np.where(rows[self.response] == 0, -1.0, all_failed)
        if self.terms and (columns := self.terms.separated(rows, sides)):
            return f"There is separation in {listing(columns)}: on one side of it, all the rows have the same outcome"
        return None

    def degeneracy(self) -> str | None:
        return self._separation() or super().degeneracy()

    def cautions(self, p: Columns) -> list[str]:
        found = self.term_cautions() + self.extrapolations(None)
        if cause := self._separation():
            found.append(f"{cause}. The data limit the effect on one side only, and the prior decides the rest.")
        if self.units_differ and len(self.options.units) < len(self.parameters) + 2:
            found.append(f"With so few units, the prior largely decides {self.spread}.")
        return found

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        formula = self.terms.design.formula if self.terms else ""
        return [f"The formula is {formula}. centre is the intercept with each term at its mean."]
