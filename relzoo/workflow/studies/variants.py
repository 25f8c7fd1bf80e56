"""A study's fits under one set of priors."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.files import legal_names
from relzoo.core.provenance import digest
from relzoo.inference.saving.loading import NamedFit
from relzoo.workflow.jobs import Exports, Job
from relzoo.workflow.studies.components import TOTAL, Component, components_of, total_named, without_total
from relzoo.workflow.studies.file import Keys, StudyFile, at
from relzoo.workflow.studies.fitting import Fitter, SavedFits
from relzoo.workflow.studies.system import reference_to


def _event_names(names: Iterable[str]) -> dict[str, str]:
    """Where a name would lose letters in an export, or become another's, a mark of its own is added."""
    plain = {name: legal_names([name])[0].lower() for name in names}
    uses = Counter(plain.values())

    def is_told_apart(name: str) -> bool:
        return uses[plain[name]] == 1 and len(re.sub(r"[\W_]", "", name)) == len(plain[name].replace("_", ""))

    return {name: name if is_told_apart(name) else f"{name} {digest(name)[:6]}" for name in plain}


class Variant:
    """The study's fits under one set of priors. Making it reads and checks them, and fits nothing."""

    def __init__(self, file: StudyFile, seed: int, name: str | None = None, stated: "Variant | None" = None) -> None:
        self._file, self._seed, self._name = file, seed, name
        changed = file.priors[name] if name else {}
        self._keys = {
            fit: keys | ({"prior": changed[fit]} if fit in changed else {}) for fit, keys in file.fits.items()
        }
        self._totals: dict[str, str] = {}
        self.components: dict[str, Component] = {}
        self.folders: dict[str, Path] = {}
        for fit, keys in self._keys.items():
            with at(self._place(fit)):
                if total := total_named(keys, file.fits):
                    self._totals[fit] = total
            same = stated and fit not in changed and [each for each in stated.components.values() if each.fit == fit]
            self.components |= {
                each.name: each for each in same or self._read(fit, without_total(keys) if total else keys)
            }
        for fit, total in self._totals.items():
            with at(self._place(fit)):
                if self.components[reference_to(total, self.components).component].fit in self._totals:
                    raise InputError(f"{TOTAL} names a fit that itself takes its total from another.")

    @property
    def totals(self) -> dict[str, str]:
        """For each component that takes its total from another, that other's name."""
        return {
            name: reference_to(self._totals[each.fit], self.components).component
            for name, each in self.components.items()
            if each.fit in self._totals
        }

    def _place(self, fit: str) -> str:
        return f"[priors.{self._name}], {fit}" if self._name else f"[fits.{fit}]"

    def _read(self, fit: str, keys: Keys, total: NamedFit | None = None) -> list[Component]:
        with at(self._place(fit)):
            return components_of(fit, keys, self._seed, total)

    def own_folders(self, parent: Path) -> dict[str, Path]:
        """Where each component's fit goes, unless it is the same as one that has been made."""
        return {name: parent / legal for name, legal in zip(self.components, legal_names(self.components, joiner="-"))}

    def fit(self, fitter: Fitter, parent: Path, reports: bool) -> None:
        """First the fits that stand alone, then those that take their totals from them."""
        wanted = self.own_folders(parent)
        events = _event_names(self.components)
        mission = self._file.system.mission_time if self._file.system else None

        def jobs(components: Iterable[Component]) -> dict[str, Job]:
            return {
                each.name: replace(each.job, report=reports, exports=Exports(each.name, events[each.name], mission))
                for each in components
            }

        self.folders = fitter.fit(
            jobs(each for each in self.components.values() if each.fit not in self._totals), wanted
        )
        fits = SavedFits(self.folders, fitter.opened)
        later = []
        for fit, total in self._totals.items():
            reference = reference_to(total, self.components)
            named = NamedFit(total, fits[reference.component], reference.choice, mission)
            later += self._read(fit, self._keys[fit], named)
        self.components |= {each.name: each for each in later}
        self.folders |= fitter.fit(jobs(later), wanted)

    def rows(self, fitter: Fitter, out: Path) -> dict[str, Json]:
        """Each component as the study's table has it."""
        found = {}
        for name, component in self.components.items():
            likelihood, fit = component.spec.likelihood, fitter.results[self.folders[name]].outcome
            found[name] = {
                "evidence": likelihood.readback.summary if likelihood.readback else "",
                "prior": f"{component.spec.priors:.4g}",
                **fit["headline"],
                "verdict": fit["verdict"],
                "data": digest(*(values.tobytes() for values in likelihood.data.values())),
                "folder": self.folders[name].relative_to(out).as_posix(),
            }
        return found
