"""Check a whole study, fit what has changed, and write its folder."""

import atexit
import datetime
import io
import json
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from relzoo.core import registry
from relzoo.core.arrays import Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.files import csv_text, legal_names, stored_json
from relzoo.core.inputs import checksum, input_file, located, recorded
from relzoo.core.progress import tracked
from relzoo.core.provenance import digest
from relzoo.datasets.table import each_file_once
from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.verdicts import Checks, worst
from relzoo.inference.identity import current_versions
from relzoo.inference.settings import Settings
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import posterior_document
from relzoo.reporting.terminal import strict
from relzoo.risk.trees.export import SystemExport
from relzoo.risk.trees.result import FaultTree
from relzoo.workflow.jobs import CSV_EXPORT, REPORT, code_digest
from relzoo.workflow.store import Store
from relzoo.workflow.studies.changes import changes, kept_for_later
from relzoo.workflow.studies.file import STATED, StudyFile
from relzoo.workflow.studies.fitting import Fitter, SavedFits
from relzoo.workflow.studies.result import Study
from relzoo.workflow.studies.system import BoundSystem
from relzoo.workflow.studies.variants import Variant

if TYPE_CHECKING:
    from distributed import Client

DOCUMENT = "study.json"
OUTPUTS = (DOCUMENT, REPORT, "components.csv", "exports.csv", "exports.xml", "exports.bei")


def _fit_documents(variant: Variant, fitter: Fitter) -> Json:
    """By fit. One with groups has theirs inside it. A kept fit gets today's account of its table."""
    found: Json = {}
    for name, component in variant.components.items():
        readback = component.readback
        own = fitter.results[variant.folders[name]].outcome | {"input": readback and readback.record()}
        if component.group is None:
            found[component.fit] = own
        else:
            groups = found.get(component.fit, {}).get("fits", {}) | {component.group: own}
            found[component.fit] = {"fits": groups, "verdict": worst(each["verdict"] for each in groups.values())}
    return found


def _checks_of(variant: Variant, fitter: Fitter) -> dict[str, Checks]:
    documents = {name: fitter.results[folder].outcome for name, folder in variant.folders.items()}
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
    return CheckedResult(tree, Checks((*tree.own_checks(), *_concerns({name: parts[name] for name in own}))), parts=own)


def _system_document(checked: CheckedResult) -> Json:
    tree, analysis = checked.result, analysis_of(checked.result)
    summary = tree.summary()
    found = posterior_document(checked, summary.to_dict("index")) | analysis.json_keys(tree, summary)
    return found | {"answer": analysis.answer(tree)} | kept_for_later(tree)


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
        self._system = file.system and BoundSystem(file.system, self._stated.components, file.cases)
        folders = (out / "priors" / name for name in legal_names(self._others, joiner="-"))
        self._parents = {self._stated: out / "fits"} | dict(zip(self._others.values(), folders))

    @property
    def folders(self) -> list[Path]:
        """All in which a fit may be written."""
        return [folder for variant, parent in self._parents.items() for folder in variant.own_folders(parent).values()]

    def _tree(self, variant: Variant, fitter: Fitter) -> FaultTree | None:
        fits = SavedFits(variant.folders, fitter.opened)
        return self._system.quantified(fits, self._seed, self._draws) if self._system else None

    def _under_other_priors(self, fitter: Fitter, stated: FaultTree | None, verdict: str, progress: bool) -> Json:
        found: Json = {STATED: {"system": _risk(stated, stated), "components": {}, "verdict": verdict}}
        for name, variant in tracked(self._others.items(), "Other priors", len(self._others), progress):
            rows = variant.rows(fitter, self._out)
            changed = {key: row for key, row in rows.items() if variant.folders[key] != self._stated.folders[key]}
            tree = self._tree(variant, fitter)
            own = [check.verdict for check in tree.own_checks()] if tree else []
            found[name] = {
                "system": _risk(tree, stated),
                "components": {
                    key: {k: row[k] for k in ("prior", "p50", "p05", "p95", "verdict")} for key, row in changed.items()
                },
                "verdict": worst([*own, *(row["verdict"] for row in rows.values())]),
            }
        return found if self._others else {}

    def results(
        self, fitter: Fitter, reports: bool, earlier: Json | None, progress: bool
    ) -> tuple[Json, CheckedResult | None]:
        """Fit the components, and quantify the system."""
        for variant, parent in self._parents.items():
            variant.fit(fitter, parent, reports and variant is self._stated)
        parts = _checks_of(self._stated, fitter)
        tree = self._tree(self._stated, fitter)
        system = _checked(tree, parts) if tree else None
        rows = self._stated.rows(fitter, self._out)
        in_system = {*tree.parts, *(self._stated.totals.get(name) for name in tree.parts)} if tree else rows.keys()
        rows = {name: row | {"in_system": name in in_system} for name, row in rows.items()}
        checks = Checks((*(tree.own_checks() if tree else ()), *_concerns(parts)))
        return {
            "title": self._file.title,
            "verdict": checks.verdict,
            "checks": [check.record() for check in checks],
            "system": system and _system_document(system),
            "cases": {name: tree.cases[name].record() for name in tree.ranking.index} if tree else {},
            "components": rows,
            "fits": _fit_documents(self._stated, fitter),
            "priors": self._under_other_priors(fitter, tree, checks.verdict, progress),
            "against": earlier and changes(strict(rows), self._stated.totals, tree, earlier),
            "refitted": [name for name, folder in self._stated.folders.items() if folder in fitter.fitted],
        }, system


def _files(study: Study, system: CheckedResult | None, fitter: Fitter) -> dict[str, str]:
    """The report, the tables and the JSON."""
    from relzoo.workflow.studies.page import study_page

    folders = {name: study.folder / row["folder"] for name, row in study.document["components"].items()}
    reported = [name for name, folder in folders.items() if REPORT in fitter.results[folder].files]
    exports = [
        pd.read_csv(io.BytesIO((folder / CSV_EXPORT).read_bytes()), dtype=str, keep_default_na=False)
        for folder in folders.values()
        if CSV_EXPORT in fitter.results[folder].files
    ]
    of_system, obstacle = {}, None
    if system:
        try:
            export = SystemExport(system.result, system.checks.verdict)
            of_system = {"exports.xml": export.open_psa(), "exports.bei": export.saphire()}
        except InputError as error:
            obstacle = str(error)
    return of_system | {
        REPORT: study_page(study, system, reported, obstacle),
        "components.csv": csv_text(study.components),
        "exports.csv": pd.concat(exports).to_csv(index=False, lineterminator="\n") if exports else "name\n",
        DOCUMENT: json.dumps(study.document, indent=1),
    }


def _earlier(folder: str | os.PathLike[str]) -> Json:
    found = stored_json(Path(folder).expanduser() / DOCUMENT)
    if not isinstance(found, dict) or "components" not in found:
        raise InputError(f"{folder} does not hold the results of a study. Give the folder that its --out named.")
    return found


def _still_current(store: Store, key: str) -> Json | None:
    """The last run's results, if it was the same run and neither its inputs nor its files have changed."""
    kept = stored_json(store.root / DOCUMENT)
    if not isinstance(kept, dict) or kept.get("key") != key or not store.is_whole():
        return None
    return kept if all(checksum(located(name)) == each for name, each in kept["inputs"].items()) else None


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
    path = Path(path).expanduser()
    earlier = None if against is None else _earlier(against)
    store = Store(Path(tempfile.mkdtemp() if out is None else out).expanduser().resolve(), "fits")
    if out is None:  # the fits are opened from it when they are asked for
        atexit.register(shutil.rmtree, store.root, ignore_errors=True)
    reports = reports and out is not None
    with recorded(path.resolve().parent) as inputs:
        input_file(path.resolve().name)
        file = StudyFile.read(path)
        seed = Settings.of(seed=next((each for each in (seed, file.seed) if each is not None), store.seed)).seed
        code = [code_digest(registry.kinds()), current_versions()]
        key = digest(json.dumps([seed, code, reports, draws, earlier, str(path.resolve())]))
        if kept := _still_current(store, key):
            return Study(kept | {"refitted": []}, store.root)
        run = Run(file, store.root, seed, draws)
        store.claim(OUTPUTS, run.folders)
        with store.locked():
            store.begin(seed)
            fitter = Fitter(store, client, progress)
            found, system = run.results(fitter, reports, earlier, progress)
            record = {"seed": seed, "inputs": inputs.checksums, "versions": current_versions(), "key": key}
            record["date"] = datetime.date.today().isoformat()
            result = Study(strict(found | record), store.root)
            if out is not None:
                store.publish(_files(result, system, fitter))
                for parent in ("fits", "priors"):
                    store.remove_others(store.root / parent)
    return result
