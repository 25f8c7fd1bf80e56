"""The first of several independent modes of failure."""

from functools import cache, reduce
from typing import ClassVar

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.distributions.by_formulas import Draws
from relzoo.distributions.lifetime import RECORDS, Formula, Lifetime


class CompetingModes(Lifetime):
    """A life that ends at the first of several independent ones. It takes the keywords of `Lifetime`, but no shift.

    Parameters
    ----------
    modes : mapping
        For each mode's name, its unnamed distribution, such as ``Weibull.dist(2, 100)``. All are of one family.
    mode : tensor_like, optional
        Each failure's mode, by its position in ``modes``. It is -1 where that is unknown, and wherever the time is
        not that of a failure.
    """

    family: ClassVar[type[Lifetime]]
    labels: ClassVar[tuple[str, ...]]

    @classmethod
    def dist(cls, modes: Tensors, mode: Tensor = None, **options: Tensor) -> Tensor:
        """The distribution outside a model."""
        nodes = {label: each.owner for label, each in modes.items()}
        families = {getattr(node.op, "distribution", object) for node in nodes.values()}
        if len(families) != 1 or not issubclass(family := families.pop(), Lifetime):
            raise TypeError("The modes must all be of one lifetime family of relzoo.distributions.")
        if misplaced := [name for node in nodes.values() for name in node.op.names if name in RECORDS]:
            raise TypeError(f"Give {misplaced[0]}= to CompetingModes, not to one of its modes.")
        if options.get("shift") is not None:
            raise TypeError("Give shift= to each mode, not to CompetingModes.")
        parameters = {
            f"{name}[{label}]": value
            for label, node in nodes.items()
            for name, value in node.op.arguments(node.inputs).items()
        }
        return modes_of(family, tuple(modes)).of(parameters | {"mode": mode}, **options)

    @classmethod
    def _by_mode(cls, parameters: Tensors) -> list[dict[str, Tensor]]:
        """Each mode's parameters, under the family's own names."""
        return [
            {
                name.partition("[")[0]: value
                for name, value in parameters.items()
                if name.partition("[")[2] == f"{label}]"
            }
            for label in cls.labels
        ]

    @classmethod
    def _log_hazards(cls, times: Tensor, parameters: Tensors) -> tuple[list[Tensor], Tensor]:
        """Each mode's, in the log time, and that of their sum."""
        at = cls.family.formula_at
        each = [at("log_density", times, own) - at("log_survival", times, own) for own in cls._by_mode(parameters)]
        return each, reduce(lambda a, b: pt.maximum(a, b) + pt.softplus(-pt.abs(a - b)), each)

    @classmethod
    def formula_at(cls, formula: Formula, times: Tensor, parameters: Tensors) -> Tensor:
        survived = sum(cls.family.formula_at("log_survival", times, own) for own in cls._by_mode(parameters))
        if formula == "log_density":
            return survived + cls._log_hazards(times, parameters)[1]
        return survived if formula == "log_survival" else pt.log1mexp(survived)

    @classmethod
    def harmless_time(cls, parameters: Tensors) -> Tensor:
        return reduce(pt.minimum, map(cls.family.harmless_time, cls._by_mode(parameters)))

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        """That of the time, and for a known mode its share of the hazard then."""
        result = super().log_likelihood(value, arguments)
        if (mode := arguments.get("mode")) is None:
            return result
        each, whole = cls._log_hazards(pt.switch(mode >= 0, value, cls.harmless_time(arguments)), arguments)
        return result + sum(pt.switch(pt.eq(mode, position), own - whole, 0.0) for position, own in enumerate(each))

    @classmethod
    def impossible(cls, value: Tensor, arguments: Tensors) -> Tensor:
        found = super().impossible(value, arguments)
        if (mode := arguments.get("mode")) is None:
            return found
        is_a_position = reduce(pt.or_, [pt.eq(mode, position) for position in range(len(cls.labels))])
        return found | ((mode >= 0) & ~(is_a_position & cls.is_exact(value, arguments)))

    @classmethod
    def checked(cls, result: Tensor, arguments: Tensors) -> Tensor:
        for own in cls._by_mode(arguments):
            result = cls.family.checked(result, own)
        return super().checked(result, arguments)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        entry = {"entry": arguments["entry"]} if "entry" in arguments else {}
        return reduce(pt.minimum, [cls.family.draw(draws, own | entry) for own in cls._by_mode(arguments)])

    @classmethod
    def typical(cls, arguments: Tensors) -> Tensor:
        return arguments.get("entry", 0.0) + cls.harmless_time(arguments)


@cache
def modes_of(family: type[Lifetime], labels: tuple[str, ...]) -> type[CompetingModes]:
    """The distribution of these modes, each of one family."""
    return type(CompetingModes.__name__, (CompetingModes,), {"family": family, "labels": labels})
