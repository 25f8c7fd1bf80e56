"""What models with a formula share: a parameter for each term, and conditions of use."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.provenance import Origin
from relzoo.datasets.formula import conditions
from relzoo.spec.design_matrix import DesignMatrix, linear_predictor
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.options import NO_QUERY, At, ModelOptions, Query
from relzoo.spec.parameters import Parameter


def safe_label(label: str) -> str:
    """A label as part of a variable's name, in which PyMC and netCDF allow no slash and no double colon."""
    return printable(label).replace("/", "∕").replace("::", ": :")


def term_name(stem: str, term: str) -> str:
    """That of a term's parameter."""
    return f"{stem}[{safe_label(term)}]"


@dataclass(frozen=True, kw_only=True)
class CovariateOptions(ModelOptions):
    """``terms`` is None without a formula. ``units`` are the names of the units, in the order of their numbers."""

    terms: DesignMatrix | None = None
    units: Sequence[str] = ()

    @property
    def structure(self) -> Hashable:
        return tuple(self.terms.names) if self.terms else ()


class WithCovariates(Likelihood):
    """A likelihood whose parameters depend on its formula. Each of ``stems`` has one for each term."""

    options: CovariateOptions
    options_type: ClassVar[type[CovariateOptions]] = CovariateOptions
    stems: ClassVar[tuple[str, ...]] = ("coefficient",)

    def __init__(
        self, data: Columns, options: CovariateOptions | None = None, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, query)
        self.terms = self.options.terms
        self.term_names = self.terms.names if self.terms else []
        self.has_covariates = bool(self.terms)
        own = [name for stem in self.stems for name in self.coefficients(stem)]
        self.parameters = (*self.parameters, *(Parameter(name, "real") for name in own))
        self.reported = (*self.reported, *own)
        self.arguments = (*self.arguments, *own)

    @classmethod
    def made(cls, data: Columns, options: CovariateOptions, origin: Origin, query: Query) -> Self:
        """From validated data. Conditions that cannot be used are refused before the fit."""
        found = cls(data, options, origin, query)
        found.row_at(None)
        return found

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("The data of this model cannot be changed in place. Call the factory again.")

    def coded_columns(self) -> list[str]:
        return [f"x{at}" for at in range(len(self.term_names))]

    def coefficients(self, stem: str = "coefficient") -> list[str]:
        """The names of one set of parameters."""
        return [term_name(stem, name) for name in self.term_names]

    def shift(self, p: Tensors, row: Tensors, stem: str = "coefficient") -> Tensor:
        """The linear predictor, less its intercept. It serves for arrays too."""
        return linear_predictor([p[name] for name in self.coefficients(stem)], row)

    def conditions(self, at: At = None) -> dict[str, object]:
        """These conditions, or else those that the command was given."""
        return conditions(at or self.query.at or {})

    def covariates_at(self, at: At) -> dict[str, object]:
        """The conditions, without any that names a lot or a unit."""
        return self.conditions(at)

    def lacks_conditions(self, at: At = None) -> bool:
        """Whether there is a formula, and no conditions were given now or when the fit was made."""
        return bool(self.terms) and not self.covariates_at(at)

    def row_at(self, at: At) -> Columns:
        """Conditions as a row of the data; without any, the centre of the data."""
        if not (asked := self.covariates_at(at)):
            return {name: np.zeros(()) for name in self.coded_columns()}
        if not self.terms:
            raise InputError(f"The conditions name {listing(asked)}, but conditions apply to a model with a formula.")
        return self.terms.row_at(asked)

    def where(self, at: At = None) -> str:
        """The conditions in words."""
        asked = self.conditions(at)
        return f"At {', '.join(f'{k}={v}' for k, v in asked.items())}" if asked else "At the centre of the data"

    def outside(self, at: At = None) -> dict[str, float]:
        """For each covariate whose condition lies beyond the data: how far, as a multiple of their span."""
        asked = self.covariates_at(at)
        return self.terms.design.outside(self.terms.point(asked)) if self.terms and asked else {}

    def extrapolations(self, at: At) -> list[str]:
        """A sentence, if some of the conditions lie outside the data."""
        if beyond := self.outside(at):
            return [f"The value of {listing(beyond)} lies beyond the data, so the answer rests on the formula."]
        return []

    def term_cautions(self) -> list[str]:
        """What the data cannot say of the terms."""
        collinear = self.terms and self.terms.collinearity(self.grouping[0])
        return [collinear] if collinear else []

    def degeneracy(self) -> str | None:
        return "Some terms have empty cells, or are collinear" if self.terms and self.terms.tied else None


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
