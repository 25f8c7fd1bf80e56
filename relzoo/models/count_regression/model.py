"""Counts whose log rate, or whose log odds, are a sum of terms. Units may differ too."""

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
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, numeric, take
from relzoo.core.numerics.summaries import weighted_quantiles
from relzoo.core.provenance import Origin
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import columns_of
from relzoo.distributions.counts import Summed, by_unit
from relzoo.priors import Prior, PriorSet, normal
from relzoo.spec.covariates import TermsOptions, WithTerms, padded
from relzoo.spec.design_matrix import DesignMatrix, as_matrix, covariates_of
from relzoo.spec.likelihood import Coordinate
from relzoo.spec.options import NO_QUERY, At, Query

SCORE = "unit score"


@dataclass(frozen=True, kw_only=True)
class CountOptions(TermsOptions):
    """``unit_name`` is the header of the units' column."""

    unit_name: str = "unit"


class CountRegression(WithTerms):
    """``centre`` is the log rate, or the log odds, at the mean of each term. ``spread`` names the units' parameter.

    ``amount`` is the column that a count is out of. Only where some unit has several rows is there a column ``unit``.
    """

    options: CountOptions
    options_type = CountOptions
    amount: ClassVar[str]
    spread: ClassVar[str] = ""
    ratio_name: ClassVar[str]
    dtype = int
    hidden = ("centre",)
    unseen = (SCORE,)
    default_basis = "weak, and for each coefficient scaled by the spread of its term"

    def __init__(
        self, data: Columns, options: CountOptions | None = None, origin: Origin = None, asked: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, asked)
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
        terms, columns = DesignMatrix.learnt(formula, covariates_of(formula, table, like))
        named = Column.of("unit", np.arange(1, len(like.series) + 1) if units is None else units, like)
        position, names = pd.factorize(np.array(named.labels(unique=False)))
        shared = {"unit": position} if cls.spread and len(names) < len(position) else {}
        options = CountOptions(terms=terms, units=names.tolist(), unit_name=named.name)
        return cls.made(counts | columns | shared, options, origin, Query(at=at))

    # Priors

    @abstractmethod
    def own_priors(self) -> dict[str, Prior]:
        """On ``centre``, and on any spread."""

    def default_priors(self) -> dict[str, Prior]:
        steps = self.terms.steps if self.terms else []
        return self.own_priors() | {name: normal(0, 2.5 / step) for name, step in zip(self.coefficients(), steps)}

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

    def linear(self, p: Tensors, row: Tensors) -> Tensor:
        """A typical unit's log rate or log odds."""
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
            return numeric(self.form.log_likelihood, own, row, vectors=True)
        total = self.log_total({name: values.ravel() for name, values in own.items()})
        return total.reshape(own["centre"].shape) / len(self.counts) + 0 * row["unit"]

    # Predictions

    @abstractmethod
    def effect(self, p: Columns, scores: Array, own: Columns | None) -> Array:
        """What a unit adds to `linear`, at these normal scores: a new unit, or one with its ``own`` rows."""

    @staticmethod
    @abstractmethod
    def natural(linear: Array) -> Array:
        """The rate or the probability."""

    @abstractmethod
    def moments(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        """The mean and the variance of a new unit's count."""

    def drawn_values(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        """The rate or probability of each row, with new effects for the units."""
        linear = self.linear(p, row)
        position = np.unique(row["unit"], return_inverse=True)[1] if "unit" in row else np.arange(linear.shape[-1])
        scores = rng.standard_normal((len(linear), position.max() + 1))[:, position]
        return self.natural(linear + self.effect(p, scores, None))

    def _own_rows(self, unit: object) -> Columns | None:
        if unit is None:
            return None
        if not self.spread or str(unit) not in self.options.units:
            choices = listing(self.options.units) if self.spread else "none, since they are pooled"
            raise InputError(f"There is no unit {unit!r}. Leave it out for a new one. The units: {choices}.")
        return take(
            self.data, self.data.get("unit", np.arange(len(self.counts))) == self.options.units.index(str(unit))
        )

    def split(self, at: At) -> tuple[dict[str, object], object]:
        """The conditions, and the unit that they name, if they name one."""
        asked = self.conditions(at)
        covariates = columns_of(self.terms.design.formula if self.terms else None)
        for name in (self.options.unit_name, "unit"):
            if name in asked and name not in covariates:
                unit = asked.pop(name)
                return asked, unit
        return asked, None

    def covariates_at(self, at: At) -> dict[str, object]:
        asked, unit = self.split(at)
        self._own_rows(unit)  # which refuses an unknown one
        return asked

    def predicted(self, p: Columns, at: At = None) -> Array:
        """The rate or probability under some conditions, at each point."""
        size = len(p["centre"])
        scores = p[SCORE] if SCORE in p else special.ndtri((np.arange(size) * 0.6180339887498949 + 0.5 / size) % 1)
        if (unit := self.split(at)[1]) is not None:  # given the parameters, the units are independent
            scores = np.random.default_rng(list(str(unit).encode())).permutation(scores)
        return self.natural(self.linear(p, self.row_at(at)) + self.effect(p, scores, self._own_rows(unit)))

    def headline_draws(self, p: Columns) -> Array:
        return self.predicted(p)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        draws = {self.headline: self.headline_draws(p)} | {name: p[name] for name in self.coefficients()}
        return {name: weighted_quantiles(values, weights, levels) for name, values in draws.items()}

    # Checks

    def predictive_plot(self) -> str:
        return "pit"

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        mean, variance = self.moments(p, row)
        squares = (values - mean) ** 2 / (variance + 1e-12)
        return {"zeros": (values == 0).sum(axis=1), "dispersion": squares.sum(axis=1), "maximum": values.max(axis=1)}

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        """Pearson's test, with its variance corrected for small expected counts."""
        rows = take(self.data, self.data[self.amount] > (1 if self.amount == "demands" else 0))
        freedom = len(rows[self.response]) - len(self.parameters)
        if self.spread or freedom < 2 or rows[self.response].sum() < 5:
            return []
        mean, variance = self.moments({name: np.median(p[name]) for name in self.arguments}, rows)
        ratio = np.sum((rows[self.response] - mean) ** 2 / variance.clip(1e-12)) / freedom
        scale = 1 + np.mean(1 / variance.clip(0.02)) / 2
        p_value = float(special.chdtrc(freedom / scale, ratio * freedom / scale))
        finding = f"The counts' variance is {ratio:.3g} times this model's: p = {p_value:.2g}."
        remedy = "The intervals are too narrow, since the units differ in more than the formula says. Do not pool them."
        return [Check.judged("dispersion", finding, remedy, p_value < 0.03, "Do the counts scatter as the model's do?")]

    def _one_sided(self) -> str | None:
        if not self.data[self.response].any():
            return f"There are no {self.response}"
        rows = take(self.grouping[0], self.grouping[0][self.amount] > 0)
        all_failed = (rows[self.response] == rows[self.amount]) & (self.amount == "demands")
        sides = np.where(rows[self.response] == 0, -1.0, all_failed)
        if self.terms and (columns := self.terms.separated(rows, sides)):
            return f"There is separation in {listing(columns)}: on one side of it, all the rows have the same outcome"
        return None

    def degeneracy(self) -> str | None:
        return self._one_sided() or super().degeneracy()

    def cautions(self, p: Columns) -> list[str]:
        found = self.term_cautions() + self.extrapolations(None)
        if cause := self._one_sided():
            found.append(f"{cause}. The data limit the effect on one side only, and the prior decides the rest.")
        if self.spread and len(self.options.units) < len(self.parameters) + 2:
            found.append(f"With so few units, the prior largely decides {self.spread}.")
        return found

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        formula = self.terms.design.formula if self.terms else ""
        return [f"The formula is {formula}. centre is the intercept with each term at its mean."]
