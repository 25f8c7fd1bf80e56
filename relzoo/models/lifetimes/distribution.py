"""The lifetime distribution that a fit implies under some conditions, for one lot, or for some failure modes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, runtime_checkable

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError, listing
from relzoo.distributions.lifetime import Formula
from relzoo.inference.fit import Fit
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.all_lots import AllLots
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.field.modes import CompetingModes
from relzoo.spec.covariates import WithCovariates
from relzoo.spec.options import At

NEEDS = "a lifetime family"


class Law(Protocol):
    """A distribution of life, at points ``p`` of a posterior."""

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """``log_cdf``, ``log_survival``, or ``log_density`` of the log of the time."""

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival."""

    def mean_lives(self, p: Columns) -> Array:
        """The mean life at each point."""


@runtime_checkable
class HasLife(Protocol):
    """A model of something other than lifetimes that gives a distribution of life, and so answers their questions."""

    def life_distribution(self, at: At) -> Law:
        """The lifetime distribution of a new unit, under some conditions."""


def spans_lots(fit: Fit, at: At) -> bool:
    """Whether a question is about new lots, whose population differs from a typical one."""
    return isinstance(fit.likelihood, Lots) and fit.likelihood.lot_at(at) is None


def lacks_conditions(fit: Fit, at: At) -> bool:
    """Whether life depends on conditions, of which none were given now or when the fit was made."""
    return isinstance(fit.likelihood, WithCovariates) and fit.likelihood.lacks_conditions(at)


def subject(fit: Fit, at: At, *, population: bool = False) -> str | None:
    """What an answer is of, in words, if the fit has conditions or lots."""
    model, parts = fit.likelihood, []
    if lacks_conditions(fit, at):
        parts.append("at the centre of the data")
    elif isinstance(model, WithCovariates) and (asked := model.conditions(at)):
        parts.append("at " + ", ".join(f"{name}={value}" for name, value in asked.items()))
    if spans_lots(fit, at):
        parts.append("for all new lots together" if population else "for one new lot")
    return ", ".join(parts) or None


@dataclass(frozen=True)
class LifeDistribution:
    """A `Law` in terms of a fit's parameters, which ``arguments`` turns into those of ``family``."""

    family: Law
    arguments: Callable[[Columns], Columns] = lambda p: p

    @classmethod
    def of(cls, fit: Fit, at: At = None, mode: str | None = None, without: str | None = None) -> "LifeDistribution":
        """See `relzoo.risk.b_life`."""
        if fit.spec and isinstance(other := fit.likelihood, HasLife) and mode is None and without is None:
            return cls(other.life_distribution(at))
        model = fit.require(Lifetimes, NEEDS)
        if at is not None and not isinstance(model, Regression):
            raise InputError("Conditions apply to a model with a formula or a group.")
        if mode is None and without is None:
            return (
                cls(model.plain, partial(model.at_conditions, at=at)) if isinstance(model, Regression) else cls(model)
            )
        modes = list(model.options.modes) if isinstance(model, CompetingModes) else []
        if (
            not isinstance(model, CompetingModes)
            or [mode, without].count(None) != 1
            or str(mode or without) not in modes
        ):
            raise InputError(
                f"Give one of mode= and without=, for a fit of competing modes. Its modes: {listing(modes) or 'none'}."
            )
        k = modes.index(str(mode or without))
        if mode is None and len(modes) > 2:
            return cls(model, partial(model.without, k=k))
        k = 1 - k if mode is None else k
        return cls(model.alone[k], partial(model.of_mode, k=k))

    @classmethod
    def of_population(cls, fit: Fit, at: At = None) -> "LifeDistribution":
        """The distribution over many new lots together, unless the fit has no lots or the conditions name one."""
        if spans_lots(fit, at) and isinstance(fit.likelihood, Lots):
            return cls(AllLots(fit.likelihood, at))
        return cls.of(fit, at)

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        """As `Lifetimes.at_times`."""
        return self.family.at_times(formula, self.arguments(p), times)

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        """The time that has this log survival."""
        return self.family.life(self.arguments(p), log_survival)

    def mean_lives(self, p: Columns) -> Array:
        """The mean life at each point."""
        return self.family.mean_lives(self.arguments(p))
