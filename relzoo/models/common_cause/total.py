"""One component's total probability of failure, Q_t: a number, a prior, or a saved fit."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.core.notation import is_number
from relzoo.core.units import Amount, mission_hours
from relzoo.inference.fit import Fit, in_unit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.saving.loading import FitReference, NamedFit, load
from relzoo.priors import Prior, PriorSet, parse
from relzoo.reporting.analysis import EventDraws, analysis_of

type TotalLike = float | str | os.PathLike[str] | Prior | PriorSet | Fit | tuple[Fit, object] | NamedFit | Total

ROLE = "q_total"


@dataclass(frozen=True)
class TotalRecord:
    """A `Total` without its fit, and with its prior as text."""

    text: str
    mean: float
    prior: str | None = None
    choice: str | None = None
    hours: float | None = None
    quantiles: Sequence[float] = ()
    hours_stated: bool = True


@dataclass(frozen=True)
class Total:
    """Where Q_t is from, in words, and its mean.

    It is uncertain if it has a ``prior``, or a ``fit`` with any ``choice`` of unit and mission of so many ``hours``.
    Unless the user stated those hours, a tree may take the total over others.
    A fit that was saved in format 2 has only evenly spaced ``quantiles``.
    """

    text: str
    mean: float
    prior: Prior | None = None
    fit: Fit | None = None
    choice: str | None = None
    hours: float | None = None
    quantiles: tuple[float, ...] = ()
    hours_stated: bool = True

    @classmethod
    def of(cls, given: TotalLike, hours: Amount | None = None, fit_unit: str | None = None) -> "Total":
        """From whatever a user may give. ``hours`` and ``fit_unit`` are for a fit of rates or of lifetimes."""
        if isinstance(given, Total):
            return given
        if isinstance(given, NamedFit):
            return _of_named(given, hours, fit_unit)
        if isinstance(given, Fit):
            return _of_fit(given.heading, in_unit(given, fit_unit), None, hours)
        if isinstance(given, tuple):
            fit, choice = given
            return _of_fit(f"unit {choice} of {fit.heading}", in_unit(fit, fit_unit), str(choice), hours)
        if isinstance(given, os.PathLike) or (isinstance(given, str) and ".nc" in given):
            reference = FitReference.parse(given)
            return _of_fit(str(given), in_unit(load(reference.path), fit_unit), reference.choice, hours)
        if hours is not None or fit_unit is not None:
            raise InputError("--hours and --fit-unit apply only if --q-total is a saved fit. Leave them out.")
        if isinstance(given, Prior | PriorSet) or (isinstance(given, str) and not is_number(given)):
            return _of_prior(str(given), parse(given) if isinstance(given, str) else given)
        value = float(given.replace(",", ".")) if isinstance(given, str) else given
        return cls(str(given), real_number("Q_t", value, 0, 1))

    def record(self) -> TotalRecord:
        """As it is saved, beside its fit."""
        prior = str(self.prior) if self.prior else None
        return TotalRecord(self.text, self.mean, prior, self.choice, self.hours, self.quantiles, self.hours_stated)

    @classmethod
    def restored(cls, record: TotalRecord, fit: Fit | None) -> "Total":
        """The inverse of `record`."""
        prior = parse(record.prior) if record.prior else None
        assert not isinstance(prior, PriorSet)
        quantiles = tuple(record.quantiles)
        return cls(record.text, record.mean, prior, fit, record.choice, record.hours, quantiles, record.hours_stated)

    @property
    def uncertain(self) -> bool:
        """Whether it is more than a number."""
        return bool(self.prior or self.fit or len(self.quantiles) > 1)

    def draws(self, joint_draws: JointDraws, group: Fit) -> Array:
        """Its value at each draw. ``group`` is the fit of common causes that it belongs to."""
        if self.fit:
            return _event(self.fit, joint_draws, self.choice, self.hours).draws
        levels = joint_draws.levels(group, ROLE)
        if self.prior:
            return self.prior.quantile(levels).clip(max=1)
        values = np.array(self.quantiles or [self.mean])
        return values[(levels * len(values)).astype(int)]


def _event(fit: Fit, joint_draws: JointDraws, choice: str | None, hours: float | None) -> EventDraws:
    return analysis_of(fit).event(fit, joint_draws, choice, hours)


def _of_fit(text: str, fit: Fit, choice: str | None, mission: Amount | None) -> Total:
    if not isinstance(fit, Fit) or not fit.spec:
        raise InputError(f"Q_t needs the fit of a model of the zoo, and {text} is not one.")
    hours = mission_hours(mission)
    event = _event(fit, JointDraws(fit.seed, 2**15, {ROLE: fit}), choice, hours)
    if hours is not None and not event.over_mission:
        raise InputError(
            f"Q_t from {text} does not depend on a mission, so --hours would have no effect. Leave it out."
        )
    return Total(text, event.best_mean, fit=fit, choice=choice, hours=hours)


def _of_named(named: NamedFit, hours: Amount | None, fit_unit: str | None) -> Total:
    fit = in_unit(named.fit, fit_unit)
    time = analysis_of(fit).event_time(fit, named.choice)
    if hours is not None or time is None or time.age is not None:
        return _of_fit(named.name, fit, named.choice, hours)
    return replace(_of_fit(named.name, fit, named.choice, named.mission_time), hours_stated=False)


def _of_prior(text: str, prior: Prior | PriorSet) -> Total:
    if isinstance(prior, PriorSet):
        if list(prior) != ["probability"]:
            raise InputError(f"Q_t is a probability, and {prior} is not a prior for one.")
        prior = prior["probability"]
    if prior.joint or prior.support[0] < 0 or prior.quantile(0.999) > 1:
        raise InputError(f"Q_t is a probability, but {prior} goes beyond 0 to 1.")
    scores = np.arange(-8, 8.01, 0.01)
    mean = np.average(prior.quantile(special.ndtr(scores)).clip(max=1), weights=np.exp(-(scores**2) / 2))
    return Total(text, float(mean), prior=prior)
