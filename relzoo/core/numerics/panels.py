"""Stand a few nodes in for many positive numbers, by Chebyshev interpolation in their logarithm."""

from collections.abc import Callable

import numpy as np

from relzoo.core.arrays import Array

# For a function that is analytic within pi of the real line, such as log(1 + c exp(x)) whatever c is, the error on
# a panel of width 1 falls twelvefold with each node.
ORDER = 13
_NODES = np.polynomial.chebyshev.chebpts1(ORDER)
_FROM_VALUES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, ORDER - 1))


class Panels:
    """``nodes`` cover the positive ``values`` of each group, and ``groups`` has each node's group.

    >>> x = np.linspace(1, 5, 1000)
    >>> panels = Panels(x)
    >>> len(panels.nodes), bool(np.allclose(panels.spread(np.log1p(panels.nodes)), np.log1p(x), rtol=1e-12))
    (26, True)
    """

    def __init__(self, values: Array, groups: Array | None = None) -> None:
        logs = np.log(values)
        whole, within = np.divmod(logs - logs.min(), 1)
        # A complex number sorts by its real part and then its imaginary, and quicker than a pair does.
        keys, self._panel = np.unique((0 if groups is None else groups) + 1j * whole, return_inverse=True)
        self.nodes = np.exp(logs.min() + keys.imag[:, None] + (_NODES + 1) / 2).ravel()
        self.groups = keys.real.repeat(ORDER)
        self._polynomials = np.polynomial.chebyshev.chebvander(2 * within - 1, ORDER - 1)

    def gather(self, weights: Array) -> Array:
        """Weights of the nodes that give the same sum of a smooth function as these weights of the values."""
        moments = np.column_stack([np.bincount(self._panel, weights * column) for column in self._polynomials.T])
        return (moments @ _FROM_VALUES).ravel()

    def spread(self, at_nodes: Array) -> Array:
        """A smooth function at the values, from its values at the nodes."""
        coefficients = at_nodes.reshape(-1, ORDER) @ _FROM_VALUES.T
        return np.einsum("ij,ij->i", self._polynomials, coefficients[self._panel])


def condensed(values: Array, *weights: Array) -> tuple[Array, ...]:
    """Fewer values, and each set of weights for them, that give the same sums of a smooth function."""
    distinct, position = np.unique(values, return_inverse=True)
    summed = [np.bincount(position, each) for each in weights]
    inside = distinct > 0
    if not inside.any() or len((panels := Panels(distinct[inside])).nodes) >= inside.sum():
        return distinct, *summed
    gathered = (np.r_[each[~inside], panels.gather(each[inside])] for each in summed)
    return np.r_[distinct[~inside], panels.nodes], *gathered


def by_nodes(function: Callable[[Array, Array], Array], groups: Array, values: Array) -> Array:
    """``function(groups, values)``, whose columns are positive and smooth in the values, from the nodes if they
    are few.
    """
    inside = values > 0
    if inside.sum() < 2000 or 4 * len((panels := Panels(values[inside], groups[inside])).nodes) > len(values):
        return function(groups, values)
    at_nodes = function(panels.groups, panels.nodes)
    found = np.full((len(values), at_nodes.shape[1]), np.nan)
    with np.errstate(all="ignore"):
        found[inside] = np.exp(np.column_stack([panels.spread(column) for column in np.log(at_nodes.T)]))
    if (left := ~(np.isfinite(found) & (found > 0)).all(axis=1)).any():
        found[left] = function(groups[left], values[left])
    return found
