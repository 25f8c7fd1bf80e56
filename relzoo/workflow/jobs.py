"""One fit to make, for a batch's group or a study's component, and all that its result depends on."""

import hashlib
import json
import threading
import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path

import pymc as pm
import xarray as xr

from relzoo.core import registry
from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.provenance import digest
from relzoo.core.units import DEMAND
from relzoo.diagnostics.checks import CheckedResult, check_briefly, run_checks
from relzoo.inference.fit import Fit
from relzoo.inference.identity import current_versions
from relzoo.inference.sampling import POINTS, sample, sample_spec
from relzoo.inference.saving.storage import to_bytes, to_tree
from relzoo.inference.settings import Settings
from relzoo.inference.summary import summary_rows, unit_words
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import document, posterior_document
from relzoo.reporting.exports import export
from relzoo.reporting.terminal import strict
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.options import saved_record

type Outcome = Json
type Files = dict[str, str | bytes]

FIT, REPORT, CSV_EXPORT, XML_EXPORT = "fit.nc", "report.html", "export.csv", "export.xml"
QUICK_TO_INTEGRATE = 2  # parameters
UNSAVED_POINTS = 4000  # enough for one summary, of a fit that nothing else will be asked of
ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have threads, which PyTensor and matplotlib are not for
_CODE = (".py", ".html", ".csv", ".toml")


@cache
def code_digest(kinds: tuple[str, ...]) -> str:
    """A digest of the code that makes results: that of relzoo, and of any kinds from outside it."""
    files = [path for path in sorted(Path(__file__).parents[1].rglob("*")) if path.suffix in _CODE]
    for kind in kinds:
        if not kind.startswith("relzoo.") and (own := getattr(import_module(kind), "__file__", None)):
            files += sorted(Path(own).parent.rglob("*.py")) if Path(own).name == "__init__.py" else [Path(own)]
    return digest(*(path.read_bytes() for path in files))


def seed_for(seed: int, name: str) -> int:
    """A job's seed, from the run's and the job's name. Neither other jobs nor the order of the work change it."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:6])


@dataclass(frozen=True)
class Exports:
    """How a study's component is exported: under its ``name``, or as the ``event`` where names must be plain."""

    name: str
    event: str
    mission_time: float | None


@dataclass(frozen=True)
class Job:
    """One model to fit. ``model`` is None where ``spec`` describes it fully. A study's component has ``exports``."""

    spec: ModelSpec | None
    model: "pm.Model | None"
    settings: Settings
    report: bool
    source: str | None
    any_method: bool = False  # whether the user left the method open
    exports: Exports | None = None
    kinds: tuple[str, ...] = field(default_factory=registry.kinds)  # a worker knows only the package's own
    code: str = field(default_factory=lambda: code_digest(registry.kinds()))

    @cached_property
    def key(self) -> str | None:
        """A digest of all that the result depends on. A model that is not as a factory built it has none."""
        if self.spec is None or self.spec.altered:
            return None
        likelihood = self.spec.likelihood
        provenance = likelihood.provenance
        record = {
            "model": [likelihood.name, saved_record(likelihood.options, likelihood.query), list(likelihood.data)],
            "unit": likelihood.unit and likelihood.unit.record(),
            "read": likelihood.readback and likelihood.readback.record(),
            "checks": [asdict(check) for check in provenance.checks],
            "priors": {name: str(prior) for name, prior in self.spec.priors.items()},
            "built on": [earlier.identity for earlier in provenance.built_on.values()],
            "settings": [asdict(self.settings), self.any_method, self.source if self.saves_the_fit else None],
            "in a study": self.exports and [asdict(self.exports), provenance.evidence, provenance.table],
            "saved": self.saves_the_fit,
            "code": [self.code, current_versions()],
        }
        return digest(json.dumps(record), *(values.tobytes() for values in likelihood.data.values()))

    @property
    def saves_the_fit(self) -> bool:
        """A group of a batch is saved only with its report."""
        return self.report or self.exports is not None


@dataclass(frozen=True)
class JobResult:
    """A job's JSON outcome and files. For a study, ``tree`` is the saved fit, so that it need not be read back."""

    outcome: Outcome
    files: Files = field(default_factory=dict)
    tree: xr.DataTree | None = None

    @classmethod
    def failed(cls, error: BaseException) -> "JobResult":
        """The result of a job that raised an error."""
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return cls({"verdict": "error", "error": reason})


def run(job: Job) -> JobResult:
    """Fit and check one model."""
    try:
        with ONE_AT_A_TIME:
            registry.register(*job.kinds)
            if code_digest(job.kinds) != job.code:
                raise InputError("A worker has other code than this relzoo. Install the same release on every worker.")
            return _run(job)
    except Exception as error:  # whatever goes wrong in one job, the others go on
        return JobResult.failed(error)


def _by_quadrature(spec: ModelSpec, settings: Settings, points: int) -> Fit | None:
    """The exact fit, where it is the quickest and it converges."""
    if spec.size > QUICK_TO_INTEGRATE:
        return None
    exact = Settings.of("exact", settings.seed, settings.draws, chains=settings.chains)
    with suppress(InputError):
        fit = sample_spec(spec, exact, False, points)
        return fit if fit.quadrature and fit.quadrature.converged else None
    return None


def _fitted(job: Job) -> Fit:
    if job.model is not None or job.spec is None:
        return sample(job.model, progress=False, **job.settings.options())
    points = POINTS if job.saves_the_fit else UNSAVED_POINTS
    exact = _by_quadrature(job.spec, job.settings, points) if job.any_method else None
    return exact or sample_spec(job.spec, job.settings, False)


def _run(job: Job) -> JobResult:
    fit = _fitted(job)
    fit.source = job.source
    checked = run_checks(fit) if job.saves_the_fit else check_briefly(fit)
    files: Files = {}
    if job.report:
        from relzoo.reporting.pages import single_page

        files[REPORT] = single_page(checked)
    if job.exports is None:
        return JobResult(_group_outcome(fit, checked), files | ({FIT: fit.to_bytes()} if job.report else {}))
    tree = to_tree(fit, lean=True)
    files |= {FIT: to_bytes(tree)} | _exported(fit, job.exports)
    return JobResult(_component_outcome(fit, checked), files, tree)


def _group_outcome(fit: Fit, checked: CheckedResult) -> Outcome:
    summary = summary_rows(fit, 0.9)
    analysis = analysis_of(fit)
    outcome = posterior_document(checked, summary, in_batch=True) | analysis.batch_keys(fit)
    outcome["method"] = fit.method
    if not fit.spec:
        return outcome
    levels = probabilities(0.9)
    names = [percentile_name(level) for level in levels]
    if fit.headline in summary:
        values = [summary[fit.headline][name] for name in names]
    else:
        values = list(fit.headline_quantiles(levels))
    leading = {f"{fit.headline}_{name}": float(value) for name, value in zip(names, values)}
    leading |= {f"forecast_{name}": outcome["forecast"][name] for name in ("mean", "p95") if "forecast" in outcome}
    outcome["headline"] = leading | outcome.get("headline", {})
    if event := analysis.new_unit_event(fit):
        outcome["matched"] = event.row
        outcome["are_rates"] = event.is_rate
        outcome["exposure_unit"] = (event.unit and event.unit.text) if event.is_rate else DEMAND.text
    return outcome


def _component_outcome(fit: Fit, checked: CheckedResult) -> Outcome:
    percentiles = dict(zip(("p50", "p05", "p95"), map(float, fit.headline_quantiles(probabilities(0.9)))))
    summary = fit.summary()
    outcome = document(checked, summary) | {"answer": analysis_of(fit).answer(fit)}
    mean, unit = summary["mean"].get(fit.headline), unit_words(fit, fit.headline)
    if mean is None and not fit.likelihood.powers:  # a share has a mean, which a life may lack
        mean = float(fit.likelihood.headline_draws(fit.points()).mean())
    outcome["headline"] = {"quantity": fit.headline, "unit": unit, "mean": mean, **percentiles}
    return strict(outcome)


def _exported(fit: Fit, exports: Exports) -> Files:
    """The exports that the fit can give. Each carries the verdict, so no warning need repeat it."""
    files: Files = {}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for file, format, name in ((CSV_EXPORT, "csv", exports.name), (XML_EXPORT, "open-psa", exports.event)):
            for mission in dict.fromkeys([None, exports.mission_time]):
                with suppress(InputError):
                    files[file] = files.get(file) or export(fit, format, name=name, mission_time=mission)
    return files
