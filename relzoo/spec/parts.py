"""What a factory checks before it adds its model to an enclosing one."""

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RNGConsumerOp

from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor
from relzoo.spec.likelihood import Likelihood

_TRIED = 300  # draws of a variable that is given as a prior


def enclosing_model(name: str) -> pm.Model:
    """The model that a part of this name can join."""
    if (model := pm.Model.get_context(error_if_none=False)) is None:
        raise InputError(
            f"name={name!r} makes a part of a larger model, so call the factory inside 'with pm.Model():'."
        )
    if not name.strip() or "/" in name or "::" in name or name.startswith(":") or name.endswith(":"):
        raise InputError(f"A part's name cannot be empty, hold a slash or '::', or end in a colon, as {name!r} does.")
    if any(each.startswith(f"{model.name_for(name)}::") for each in model.root.named_vars):
        raise InputError(f"The model already has a part named {name!r}. Give each part a name of its own.")
    return model


def check_expression(model: pm.Model, likelihood: Likelihood, name: str, expression: Tensor) -> None:
    """Refuse a prior that is of another model, of the wrong shape, or beyond its parameter's support."""
    own = set(model.root.named_vars.values())
    for each in ancestors([expression], blockers=own):
        if each not in own and each.name and each.owner and isinstance(each.owner.op, RNGConsumerOp):
            raise InputError(f"The prior on {name} uses {each.name}, which is a variable of another model.")
    if expression.ndim != len(likelihood.dims(name)):
        wanted = "a vector" if likelihood.dims(name) else "one number, such as one element of a vector"
        raise InputError(f"The prior on {name} must be {wanted}.")
    try:
        values = np.asarray(pm.draw(expression, _TRIED, random_seed=0, mode="FAST_COMPILE"))
    except NotImplementedError:  # a flat prior, whose range is that of its transform
        return
    support = likelihood.support(name)
    if support != "real" and ((values < 0).any() or (support != "positive" and (values > 1).any())):
        limits = "is positive" if support == "positive" else "lies between 0 and 1"
        raise InputError(f"{name} {limits}, but its prior takes values from {values.min():.3g} to {values.max():.3g}.")
