"""The base of a distribution that is two formulas: its log likelihood, and how to draw from it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.distributions.shape_utils import convert_shape, implicit_size_from_params, rv_size_is_none
from pymc.distributions.transforms import _default_transform
from pymc.logprob.abstract import _logprob
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from relzoo.core.numerics.evaluate import Tensor, Tensors


def neither_0_nor_1(values: Tensor) -> Tensor:
    """Which values cannot stand for no or yes. A missing one cannot."""
    return ~(pt.eq(values, 0) | pt.eq(values, 1))


class Draws:
    """Random values of one size, each from the generator that the one before left."""

    def __init__(self, rng: Tensor, size: Tensor) -> None:
        self.rng = rng
        self._size = size

    def __call__(self, distribution: Tensor, *parameters: Tensor, **options: Tensor) -> Tensor:
        """Draw with a function of ``pytensor.tensor.random``."""
        options = {"size": self._size} | options
        self.rng, values = distribution(*parameters, rng=self.rng, return_next_rng=True, **options)
        return values


class ByFormulas(pm.Distribution):
    """The formulas take the arguments as a mapping, so that an optional one costs nothing when it is left out.

    An argument ``count`` makes each value stand for that many observations.
    """

    positive: ClassVar[tuple[str, ...]] = ()  # the arguments that must be above 0
    not_negative: ClassVar[tuple[str, ...]] = ()  # those that may be 0 too
    at_most_one: ClassVar[tuple[str, ...]] = ()  # those that are shares or correlations
    vectors: ClassVar[tuple[str, ...]] = ()  # those that are one vector for all the values
    transform: ClassVar[object] = None  # that of a variable which is not observed

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        """The log probability, or log density, of each value."""
        raise NotImplementedError

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        """Which records lie outside the support, or contradict themselves. Their log probability is minus infinity."""
        return np.False_

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        """New values."""
        raise NotImplementedError

    @classmethod
    def typical(cls, arguments: Tensors) -> Tensor:
        """A value at which a sampler can start."""
        return 1.0

    @classmethod
    def draws_like_the_data(cls, names: Sequence[str]) -> bool:
        """Whether, with these arguments, draws can be held against the observed values."""
        return True

    @classmethod
    def checked(cls, result: Tensor, arguments: Tensors) -> Tensor:
        """A result that PyMC takes as impossible where a parameter is out of its range."""
        conditions = {}
        for name, argument in arguments.items():
            if name in cls.positive:
                conditions[f"{name} > 0"] = argument > 0
            if name in (*cls.not_negative, "count"):
                conditions[f"{name} >= 0"] = argument >= 0
            if name in cls.at_most_one:
                conditions[f"|{name}| <= 1"] = pt.abs(argument) <= 1
        return check_parameters(result, *conditions.values(), msg=", ".join(conditions)) if conditions else result

    @classmethod
    def with_arguments(
        cls, arguments: Tensors, *, shape: Tensor = None, size: Tensor = None, rng: Tensor = None
    ) -> Tensor:
        """The unnamed variable. Arguments that are None are left out."""
        given = {name: pt.as_tensor(value).astype("float64") for name, value in arguments.items() if value is not None}
        size = normalize_size_param(size if shape is None else convert_shape(shape))
        if rv_size_is_none(size):
            size = implicit_size_from_params(*given.values(), ndims_params=[int(name in cls.vectors) for name in given])
        inputs = (normalize_rng_param(rng), size, *given.values())
        types = tuple(each.type for each in inputs)
        return _operation(cls, tuple(given), types)(*inputs)  # type: ignore[arg-type]  # a class is hashable


class FormulaRV(SymbolicRandomVariable):
    """Its parameters are the arguments with these ``names``."""

    distribution: type[ByFormulas]
    names: tuple[str, ...]

    def rv_op(self, *parameters: Tensor, size: Tensor = None, rng: Tensor = None) -> Tensor:
        """The same variable with other parameters or another size."""
        return self.distribution.with_arguments(self.arguments(parameters), size=size, rng=rng)

    def arguments(self, inputs: Sequence[Tensor]) -> dict[str, Tensor]:
        """By name, from the last of a node's inputs."""
        return dict(zip(self.names, inputs[-len(self.names) :]))

    def __eq__(self, other: object) -> bool:
        """Two operations that draw alike may still differ in their likelihoods."""
        alike = isinstance(other, FormulaRV) and (self.distribution, self.names) == (other.distribution, other.names)
        return alike and bool(super().__eq__(other))

    def __hash__(self) -> int:
        return hash((self.distribution, self.names))


@lru_cache(maxsize=128)
def _operation(distribution: type[ByFormulas], names: tuple[str, ...], types: tuple[Tensor, ...]) -> FormulaRV:
    """Building its inner graph is most of the cost of building a model, and depends on no value."""
    rng, size, *parameters = inputs = [each() for each in types]
    draws = Draws(rng, size)
    values = distribution.draw(draws, dict(zip(names, parameters)))
    shapes = ",".join("(k)" if name in distribution.vectors else "()" for name in names)
    name = distribution.__name__
    operation = FormulaRV(inputs, [draws.rng, values], extended_signature=f"[rng],[size],{shapes}->[rng],()", name=name)
    operation.distribution = distribution
    operation.names = names
    operation._print_name = (name, f"\\operatorname{{{name}}}")  # noqa: SLF001 (PyMC reads it)
    return operation


@_logprob.register(FormulaRV)
def _logp(op: FormulaRV, values: Sequence[Tensor], *inputs: Tensor, **_: object) -> Tensor:
    arguments = op.arguments(inputs)
    value = values[0].astype("float64")
    result = op.distribution.log_likelihood(value, arguments)
    if "count" in arguments:
        result *= arguments["count"]
    result = pt.switch(op.distribution.impossible(value, arguments), -np.inf, result)
    return op.distribution.checked(result, arguments)


@_support_point.register(FormulaRV)
def _start(op: FormulaRV, rv: Tensor, rng: Tensor, size: Tensor, *parameters: Tensor) -> Tensor:
    return pt.full(size, op.distribution.typical(op.arguments(parameters)))


@_default_transform.register(FormulaRV)
def _transform(op: FormulaRV, rv: Tensor) -> object:
    return op.distribution.transform
