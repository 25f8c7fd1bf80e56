"""From a formula and a table to the centred columns of a regression of lifetimes."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import take
from relzoo.datasets.columns import Column
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.shifted import RegressionOptions
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.spec.design_matrix import DesignMatrix, covariates_of

MAX_LISTED_LEVELS = 60


def with_covariates(
    plain: Lifetimes, table: Mapping[str, ArrayLike], formula: str | None
) -> tuple[Columns, RegressionOptions]:
    """The family's data with a column for each term, and what was learnt of the terms."""
    if not plain.failures:
        raise InputError(
            "No unit failed, so the data cannot show what life depends on. Fit each level apart, for its bounds."
        )
    options = replace(plain.options.as_a(RegressionOptions), family=plain.name)
    if formula is None:
        return plain.data, options
    covariates = covariates_of(formula, table, Column.of("times", plain.data["times"]))
    failures = plain.counts * np.isfinite(bounds(plain.data)[1])
    used = plain.counts > 0
    terms, columns = DesignMatrix.from_table(formula, covariates, failures, used)
    terms.require_varying(take(columns, used))
    return plain.data | columns, replace(
        options,
        reference_time=math.exp(plain.log_typical(failures_only=True)),
        terms=terms,
        levels=_levels(covariates, terms.stacked(columns)),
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
