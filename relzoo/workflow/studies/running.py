"""Check a whole study, fit what has changed, and write its folder."""

import atexit
import io
import json
import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.files import csv_text, legal_names, stored_json, write_file, write_files
from relzoo.core.progress import tracked
from relzoo.core.provenance import digest
from relzoo.datasets.table import each_file_once
from relzoo.diagnostics.checks import CheckedResult, judged
from relzoo.diagnostics.verdicts import Check, Checks, worst
from relzoo.inference.posterior import current_versions
from relzoo.inference.settings import Settings
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import posterior_document
from relzoo.reporting.terminal import prepare, strict
from relzoo.risk.trees.result import FaultTree
from relzoo.workflow.studies.changes import changes, values_of
from relzoo.workflow.studies.components import TOTAL, Component, components_of, total_named, without_total
from relzoo.workflow.studies.file import Keys, StudyFile, at
from relzoo.workflow.studies.fitting import FIT, REPORT, RESULT, SavedFits, Store
from relzoo.workflow.studies.inputs import checksums
from relzoo.workflow.studies.result import Study
from relzoo.workflow.studies.system import BoundSystem, reference_to

if TYPE_CHECKING:
    from distributed import Client

DOCUMENT = "study.json"
STATED = "as stated"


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

    def _read(self, fit: str, keys: Keys) -> list[Component]:
        with at(self._place(fit)), chdir(self._file.path.parent):
            return components_of(fit, keys, self._seed)

    def fit(self, store: Store, parent: Path, reports: bool) -> None:
        """First the fits that stand alone, then those that take their totals from them."""
        wanted = {
            name: parent / legal for name, legal in zip(self.components, legal_names(self.components, joiner="-"))
        }
        self.folders = store.fit(
            [each for each in self.components.values() if each.fit not in self._totals], wanted, reports
        )
        later = []
        for fit, total in self._totals.items():
            reference = reference_to(total, self.components)
            saved = f"{self.folders[reference.component] / FIT}{f':{reference.choice}' if reference.choice else ''}"
            keys = {key: value for key, value in self._keys[fit].items() if key.replace("-", "_") != TOTAL}
            later += self._read(fit, keys | {TOTAL: saved})
        self.components |= {each.name: each for each in later}
        self.folders |= store.fit(later, wanted, reports)

    def rows(self, store: Store, out: Path) -> dict[str, Json]:
        """Each component as the study's table has it."""
        found = {}
        for name, component in self.components.items():
            likelihood, fit = component.description.likelihood, store.documents[self.folders[name]]
            found[name] = {
                "evidence": likelihood.readback.summary if likelihood.readback else "",
                "prior": f"{component.description.priors:.4g}",
                **fit["headline"],
                "verdict": fit["verdict"],
                "data": digest(*(values.tobytes() for values in likelihood.data.values())),
                "folder": self.folders[name].relative_to(out).as_posix(),
            }
        return found


def _fit_documents(variant: Variant, store: Store) -> Json:
    """By fit. One with groups has theirs inside it. A kept fit gets today's account of its table."""
    found: Json = {}
    for name, component in variant.components.items():
        readback = component.description.likelihood.readback
        own = store.documents[variant.folders[name]] | {"input": readback and readback.record()}
        if component.group is None:
            found[component.fit] = own
        else:
            groups = found.get(component.fit, {}).get("fits", {}) | {component.group: own}
            found[component.fit] = {"fits": groups, "verdict": worst(each["verdict"] for each in groups.values())}
    return found


def _checks_of(variant: Variant, store: Store) -> dict[str, Checks]:
    documents = {name: store.documents[folder] for name, folder in variant.folders.items()}
    return {name: Checks(tuple(Check(**check) for check in each["checks"])) for name, each in documents.items()}


def _concerns(parts: Mapping[str, Checks]) -> list[Check]:
    return [
        Check(f"{name}.{each.name}", each.verdict, each.message)
        for name, part in parts.items()
        for each in part.concerns
    ]


def _checked(tree: FaultTree, parts: Mapping[str, Checks]) -> CheckedResult:
    """With the checks that its fits have had already."""
    own = {name: CheckedResult(fit, parts[name]) for name, fit in tree.parts.items()}
    return CheckedResult(
        tree, Checks((*judged(tree.own_checks()), *_concerns({name: parts[name] for name in own}))), parts=own
    )


def _system_document(checked: CheckedResult) -> Json:
    tree, analysis = checked.result, analysis_of(checked.result)
    summary = tree.summary()
    found = posterior_document(checked, summary.to_dict("index")) | analysis.json_keys(tree, summary)
    return found | {"answer": analysis.answer(tree), "values": values_of(tree)}


def _risk(tree: FaultTree | None, stated: FaultTree | None) -> Json | None:
    """The average, where one was asked for."""
    if tree is None or stated is None:
        return None
    own, first = (each.average.record() if each.average else each.top.row() for each in (tree, stated))
    mean, base = (float(str(each["mean"])) for each in (own, first))
    return {name: own[name] for name in ("mean", "p50", "p05", "p95")} | {"ratio": mean / base if base else None}


class Run:
    """One run of a study into a folder. Making it checks the whole file."""

    def __init__(self, file: StudyFile, out: Path, seed: int, draws: int | None) -> None:
        self._file, self._out, self._seed, self._draws = file, out, seed, draws
        with each_file_once():
            self._stated = Variant(file, seed)
            self._others = {name: Variant(file, seed, name, self._stated) for name in file.priors}
        with chdir(file.path.parent):
            self._system = file.system and BoundSystem(file.system, self._stated.components)

    def _tree(self, variant: Variant, store: Store) -> FaultTree | None:
        fits = SavedFits(variant.folders, store.opened)
        return self._system.quantified(fits, self._seed, self._draws) if self._system else None

    def _under_other_priors(self, store: Store, stated: FaultTree | None, verdict: str, progress: bool) -> Json:
        found: Json = {STATED: {"system": _risk(stated, stated), "components": {}, "verdict": verdict}}
        for name, variant in tracked(self._others.items(), "Other priors", len(self._others), progress):
            rows = variant.rows(store, self._out)
            changed = {key: row for key, row in rows.items() if variant.folders[key] != self._stated.folders[key]}
            tree = self._tree(variant, store)
            own = [check.verdict for check in judged(tree.own_checks())] if tree else []
            found[name] = {
                "system": _risk(tree, stated),
                "components": {
                    key: {k: row[k] for k in ("prior", "p50", "p05", "p95", "verdict")} for key, row in changed.items()
                },
                "verdict": worst([*own, *(row["verdict"] for row in rows.values())]),
            }
        return found if self._others else {}

    def results(
        self, store: Store, reports: bool, earlier: Json | None, progress: bool
    ) -> tuple[Json, CheckedResult | None]:
        """Fit the components, and quantify the system."""
        self._stated.fit(store, self._out / "fits", reports)
        for variant, folder in zip(self._others.values(), legal_names(self._others, joiner="-")):
            variant.fit(store, self._out / "priors" / folder, False)
        parts = _checks_of(self._stated, store)
        tree = self._tree(self._stated, store)
        system = _checked(tree, parts) if tree else None
        rows = self._stated.rows(store, self._out)
        checks = Checks((*(judged(tree.own_checks()) if tree else ()), *_concerns(parts)))
        return {
            "title": self._file.title,
            "verdict": checks.verdict,
            "checks": [check.record() for check in checks],
            "system": system and _system_document(system),
            "components": rows,
            "fits": _fit_documents(self._stated, store),
            "priors": self._under_other_priors(store, tree, checks.verdict, progress),
            "against": earlier and changes(strict(rows), self._stated.totals, tree, earlier),
            "refitted": [name for name, folder in self._stated.folders.items() if folder in store.fitted],
        }, system


def _exports(study: Study) -> dict[str, str]:
    """All the components' rows in one table."""
    paths = [study.folder / row["folder"] / "export.csv" for row in study.document["components"].values()]
    tables = [
        pd.read_csv(io.BytesIO(path.read_bytes()), dtype=str, keep_default_na=False) for path in paths if path.is_file()
    ]
    return {"exports.csv": pd.concat(tables).to_csv(index=False, lineterminator="\n") if tables else "name\n"}


def _earlier(folder: str | os.PathLike[str]) -> Json:
    found = stored_json(Path(folder).expanduser() / DOCUMENT)
    if not isinstance(found, dict) or "components" not in found:
        raise InputError(f"{folder} does not hold the results of a study. Give the folder that its --out named.")
    return found


def _is_current(out: Path, kept: Json | None, key: str, reports: bool) -> bool:
    if not isinstance(kept, dict) or kept.get("key") != key:
        return False
    own = (RESULT, FIT, *([REPORT] if reports else []))
    files = [REPORT, "exports.csv", *(f"{row['folder']}/{name}" for row in kept["components"].values() for name in own)]
    return all((out / name).is_file() for name in files)


def study(
    path: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    against: str | os.PathLike[str] | None = None,
    reports: bool = True,
    seed: int | None = None,
    draws: int | None = None,
    client: "Client | None" = None,
    progress: bool = True,
) -> Study:
    """Run a study: fit each component from its tables, and quantify the system, as ``relzoo study`` does.

    Parameters
    ----------
    path : path
        The study's TOML file. All of it is checked before anything is fitted.
    out : path, optional
        A folder for the report, the exports and the fits. A later run into it fits only what has changed.
    against : path, optional
        The folder of an earlier run, to show what has moved since.
    reports : bool
        Whether each component gets a report of its own in ``out``.
    seed, draws : int, optional
        In place of the file's seed, and of the system's number of draws.
    client : distributed.Client, optional
        A Dask cluster to fit on. By default the local cores are used.
    progress : bool

    Returns
    -------
    Study
        With ``verdict``, ``system``, ``components``, ``fits``, ``priors``, ``changes`` and ``document``.

    Examples
    --------
    >>> with open("one.toml", "w") as file:
    ...     print("[fits.pumps]", "command = 'rate'", "data = 'pumps'", sep=chr(10), file=file)
    >>> rz.study("one.toml").components.index.tolist()
    ['pumps']
    """
    file = StudyFile.read(Path(path).expanduser())
    earlier = None if against is None else _earlier(against)
    folder = Path(tempfile.mkdtemp() if out is None else out).expanduser().resolve()
    if out is None:  # the fits are opened from it when they are asked for
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    reports = reports and out is not None
    chosen = next((each for each in (seed, file.seed) if each is not None), stored_json(folder / "fits" / "seed.json"))
    seed = Settings.of(seed=chosen).seed
    record = {"seed": seed, "inputs": checksums(file), "versions": current_versions()}
    key = digest(json.dumps([record, reports, draws, earlier and earlier.get("key"), str(file.path)]))
    if _is_current(folder, kept := stored_json(folder / DOCUMENT), key, reports):
        return Study(kept | {"refitted": []}, folder)
    run = Run(file, folder, seed, draws)
    prepare(folder)
    write_file(folder / "fits" / "seed.json", json.dumps(seed))
    if isinstance(kept, dict):  # once a fit is replaced, the earlier results are no longer those of this folder
        write_file(folder / DOCUMENT, json.dumps(kept | {"key": None}))
    store = Store(file.system.mission_time if file.system else None, client, progress)
    found, system = run.results(store, reports, earlier, progress)
    result = Study(strict(found | record | {"key": key}), folder)
    if out is not None:
        from relzoo.workflow.studies.page import study_page

        files = {REPORT: study_page(result, system), "components.csv": csv_text(result.components), **_exports(result)}
        write_files(folder, files | {DOCUMENT: json.dumps(result.document, indent=1)})
        for parent in ("fits", "priors"):
            store.remove_others(folder / parent)
    return result
