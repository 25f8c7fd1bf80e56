"""NUTS through nutpie."""

import os

import numpy as np
import nutpie

from relzoo.core.arrays import Array, Columns
from relzoo.inference.accelerator.compiled import by_chain, compiled_model
from relzoo.inference.accelerator.density import Density
from relzoo.inference.settings import Settings

STATISTICS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size", "mean_tree_accept")
_THREADS = 4  # even on fewer cores: chains that share the cores end together, and none is left to run alone


def run_nuts(density: Density, settings: Settings, progress: bool) -> tuple[Array, Columns]:
    """Points by chain and draw, and the sampler's statistics."""

    def start(seed: int) -> Array:
        rng = np.random.default_rng(seed)
        points = density.starts(rng, max(len(density.modes), 1))
        return points[rng.integers(len(points))]

    sampler = nutpie.sample(
        compiled_model(density, start),
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        cores=min(settings.chains, max(os.cpu_count() or 1, _THREADS)),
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
    draws, statistics = by_chain(trace)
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
