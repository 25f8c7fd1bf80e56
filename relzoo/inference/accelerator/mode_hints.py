"""Where a posterior may have separate maxima: near each component of a mixture prior, or of uncertain records."""

import math
from collections.abc import Mapping

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.distribution import support_point
from pymc.distributions.mixture import MixtureRV

from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.interpreter import interpret
from relzoo.priors import Prior
from relzoo.priors.maths import NUMPY, finite_ends, to_line
from relzoo.priors.variables import stated_prior
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import degrees_of_freedom

_MAX_COMPONENTS = 50

type ModeHints = tuple[tuple[int, float], ...]  # a coordinate's position, and an unconstrained value of it


def on_line(prior: Prior, value: float) -> float:
    """The unconstrained value, kept finite."""
    lower, upper = finite_ends(prior.support)
    if lower == 0:
        value = min(max(value, 1e-100), 1e100)
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(to_line(NUMPY, value, lower, upper)[0], posinf=30, neginf=-30))


def hints_of_spec(spec: ModelSpec) -> ModeHints:
    """Those of a zoo model's priors and of its likelihood."""
    likelihood = spec.likelihood
    found = list[tuple[int, float]]()
    start = 0
    suggested = [each.mode_hints() for each in (*spec.earlier, likelihood)]
    for name, prior in spec.free.items():
        size = degrees_of_freedom(likelihood.support(name), likelihood.shape(name))
        values = [*prior.mode_hints, *(value for each in suggested for value in each.get(name, ()))]
        inner = [value for value in values if prior.support[0] < value < prior.support[1]]
        found += [(at, on_line(prior, value)) for at in range(start, start + size) for value in inner]
        start += size
    return tuple(found)


def hints_of_model(
    model: pm.Model, shapes: Mapping[str, tuple[int, ...]], spec: ModelSpec | None, parts: Mapping[str, ModelSpec]
) -> ModeHints:
    """``shapes`` are those of the free variables, in the order of their coordinates. The ``spec``'s come first."""
    of_parts = {
        f"{part}::{name}": values
        for part, each in parts.items()
        for name, values in each.likelihood.mode_hints().items()
    }
    found = list(hints_of_spec(spec) if spec else ())
    start = 0
    for name, shape in shapes.items():
        positions = range(start, start + math.prod(shape))
        start = positions.stop
        if spec and name in spec.free and spec.free[name].mode_hints:
            continue
        for value in (*component_centres(model, model[name]), *of_parts.get(name, ())):
            unconstrained = _unconstrained(model, model[name], value)
            found += [(at, unconstrained) for at in positions if math.isfinite(unconstrained)]
    return tuple(found)


def component_centres(model: pm.Model, variable: Tensor) -> tuple[float, ...]:
    """A value near each component, if a free variable's prior is a mixture: relzoo's, or ``pm.Mixture``."""
    if not isinstance(variable.owner.op, MixtureRV):
        return prior.mode_hints if (prior := stated_prior(variable)) else ()
    _rng, _weights, *components = variable.owner.inputs
    centres = model.replace_rvs_by_values([support_point(each) for each in components])
    evaluate = model.compile_fn(centres, inputs=model.value_vars, mode="FAST_COMPILE", on_unused_input="ignore")
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        found = evaluate(model.initial_point(0))
    return tuple(np.unique(np.concatenate([np.ravel(each) for each in found]))[:_MAX_COMPONENTS].tolist())


def _unconstrained(model: pm.Model, variable: Tensor, value: float) -> float:
    if (transform := model.rvs_to_transforms[variable]) is None:
        return value
    forward = transform.forward(pt.constant(np.float64(value)), *variable.owner.inputs)
    return float(np.ravel(interpret([], [forward])()[0])[0])
