"""A formula's columns, among those of a table that is being read."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike

from relzoo.datasets.coded_terms import doubt_coded_terms
from relzoo.datasets.formula import checked_formula, columns_of
from relzoo.datasets.roles import Roles

type Table = pd.DataFrame | Mapping[str, ArrayLike]

COVARIATE = "covariate:"


def take_covariates(roles: Roles, formula: str) -> str:
    """Give the formula's columns their roles, before any other is sought. Returns the formula as it was understood."""
    formula = checked_formula(formula, roles.table.headers)
    for name in columns_of(formula):
        roles.take(COVARIATE + name, roles.named("formula", name))
    doubt_coded_terms(roles, formula)
    return formula


def covariates_in(columns: Mapping[str, pd.Series]) -> dict[str, pd.Series]:
    """Those among a reading's columns."""
    return {role.removeprefix(COVARIATE): each for role, each in columns.items() if role.startswith(COVARIATE)}


def rows_with_covariates(roles: Roles, pooled: bool) -> dict[str, pd.Series]:
    """The covariates, and the unit of each row. Such rows are never summed."""
    columns = roles.values(*(role for role in roles.taken if role.startswith(COVARIATE)))
    if roles.has("unit") and not pooled:
        columns["units"] = roles["unit"].cells.rename(roles.taken["unit"])
        roles.doubt_spellings(roles.taken["unit"], roles["unit"].distinct)
    elif not pooled:
        roles.notes.append("Each row is taken as a unit of its own.")
    return columns
