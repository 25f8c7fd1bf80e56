"""What models with a formula share: a parameter for each term, and conditions of use."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.provenance import Origin
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import Design, columns_of, conditions, terms_of
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import NO_QUERY, At, ModelOptions, Query
from relzoo.spec.parameters import Parameter

_MATRIX, _MANY_TERMS, _MANY_ROWS = "terms", 3, 5000


@dataclass(frozen=True)
class Terms:
    """A formula's terms as R has them, with each one's mean and the step in it over which the data can tell an effect.

    ``tied`` are those that are constant or collinear, so that the data cannot give them an effect of their own.
    """

    design: Design
    names: list[str]
    centres: list[float]
    steps: list[float]
    tied: list[str]

    @classmethod
    def learnt(cls, formula: str, table: Mapping[str, ArrayLike], like: Column) -> tuple[Self, Columns]:
        """The terms, and their centred columns ``x0``, ``x1`` and on."""
        if missing := [name for name in columns_of(formula) if name not in table]:
            raise InputError(f"The formula names {listing(map(repr, missing))}, but the columns are: {listing(table)}.")
        if any(factor.function == "eyring" for term in terms_of(formula) for factor in term):
            raise InputError("eyring applies to lifetimes alone. Use arrhenius.")
        given = {name: Column.of(name, table[name], like) for name in columns_of(formula)}
        design = Design.learnt(formula, given, np.ones(len(like.series)))
        design = replace(design, centres=dict.fromkeys(design.centres, 0.0))
        columns = design.columns(given)[0]
        matrix = np.column_stack(list(columns.values()))
        centred = matrix - matrix.mean(axis=0)
        varies = centred.std(axis=0) > 1e-12 * np.abs(matrix).max(axis=0)
        spreads = np.where(varies, centred.std(axis=0), np.maximum(np.abs(matrix[0]), 0.5))
        scaled = centred / spreads * varies
        shares = np.diag(np.linalg.inv(scaled.T @ scaled / len(scaled) + 1e-12 * np.eye(len(spreads)))) ** -0.5
        tied = shares < 1e-5  # the share of a term's spread that the others do not explain
        steps = spreads * np.where(tied | (shares > 0.3), 1.0, shares)
        names = list(columns)
        found = cls(design, names, matrix.mean(axis=0).tolist(), steps.tolist(), [n for n, t in zip(names, tied) if t])
        return found, {f"x{at}": values for at, values in enumerate(centred.T)}

    def row_at(self, asked: Mapping[str, object]) -> Columns:
        """Conditions as a row of the data."""
        if asked.keys() != set(needed := columns_of(self.design.formula)):
            raise InputError(f"The conditions name {listing(asked) or 'nothing'}, and need: {listing(needed)}.")
        values = self.design.columns(self.design.point(asked))[0].values()
        return {f"x{at}": value[0] - centre for at, (value, centre) in enumerate(zip(values, self.centres))}


def safe_label(label: str) -> str:
    """A label as part of a variable's name, in which PyMC and netCDF allow no slash and no double colon."""
    return printable(label).replace("/", "∕").replace("::", ": :")


def term_name(stem: str, term: str) -> str:
    """That of a term's parameter."""
    return f"{stem}[{safe_label(term)}]"


@dataclass(frozen=True, kw_only=True)
class TermsOptions(ModelOptions):
    """``terms`` is None without a formula. ``units`` are the names of the units, in the order of their numbers."""

    terms: Terms | None = None
    units: Sequence[str] = ()

    @property
    def structure(self) -> Hashable:
        return tuple(self.terms.names) if self.terms else ()


class WithTerms(Likelihood):
    """A likelihood whose parameters depend on its formula. Each of ``stems`` has one for each term."""

    options: TermsOptions
    options_type: ClassVar[type[TermsOptions]] = TermsOptions
    stems: ClassVar[tuple[str, ...]] = ("coefficient",)

    def __init__(
        self, data: Columns, options: TermsOptions | None = None, origin: Origin = None, asked: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, asked)
        self.terms = self.options.terms
        self.term_names = self.terms.names if self.terms else []
        self.has_covariates = bool(self.terms)
        own = [name for stem in self.stems for name in self.coefficients(stem)]
        self.parameters = (*self.parameters, *(Parameter(name, "real") for name in own))
        self.reported = (*self.reported, *own)
        self.arguments = (*self.arguments, *own)

    @classmethod
    def made(cls, data: Columns, options: TermsOptions, origin: Origin, asked: Query) -> Self:
        """From validated data. Conditions that cannot be used are refused before the fit."""
        found = cls(data, options, origin, asked)
        found.row_at(None)
        return found

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("The data of this model cannot be changed in place. Call the factory again.")

    def coefficients(self, stem: str = "coefficient") -> list[str]:
        """The names of one set of parameters."""
        return [term_name(stem, name) for name in self.term_names]

    def shift(self, p: Tensors, row: Tensors, stem: str = "coefficient") -> Tensor:
        """The sum of each term times its coefficient. It serves for arrays too."""
        return sum_of_terms([p[name] for name in self.coefficients(stem)], row)

    def conditions(self, at: At) -> dict[str, object]:
        """These conditions, or else those that the command was given."""
        return conditions(at or self.asked.at or {})

    def row_at(self, at: At) -> Columns:
        """Conditions as a row of the data; without any, the centre of the data."""
        if (asked := self.conditions(at)) and not self.terms:
            raise InputError("Conditions apply to a model with a formula.")
        if asked and self.terms:
            return self.terms.row_at(asked)
        return {f"x{at}": np.zeros(()) for at in range(len(self.term_names))}

    def where(self, at: At = None) -> str:
        """The conditions in words."""
        asked = self.conditions(at)
        return f"At {', '.join(f'{k}={v}' for k, v in asked.items())}" if asked else "At the centre of the data"

    def term_cautions(self) -> list[str]:
        """What the data cannot say of the terms, or of the conditions that were asked about."""
        if not self.terms:
            return []
        found = []
        if self.terms.tied:
            found.append(
                f"The terms {listing(self.terms.tied)} have empty cells, or are collinear, so the data cannot tell "
                "their effects apart. The prior decides them."
            )
        return found + self.extrapolations(None)

    def extrapolations(self, at: At) -> list[str]:
        """A sentence, if some of the conditions lie outside the data."""
        if not self.terms:
            return []
        design = self.terms.design
        asked = {name: value for name, value in self.conditions(at).items() if name in columns_of(design.formula)}
        if asked and (beyond := design.outside(design.point(asked))):
            return [f"The value of {listing(beyond)} lies beyond the data, so the answer rests on the formula."]
        return []


def padded(groups: Array, columns: Columns) -> Columns:
    """Each column as a matrix with a row for each group, filled out with zeros."""
    position = np.unique(groups, return_inverse=True)[1]
    order = np.argsort(position, kind="stable")
    place = np.empty(len(position), int)
    place[order] = np.arange(len(position)) - np.searchsorted(position[order], position[order])
    if (size := (position.max() + 1) * (place.max() + 1)) > max(20 * len(position), 200_000):
        raise InputError(f"One unit has far more rows than the others, which would take {size:,} cells. Thin its rows.")
    found = {name: np.zeros((position.max() + 1, place.max() + 1)) for name in columns}
    for name, values in columns.items():
        found[name][position, place] = values
    return found


def as_matrix(rows: Columns, terms: int) -> Columns:
    """A large table with one matrix in place of its columns ``x0``, ``x1``, ..., whose product is far quicker."""
    names = [f"x{at}" for at in range(terms)]
    if terms < _MANY_TERMS or len(rows[names[0]]) < _MANY_ROWS:
        return rows
    others = {name: values for name, values in rows.items() if name not in names}
    return others | {_MATRIX: np.stack([rows[name] for name in names])}


def sum_of_terms(coefficients: Sequence[Tensor], row: Tensors) -> Tensor:
    """Each term times its coefficient, added up. Without a matrix, it serves for arrays too."""
    if _MATRIX in row:
        return pt.stack(coefficients) @ row[_MATRIX]
    return sum((each * row[f"x{at}"] for at, each in enumerate(coefficients)), 0.0)
