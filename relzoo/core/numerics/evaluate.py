"""Apply formulas, which are written once as PyTensor graphs, to NumPy arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.graph.replace import vectorize_graph

from relzoo.core.arrays import Array, Index
from relzoo.core.numerics.interpreter import Program, interpret

type Tensor = Any
type Tensors = Mapping[str, Tensor]
type Formula = Callable[..., Tensor]

# Values in one intermediate array. Work on draws by rows goes in blocks of this size, which stay in the cache.
BLOCK = 200_000


def numeric(formula: Formula, *arguments: ArrayLike | Tensors, vectors: bool = False) -> Any:
    """Apply an elementwise formula to arrays, which broadcast.

    An argument is an array or a mapping of arrays, and so is the result. With ``vectors``, the formula may also
    work along the last axis of an argument.

    >>> numeric(lambda p, x: p["a"] * pt.sqrt(x), {"a": 2.0}, [4.0, 9.0])
    array([4., 6.])
    """
    layout = tuple(tuple(argument) if isinstance(argument, Mapping) else None for argument in arguments)
    values = [np.asarray(value, dtype=float) for value in _flat(arguments)]
    run, names = _traced(formula, layout, tuple(value.ndim * vectors for value in values))
    results = run(*values)
    return results[0] if names is None else dict(zip(names, results))


def _flat(arguments: Sequence[Any]) -> list[Any]:
    return [value for each in arguments for value in (each.values() if isinstance(each, Mapping) else [each])]


@lru_cache(maxsize=512)
def _traced(
    formula: Formula, layout: tuple[tuple[str, ...] | None, ...], ndims: tuple[int, ...]
) -> tuple[Program, list[str] | None]:
    symbols = (pt.tensor(dtype="float64", shape=(None,) * ndim) for ndim in ndims)
    arguments = [next(symbols) if names is None else {name: next(symbols) for name in names} for names in layout]
    result = formula(*arguments)
    outputs = [pt.as_tensor(value) for value in _flat([result])]
    return interpret(_flat(arguments), outputs), list(result) if isinstance(result, Mapping) else None


def at_each_point(formula: Formula, points: Mapping[str, Array], fixed: Mapping[str, Array]) -> Array:
    """Apply a formula of one point and some fixed arrays to many points, which run along the first axis."""
    layouts = (tuple((name, np.ndim(values)) for name, values in each.items()) for each in (points, fixed))
    return _over_points(formula, *layouts)(*(np.asarray(values, float) for values in _flat([points, fixed])))[0]


@lru_cache(maxsize=128)
def _over_points(formula: Formula, *layouts: tuple[tuple[str, int], ...]) -> Program:
    many, fixed = ({name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in each} for each in layouts)
    one = {name: values[0].type() for name, values in many.items()}
    output = vectorize_graph(pt.sum(formula(one, fixed)), dict(zip(one.values(), many.values())))
    return interpret(_flat([many, fixed]), [output])


def blocks(length: int, width: int) -> list[slice]:
    """Slices of ``length`` items that each make about one block when an item takes ``width`` values."""
    step = max(1, BLOCK // max(width, 1))
    return [slice(start, start + step) for start in range(0, length, step)]


def take(columns: Mapping[str, Array], index: Index) -> dict[str, Array]:
    """Index every array of a mapping alike."""
    return {name: values[index] for name, values in columns.items()}


def scalars(variables: Mapping[str, Array]) -> dict[str, Array]:
    """Split each variable, whose first axis runs over points, into its elements, named by position."""
    return {
        name + (str(list(index)) if index else ""): values[(slice(None), *index)]
        for name, values in variables.items()
        for index in np.ndindex(values.shape[1:])
    }
