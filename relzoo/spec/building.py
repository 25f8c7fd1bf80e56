"""Two helpers for the functions that are the zoo's PyMC models."""

import pymc as pm

from relzoo.core.numerics.evaluate import Tensor


def own_dimension(name: str) -> str:
    """A dimension's name in the current model. PyMC prefixes a nested model's variables, but not its dimensions."""
    return str(pm.modelcontext(None).name_for(name))


def derive(name: str, value: Tensor) -> Tensor:
    """The model's variable of this name: the one that carries a prior, or else a new ``Deterministic``."""
    model = pm.modelcontext(None)
    return model[name] if model.name_for(name) in model.named_vars else pm.Deterministic(name, value)
