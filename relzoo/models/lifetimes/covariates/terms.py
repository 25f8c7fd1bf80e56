"""From a formula and a table to the centred columns of a regression of lifetimes."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import Design, columns_of
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.shifted import RegressionOptions
from relzoo.models.lifetimes.reading.records import bounds

MAX_LISTED_LEVELS = 60


def learnt(plain: Lifetimes, table: Mapping[str, ArrayLike], formula: str | None) -> tuple[Columns, RegressionOptions]:
    """The family's data with a column for each term, and what was learnt of the terms."""
    if not plain.failures:
        raise InputError(
            "No unit failed, so the data cannot show what life depends on. Fit each level apart, for its bounds."
        )
    options = replace(plain.options.as_a(RegressionOptions), family=plain.name)
    if formula is None:
        return plain.data, options
    if missing := [name for name in columns_of(formula) if name not in table]:
        raise InputError(f"The formula names {listing(map(repr, missing))}, but the columns are: {listing(table)}.")
    like = Column.of("times", plain.data["times"])
    given = {name: Column.of(name, table[name], like) for name in columns_of(formula)}
    failures = plain.counts * np.isfinite(bounds(plain.data)[1])
    design = Design.learnt(formula, given, failures)
    columns, offset = design.columns(given)
    matrix = np.column_stack(list(columns.values()))
    centres = np.average(matrix, axis=0, weights=failures)
    data = plain.data | {f"x{at}": values for at, values in enumerate((matrix - centres).T)}
    if np.ndim(offset):
        data["offset"] = np.asarray(offset)
    return data, replace(
        options,
        reference_time=math.exp(plain.log_typical(failures_only=True)),
        design=design,
        terms=list(columns),
        centres=centres.tolist(),
        spreads=_spreads(matrix[plain.counts > 0], list(columns)).tolist(),
        own_shares=_own_shares(matrix[plain.counts > 0], bool(design.curved_columns())).tolist(),
        levels=_levels(given, matrix),
    )


def _levels(given: Mapping[str, Column], matrix: Array) -> list[dict[str, str]]:
    """The distinct conditions as the table has them; none if there are too many to list."""
    if len(np.unique(matrix[:, 0])) > MAX_LISTED_LEVELS:
        return []
    first_rows = np.unique(matrix, axis=0, return_index=True)[1]
    if len(first_rows) > MAX_LISTED_LEVELS:
        return []
    labels = {name: column.labels_at(first_rows) for name, column in given.items()}
    return [dict(zip(labels, level)) for level in zip(*labels.values())]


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
