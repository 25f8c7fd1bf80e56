"""The log likelihood of a zoo model as a function of unbounded numbers, and its highest peak."""

from functools import lru_cache

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import blocks
from relzoo.core.numerics.interpreter import Program, interpret
from relzoo.core.numerics.newton import Peak, maximise
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.parameters import constrained, degrees_of_freedom, unconstrained

type Shapes = tuple[tuple[str, tuple[int, ...]], ...]


@lru_cache(maxsize=128)
def _compiled(
    likelihood: Likelihood, shapes: Shapes, fixed: tuple[str, ...], inputs: tuple[tuple[str, int], ...]
) -> tuple[Program, Program]:
    """The log likelihood, and the reported quantities, at many unconstrained points."""
    x, points, start = pt.dvector(), pt.dmatrix(), 0
    given = {name: pt.tensor(dtype="float64", shape=(None,) * ndim) for name, ndim in inputs}
    free = {name: given[f"fixed {name}"] for name in fixed}
    for name, shape in shapes:
        size = degrees_of_freedom(likelihood.support(name), shape)
        free[name] = constrained(likelihood.support(name), x[start : start + size] if shape else x[start])
        start = start + size
    p = likelihood.solve(free, given)
    total, *reported = vectorize_graph(
        [likelihood.total(p, given), *(p[name] + 0 * x[0] for name in likelihood.reported)], {x: points}
    )
    return interpret([points, *given.values()], [total]), interpret([points, *given.values()], reported)


class Surface:
    """The log likelihood in the named quantities, each freed of its bounds."""

    def __init__(self, likelihood: Likelihood, names: tuple[str, ...], fixed: dict[str, float]) -> None:
        self.likelihood, self.names, self.fixed = likelihood, names, fixed
        given = likelihood.constants() | likelihood.reduced
        given |= {f"fixed {name}": np.full(likelihood.shape(name), value) for name, value in fixed.items()}
        inputs = {name: np.asarray(values, float) for name, values in given.items()}
        shapes = tuple((n, likelihood.shape(n)) for n in names)
        ndims = tuple((n, v.ndim) for n, v in inputs.items())
        ranges = likelihood.search_ranges()
        widths = [
            float(np.ptp(ranges[n].quantile([0.25, 0.75]))) if likelihood.is_real(n) and n in ranges else 1.0
            for n in names
        ]
        sizes = [degrees_of_freedom(likelihood.support(name), shape) for name, shape in shapes]
        # The search takes steps of about 1, whatever the unit of a quantity that is not in logs.
        self.unit = np.repeat([1.0 if 0.1 < width < 30 else width / 5 for width in widths], sizes)
        programs = _compiled(likelihood.without_data, shapes, tuple(fixed), ndims)
        self._total, self._reported = (program.given(*inputs.values()) for program in programs)
        self._width = 4 * max(values.size for values in inputs.values())

    def __call__(self, x: Array) -> Array:
        values = np.concatenate([self._total(x[block] * self.unit)[0] for block in blocks(len(x), self._width)])
        return np.where(np.isfinite(values), values, -np.inf)

    def quantities(self, x: Array) -> Columns:
        """The reported quantities at each point."""
        return dict(zip(self.likelihood.reported, self._reported(x * self.unit)))

    def coordinates(self, p: Columns) -> Array:
        """The point at which the quantities have these values."""
        support, shape = self.likelihood.support, self.likelihood.shape
        with np.errstate(all="ignore"):
            return (
                np.hstack([unconstrained(support(n), np.broadcast_to(p[n], shape(n))) for n in self.names]) / self.unit
            )


def highest_peak(surface: Surface) -> Peak | None:
    """The maximum; None if it lies on a boundary or a ridge."""
    likelihood = surface.likelihood
    priors = {name: prior for name, prior in likelihood.search_ranges().items() if name in surface.names}
    # With three parameters there can be several maxima, so the second is started at both ends too.
    levels = [{}, *([{1: 0.02}, {1: 0.98}] if len(priors) == 3 else [])]
    starts = [
        {name: prior.quantile(level.get(at, 0.5)) for at, (name, prior) in enumerate(priors.items())}
        for level in levels
    ]
    if likelihood.multimodal:
        shares = np.random.default_rng(0).uniform(0.15, 0.85, (12, len(priors)))
        starts += [{name: prior.quantile(u) for (name, prior), u in zip(priors.items(), row)} for row in shares]
    peaks = [maximise(surface, surface.coordinates(start), tolerance=1e-6) for start in starts]
    peaks = [peak for peak in peaks if peak.converged or not likelihood.multimodal] or peaks  # no spike is an estimate
    best = max(peaks, key=lambda peak: peak.value + 1e-6 * peak.converged)
    sizes = [degrees_of_freedom(likelihood.support(name), likelihood.shape(name)) for name in surface.names]
    logs = np.repeat([not likelihood.is_real(name) for name in surface.names], sizes)
    if not best.converged or (np.linalg.norm(best.root, axis=1)[logs] > 100).any():
        return None
    drops = best.value - surface(best.point + 0.1 * np.vstack([best.root.T, -best.root.T]))
    return best if (drops > 5e-4).all() else None  # a true maximum drops by 0.005, and an asymptote by nothing
