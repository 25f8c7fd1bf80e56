"""Metropolis-Hastings as a PyMC step method."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
import pymc as pm
from pymc.step_methods import BlockedStep
from pymc.util import get_random_generator, get_value_vars_from_user_vars
from rich.progress import TextColumn
from rich.table import Column

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor
from relzoo.inference.methods.metropolis import Exponential, Proposal, RandomWalk, transition
from relzoo.inference.settings import PROPOSALS


class MetropolisHastings(BlockedStep):
    """A Metropolis-Hastings step for ``pm.sample(step=...)``, alone or in a compound step.

    Parameters
    ----------
    vars : list, optional
        The variables to update together; by default all of the model's.
    proposal : {"random_walk", "exponential"}
        A correlated normal step that adapts during tuning only; or Chitnis and Brown's, which draws each positive
        parameter from an exponential whose mean is its current value.
    model : pymc.Model, optional
        By default the one in context.

    Notes
    -----
    The statistic ``accepted`` records each step's outcome.
    """

    name = "metropolis_hastings"
    default_blocked = True
    stats_dtypes_shapes: ClassVar[dict[str, object]] = {"accepted": (bool, [])}

    def __init__(
        self,
        vars: Sequence[Tensor] | None = None,
        *,
        proposal: str = "random_walk",
        model: pm.Model | None = None,
        blocked: bool = True,
        rng: np.random.Generator | int | None = None,
        initial_point: Columns | None = None,
        compile_kwargs: dict[str, object] | None = None,
    ) -> None:
        if proposal not in PROPOSALS:
            raise InputError(f"There is no proposal {proposal!r}. Choose from: {listing(PROPOSALS)}.")
        model = pm.modelcontext(model)
        self.vars = model.value_vars if vars is None else get_value_vars_from_user_vars(vars, model)
        self.blocked = blocked
        point = initial_point or model.initial_point(0)
        self._sizes = [point[value.name].size for value in self.vars]
        self._whole = np.repeat([value in model.discrete_value_vars for value in self.vars], self._sizes)
        self._exponential = Exponential(model, self.vars, self._sizes) if proposal == "exponential" else None
        self._logp = model.compile_fn(
            model.logp(), inputs=model.value_vars, on_unused_input="ignore", **compile_kwargs or {}
        )
        self.setup_chain(get_random_generator(rng), tune=1000, draws=1000)

    def setup_chain(self, rng: np.random.Generator, tune: int, draws: int) -> None:
        """Start a chain afresh, with its own generator."""
        self.rng = get_random_generator(rng, copy=False)
        self.tune = tune > 0
        self._proposal: Proposal = self._exponential or RandomWalk(len(self._whole), tune, 0.3, self._whole)

    def step(self, point: Columns) -> tuple[Columns, list[dict[str, object]]]:
        """Move this step's variables, holding the others."""

        def with_values(x: Array) -> Columns:
            parts = zip(self.vars, np.split(x[0], np.cumsum(self._sizes)[:-1]))
            return point | {v.name: part.reshape(np.shape(point[v.name])).astype(v.dtype) for v, part in parts}

        def logp(x: Array) -> Array:
            return np.atleast_1d(self._logp(with_values(x)))

        x = np.concatenate([np.ravel(point[value.name]) for value in self.vars])[None].astype(float)
        x, _, accepted = transition(self.rng, self._proposal, logp, x, logp(x), self.tune)
        return with_values(x), [{"accepted": bool(accepted[0])}]

    @staticmethod
    def _progressbar_config(n_chains: int = 1) -> tuple[list[object], dict[str, list[object]]]:
        column = TextColumn("{task.fields[accepted]}", table_column=Column("Accepted", ratio=1))
        return [column], {"accepted": [False] * n_chains}

    @staticmethod
    def _make_progressbar_update_functions() -> tuple[Callable[[dict[str, object]], dict[str, object]]]:
        return (lambda statistics: {"accepted": statistics["accepted"]},)
