"""A graph's log density and gradient as C callbacks for nutpie, compiled once for each graph.

This is the only module that uses what nutpie and PyTensor's cache do not make public.

``nutpie.compile_pymc_model`` would do, but Numba cannot cache its general callbacks, which take seconds in every
process. These are minimal, because all the inputs travel in one vector, and they are kept in PyTensor's cache.
"""

import inspect
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import count
from types import FunctionType
from typing import Any

import numba
import numpy as np
import nutpie
import pyarrow
import pytensor
import pytensor.tensor as pt
from numba.types import CPointer, float64, int64, uint64
from nutpie.compiled_pyfunc import from_pyfunc
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.replace import clone_replace
from pytensor.link.numba import cache as numba_cache

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.progress import waiting
from relzoo.core.provenance import digest
from relzoo.inference.accelerator.density import Density
from relzoo.inference.accelerator.graph import Graph
from relzoo.inference.accelerator.hoisting import constant_parts

_POINTER = CPointer(float64)

type Pointer = Any  # to memory that the sampler owns


def _packed(density: Density) -> Array:
    """The whole length, centre, root, each scalar or each array's start, stop and width, then the arrays."""
    given = list(density.inputs.values())
    values = [*given, *map(np.asarray, constant_parts(density.graph)[1](*given))]
    head = [*density.centre, *density.root.ravel()]
    vectors = [value.ravel() for value in values if value.ndim]
    end = 1 + len(head) + sum(value.ndim + 1 for value in values)
    for value in values:
        head += [end, end := end + value.size, *value.shape[1:]] if value.ndim else [value]
    return np.concatenate([[end], head, *vectors], dtype=float)


# With fast math, code that was just compiled rounds differently from cached code, and one seed gives two runs.
@lru_cache(maxsize=128)
@pytensor.config.change_flags(numba__fastmath=False)
def _log_density(graph: Graph) -> Any:
    size = graph.z.type.shape[0]
    u, packed = pt.dvector(shape=(size,)), pt.dvector()
    end = 1 + size + size * size
    if size <= 4:  # scalar arithmetic is quicker
        z = pt.stack(
            [pt.add(packed[1 + i], *(packed[1 + size * (1 + i) + j] * u[j] for j in range(size))) for i in range(size)]
        )
    else:
        z = pt.specify_shape(
            packed[1 : 1 + size] + (packed[1 + size : end].reshape((size, size)) * u).sum(axis=1), size
        )
    head = (packed[at] for at in count(end))

    def unpacked(ndim: int) -> Tensor:
        if not ndim:
            return next(head)
        start, stop, *widths = (next(head).astype("int64") for _ in range(ndim + 1))
        return packed[start:stop].reshape((-1, *widths)) if widths else packed[start:stop]

    inputs = {variable: unpacked(variable.ndim) for variable in graph.inputs.values()}
    inputs |= {part: pt.specify_shape(unpacked(part.ndim), part.type.shape) for part in constant_parts(graph)[0]}
    # Rewriting works in place, and graphs share their parts, so it gets a copy.
    logp = rewrite_pregrad(clone_replace(graph.logp, {graph.z: z, **inputs}))
    return pytensor.function([u, packed], [logp, pt.grad(logp, u)], mode="NUMBA")


@lru_cache(maxsize=128)
@pytensor.config.change_flags(numba__fastmath=False)
def _log_density_callback(graph: Graph) -> Any:
    return _as_callback(_log_density(graph).vm.jit_fn)


_function: Any = None  # each copy of `_callback` has its own


def _callback(size: int, point: Pointer, gradient: Pointer, value: Pointer, data: Pointer) -> int:
    try:
        result, slopes = _function(numba.carray(point, size), numba.carray(data, int(data[0])))
    except Exception:
        return 1  # nutpie takes any positive code as a divergence
    value[0], finite = result.item(), np.isfinite(result.item())
    for at in range(size):
        gradient[at] = slopes[at]
        finite = finite and np.isfinite(slopes[at])
    return 0 if finite else 3


def _as_callback(function: Any) -> Any:
    """Where PyTensor keeps the function on disk, it keeps the callback too, under a key made from the function's.

    Numba cannot keep a closure over a compiled function, so a copy of `_callback` gets it as a global.
    """
    callback = FunctionType(_callback.__code__, globals() | {"_function": function})
    keys = getattr(numba_cache, "CACHED_SRC_FUNCTIONS", {})  # should PyTensor drop it, only time is lost
    if key := keys.get(function.py_func):
        keys[callback] = digest(key, __name__, inspect.getsource(_callback))  # the cache names this module
    with warnings.catch_warnings(), waiting("Compiling the model"):
        warnings.filterwarnings("ignore", "Cannot cache compiled function")
        return numba.cfunc(int64(uint64, _POINTER, _POINTER, _POINTER, _POINTER), cache=bool(key))(callback)


@cache
def _record_point() -> Any:
    def callback(size: int, _: int, point: Pointer, recorded: Pointer, data: Pointer) -> int:
        for at in range(size):
            recorded[at] = point[at]
        return 0

    return numba.cfunc(int64(uint64, uint64, _POINTER, _POINTER, _POINTER))(callback)


def compiled_model(density: Density, start: Callable[[int], Array]) -> Any:
    """What ``nutpie.sample`` takes. Its one variable is ``u``, and ``start`` gives a chain's first from a seed."""
    try:
        return _from_callbacks(density, start)
    except (AttributeError, TypeError):  # nutpie has changed its private class
        return _from_functions(density, start)


def _from_functions(density: Density, start: Callable[[int], Array]) -> Any:
    """Through nutpie's public interface, which calls back into Python at every step."""
    function, packed = _log_density(density.graph).vm.jit_fn, _packed(density)

    def log_density(u: Array) -> tuple[float, Array]:
        value, gradient = function(u, packed)
        return float(value), gradient

    return from_pyfunc(
        density.size,
        lambda: log_density,
        lambda *_: lambda u: {"u": u.copy()},
        [np.dtype(float)],
        [(density.size,)],
        ["u"],
        make_initial_point_fn=start,
    )


def _from_callbacks(density: Density, start: Callable[[int], Array]) -> Any:
    return nutpie.compile_pymc.CompiledPyMCModel(
        dims={},
        compiled_logp_func=_log_density_callback(density.graph),
        compiled_expand_func=_record_point(),
        initial_point_func=start,
        shared_data={},
        shared_var_keys={},
        user_data=_packed(density),
        n_expanded=density.size,
        shape_info=(["u"], [slice(0, density.size)], [(density.size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=density.size,
        _shapes={"u": (density.size,)},
        _coords={},
    )


def by_chain(trace: Any) -> list[list[Any]]:
    """The draws, then the statistics, of one of nutpie's raw traces, as one Arrow table for each chain."""
    return [[pyarrow.record_batch(chain) for chain in part] for part in trace.get_arrow_trace()]
