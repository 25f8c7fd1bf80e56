"""A prior that is an earlier fit's posterior: that fit's priors, times the likelihood of its data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.priors import PriorSet
from relzoo.spec.likelihood import Likelihood

ROLE = "prior"
_CHECK = "evidence_reused"
_UNITS = "earlier_unit"
MAX_UPDATES = 50


class EarlierFit(Protocol):
    """A fit, as this layer knows it."""

    identity: str

    @property
    def likelihood(self) -> Likelihood: ...

    @property
    def prior(self) -> PriorSet | None: ...

    @property
    def log_marginal_likelihood(self) -> float | None: ...

    def points(self, limit: int | None = None) -> Columns: ...


def _rows(likelihood: Likelihood) -> Counter[tuple[float, ...]]:
    rows = dict(likelihood.grouping[0])
    counts = rows.pop("count")
    return Counter(dict(zip(zip(*(rows[name] for name in sorted(rows))), counts)))


def _overlap(earlier: Likelihood, now: Likelihood) -> str | None:
    """Why the two may rest on the same records."""
    if earlier.provenance.evidence == now.provenance.evidence:
        return "The earlier fit was made from these very rows"
    old, new = _rows(earlier), _rows(now)
    if old <= new or new <= old:
        return "All the rows of one fit are among those of the other"
    if repeated := _repeated_beyond_chance(earlier, now):
        return f"{repeated:,} records are the same in both fits, which is more than chance gives"
    if now.latent and _is_numbered(earlier) and earlier.labels == now.labels:
        return "Both fits have as many unnamed units, which are taken as different ones. If they are not, name them"
    return None


def _is_numbered(likelihood: Likelihood) -> bool:
    """Whether its rows have only their numbers for names."""
    labels = likelihood.labels or []
    return labels == [str(number + 1) for number in range(len(labels))]


def _repeated_beyond_chance(earlier: Likelihood, now: Likelihood) -> int:
    """The outcomes that each has once, and both have; 0 if the ties within either would lead one to expect as many."""
    old, new = (Counter(each.rows[each.response].tolist()) for each in (earlier, now))
    single = [{value for value, count in each.items() if count == 1} for each in (old, new)]
    pairs = [sum(count == 2 for count in each.values()) / each.total() for each in (old, new)]
    expected = 0.3 + sum(pairs) * min(old.total(), new.total())
    repeated = len(single[0] & single[1])
    is_fine = now.dtype is float  # counts repeat too readily to tell
    return repeated if is_fine and repeated >= 4 and special.pdtrc(repeated - 1, expected) < 1e-3 else 0


def _merged_by_unit(likelihoods: Sequence[Likelihood]) -> Likelihood | None:
    """One fleet with each unit's counts added up, if the last has named units that an earlier one has too."""
    *earlier, last = likelihoods
    named = {label for each in earlier if not _is_numbered(each) for label in each.labels or ()}
    if (
        not last.latent
        or named.isdisjoint(last.labels or ())
        or any(each.data.keys() != last.data.keys() for each in earlier)
    ):
        return None
    labels = [
        f"{label} of fit {at}" if _is_numbered(each) else label
        for at, each in enumerate(likelihoods, 1)
        for label in each.labels or ()
    ]
    positions, units = pd.factorize(np.array(labels))
    data = {name: np.bincount(positions, values) for name, values in together(likelihoods).data.items()}
    return last.changed(data=data, options=replace(last.options, labels=units.tolist()))


def _with(likelihood: Likelihood, fit: EarlierFit | None, checks: Sequence[Check] = ()) -> Likelihood:
    provenance = likelihood.provenance
    built_on = {role: each for role, each in provenance.built_on.items() if role != ROLE}
    own = [check for check in provenance.checks if check.name not in (_CHECK, _UNITS)]
    if fit:
        built_on[ROLE] = fit
    return likelihood.changed(origin=replace(provenance, built_on=built_on, checks=(*own, *checks)))


def without_earlier(likelihood: Likelihood) -> Likelihood:
    """The likelihood as it was before any such prior was applied to it."""
    return _with(likelihood, None) if ROLE in likelihood.provenance.built_on else likelihood


def together(likelihoods: Sequence[Likelihood]) -> Likelihood:
    """One likelihood of all the rows, good for counting failures. Where their columns differ, the fullest one."""
    *earlier, last = likelihoods
    if not earlier:
        return last
    if any(each.data.keys() != last.data.keys() for each in earlier):
        return max(likelihoods, key=lambda each: each.counts.sum())
    data = {name: np.concatenate([each.data[name] for each in likelihoods]) for name in last.data}
    return last.changed(data=data)


class Updated(PriorSet):
    """It holds the earlier fit's own priors, which are the first factor of its density."""

    __slots__ = ("fit",)

    def __init__(self, fit: EarlierFit, label: str) -> None:
        super().__init__(fit.prior or {}, label)
        self.fit = fit
        if len(self.likelihoods) > MAX_UPDATES:
            raise InputError(f"A prior can be updated {MAX_UPDATES} times. Fit all the data together instead.")

    def __format__(self, spec: str) -> str:
        return str(self.label)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Updated) and other.fit.identity == self.fit.identity

    def __hash__(self) -> int:
        return hash(self.fit.identity)

    @property
    def fits(self) -> tuple[EarlierFit, ...]:
        """The earlier fits, oldest first."""
        before = self.fit.prior
        return (*(before.fits if isinstance(before, Updated) else ()), self.fit)

    @property
    def likelihoods(self) -> tuple[Likelihood, ...]:
        """Theirs."""
        return tuple(fit.likelihood for fit in self.fits)

    def _require_same_model(self, likelihood: Likelihood) -> None:
        earlier = self.fit.likelihood
        if earlier.has_covariates or likelihood.has_covariates:
            raise InputError("A fit with covariates, lots or modes cannot be updated. Fit all the rows together.")
        related = isinstance(earlier, type(likelihood)) or isinstance(likelihood, type(earlier))
        if not related or earlier.parameters != likelihood.parameters or earlier.coords() != likelihood.coords():
            raise InputError(f"{self} is a fit of {earlier.name}, so it cannot be the prior of {likelihood.name}.")
        if earlier.unit and likelihood.unit and not earlier.unit.same_as(likelihood.unit):
            raise InputError(f"{self} is in {earlier.unit.plural}, and these data are in {likelihood.unit.plural}.")

    def _unit_checks(self, likelihood: Likelihood) -> list[Check]:
        earlier, now = self.fit.likelihood.unit, likelihood.unit
        if (known := earlier or now) is None or (earlier and now):
            return []
        finding = f"Only one of the two fits has a unit, so both were taken to be in {known.plural}."
        remedy = "If they are not, the answer is wrong. State the unit in both."
        return [Check.judged(_UNITS, finding, remedy, True, "Are the earlier and the new data in one unit?")]

    def merged_with(self, likelihood: Likelihood) -> Likelihood | None:
        """If some units come again, the model of all the data, in which each keeps its history."""
        return _merged_by_unit([*self.likelihoods, likelihood])

    def applied_to(self, likelihood: Likelihood) -> Likelihood:
        """The likelihood with the earlier fit's reference points, and built on that fit."""
        self._require_same_model(likelihood)
        anchors = {name: getattr(self.fit.likelihood.options, name) for name in likelihood.anchors}
        likelihood = likelihood.changed(options=replace(likelihood.options, **anchors))
        overlap = next(filter(None, (_overlap(earlier, likelihood) for earlier in self.likelihoods)), None)
        check = Check.judged(
            _CHECK,
            f"{overlap or 'Nothing shows that the earlier fit used any of these rows'}.",
            "Evidence that is counted twice makes the intervals too narrow. Give only records that are new.",
            overlap is not None,
            "Is each record used once?",
        )
        return _with(likelihood, self.fit, [check, *self._unit_checks(likelihood)])


def constants_for(likelihood: Likelihood, priors: PriorSet) -> dict[str, float]:
    """Those of the data for which the priors were stated: an earlier fit's, if the priors are its posterior."""
    return (priors.likelihoods[0] if isinstance(priors, Updated) else likelihood).constants()
