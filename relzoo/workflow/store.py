"""The groups' results on disk, from which a run resumes."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from relzoo.core.files import stored_json, write_files
from relzoo.core.setup import saved_record
from relzoo.inference.posterior import current_versions
from relzoo.inference.saving.storage import FORMAT
from relzoo.workflow.jobs import Job, Outcome

REPORT_FILES = ("report.html", "fit.nc")
_RESULT = "result.json"


def _key(job: Job) -> str | None:
    """A digest of all that a result depends on. A model that is not as a factory built it has none."""
    if job.description is None or job.description.altered:
        return None
    likelihood = job.description.likelihood
    priors = {name: str(prior) for name, prior in job.description.priors.items()}
    record = [
        likelihood.name,
        saved_record(likelihood.setup, likelihood.asked),
        likelihood.readback and likelihood.readback.record(),
        likelihood.unit and likelihood.unit.record(),
        [asdict(check) for check in likelihood.provenance.checks],
        [earlier.identity for earlier in likelihood.provenance.built_on.values()],
        list(likelihood.data),
        priors,
        asdict(job.settings),
        job.any_method,
        job.report and (job.source or True),
        current_versions(),
        FORMAT,
    ]
    digest = hashlib.sha256(json.dumps(record).encode())
    for values in likelihood.data.values():
        digest.update(values.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Store:
    """``folders`` names each group's own folder within ``root``."""

    root: Path
    folders: Mapping[str, str]

    def outcome(self, name: str, job: Job) -> Outcome | None:
        """What an earlier run found, if it did the same job and left all its files."""
        folder = self.root / self.folders[name]
        kept = stored_json(folder / _RESULT)
        if not isinstance(kept, dict) or not kept.get("key") or kept["key"] != _key(job):
            return None
        if job.report and not all((folder / file).exists() for file in REPORT_FILES):
            return None
        return kept["outcome"]

    def keep(self, name: str, job: Job, outcome: Outcome, files: Mapping[str, str | bytes]) -> None:
        """Write a group's files. A result alone does not wait for the disk: if a crash damages it, it is made again."""
        result = json.dumps({"key": _key(job), "outcome": outcome})
        write_files(self.root / self.folders[name], {**files, _RESULT: result}, durable=bool(files))
