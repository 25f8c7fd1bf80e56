"""A posterior density in coordinates where it is close to a standard normal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pymc as pm
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import blocks
from relzoo.core.numerics.newton import Peak, maximise, nearest_peak
from relzoo.inference.accelerator.graph import (
    BoundGraph,
    Coordinates,
    Graph,
    Input,
    Inputs,
    vague,
    zoo_graph,
    zoo_inputs,
)
from relzoo.inference.accelerator.mode_hints import hints_of_model, hints_of_spec, on_line
from relzoo.inference.accelerator.model_graph import ModelGraphs
from relzoo.priors import Prior
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import quadrature_obstacle
from relzoo.spec.recognising import parts_of

MAX_SCALED = 100  # above this many dimensions, finding the curvature costs more than the sampler's own adaptation
LARGE = 5000  # values in one input, from which each point is dear and the posterior all but normal
_MAX_SEARCHED = 20  # the same, for a model whose shape is unknown
_REGULAR = 0.4  # the misfit, for each dimension, of a posterior that its mode still describes


@dataclass(frozen=True)
class Density:
    """A graph with values for its inputs. A point ``u`` stands for the graph's z = centre + root u.

    ``width`` is the number of values that one point takes to evaluate. ``free`` names the free variables.
    ``graphs`` gives the graph in other coordinates, and ``vague`` the shapes of the priors that may need stretching.
    ``modes`` are the points u of maxima that hold a fair share of a ``multimodal`` posterior.
    """

    bound: BoundGraph
    width: int
    free: tuple[str, ...]
    centre: Array
    root: Array
    graphs: Callable[[Coordinates], Graph]
    vague: dict[str, float]
    multimodal: bool = False
    modes: tuple[Array, ...] = ()
    mode_hints: tuple[tuple[int, float], ...] = ()  # a coordinate of z, and a value of it near which a mode may lie

    @classmethod
    def of_spec(cls, spec: ModelSpec) -> "Density":
        """The fast density of an unaltered zoo model, at the middle of its prior."""
        inputs = zoo_inputs(spec)
        graphs = partial(zoo_graph, spec, inputs)
        shape = spec.likelihood.shape
        start = np.concatenate([_unconstrained_median(prior, shape(name)) for name, prior in spec.free.items()])
        width = max(values.size for values in inputs.values())
        free = tuple(spec.free)
        return cls(
            BoundGraph(graphs("suggested"), inputs),
            width,
            free,
            start,
            np.eye(len(start)),
            graphs,
            vague(spec),
            spec.likelihood.multimodal,
            mode_hints=hints_of_spec(spec),
        )

    @classmethod
    def of_model(cls, model: pm.Model, spec: ModelSpec | None) -> "Density | None":
        """The density of any model at its initial point; None if it has discrete parameters, or very many."""
        if model.discrete_value_vars or len((graphs := ModelGraphs(model, spec)).start) > MAX_SCALED:
            return None
        try:
            graphs("suggested")
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            # PyMC needs the numbers themselves for some densities, such as that of pm.Interpolated.
            graphs = ModelGraphs(model, spec, has_inputs=False)
        except RuntimeError as error:
            raise InputError(
                f"PyMC cannot derive this model's density. To fix a Deterministic, use pm.do, not pm.observe. {error}"
            ) from error
        bound = BoundGraph(graphs("suggested"), graphs.inputs)
        parts = parts_of(model)
        known = spec if spec and graphs.free[: len(spec.free)] == tuple(spec.free) else None
        return cls(
            bound,
            graphs.width,
            graphs.free,
            graphs.start,
            np.eye(len(graphs.start)),
            graphs,
            {},
            multimodal=any(each.likelihood.multimodal for each in (known, *parts.values()) if each),
            mode_hints=hints_of_model(model, graphs.shapes, known, parts),
        )

    @property
    def graph(self) -> Graph:
        return self.bound.graph

    @property
    def inputs(self) -> Inputs:
        return self.bound.inputs

    @property
    def size(self) -> int:
        """The number of dimensions."""
        return len(self.centre)

    @cached_property
    def log_volume(self) -> float:
        """The log Jacobian of z in u."""
        return float(np.linalg.slogdet(self.root)[1])

    def logp(self, u: Array) -> Array:
        """The log density at each row of ``u``; minus infinity wherever it is not finite."""
        z, result = self.centre + u @ self.root.T, np.empty(len(u))
        for block in blocks(len(u), 4 * self.width):
            result[block] = self.bound.run_logp(z[block])[0]
        return np.where(np.isfinite(result), result + self.log_volume, -np.inf)

    def _run(self, u: Array) -> list[Array]:
        return self.bound.run_variables(self.centre + u @ self.root.T)

    def unconstrained(self, u: Array) -> Array:
        """PyMC's unconstrained values at each row of ``u``."""
        return self._run(u)[0]

    def variables(self, u: Array) -> Columns:
        """The model's variables at each row of ``u``."""
        values = zip(self.graph.variables.items(), self._run(u)[1:])
        return {
            name: np.broadcast_to(v, (len(u), *np.shape(v)[np.ndim(v) - variable.ndim :]))
            for (name, variable), v in values
        }

    def terms(self, name: str, u: Array) -> Array:
        """A random variable's log density, element by element, at each row of ``u``."""
        run, z = self.graph.run_terms[name].given(*self.inputs.values()), self.centre + u @ self.root.T
        ndim = self.graph.terms[name].ndim
        parts = ((run(z[block])[0], len(z[block])) for block in blocks(len(u), 4 * self.width))
        return np.concatenate([np.broadcast_to(v, (size, *np.shape(v)[np.ndim(v) - ndim :])) for v, size in parts])

    def standardised_if_regular(self) -> "Density":
        """`standardised`, unless the mode says little of the posterior, as that of a hierarchy's funnel does."""
        if not quadrature_obstacle(self.size):
            return self.standardised()
        can_start = np.isfinite(self.logp(np.zeros((1, self.size)))[0])
        found = self if can_start and self.size > _MAX_SEARCHED and not self.mode_hints else self.standardised()
        return found if found.modes or found.misfit() < min(_REGULAR * self.size, 3) else self

    def plain(self) -> "Density":
        """The same posterior in PyMC's own coordinates."""
        bound = BoundGraph(self.graphs("plain"), self.inputs) if self.graph.suggested else self.bound
        return replace(self, bound=bound, centre=np.zeros(self.size), root=np.eye(self.size))

    def standardised(self) -> "Density":
        """Centre and scale at the mode, in whichever coordinates are closest to normal."""
        if self.size > MAX_SCALED:
            return self
        origin = np.zeros((1, self.size))
        starts = np.tile(self.centre, (1 + bool(self.graph.suggested), 1))
        for at in self.graph.suggested:  # two starts: where the data point, and roughly the middle of the prior
            here, there = replace(self, centre=starts[0] * (np.arange(self.size) != at)).unconstrained(
                np.vstack([origin, np.eye(self.size)[at]])
            )[:, at]
            starts[:, at] = 0.0, np.nan_to_num((self.centre[at] - here) / (there - here))
        best = self.at_mode(starts)
        if peaks := best.distant_peaks():
            heaviest = max(peaks, key=lambda peak: peak.value + np.linalg.slogdet(peak.root)[1])
            points = [best.centre + best.root @ peak.point for peak in [heaviest, *peaks]]
            best = best.at_mode(points[0][None])
            return replace(best, modes=tuple(np.linalg.solve(best.root, point - best.centre) for point in points[1:]))
        if self.multimodal:
            return best.at_all_modes()
        if self.size > 3 and self.graph.suggested and not self.vague:  # too dear to try others
            return best
        if not (self.graph.suggested or self.vague) or (misfit := best.misfit()) < 0.3:
            return best
        mode = best.unconstrained(origin)
        others = [self.plain().at_mode(mode)] if self.graph.suggested else []
        others += [self._stretched((others or [best])[0].unconstrained(origin))] if self.vague else []
        misfits = [other.misfit() for other in others]
        return others[int(np.argmin(misfits))] if min(misfits) < 0.8 * misfit else best

    def distant_peaks(self) -> list[Peak]:
        """The distinct maxima that are reached from the mode hints, other than those with no mass to speak of."""
        peaks: list[Peak] = []
        for at, value in self.mode_hints:
            z = np.where(np.arange(self.size) == at, value, self.centre)
            start = np.linalg.solve(self.root, z - self.centre)
            if not np.isfinite(self.logp(start[None])[0]):
                continue
            peak = nearest_peak(self.logp, start)
            if not peak.converged:  # at the edge of a component, where curvature says nothing about the scale
                peak = replace(peak, root=np.diag([self.reach(peak.point, axis) for axis in np.eye(self.size)]))
            if all(np.abs(np.linalg.solve(other.root, peak.point - other.point)).max() > 0.3 for other in peaks):
                peaks.append(peak)
        masses = [peak.value + np.linalg.slogdet(peak.root)[1] for peak in peaks]
        return [peak for peak, mass in zip(peaks, masses) if mass > max(masses) - 30]

    def at_all_modes(self) -> "Density":
        """Centred at the heaviest of the maxima that scattered starts reach, and knowing those within 1% of it."""
        raw = replace(self, centre=np.zeros(self.size), root=np.eye(self.size))
        peaks = list[Peak]()
        for start in self.centre + _design(self.size)[:16]:
            peak = maximise(raw.logp, start) if np.isfinite(raw.logp(start[None])[0]) else None
            if peak and peak.converged and all(np.abs(peak.point - other.point).max() > 0.05 for other in peaks):
                peaks.append(peak)
        if not peaks:
            return self
        masses = np.array([peak.value + np.linalg.slogdet(peak.root)[1] for peak in peaks])
        best = self.at_mode(peaks[int(masses.argmax())].point[None])
        kept = [peaks[at].point for at in np.argsort(-masses) if masses[at] > masses.max() - math.log(100)]
        return replace(best, modes=tuple(np.linalg.solve(best.root, point - best.centre) for point in kept))

    def _stretched(self, mode: Array) -> "Density":
        """The log of a vague gamma has a tail thousands of times as long as the wall on its other side is wide."""
        at = [self.free.index(name) for name in self.vague]
        shapes = np.array(list(self.vague.values()))
        raw = replace(self.plain(), bound=BoundGraph(self.graphs("stretched"), self.inputs))
        starts = np.tile(mode, (2, 1))
        starts[:, at] = 0 * shapes, special.ndtri_exp(shapes * np.log(-np.expm1(-shapes)))  # the median, and the mode
        offsets = (mode - raw.unconstrained(starts[1:]))[0, at]
        walls = {Input("wall", name): np.array(offset) for name, offset in zip(self.vague, offsets)}
        return replace(raw, bound=BoundGraph(raw.graph, self.inputs | walls)).at_mode(starts)

    def why_zero(self, u: Array) -> str:
        """Which of the model's values are impossible at all these points, and what to check."""
        for name in self.graph.terms:
            impossible = np.ravel(~np.isfinite(self.terms(name, u)).any(axis=0))
            if impossible.any():
                return (
                    f"{name!r} had no probability at {impossible.sum():,} of its {impossible.size:,} places, the first "
                    f"at index {impossible.argmax()}. Check that its distribution allows those records and "
                    "arguments, and that the prior allows the data."
                )
        return "Check that the prior allows the data."

    def at_mode(self, starts: Array) -> "Density":
        """Centred and scaled at the maximum that is reached from the best of these points."""
        raw = replace(self, centre=np.zeros(self.size), root=np.eye(self.size))
        for spread in (0, 1, 3, 10, 30):
            cloud = (starts[:, None] + spread * _design(self.size)[: 200 if spread else 1]).reshape(-1, self.size)
            if (values := raw.logp(cloud)).max() > (-1e12 if spread < 30 else -np.inf):
                break
        else:
            raise InputError(f"The model's density is zero wherever it was tried. {raw.why_zero(cloud)}")
        peak = maximise(raw.logp, cloud[values.argmax()], tolerance=0.5 if self.width >= LARGE else 1e-3)
        root = np.linalg.qr(peak.root.T, mode="r").T
        if not peak.converged:  # a wall or a plateau, where curvature says nothing about the scale
            root = np.diag([raw.reach(peak.point, axis) for axis in np.eye(self.size)])
        return replace(self, centre=peak.point, root=root * np.sign(np.diag(root)))

    def reach(self, point: Array, axis: Array) -> float:
        """How far along an axis the log density stays within 1 of its value at a point."""
        lengths = 2.0 ** np.arange(-40, 20)
        drops = self.logp(point[None]) - self.logp(point + np.r_[lengths, -lengths][:, None] * axis).reshape(2, -1)
        return float(lengths[(drops < 1).sum(axis=1).clip(1).max() - 1])

    def misfit(self) -> float:
        """How far the density is from a standard normal's."""
        u = 1.3 * _design(self.size)[:48]
        values = self.logp(u)
        return float(np.abs(values[1:] - values[0] + (u[1:] ** 2).sum(axis=1) / 2).clip(0, 10).mean())

    def starts(self, rng: np.random.Generator, chains: int) -> Array:
        """Starting points wider apart than the posterior, where its density is not negligible."""
        u = rng.uniform(-2.5, 2.5, (chains, self.size))
        for _ in range(60):
            heights = self.logp(np.vstack([np.zeros(self.size), u]))
            if not (far := heights[1:] < heights[0] - 20).any():
                break
            u[far] = rng.uniform(-0.7, 0.7, (far.sum(), self.size)) * u[far]
        if len(self.modes) > 1:  # chains that start at different maxima and stay apart are seen to disagree
            return np.array(self.modes)[np.arange(chains) % len(self.modes)] + 0.01 * u
        return u

    def other_modes(self) -> Array:
        """Local maxima reached from scattered starts, for a model that may have several."""
        scales = np.array([3, 10, 30, 100, 300, 1000]).repeat(4)[:, None]
        starts = scales * _design(self.size)[1 : len(scales) + 1]
        starts = np.vstack([starts, -starts[::2]])
        peaks = [maximise(self.logp, start) for start in starts[np.isfinite(self.logp(starts))]]
        return np.array([peak.point for peak in peaks if peak.converged]).reshape(-1, self.size)


@cache
def _design(size: int) -> Array:
    """Fixed standard normal points, of which the first is the origin."""
    return np.vstack([np.zeros(size), np.random.default_rng(0).standard_normal((199, size))])


def _unconstrained_median(prior: Prior, shape: tuple[int, ...]) -> Array:
    if prior.joint:
        logs = np.log(prior.parameters)
        return (logs - logs.mean())[:-1]
    if prior.mode_hints:
        median = prior.mode_hints[0]
    elif prior.proper:
        median = float(prior.quantile(0.5))
    else:
        median = 1.0
    return np.full(math.prod(shape), on_line(prior, median))
