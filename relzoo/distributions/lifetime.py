"""Censoring and late entry, written once for every distribution of life."""

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np
import pytensor.tensor as pt
from pymc.distributions import transforms
from pymc.distributions.dist_math import check_icdf_value
from pymc.logprob.abstract import _icdf, _logccdf, _logcdf
from pytensor.graph.basic import Variable

from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.by_formulas import ByFormulas, Draws, FormulaRV, neither_0_nor_1

type Formula = Literal["log_density", "log_cdf", "log_survival"]

RECORDS = ("failed", "upper", "entry", "count")  # the arguments that say how each unit was observed
_ALMOST_NEW = (1e-200, 1e-100)  # ages that show whether the hazard has a limit at 0, where no formula holds


class Lifetime(ByFormulas):
    """A distribution of life. A family gives `formula_at` and `life`, and its ``dist`` calls `of`.

    Beside its parameters, every family takes these keywords.

    Parameters
    ----------
    failed : tensor_like, optional
        1 where the observed time is that of a failure, and 0 where the unit was still working then.
    upper : tensor_like, optional
        The time by which each unit had failed, with the observed time as the lower bound. The two are equal for an
        exact failure. It is infinite for a unit that is still working.
    entry : tensor_like, optional
        The age from which each unit was watched. The likelihood and the draws are of units that lived to it.
        Times still count from new, so none can be below it.
    count : tensor_like, optional
        The number of units that each row stands for.
    shift : tensor_like, optional
        What a regression adds to the location, which for most families is the log of the scale.
    """

    location: ClassVar[str] = "log_scale"
    transform: ClassVar[object] = transforms.log

    def __new__(cls, *parameters: Tensor, observed: Tensor = None, **options: Tensor) -> Tensor:
        """PyMC would impute a missing time as if each row's likelihood were a density, which a censored one is not."""
        has_records = any(options.get(name) is not None for name in ("failed", "upper", "count"))
        is_array = not isinstance(observed, Variable | None)
        if has_records and is_array and np.isnan(np.ma.array(observed, float).filled(np.nan)).any():
            raise InputError("A time is missing. With censoring or counts it cannot be imputed, so leave its row out.")
        return super().__new__(cls, *parameters, observed=observed, **options)

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        """The log density of the log of the time, the log CDF or the log survival, at times above 0."""
        raise NotImplementedError

    @classmethod
    def life(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        """The time that has this log survival."""
        raise NotImplementedError

    @classmethod
    def harmless_time(cls, parameters: Tensors) -> Tensor:
        """A time at which every formula and its gradient are finite."""
        return pt.exp(parameters["log_scale"])

    @classmethod
    def of(cls, parameters: Tensors, shift: Tensor = None, **options: Tensor) -> Tensor:
        """The unnamed variable, from the parameters that the formulas take and the keywords of ``dist``."""
        moved = {} if shift is None else {cls.location: parameters[cls.location] + shift}
        records = {name: options.pop(name, None) for name in RECORDS}
        return cls.with_arguments({**parameters, **moved, **records}, **options)

    @classmethod
    def formula_where(cls, applies: Tensor, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        """A formula where it applies, and 0 elsewhere. There it is given a time that keeps its gradient finite."""
        safe = pt.switch(applies, times, cls.harmless_time(parameters))
        return pt.switch(applies, cls.formula_at(formula, safe, parameters), 0.0)

    @classmethod
    def log_survived(cls, times: Tensor, parameters: Tensors, applies: Tensor = np.True_) -> Tensor:
        """The log survival, which is 0 at time 0."""
        return cls.formula_where(applies & (times > 0), "log_survival", times, parameters)

    @classmethod
    def log_between(cls, lower: Tensor, upper: Tensor, parameters: Tensors, applies: Tensor = np.True_) -> Tensor:
        """The log probability of failing in (lower, upper], taken from the nearer tail. ``lower`` may be 0."""
        from_new = pt.eq(lower, 0)
        end = pt.switch(applies, upper, 2.0)
        start = pt.switch(applies & ~from_new, lower, end / 2)

        def at(formula: Formula, times: Tensor) -> Tensor:
            return cls.formula_where(applies, formula, times, parameters)

        early = at("log_cdf", start) < -0.7
        whole = pt.switch(early, at("log_cdf", end), at("log_survival", start))
        gap = pt.switch(early, at("log_cdf", start), at("log_survival", end)) - whole
        by_difference = whole + pt.log1mexp(pt.clip(gap, -700.0, -1e-150))
        # Where the two probabilities agree to seven digits, the density is flat across a short interval.
        narrow = (gap > -1e-7) & (end < 1.01 * start)
        by_density = at("log_density", (start + end) / 2) + pt.log(pt.log1p((end - start) / start))
        between = pt.switch(from_new, at("log_cdf", end), pt.switch(narrow, by_density, by_difference))
        return pt.switch(applies, between, 0.0)

    @classmethod
    def log_failure(cls, times: Tensor, parameters: Tensors, applies: Tensor = np.True_) -> Tensor:
        """The log density of a failure at each time."""
        possible = (times > 0) & (times < np.inf)
        of_log_time = cls.formula_where(applies & possible, "log_density", times, parameters)
        density = of_log_time - pt.log(pt.switch(applies & possible, times, 1.0))
        return pt.switch(applies & ~possible, -np.inf, density)

    @classmethod
    def is_exact(cls, value: Tensor, arguments: Tensors) -> Tensor:
        """Which times are those of failures."""
        if "failed" in arguments and "upper" in arguments:
            is_interval = (value < arguments["upper"]) & (arguments["upper"] < np.inf)
            return pt.eq(arguments["failed"], 1) & ~is_interval
        if "failed" in arguments:
            return pt.eq(arguments["failed"], 1)
        return pt.eq(value, arguments["upper"]) if "upper" in arguments else np.True_

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        exact = cls.is_exact(value, arguments)
        result = cls.log_failure(value, arguments, exact)
        if "upper" in arguments:
            bounded = ~exact & (arguments["upper"] < np.inf)
            result += cls.log_between(value, arguments["upper"], arguments, bounded)
            result += cls.log_survived(value, arguments, ~exact & ~bounded)
        elif "failed" in arguments:
            result += cls.log_survived(value, arguments, ~exact)
        return result - cls.log_to_entry(arguments)

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        found = value < 0
        if "entry" in arguments:
            found |= value < arguments["entry"]
        if "upper" in arguments:
            found |= value > arguments["upper"]
        if "failed" in arguments:
            found |= neither_0_nor_1(arguments["failed"])
        return found

    @classmethod
    def log_to_entry(cls, arguments: Tensors) -> Tensor:
        """The log probability of living to the age of entry."""
        return cls.log_survived(arguments["entry"], arguments) if "entry" in arguments else 0.0

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        return cls.life(cls.log_to_entry(arguments) - draws(pt.random.exponential), arguments)

    @classmethod
    def typical(cls, arguments: Tensors) -> Tensor:
        return cls.life(cls.log_to_entry(arguments) - np.log(2), arguments)

    @classmethod
    def draws_like_the_data(cls, names: Sequence[str]) -> bool:
        """A draw is a whole life, which a censored time is not."""
        return "failed" not in names and "upper" not in names

    @classmethod
    def log_tail(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        """The log CDF or the log survival, with its limits at 0 and at infinity."""
        inside = (times > 0) & (times < np.inf)
        is_certain = (times > 0) if formula == "log_cdf" else (times <= 0)
        result = cls.formula_where(inside, formula, times, parameters)
        return pt.switch(inside | is_certain, result, -np.inf)

    @classmethod
    def hazard(cls, value: Tensor, *parameters: Tensor, **named: Tensor) -> Tensor:
        """The hazard rate, as a tensor. The parameters are those of ``dist``."""
        node = cls.dist(*parameters, **named).owner
        arguments = node.op.arguments(node.inputs)
        times = pt.as_tensor(value).astype("float64")

        def log_hazard(ages: Tensor) -> Tensor:
            return cls.log_failure(ages, arguments) - cls.log_tail("log_survival", ages, arguments)

        nearer, near = (log_hazard(pt.constant(age, dtype="float64")) for age in _ALMOST_NEW)
        when_new = pt.switch(nearer > near + 1e-9, np.inf, pt.switch(nearer < near - 1e-9, -np.inf, near))
        return pt.exp(pt.switch(pt.eq(times, 0), when_new, log_hazard(times)))


class ScaleLifetime(Lifetime):
    """A life that is a scale times a standard variable. A family gives four formulas in the log ``y`` of that."""

    @classmethod
    def log_density(cls, y: Tensor, parameters: Tensors) -> Tensor:
        """The log density of ``y``."""
        raise NotImplementedError

    @classmethod
    def log_cdf(cls, y: Tensor, parameters: Tensors) -> Tensor:
        """The log probability of failure by ``y``."""
        raise NotImplementedError

    @classmethod
    def log_survival(cls, y: Tensor, parameters: Tensors) -> Tensor:
        """The log probability of surviving ``y``."""
        raise NotImplementedError

    @classmethod
    def quantile(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        """The ``y`` that has this log survival."""
        raise NotImplementedError

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        return getattr(cls, formula)(pt.log(times) - parameters["log_scale"], parameters)

    @classmethod
    def formula_where(cls, applies: Tensor, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        """The scale itself may overflow, so the harmless point is chosen in ``y``."""
        y = pt.switch(applies, pt.log(pt.switch(applies, times, 1.0)) - parameters["log_scale"], 0.0)
        return pt.switch(applies, getattr(cls, formula)(y, parameters), 0.0)

    @classmethod
    def life(cls, log_survival: Tensor, parameters: Tensors) -> Tensor:
        return pt.exp(parameters["log_scale"] + cls.quantile(log_survival, parameters))

    @classmethod
    def checked(cls, result: Tensor, arguments: Tensors) -> Tensor:
        """A negative scale has no log."""
        return super().checked(pt.switch(pt.isnan(arguments["log_scale"]), -np.inf, result), arguments)


def log_of(parameter: Tensor) -> Tensor:
    """In double precision. PyTensor would take the log of a small whole number in half."""
    return pt.log(pt.as_tensor(parameter).astype("float64"))


def _plain(op: FormulaRV, inputs: Sequence[Tensor]) -> tuple[type[Lifetime], Tensors]:
    if not issubclass(op.distribution, Lifetime) or set(op.names) & set(RECORDS):
        raise NotImplementedError(f"{op.name} has a CDF and quantiles only as a life with no censoring or late entry.")
    return op.distribution, op.arguments(inputs)


@_logcdf.register(FormulaRV)
def _log_cdf(op: FormulaRV, value: Tensor, *inputs: Tensor) -> Tensor:
    family, parameters = _plain(op, inputs)
    return family.checked(family.log_tail("log_cdf", value.astype("float64"), parameters), parameters)


@_logccdf.register(FormulaRV)
def _log_survival(op: FormulaRV, value: Tensor, *inputs: Tensor) -> Tensor:
    family, parameters = _plain(op, inputs)
    return family.checked(family.log_tail("log_survival", value.astype("float64"), parameters), parameters)


@_icdf.register(FormulaRV)
def _quantile(op: FormulaRV, value: Tensor, *inputs: Tensor) -> Tensor:
    family, parameters = _plain(op, inputs)
    return check_icdf_value(family.life(pt.log1p(-value.astype("float64")), parameters), value)
