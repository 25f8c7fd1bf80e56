"""Run PyTensor graphs on NumPy arrays without compiling them.

PyMC differentiates and compiles a graph for NUTS. Everything else runs it here, where one NumPy call a node serves
thousands of points and there is no Numba start-up to pay.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pytensor
import scipy.special
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.traversal import toposort
from pytensor.graph.utils import MethodNotDefined
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Dot, Sum

from relzoo.core.arrays import Array

type Operation = Callable[..., Any]  # one node of a graph, on arrays

# Some of PyTensor's operations keep their arguments in one place while they run, and chains start in threads.
_IN_PYTENSOR = threading.RLock()


def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    x = np.asarray(x, float)
    far = x < -0.693
    result = np.empty_like(x)
    result[far] = np.log1p(-np.exp(x[far]))
    result[~far] = np.log(-np.expm1(x[~far]))
    return result


_WITHOUT_UFUNC: dict[str, Operation] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *terms: reduce(np.multiply, terms),
    "Clip": np.clip,
    "Identity": lambda x: x,
    "Log1mexp": log1mexp,
    "Reciprocal": lambda x: 1.0 / x,
    "Second": lambda like, x: np.broadcast_arrays(like, x)[1],
    "Softplus": lambda x: np.logaddexp(0.0, x),
}


def _in_double_precision(function: Operation, *values: Array) -> Array:
    """NumPy would take the exponential of a small whole number in half precision."""
    return function(*(np.asarray(value, float) for value in values))


def _product(left: Array, right: Array) -> Array:
    """One matrix times many vectors is one product of two matrices, which reads the first only once."""
    if left.ndim == right.ndim == 3 and len(left) == right.shape[2] == 1:
        return (right[:, :, 0] @ left[0].T)[:, :, None]
    return np.matmul(left, right)


def _by_pytensor(node: Apply) -> Operation:
    inputs = [each.type() for each in node.inputs]
    outputs = node.op.make_node(*inputs).outputs
    function = pytensor.function(
        inputs, outputs if len(outputs) > 1 else outputs[0], mode="FAST_COMPILE", on_unused_input="ignore"
    )
    return lambda *values: function(*(np.asarray(value, each.dtype) for value, each in zip(values, inputs)))


def _implementation(node: Apply) -> Operation:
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
        if (
            function is not None
            and dtype.startswith("float")
            and not any(each.dtype == "float64" for each in node.inputs)
        ):
            return partial(_in_double_precision, function)
        if function is not None:
            return function

    if isinstance(node.op, DimShuffle) and node.op.input_ndim == 0:
        shape = (1,) * len(node.op.new_order)
        return lambda x: np.asarray(x).reshape(shape)
    if isinstance(node.op, DimShuffle) and list(node.op.shuffle) == list(range(node.op.input_ndim)):
        return itemgetter(tuple(None if axis == "x" else slice(None) for axis in node.op.new_order))
    if isinstance(node.op, Sum) and node.inputs[0].dtype == "float64":
        return partial(np.add.reduce, axis=node.op.axis)

    if isinstance(node.op, Blockwise) and isinstance(node.op.core_op, Dot):
        return _product

    compiled = cache(partial(_by_pytensor, node))

    def perform(*values: Array) -> Array | list[Array]:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        with _IN_PYTENSOR:
            try:
                node.op.perform(node, [np.asarray(v) if isinstance(v, np.generic) else v for v in values], storage)
            except (NotImplementedError, MethodNotDefined):  # as for a lazy ifelse
                return compiled()(*values)
        return storage[0][0] if len(storage) == 1 else [cell[0] for cell in storage]

    return perform


def _constant(variable: Variable) -> Array:
    value = variable.data if isinstance(variable, Constant) else variable.get_value()
    if getattr(variable, "dtype", "") in ("float16", "float32"):
        return np.asarray(value, float)  # literals have the smallest type that holds them, in which NumPy would compute
    # PyTensor makes its own array read-only when it compiles, after which NumPy cannot broadcast an earlier view of it.
    return value.copy() if isinstance(value, np.ndarray) else value


class _Step(NamedTuple):
    """An operation from the values in some slots to that in another. No later step needs those in ``spent``."""

    operation: Operation
    operands: tuple[int, ...]
    result: int
    spent: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Program:
    """A function from values of a graph's inputs to values of its outputs.

    Every value has a slot, and the inputs have the first ones. ``start`` has the values that are known beforehand.
    """

    inputs: int
    start: list[Any]
    steps: list[_Step]
    wanted: list[int]
    loops_over_points: bool = False

    @classmethod
    def of(cls, inputs: int, start: list[Any], steps: list[_Step], wanted: list[int]) -> "Program":
        """An array that is dropped after its last use leaves its memory, still in the cache, to the next."""
        last_use = {slot: at for at, step in enumerate(steps) for slot in step.operands if slot not in wanted}
        dropping = [
            step._replace(spent=tuple(slot for slot in step.operands if last_use.get(slot) == at))
            for at, step in enumerate(steps)
        ]
        return cls(inputs, start, dropping, wanted)

    def __call__(self, *values: Array) -> list[Array]:
        assert len(values) == self.inputs
        known = [*values, *self.start[self.inputs :]]
        with np.errstate(all="ignore"):
            for operation, operands, result, spent in self.steps:
                if len(operands) == 2:  # most are, and on small arrays a list of them would cost a fifth of the time
                    known[result] = operation(known[operands[0]], known[operands[1]])
                else:
                    known[result] = operation(*[known[slot] for slot in operands])
                for slot in spent:
                    known[slot] = None
        return [known[slot] for slot in self.wanted]

    def point_by_point(self) -> "Program":
        """The same for many values of the first input, which are taken one at a time."""

        def at_each(points: Array, *others: Array) -> list[Array]:
            return [np.stack(output) for output in zip(*(self(point, *others) for point in points))]

        together, outputs = self.inputs, range(len(self.wanted))
        steps = [_Step(at_each, tuple(range(self.inputs)), together)]
        steps += [_Step(itemgetter(at), (together,), together + 1 + at) for at in outputs]
        wanted = [together + 1 + at for at in outputs]
        return replace(Program.of(self.inputs, [None] * (together + len(steps)), steps, wanted), loops_over_points=True)

    @cached_property
    def _parts(self) -> tuple["Program", "Program"]:
        """What does not depend on the first input, and the rest."""
        moving = {0}
        for step in self.steps:
            if not moving.isdisjoint(step.operands):
                moving.add(step.result)
        before = [step for step in self.steps if step.result not in moving]
        after = [step for step in self.steps if step.result in moving]
        needed = {*self.wanted, *(slot for step in after for slot in step.operands)} - moving
        return (
            Program.of(self.inputs, self.start, before, sorted(needed)),
            Program.of(1, self.start, after, self.wanted),
        )

    def given(self, *others: Array) -> "Program":
        """A function of the first input alone. Whatever follows from the others is computed now, and only once."""
        before, after = self._parts
        start = list(self.start)
        for slot, value in zip(before.wanted, before(np.empty(0), *others)):
            start[slot] = value
        return replace(after, start=start)


def interpret(inputs: Sequence[Variable], outputs: Sequence[Variable]) -> Program:
    """The program of a graph. Other shared variables are read now."""
    slots: dict[Hashable, int] = {variable: at for at, variable in enumerate(inputs)}
    start: list[Any] = [None] * len(inputs)
    steps: list[_Step] = []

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

    def computed(key: Hashable, function: Operation, operands: tuple[int, ...]) -> int:
        if key not in slots:
            steps.append(_Step(function, operands, place(key)))
        return slots[key]

    for node in toposort(outputs, blockers=inputs):
        operands = tuple(map(slot, node.inputs))
        result = computed((node.op, operands, node.outputs[0].type), _implementation(node), operands)
        for at, output in enumerate(node.outputs):
            slots[output] = computed((result, at), itemgetter(at), (result,)) if len(node.outputs) > 1 else result
    return Program.of(len(inputs), start, steps, list(map(slot, outputs)))
