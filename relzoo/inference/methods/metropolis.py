"""Metropolis-Hastings proposals and the transition that uses them, on arrays with one row a chain."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.interpreter import interpret
from relzoo.core.progress import tracked
from relzoo.inference.accelerator.density import Density
from relzoo.inference.settings import Settings


class Proposal(Protocol):
    """A way to suggest the next point."""

    def propose(self, rng: np.random.Generator, x: Array) -> tuple[Array, Array | float]:
        """New points, and log q(x | new) - log q(new | x)."""

    def adapt(self, x: Array, acceptance: Array) -> None:
        """Learn from one tuning step."""


class RandomWalk:
    """A normal step whose covariance is learnt in windows that double, and whose length tracks an acceptance rate.

    ``scale`` is the first guess at the posterior's standard deviations. Steps of ``whole`` coordinates are rounded.
    """

    def __init__(self, size: int, tune: int, scale: float, whole: Array | bool = False) -> None:
        self._root, self._whole = scale * np.eye(size), whole
        self._first_log_length = self._log_length = np.log(2.38 / np.sqrt(size))
        self._target = 0.234 + 0.2 / size
        self._ends = {int(0.85 * tune / 2**halvings) for halvings in range(5) if 0.85 * tune / 2**halvings >= 40}
        self._window: list[Array] = []
        self._steps = 0

    def propose(self, rng: np.random.Generator, x: Array) -> tuple[Array, float]:
        step = np.exp(self._log_length) * rng.standard_normal(x.shape) @ self._root.T
        if np.any(self._whole):  # rounded at random, which is symmetric and lets short steps move too
            step = np.where(self._whole, np.floor(step + rng.random(x.shape)), step)
        return x + step, 0.0

    def adapt(self, x: Array, acceptance: Array) -> None:
        self._steps += 1
        self._window.append(x)
        self._log_length += (acceptance.mean() - self._target) / len(self._window) ** 0.5
        if self._steps in self._ends:
            seen = np.vstack(self._window)
            current = np.exp(2 * (self._log_length - self._first_log_length)) * self._root @ self._root.T
            trust = len(seen) / (len(seen) + 10 * x.shape[1])
            self._root = np.linalg.cholesky(trust * np.atleast_2d(np.cov(seen.T)) + (1 - trust) * current)
            self._window, self._log_length = [], self._first_log_length


class Exponential:
    """Chitnis and Brown's proposal: each parameter is drawn from an exponential whose mean is its current value.

    Chains hold PyMC's unconstrained values, so the ratio has the transforms' Jacobians beside the Hastings term.
    """

    def __init__(self, model: pm.Model, values: Sequence[Tensor], sizes: Sequence[int]) -> None:
        self._parts = [self._transform(model, value) for value in values]
        self._cuts = np.cumsum(sizes)[:-1]

    @staticmethod
    def _transform(model: pm.Model, value: Tensor) -> tuple[Callable[..., list[Array]], ...]:
        variable = model.values_to_rvs[value]
        transform = model.rvs_to_transforms[variable]
        x = pt.dmatrix()
        inputs = variable.owner.inputs
        if transform is not None and (transform.name == "log" or transform.name == "interval"):
            graphs = [method(x, *inputs) for method in (transform.backward, transform.log_jac_det, transform.forward)]
            if not set(model.basic_RVs) & set(ancestors(graphs)):
                backward = interpret([x], graphs[:2])
                forward = interpret([x], graphs[2:])
                if (backward(np.array([[-700.0], [700.0]]))[0] >= 0).all():
                    return backward, forward
        raise InputError(
            f"The exponential proposal needs positive parameters with fixed bounds, and {variable.name} is not one. "
            "Use the proposal 'random_walk'."
        )

    def _natural(self, x: Array) -> tuple[Array, Array]:
        parts = [backward(part) for (backward, _), part in zip(self._parts, np.split(x, self._cuts, axis=1))]
        return np.hstack([natural for natural, _ in parts]), np.hstack([jacobian for _, jacobian in parts]).sum(axis=1)

    def propose(self, rng: np.random.Generator, x: Array) -> tuple[Array, Array]:
        (natural, log_jacobian) = self._natural(x)
        factor = rng.standard_exponential(x.shape)
        parts = np.split(natural * factor, self._cuts, axis=1)
        new = np.hstack([forward(part)[0] for (_, forward), part in zip(self._parts, parts)])
        hastings = (factor - 1 / factor - np.log(factor)).sum(axis=1)
        return new, hastings + log_jacobian - self._natural(new)[1]

    def adapt(self, x: Array, acceptance: Array) -> None:
        """This proposal has nothing to tune."""


def transition(
    rng: np.random.Generator, proposal: Proposal, logp: Callable[[Array], Array], x: Array, current: Array, tuning: bool
) -> tuple[Array, Array, Array]:
    """One step of each chain: the next points, their log density, and which proposals were accepted."""
    new, log_ratio = proposal.propose(rng, x)
    inside = np.isfinite(new).all(axis=1)
    proposed = logp(np.where(inside[:, None], new, x))
    with np.errstate(invalid="ignore"):
        acceptance = np.exp(np.minimum(proposed - current + log_ratio, 0))
    acceptance = np.where(inside & np.isfinite(proposed) & (acceptance >= 0), acceptance, 0.0)
    accepted = rng.random(len(x)) < acceptance
    x = np.where(accepted[:, None], new, x)
    if tuning:
        proposal.adapt(x, acceptance)
    return x, np.where(accepted, proposed, current), accepted


def run_metropolis(
    density: Density, proposal: Proposal, x: Array, settings: Settings, progress: bool
) -> tuple[Array, Columns]:
    """Points by chain and draw, and acceptances. All chains advance together, so a step is one array call."""
    rng, current = settings.rng("sampler"), density.logp(x)
    points = np.empty((settings.chains, settings.draws, density.size))
    accepted = np.empty((settings.chains, settings.draws), bool)
    for step in tracked(range(-settings.tune, settings.draws), "Sampling", settings.tune + settings.draws, progress):
        x, current, moved = transition(rng, proposal, density.logp, x, current, tuning=step < 0)
        if step >= 0:
            points[:, step], accepted[:, step] = x, moved
    return points, {"accepted": accepted}
