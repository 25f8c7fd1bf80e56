"""NUTS through nutpie, compiled once for each graph."""

import dataclasses
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import nutpie
import pyarrow
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace

from relzoo.datasets.columns import Array, Columns
from relzoo.inference.density import Density
from relzoo.inference.graph import Graph
from relzoo.inference.settings import Settings

STATISTICS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size", "mean_tree_accept")

_COMPILED: WeakKeyDictionary[Graph, Any] = WeakKeyDictionary()


def _data(density: Density) -> Columns:
    """The inputs as nutpie takes them. Each costs compile time, so the scalars travel as one vector."""
    scalars = [value for value in density.inputs.values() if value.ndim == 0]
    vectors = {name: value for name, value in density.inputs.items() if value.ndim}
    return {"scalars": np.r_[density.centre, density.root.ravel(), scalars], **vectors}


def _compile(density: Density) -> Any:
    graph, size = density.graph, density.size
    shared = {name: pytensor.shared(value, name, shape=(None,)) for name, value in _data(density).items()}
    with pm.Model(model=None) as wrapper:
        u, scalars = (
            pm.Flat("u", shape=size),
            (shared["scalars"][at] for at in range(size + size**2 + len(graph.inputs))),
        )
        centre = [next(scalars) for _ in range(size)]
        z = pt.stack([pt.add(start, *(next(scalars) * u[at] for at in range(size))) for start in centre])
        inputs = {variable: shared[name] if variable.ndim else next(scalars) for name, variable in graph.inputs.items()}
        pm.Potential("density", graph_replace(graph.logp, {graph.z: z, **inputs}, strict=False))
    return nutpie.compile_pymc_model(wrapper, var_names=[])


def run_nuts(density: Density, settings: Settings, progress: bool) -> tuple[Array, Columns]:
    """Points by chain and draw, and the sampler's statistics."""
    if density.graph not in _COMPILED:
        _COMPILED[density.graph] = _compile(density)
    compiled = dataclasses.replace(
        _COMPILED[density.graph].with_data(**_data(density)),
        initial_point_func=lambda seed: density.starts(np.random.default_rng(seed), 1)[0],
    )
    sampler = nutpie.sample(
        compiled,
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        seed=int(settings.rng("sampler").integers(2**63)),
        target_accept=settings.target_accept,
        save_warmup=False,
        progress_bar=progress,
        return_raw_trace=True,
        blocking=False,  # a blocking call would swallow Ctrl-C and return part of a run
    )
    try:
        trace = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    draws, statistics = ([pyarrow.record_batch(chain) for chain in part] for part in trace.get_arrow_trace())
    kept = slice(-settings.draws, None)
    points = np.stack([chain["u"].flatten().to_numpy().reshape(-1, density.size)[kept] for chain in draws])
    _confirm(density, points[:, -1], np.array([chain["logp"][-1].as_py() for chain in statistics]))
    return points, {
        name: np.stack([chain[name].to_numpy(zero_copy_only=False)[kept] for chain in statistics])
        for name in STATISTICS
    }


def _confirm(density: Density, points: Array, compiled: Array) -> None:
    """Compiled code is reused, so make sure that it sampled these data and this prior."""
    if not np.allclose(compiled + density.log_volume, density.logp(points), rtol=1e-9, atol=1e-2):
        raise RuntimeError(
            "The compiled density differs from the model's. This is a fault in relzoo; please report it."
        )
