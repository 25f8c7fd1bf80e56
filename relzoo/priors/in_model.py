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
        return pm.Deterministic(name, self.expression, **options)
