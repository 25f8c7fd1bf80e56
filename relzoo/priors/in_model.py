"""A parameter that the user's own PyMC code defines."""

from dataclasses import dataclass, field
from types import ModuleType

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.priors.base import Prior
from relzoo.priors.maths import Value


@dataclass(frozen=True, repr=False)
class InModel(Prior):
    """It has no density of its own. A saved fit keeps its draws, but not its ``expression``."""

    kind = "in_model"
    proper = False
    expression: Value = field(default=None, compare=False)

    def __post_init__(self) -> None:
        """There are no numbers to check."""

    @property
    def parameters(self) -> tuple[float, ...]:
        return ()

    def _quantile(self, probability: Array) -> Array:
        raise InputError("This parameter is defined by the model's own code, so its prior has no quantiles.")

    def variable(self, pm: ModuleType, name: str, *parameters: Value, **options: Value) -> Value:
        if self.expression is None:
            raise InputError(
                f"The code that defined {name} is not at hand. Give it a prior, or a variable of the model."
            )
        model, node = pm.modelcontext(None), self.expression.owner
        if node and hasattr(node.op, "dist_params") and self.expression not in model.root.basic_RVs:  # a .dist()
            fresh = pm.distributions.shape_utils.change_dist_size(self.expression, (), expand=True)
            return model.register_rv(fresh, name, **options)
        # A copy of the model would bypass a Deterministic that only renames a variable.
        return pm.Deterministic(name, 1.0 * self.expression, **options)


def is_expression(given: object) -> bool:
    """Whether something is a variable of a PyMC model, or is made from one."""
    if not type(given).__module__.startswith("pytensor"):
        return False
    from pytensor.graph.traversal import ancestors

    return any(
        each.name and (each.owner or hasattr(each, "container")) for each in ancestors([given]) if hasattr(each, "ndim")
    )
