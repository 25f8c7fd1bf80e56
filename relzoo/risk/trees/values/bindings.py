"""The fits that stand behind a tree's events, and which of them share their evidence."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing, real_number
from relzoo.inference.fit import Fit, in_unit
from relzoo.inference.fragilities import StatedFragility
from relzoo.inference.joint_draws import with_earlier
from relzoo.inference.result import Result
from relzoo.inference.saving.loading import FitReference, load
from relzoo.priors.base import Prior, PriorSet
from relzoo.priors.syntax import number_in
from relzoo.reporting.analysis import analysis_of
from relzoo.risk.trees.values.uncertain import Uncertain, is_own_variable, of_fragility, of_variable, uncertain_values
from relzoo.spec.capabilities import HasFragility

type Given = (
    Fit | Binding | StatedFragility | tuple[Fit, object] | str | os.PathLike[str] | float | Prior | PriorSet | ArrayLike
)
type StatedValue = float | Uncertain


@dataclass(frozen=True)
class Binding:
    """A fit, its label for people, and any ``choice`` within it: a unit's name, an age or the like."""

    fit: Fit
    label: str
    choice: str | None = None

    @property
    def evidence(self) -> frozenset[str]:
        """The identities of the data behind the fit, and behind every fit that it is built on."""
        return frozenset(fit.evidence for _, fit in with_earlier(self.label, self.fit))

    @contextmanager
    def blamed_for(self, event: str) -> Iterator[None]:
        """Name the event and this fit in any error in the input."""
        try:
            yield
        except InputError as error:
            raise InputError(f"For {event!r}, from {self.label}: {error}") from error


type Bindings = Mapping[str, Binding]


def _stated_values(events: Mapping[str, Given]) -> dict[str, StatedValue]:
    """The events that were given a number, a prior or draws."""
    found: dict[str, StatedValue] = dict(uncertain_values(events))
    for name, given in events.items():
        value = number_in(given.strip()) if isinstance(given, str) else given
        if isinstance(value, Real):
            found[str(name)] = real_number(f"The value of {name!r}", value)
    return found


def _opened(name: str, given: Given, files: dict[object, object]) -> tuple[object, str, object]:
    """What was given, its label and its choice. Each file is opened once."""
    if isinstance(given, Binding):
        return given.fit, given.label, given.choice
    if isinstance(given, tuple):
        return given[0], f"fit of {name}", given[1]
    if isinstance(given, Result) or not isinstance(given, str | os.PathLike):
        return given, f"fit of {name}", None
    reference = FitReference.parse(given)
    if reference.path not in files:
        files[reference.path] = load(reference.path)
    return files[reference.path], reference.label, reference.choice


def bindings_and_values(
    events: Mapping[str, Given], fit_units: Mapping[str, str]
) -> tuple[dict[str, Binding], dict[str, StatedValue]]:
    """The events that take a fit of the zoo, and those that take any other value."""
    values = _stated_values(events)
    files: dict[object, object] = {}
    bindings: dict[str, Binding] = {}
    labels: dict[str, str] = {}
    for name in (name for name in events if name not in values):
        fit, label, choice = _opened(name, events[name], files)
        if not isinstance(fit, Fit):
            raise InputError(f"The event {name!r} needs a number, a prior, draws or a fit, not a {type(fit).__name__}.")
        if choice in fit.parts:
            fit, label, choice = fit.parts[str(choice)], f"{label}:{choice}", None
        if is_own_variable(fit, choice):
            values[name] = of_variable(name, fit, labels.setdefault(fit.identity, label), choice)
        else:
            bindings[name] = Binding(fit, label, None if choice is None else str(choice))
    if both := [labels[each.fit.identity] for each in bindings.values() if each.fit.identity in labels]:
        raise InputError(f"Name a variable of {both[0]} for each event that takes it, or for none, so that they share.")
    return _merged(bindings, fit_units), values


def fitted_fragilities(bindings: Bindings) -> dict[str, Uncertain]:
    """The bindings that are fits of fragility, and so give a probability only under a load."""
    found = {name: each for name, each in bindings.items() if isinstance(each.fit.likelihood, HasFragility)}
    if chosen := [name for name, each in found.items() if each.choice is not None]:
        raise InputError(
            f"The fit for {chosen[0]!r} is a fragility, whose loads come from --hazard. Give the fit alone."
        )
    return {name: of_fragility(each.fit, each.label) for name, each in found.items()}


def _merged(found: Bindings, fit_units: Mapping[str, str]) -> dict[str, Binding]:
    """Copies of one fit become one, under the first's label. A unit stated for an event holds for all of its fit's."""
    if unknown := fit_units.keys() - found.keys():
        raise InputError(f"--fit-unit names {listing(map(repr, unknown))}, but no fit is given for such an event.")
    units: dict[str, str] = {}
    for name, unit in fit_units.items():
        if units.setdefault(found[name].fit.identity, unit) != unit:
            raise InputError(f"--fit-unit gives the fit of {name!r} two different units. Give it one.")
    fits: dict[str, Binding] = {}
    for name, binding in found.items():
        if (identity := binding.fit.identity) not in fits:
            taken = any(binding.label == other.label for other in fits.values())
            label = f"{binding.label} for {name}" if taken else binding.label
            fits[identity] = Binding(in_unit(binding.fit, units.get(identity)), label)
    return {str(name): replace(fits[each.fit.identity], choice=each.choice) for name, each in found.items()}


def fits_by_evidence(bindings: Bindings) -> dict[str, tuple[str, Fit]]:
    """For each body of evidence, the first fit that was made of it, with its label."""
    found = {each.fit.evidence: (each.label, each.fit) for each in reversed(list(bindings.values()))}
    for binding in bindings.values():
        for label, fit in with_earlier(binding.label, binding.fit):
            found.setdefault(fit.evidence, (label, fit))
    return found


def labels_by_evidence(bindings: Bindings) -> dict[str, str]:
    """For each body of evidence, the label of its own fit if an event has that, or else of the fit built on it."""
    last_first = list(bindings.values())[::-1]
    inherited = {evidence: each.label for each in last_first for evidence in each.evidence}
    return inherited | {each.fit.evidence: each.label for each in last_first}


def sharing(bindings: Bindings, uncertain: Mapping[str, Uncertain]) -> pd.DataFrame:
    """One row for each body of evidence: what it adds up to, and the events that share its draws."""
    users: dict[str, list[str]] = {}
    for name, binding in bindings.items():
        for evidence in sorted(binding.evidence, key=lambda each: each != binding.fit.evidence):
            users.setdefault(evidence, []).append(name)
    fits, rows = fits_by_evidence(bindings), {}
    for evidence, names in users.items():
        label, fit = fits[evidence]
        totals = analysis_of(fit).totals(fit)
        rows[label] = {"evidence": totals.words if totals else "", "events": names}
    for name, value in uncertain.items():
        label = fits[value.origin.identity][0] if value.origin.identity in fits else value.origin.label
        words = "" if value.origin.size else value.words
        rows[label] = rows.get(label, {"evidence": words, "events": []})
        rows[label]["events"] = [*rows[label]["events"], name]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="fit"), ["evidence", "events"])


def evidence_check(bindings: Bindings, uncertain: Mapping[str, Uncertain]) -> Check:
    """Warn where fits that are taken as independent have equal totals, and may be the same record twice.

    Different rows of one file are known to be different records.
    """
    fits = [(label, fit, analysis_of(fit).totals(fit)) for label, fit in fits_by_evidence(bindings).values()]
    alike = []
    for (label, fit, totals), (other_label, other, others) in combinations(sorted(fits, key=lambda each: each[0]), 2):
        if totals is None or others is None or len(totals.numbers) != len(others.numbers):
            continue
        same_file = fit.likelihood.provenance.table == other.likelihood.provenance.table
        if totals.numbers[0] == others.numbers[0] and not same_file and np.allclose(totals.numbers, others.numbers):
            alike.append(f"{label} and {other_label} ({totals.words})")
    priors = {value.origin: value for value in uncertain.values() if value.origin.size is None and not value.fragility}
    for value, another in combinations(priors.values(), 2):
        if value.values == another.values:
            alike.append(f"{value.origin.label} and {another.origin.label} ({value.words})")
    finding = "No two independent fits have equal totals."
    if alike:
        finding = f"These fits are taken as independent, but their totals are equal: {listing(alike, 5)}."
    remedy = "If they are one record, give the same fit to both events, or the risk will be too low."
    return Check.judged("shared_evidence", finding, remedy, bool(alike), "Is each body of evidence used once?")


def choice_checks(bindings: Bindings) -> list[Check]:
    """One check for each sort of doubt about the conditions that events take their fits at."""
    found: dict[str, list[tuple[str, Check]]] = {}
    for name, binding in bindings.items():
        for check in analysis_of(binding.fit).choice_checks(binding.fit, binding.choice):
            found.setdefault(check.name, []).append((name, check))
    merged = []
    for doubts in found.values():
        names, checks = zip(*doubts)
        *others, last = dict.fromkeys(checks)
        message = " ".join([f"For {listing(names, 5)}:", *(check.finding for check in others), last.message])
        merged.append(replace(last, message=message))
    return merged
