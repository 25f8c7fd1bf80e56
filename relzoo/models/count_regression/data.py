"""Covariates beside counts: in a command's table, and in a factory's arguments."""

from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.units import after
from relzoo.datasets.coded_terms import doubt_coded_terms
from relzoo.datasets.durations import as_frame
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


def counted_rows(data: Columns, columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Say what validated rows come to."""
    (count, counts), (amount, amounts) = data.items()
    units = columns["units"].nunique() if "units" in columns else len(counts)
    totals = {"units": units, count: int(counts.sum()), amount: float(amounts.sum())}
    out_of = f"an exposure of {amount_text(amounts.sum())}{after(readback.unit)}"
    out_of = count_text(amounts.sum(), "demand") if amount == "demands" else out_of
    of_units = f" of {count_text(units, 'unit')}" if "units" in columns else ""
    summary = f"{count_text(len(counts), 'row')}{of_units}: {count_text(counts.sum(), count[:-1])}"
    return Reading(columns, readback.counted(f"{summary} in {out_of}", totals))


def from_table(data: Table | None, formula: str | None, *given: object) -> tuple[pd.DataFrame, str, list[pd.Series]]:
    """A factory's table, its formula, and its other arguments, any of which may name a column."""
    if data is None or formula is None:
        raise InputError("Give data= and formula= together.")
    table = as_frame(data)
    for name in (each for each in given if isinstance(each, str) and each not in table):
        raise InputError(f"The table has no column {name!r}. Its columns: {listing(table.columns)}.")
    return (
        table,
        checked_formula(formula, table.columns),
        [table[each] if isinstance(each, str) else each for each in given],
    )
