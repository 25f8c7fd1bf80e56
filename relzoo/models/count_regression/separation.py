"""Data in which a covariate divides the outcomes, so that the likelihood rises for ever along its coefficient."""

import numpy as np

from relzoo.core.arrays import Array
from relzoo.inference.covariates import Terms


def separated(terms: Terms, covariates: list[Array], none_failed: Array, all_failed: Array) -> list[str]:
    """The columns along which the likelihood has no maximum. Each array has a value for each distinct row."""
    from scipy.optimize import linprog

    scaled = [values / step for values, step in zip(covariates, terms.steps)]
    matrix = np.column_stack([np.ones(len(none_failed)), *scaled])
    side = np.where(none_failed, 1.0, -1.0 * all_failed)
    ends = matrix[side != 0] * side[side != 0, None]
    inner = matrix[side == 0]
    if not len(ends) or np.linalg.matrix_rank(inner) == matrix.shape[1]:
        return []
    best = linprog(ends.sum(axis=0), ends, np.zeros(len(ends)), inner, np.zeros(len(inner)), bounds=(-1, 1))
    if not best.success or best.fun > -1e-6:
        return []
    slopes = zip(terms.design.columns_by_term(), best.x[1:])
    moved = {name for names, slope in slopes if abs(slope) > 1e-6 for name in names}
    return sorted(moved) or ["the intercept"]
