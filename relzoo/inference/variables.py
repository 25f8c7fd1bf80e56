"""What a fit records of each variable of its PyMC model, for its checks and its report."""

import inspect
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pymc as pm
from pymc.distributions.censored import CensoredRV
from pymc.distributions.custom import CustomDistRV, CustomSymbolicDistRV
from pymc.distributions.transforms import Ordered, _default_transform
from pymc.logprob.transforms import IntervalTransform
from pymc.printing import str_for_dist, str_for_potential_or_deterministic
from pymc.pytensorf import constant_fold
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.basic import NormalRV
from pytensor.tensor.random.op import RandomVariable

from relzoo.core.numerics.evaluate import Tensor
from relzoo.distributions.by_formulas import FormulaRV
from relzoo.priors.variables import stated_prior

# A "latent" variable's distribution is part of the model, as a unit's rate in a hierarchy is. It is no prior.
type Role = Literal["prior", "latent", "derived", "potential", "observed", "censored", "of the zoo"]


@dataclass(frozen=True)
class Variable:
    """``text`` is its definition as PyMC prints it. An observed variable "of the zoo" has its kind's checks."""

    name: str
    role: Role
    text: str


def _is_standard_score(variable: Tensor) -> bool:
    """As the effects of a hierarchy that is not centred are."""
    if not variable.ndim or not isinstance(variable.owner.op, NormalRV):
        return False
    mean, sd = ([each for each in ancestors([given]) if not each.owner] for given in variable.owner.inputs[2:])
    return all(
        len(leaves) == 1 and isinstance(leaves[0], Constant) and np.all(leaves[0].data == value)
        for leaves, value in ((mean, 0), (sd, 1))
    )


def _role_if_free(model: pm.Model, variable: Tensor) -> Role:
    has_random_parents = not set(model.free_RVs).isdisjoint(ancestors(variable.owner.inputs))
    return "latent" if has_random_parents or _is_standard_score(variable) else "prior"


def _role_if_observed(variable: Tensor) -> Role:
    op = variable.owner.op
    is_ours = isinstance(op, FormulaRV) and not op.distribution.draws_like_the_data(op.names)
    return "censored" if is_ours or isinstance(op, CensoredRV) else "observed"


def _prior_text(variable: Tensor) -> str:
    """A standard prior with its numbers, named as in its ``logp``, which may take a scale where a rate was given.

    PyMC's own text leaves out any number that it had to convert.
    """
    if prior := stated_prior(variable):
        return f"{variable.name} ~ {prior:.6g}"
    op = variable.owner.op
    family = getattr(pm, op._print_name[0], None) if isinstance(op, RandomVariable) else None  # noqa: SLF001
    if family is None or not hasattr(family, "logp"):
        return str(str_for_dist(variable))
    names = list(inspect.signature(family.logp).parameters)[1:]
    values = constant_fold(op.dist_params(variable.owner), raise_not_constant=False)
    if len(names) != len(values) or not all(isinstance(each, np.ndarray) and each.size == 1 for each in values):
        return str(str_for_dist(variable))
    numbers = ", ".join(f"{name}={value.item():.6g}" for name, value in zip(names, values))
    return f"{variable.name} ~ {family.__name__}({numbers})"


def constrained_by_transform(model: pm.Model) -> list[str]:
    """The free variables that a transform orders or bounds. Neither their draws nor their densities allow for that."""

    def is_constrained(variable: Tensor) -> bool:
        transform, op = model.rvs_to_transforms[variable], variable.owner.op
        steps = getattr(transform, "transform_list", [transform])
        has_own_bounds = isinstance(op, CustomDistRV | CustomSymbolicDistRV) or isinstance(
            _default_transform(op, variable), IntervalTransform
        )
        added = Ordered if has_own_bounds else Ordered | IntervalTransform
        return any(isinstance(step, added) for step in steps)

    return [variable.name for variable in model.free_RVs if is_constrained(variable)]


def variables_of(model: pm.Model, of_the_zoo: Collection[str]) -> tuple[Variable, ...]:
    """Every named variable but the data, in the order of their definitions."""
    roles: dict[Tensor, Role] = {each: _role_if_free(model, each) for each in model.free_RVs}
    roles |= {each: "of the zoo" if each.name in of_the_zoo else _role_if_observed(each) for each in model.observed_RVs}
    roles |= dict.fromkeys(model.deterministics, "derived")
    roles |= dict.fromkeys(model.potentials, "potential")

    def text(variable: Tensor) -> str:
        if variable.owner is None:  # another name for what pm.do has fixed
            return f"{variable.name} = a fixed value"
        if roles[variable] in ("derived", "potential"):
            kind = "Potential" if roles[variable] == "potential" else "Deterministic"
            return str(str_for_potential_or_deterministic(variable, dist_name=kind))
        return _prior_text(variable) if roles[variable] == "prior" else str(str_for_dist(variable))

    return tuple(Variable(name, roles[each], text(each)) for name, each in model.named_vars.items() if each in roles)
