"""A model's parameters: the values that each can take, and the quantities that can carry its prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.numerics.evaluate import Tensor

type Support = Literal["real", "positive", "unit", "simplex"]

MAX_QUADRATURE = 3


@dataclass(frozen=True)
class Parameter:
    """One number or vector to be estimated.

    A vector has a ``dimension``, whose labels `Likelihood.coords` gives, and its elements run along the last axis of
    every array. ``alternatives`` are the other quantities that can carry its prior, with their supports.
    """

    name: str
    support: Support = "positive"
    dimension: str | None = None
    alternatives: Mapping[str, Support] = field(default_factory=dict)

    @property
    def quantities(self) -> dict[str, Support]:
        """Its own name, then the alternatives."""
        return {self.name: self.support, **self.alternatives}


def degrees_of_freedom(support: Support, shape: tuple[int, ...]) -> int:
    """How many unconstrained numbers a quantity takes."""
    return math.prod(shape) - (support == "simplex")


def quadrature_obstacle(dimensions: int) -> str | None:
    """Why a posterior with so many continuous dimensions cannot be integrated, if it cannot."""
    too_many = f"quadrature takes up to {MAX_QUADRATURE} continuous parameters, and this model has {dimensions:,}"
    return too_many if dimensions > MAX_QUADRATURE else None


def constrained(support: Support, x: Tensor) -> Tensor:
    """A quantity from unconstrained numbers."""
    if support == "simplex":
        weights = pt.exp(pt.concatenate([x, pt.zeros_like(x[..., :1])], axis=-1))
        return weights / weights.sum(axis=-1, keepdims=True)
    return {"real": pt.as_tensor, "positive": pt.exp, "unit": pt.sigmoid}[support](x)


def unconstrained(support: Support, values: Array) -> Array:
    """The inverse of `constrained`, on arrays."""
    if support == "simplex":
        return np.log(values[..., :-1] / values[..., -1:])
    if support == "real":
        return values
    if support == "positive":
        return np.log(values)
    return special.logit(values)


def element(vector: Tensor, position: Tensor) -> Tensor:
    """Each row's own element of a vector, such as its lot's effect. ``position`` counts from 0."""
    if vector.ndim == 1:
        return vector[position.astype("int64")]
    return (vector * pt.eq(position[..., None], pt.arange(vector.shape[-1]))).sum(axis=-1)
