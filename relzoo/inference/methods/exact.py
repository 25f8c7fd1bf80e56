"""The posterior of a model with up to three parameters, by quadrature."""

import math
from collections.abc import Callable

import numpy as np

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import scalars
from relzoo.core.numerics.lattice import Lattice
from relzoo.inference.accelerator.density import Density
from relzoo.inference.records import TOLERANCE, Quadrature

IF_IT_FAILS = "A more informative prior, or a fixed parameter, makes the posterior simpler. Or try the method 'nuts'."
MAX_CELLS = 1_500_000
MAX_WORK = 400_000_000  # cells times rows


def _moments(lattice: Lattice, values: Array) -> tuple[float, float]:
    weights = lattice.weights
    scale = abs(float(values[lattice.values.argmax()])) or 1.0
    with np.errstate(all="ignore"):
        values = np.where(weights > 0, values / scale, 0.0)
        mean = weights @ values
        first = weights * np.abs(values)
        second = weights * (values - mean) ** 2
        sound = [np.isfinite(t.sum()) and t[lattice.outermost].sum() <= TOLERANCE * t.sum() for t in (first, second)]
    if not sound[0]:
        return math.nan, math.nan
    return scale * mean, scale * math.sqrt(second.sum()) if sound[1] else math.nan


def integrate(
    density: Density, complete: Callable[[Columns], Columns], *, multimodal: bool, tolerance: float = TOLERANCE
) -> tuple[Quadrature, Lattice]:
    """Halve the lattice's step until the results stop changing, or the work would pass its limit.

    ``complete`` gives all reported quantities from the density's variables.
    """
    seeds = np.vstack([np.zeros((1, density.size)), *([density.other_modes()] if multimodal else [])])
    seeds = np.vstack([seeds, *density.modes]) if density.mode_hints else seeds
    heights = density.logp(seeds)
    kept = heights > heights.max() - (30 if density.mode_hints else 15)
    seeds, heights = seeds[kept], heights[kept]
    limit = max(min(MAX_CELLS, MAX_WORK // density.width), 2000)
    lattice, wanted = Lattice.around(seeds, 0.7)
    found: tuple[Quadrature, Lattice] | None = None
    before = None
    while grown := lattice.grown(density.logp, wanted, limit):
        variables = density.variables(grown.points)
        free = scalars({name: variables[name] for name in density.free})
        small = {name: values for name, values in complete(variables).items() if values[0].size <= 100}
        moments = {name: _moments(grown, values) for name, values in scalars(small).items()}
        watched = np.array([*(moments[name] for name in free), *(_moments(grown, u) for u in grown.points.T)])
        error = math.inf
        if found and before is not None and grown.covers(seeds, heights):
            with np.errstate(all="ignore"):
                change = np.abs(watched - before) / np.where(
                    np.isnan(watched[:, 1:]), np.abs(watched[:, :1]), watched[:, 1:]
                )
            lost = grown.weights[grown.outermost].sum() * 100
            error = float(np.nanmax([*change.ravel(), abs(grown.log_integral - found[1].log_integral), lost]))
        found = (Quadrature(grown.log_integral, error, len(grown.keys), moments), grown)
        before = watched
        if error <= tolerance or grown.step < 1e-4:
            break
        lattice, wanted = grown.halved()
        wanted = np.r_[wanted.ravel(), Lattice.around(seeds, lattice.step)[1]]
    if found is None:
        raise InputError(f"The exact method needs more than {limit:,} points for this posterior. {IF_IT_FAILS}")
    return found
