"""What models with a formula share: a parameter for each term, and conditions of use."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import printable
from relzoo.core.errors import InputError, listing
from relzoo.core.likelihood import Likelihood
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.parameters import Parameter
from relzoo.core.provenance import Origin
from relzoo.core.registry import model_named
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import Design, columns_of, conditions, terms_of

type At = str | Mapping[str, object] | None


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


def term_name(stem: str, term: str) -> str:
    """That of a term's parameter, in which PyMC and netCDF allow no slash and no double colon."""
    return f"{stem}[{printable(term).replace('/', '∕').replace('::', ': :')}]"


class WithTerms(Likelihood):
    """A likelihood whose parameters depend on its formula. Each of ``stems`` has one for each term."""

    stems: ClassVar[tuple[str, ...]] = ("coefficient",)
    term_names: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def for_terms(cls, names: Sequence[str]) -> type[Self]:
        """The class that has those parameters."""
        return _with_terms(cls, tuple(names)) if names else cls

    @classmethod
    def made(cls, data: Columns, terms: Terms | None, info: Mapping[str, object], origin: Origin) -> Self:
        """From validated data. Conditions that cannot be used are refused before the fit."""
        found = cls.for_terms(terms.names if terms else ())(data, {**info, "terms": terms and asdict(terms)}, origin)
        found.row_at(None)
        return found

    @classmethod
    def restored(cls, data: Columns, info: Mapping[str, Any], origin: Origin) -> "WithTerms":
        return cls.for_terms(info["terms"]["names"] if info["terms"] else ())(data, info, origin)

    def __reduce__(self) -> tuple[object, ...]:
        return model_named(self.name).restored, (self.data, self.info, self.provenance)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        raise InputError("The data of this model cannot be changed in place. Call the factory again.")

    @cached_property
    def terms(self) -> Terms | None:
        """None without a formula."""
        saved = self.info["terms"]
        return Terms(**saved | {"design": Design(**saved["design"])}) if saved else None

    @classmethod
    def coefficients(cls, stem: str = "coefficient") -> list[str]:
        """The names of one set of parameters."""
        return [term_name(stem, name) for name in cls.term_names]

    @classmethod
    def shift(cls, p: Tensors, row: Tensors, stem: str = "coefficient") -> Tensor:
        """The sum of each term times its coefficient. It serves for arrays too."""
        return sum((p[name] * row[f"x{at}"] for at, name in enumerate(cls.coefficients(stem))), 0.0)

    def asked(self, at: At) -> dict[str, object]:
        """These conditions, or else those that the command was given."""
        return conditions(at or self.info.get("at") or {})

    def row_at(self, at: At) -> Columns:
        """Conditions as a row of the data; without any, the centre of the data."""
        if (asked := self.asked(at)) and not self.terms:
            raise InputError("Conditions apply to a model with a formula.")
        if asked and self.terms:
            return self.terms.row_at(asked)
        return {f"x{at}": np.zeros(()) for at in range(len(self.term_names))}

    def where(self, at: At = None) -> str:
        """The conditions in words."""
        asked = self.asked(at)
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
        asked = {
            name: value for name, value in self.asked(None).items() if name in columns_of(self.terms.design.formula)
        }
        if asked and (beyond := self.terms.design.outside(self.terms.design.point(asked))):
            found.append(f"The value of {listing(beyond)} lies beyond the data, so the answer rests on the formula.")
        return found


@cache
def _with_terms(base: Any, names: tuple[str, ...]) -> Any:
    own = tuple(term_name(stem, name) for stem in base.stems for name in names)
    attributes = {
        "term_names": names,
        "saved_as": base.name,
        "parameters": (*base.parameters, *(Parameter(name, "real") for name in own)),
        "reported": (*base.reported, *own),
        "arguments": (*base.arguments, *own),
        "__module__": base.__module__,
    }
    return type(base)(f"{base.__name__}WithTerms", (base,), attributes)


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
