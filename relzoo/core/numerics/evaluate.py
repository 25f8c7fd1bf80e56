"""Run PyTensor graphs on NumPy arrays without compiling them.

Each formula is written once, as a graph. PyMC differentiates and compiles it for NUTS; everything else runs it
here, where one NumPy call a node serves thousands of points and there is no Numba start-up to pay.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from operator import itemgetter
from typing import Any

import numpy as np
import pytensor.tensor as pt
import scipy.special
from numpy.typing import ArrayLike
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import toposort
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum

from relzoo.core.arrays import Array, Index

type Tensor = Any
type Tensors = Mapping[str, Tensor]
type Formula = Callable[..., Tensor]
type Step = Callable[..., Tensor]  # one node of a graph, on arrays

# Values in one intermediate array. Work on draws by rows goes in blocks of this size, which stay in the cache.
BLOCK = 200_000


def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    x = np.asarray(x, float)
    far = x < -0.693
    result = np.empty_like(x)
    result[far] = np.log1p(-np.exp(x[far]))
    result[~far] = np.log(-np.expm1(x[~far]))
    return result


_WITHOUT_UFUNC: dict[str, Step] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *terms: reduce(np.multiply, terms),
    "Clip": np.clip,
    "Identity": lambda x: x,
    "Log1mexp": log1mexp,
    "Reciprocal": lambda x: 1.0 / x,
    "Second": lambda like, x: np.broadcast_arrays(like, x)[1],
    "Softplus": lambda x: np.logaddexp(0.0, x),
}


def _implementation(node: Apply) -> Step:
    """A function that returns the node's output, or a list if it has several."""
    if isinstance(node.op, Elemwise) and len(node.outputs) == 1:
        scalar, dtype = node.op.scalar_op, node.outputs[0].dtype
        function = _WITHOUT_UFUNC.get(type(scalar).__name__) or getattr(scalar, "on_arrays", None)
        if type(scalar).__name__ in ("Add", "Mul") and len(node.inputs) == 2:
            function = None  # the ufunc itself will do
        if type(scalar).__name__ == "Cast":
            return lambda x: np.asarray(x).astype(dtype)
        if function is None and (spec := getattr(scalar, "nfunc_spec", None)) and spec[1] == len(node.inputs):
            function = getattr(scipy.special if "." in spec[0] else np, spec[0].rpartition(".")[2], None)
        if function is not None:
            return function

    if isinstance(node.op, DimShuffle) and node.op.input_ndim == 0:
        shape = (1,) * len(node.op.new_order)
        return lambda x: np.asarray(x).reshape(shape)
    if isinstance(node.op, DimShuffle) and list(node.op.shuffle) == list(range(node.op.input_ndim)):
        return itemgetter(tuple(None if axis == "x" else slice(None) for axis in node.op.new_order))
    if isinstance(node.op, Sum) and node.inputs[0].dtype == "float64":
        return partial(np.add.reduce, axis=node.op.axis)

    def perform(*values: Array) -> Array | list[Array]:
        storage: list[list[Tensor]] = [[None] for _ in node.outputs]
        node.op.perform(node, [np.asarray(v) if isinstance(v, np.generic) else v for v in values], storage)
        return storage[0][0] if len(storage) == 1 else [cell[0] for cell in storage]

    return perform


def _constant(variable: Variable) -> Array:
    value = variable.data if isinstance(variable, Constant) else variable.get_value()
    # Literals are stored in the smallest type that holds them, in which NumPy would then compute.
    return np.asarray(value, float) if getattr(variable, "dtype", "") in ("float16", "float32") else value


def interpret(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> Callable[..., list[Array]]:
    """A function from values of the inputs to values of the outputs. Other shared variables are read now."""
    slots: dict[Hashable, int] = {variable: at for at, variable in enumerate(inputs)}
    start: list[Any] = [None] * len(inputs)
    steps: list[tuple[Step, tuple[int, ...], int]] = []

    def place(key: Hashable, value: Array | None = None) -> int:
        """Equal constants, and equal operations on the same operands, share one slot and are computed once."""
        if key not in slots:
            slots[key] = len(start)
            start.append(value)
        return slots[key]

    def slot(variable: Variable) -> int:
        if variable not in slots:
            value = _constant(variable)
            small = isinstance(value, np.ndarray) and value.size == 1
            slots[variable] = place((value.dtype.str, value.shape, value.tobytes()) if small else variable, value)
        return slots[variable]

    def computed(key: Hashable, function: Step, operands: tuple[int, ...]) -> int:
        if key not in slots:
            steps.append((function, operands, place(key)))
        return slots[key]

    for node in toposort(outputs, blockers=inputs):
        operands = tuple(map(slot, node.inputs))
        result = computed((node.op, operands, node.outputs[0].type), _implementation(node), operands)
        for at, output in enumerate(node.outputs):
            slots[output] = computed((result, at), itemgetter(at), (result,)) if len(node.outputs) > 1 else result
    wanted, count = list(map(slot, outputs)), len(inputs)
    # An array that is dropped after its last use leaves its memory, still in the cache, to the next.
    last_use = {at: step for step, (_, operands, _) in enumerate(steps) for at in operands if at not in wanted}
    spent = [[at for at in operands if last_use.get(at) == step] for step, (_, operands, _) in enumerate(steps)]

    def run(*values: Array) -> list[Array]:
        assert len(values) == count
        known: list[Any] = [*values, *start[count:]]
        with np.errstate(all="ignore"):
            for (function, operands, result), dropped in zip(steps, spent):
                known[result] = function(*[known[at] for at in operands])
                for at in dropped:
                    known[at] = None
        return [known[at] for at in wanted]

    return run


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
) -> tuple[Callable[..., list[Array]], list[str] | None]:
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
def _over_points(formula: Formula, *layouts: tuple[tuple[str, int], ...]) -> Callable[..., list[Array]]:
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
