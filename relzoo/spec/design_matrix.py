"""The design matrix of a formula, for every kind: its centred columns, and what the data can tell of their effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import Design, columns_of, terms_of

_STACKED, _MANY_TERMS, _MANY_ROWS = "terms", 3, 5000


def covariates_of(formula: str, table: Mapping[str, ArrayLike], like: Column) -> dict[str, Column]:
    """The table's columns that a formula names. They must be as long as ``like``."""
    if missing := [name for name in columns_of(formula) if name not in table]:
        raise InputError(f"The formula names {listing(map(repr, missing))}, but the columns are: {listing(table)}.")
    return {name: Column.of(name, table[name], like) for name in columns_of(formula)}


def _spreads(matrix: Array) -> Array:
    """Each column's standard deviation; 0 where it differs from that only by rounding."""
    spreads = matrix.std(axis=0)
    return np.where(spreads > 1e-12 * np.abs(matrix).max(axis=0), spreads, 0.0)


def _variance_inflation(matrix: Array) -> Array:
    """Each column's variance, over the part of it that the others do not explain. It is huge if they explain all."""
    spreads = _spreads(matrix)
    scaled = (matrix - matrix.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)
    correlations = scaled.T @ scaled / len(scaled)
    return np.diag(np.linalg.inv(correlations + 1e-12 * np.eye(len(spreads))))


@dataclass(frozen=True)
class DesignMatrix:
    """What is saved of a design matrix. Its columns are in the model's data as ``x0``, ``x1``, ..., less ``centres``.

    A term's step is the change in it over which the data can tell an effect, which scales its default prior. ``tied``
    terms are constant or collinear, so that the data cannot give them an effect of their own.

    Interactions are products of the factors as they are, as in R, unless the model is ``of_lifetimes``. Then they are
    products of centred factors, and Eyring's term may add an ``offset``.
    """

    design: Design
    names: list[str]
    centres: list[float]
    steps: list[float]
    tied: list[str]
    of_lifetimes: bool = False

    @classmethod
    def from_table(
        cls, formula: str, covariates: Mapping[str, Column], failures: Array | None = None, used: Array | None = None
    ) -> tuple[Self, Columns]:
        """The record, and the columns.

        A model of lifetimes gives each row's ``failures``, among which the columns are centred, and marks the rows
        that are ``used``, which are those with a unit.
        """
        if failures is None and any(factor.function == "eyring" for term in terms_of(formula) for factor in term):
            raise InputError("eyring applies to lifetimes alone. Use arrhenius.")
        weights = np.ones(len(next(iter(covariates.values())).series)) if failures is None else failures
        design = Design.from_table(formula, covariates, weights)
        if failures is None:
            design = replace(design, centres=dict.fromkeys(design.centres, 0.0))
        columns, offset = design.columns(covariates)
        matrix = np.column_stack(list(columns.values()))
        centres = np.average(matrix, axis=0, weights=weights)
        data = {f"x{at}": values for at, values in enumerate((matrix - centres).T)}
        if np.ndim(offset):
            data["offset"] = np.asarray(offset)

        matrix = matrix if used is None else matrix[used]
        spreads = _spreads(matrix)
        spreads = np.where(spreads > 0, spreads, np.maximum(np.abs(matrix[0]), 0.5))
        own_shares = _variance_inflation(matrix) ** -0.5
        tied = own_shares < 1e-5
        # Terms that move together, as x and its square do, have large coefficients that mostly cancel.
        cancel = ~tied & ((own_shares < 0.3) | bool(design.curved_columns()))
        steps = spreads * np.where(cancel, own_shares, 1.0)
        names = list(columns)
        tied_names = [name for name, is_tied in zip(names, tied) if is_tied]
        return cls(design, names, centres.tolist(), steps.tolist(), tied_names, failures is not None), data

    def require_varying(self, data: Columns) -> None:
        """Refuse a covariate that has one value, for a model that would predict life at other values."""
        for name, made_of, values in zip(self.names, self.design.columns_by_term(), self.stacked(data).T):
            if len(made_of) == 1 and name in self.tied and not np.ptp(values):
                raise InputError(
                    f"{name} is the same in every row, so these data cannot show its effect. "
                    "Test at another level too, or leave it out of the formula."
                )

    def stacked(self, rows: Columns) -> Array:
        """The matrix of some rows of the data."""
        return np.column_stack([rows[f"x{at}"] for at in range(len(self.names))])

    def point(self, conditions: Mapping[str, object]) -> dict[str, Column]:
        """Conditions as a table of one row."""
        if conditions.keys() != set(needed := columns_of(self.design.formula)):
            raise InputError(f"The conditions name {listing(conditions) or 'nothing'}, and need: {listing(needed)}.")
        return self.design.point(conditions)

    def row_at(self, conditions: Mapping[str, object]) -> Columns:
        """Conditions as a row of the data."""
        columns, offset = self.design.columns(self.point(conditions))
        row = {f"x{at}": values[0] - centre for at, (values, centre) in enumerate(zip(columns.values(), self.centres))}
        return row | ({"offset": np.sum(offset)} if np.ndim(offset) else {})

    def collinearity(self, rows: Columns) -> str | None:
        """A sentence, if the data cannot tell some terms' effects apart, or can hardly do so."""
        if self.tied:
            return (
                f"The terms {listing(self.tied)} have empty cells, or are collinear, so the data cannot tell their "
                "effects apart. The prior decides them. Leave one out."
            )
        # A term is meant to act together with its powers, and with its products if those are not centred.
        made_of = self.design.columns_by_term()
        together = self.design.curved_columns()
        if not self.of_lifetimes:
            together = together.union(*(columns for columns in made_of if len(columns) > 1))
        inflation = _variance_inflation(self.stacked(rows))
        if not any(each > 20 and not columns & together for each, columns in zip(inflation, made_of)):
            return None
        close = listing(name for name, each in zip(self.names, inflation) if each > 10)
        return f"The terms {close} are nearly collinear, so the data hardly tell their effects apart."

    def separated(self, rows: Columns, sides: Array) -> list[str]:
        """The columns along which the likelihood rises for ever, so that it has no maximum.

        A row's side is 1 if its likelihood always rises with the linear predictor, -1 if it always falls, and else 0.
        """
        matrix = np.column_stack([np.ones(len(sides)), self.stacked(rows) / self.steps])
        inner = matrix[sides == 0]
        if not sides.any() or np.linalg.matrix_rank(inner) == matrix.shape[1]:
            return []
        from scipy.optimize import linprog

        inner = np.unique(inner, axis=0)
        losses = np.unique(-sides[sides != 0, None] * matrix[sides != 0], axis=0)
        best = linprog(losses.sum(axis=0), losses, np.zeros(len(losses)), inner, np.zeros(len(inner)), bounds=(-1, 1))
        if not best.success or best.fun > -1e-6:
            return []
        slopes = zip(self.design.columns_by_term(), best.x[1:])
        moved = {name for names, slope in slopes if abs(slope) > 1e-6 for name in names}
        return sorted(moved) or ["the intercept"]


def as_matrix(rows: Columns, terms: int) -> Columns:
    """A large table with one matrix in place of its columns ``x0``, ``x1``, ..., whose product is far quicker."""
    names = [f"x{at}" for at in range(terms)]
    if terms < _MANY_TERMS or len(rows[names[0]]) < _MANY_ROWS:
        return rows
    others = {name: values for name, values in rows.items() if name not in names}
    return others | {_STACKED: np.stack([rows[name] for name in names])}


def linear_predictor(coefficients: Sequence[Tensor], row: Tensors) -> Tensor:
    """Each term times its coefficient, added up with any offset. Without `as_matrix`, it serves for arrays too."""
    if _STACKED in row:
        terms = pt.stack(coefficients) @ row[_STACKED]
    else:
        terms = sum((each * row[f"x{at}"] for at, each in enumerate(coefficients)), 0.0)
    return terms + row["offset"] if "offset" in row else terms
