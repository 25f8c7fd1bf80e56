"""One group's work in a batch."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from relzoo.core import registry
from relzoo.core.arrays import Json
from relzoo.core.description import Description
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.core.units import DEMAND
from relzoo.diagnostics.checks import check_briefly, run_checks
from relzoo.inference.fit import Fit
from relzoo.inference.sampling import POINTS, sample, sample_description
from relzoo.inference.settings import Settings
from relzoo.inference.summary import summary_rows
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import posterior_document

if TYPE_CHECKING:
    import pymc as pm

type Outcome = Json
type Done = tuple[Outcome, dict[str, str | bytes]]

QUICK_TO_INTEGRATE = 2  # parameters
UNSAVED_POINTS = 4000  # enough for one summary, of a fit that nothing else will be asked of
ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have threads, which PyTensor and matplotlib are not for


@dataclass(frozen=True)
class Job:
    """An unaltered zoo model travels as its description alone."""

    description: Description | None
    model: "pm.Model | None"
    settings: Settings
    report: bool
    source: str | None
    any_method: bool = False  # whether the user left the method open
    kinds: tuple[str, ...] = field(default_factory=registry.kinds)  # a worker knows only the package's own


def unusable(error: BaseException) -> Outcome:
    """The outcome of a group that could not be fitted."""
    return {
        "verdict": "error",
        "error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}",
    }


def run(job: Job) -> Done:
    """Fit and check one group. Returns its outcome, and any files to write."""
    try:
        with ONE_AT_A_TIME:
            registry.register(*job.kinds)
            return _run(job)
    except Exception as error:  # whatever goes wrong in one group, the others go on
        return unusable(error), {}


def _by_quadrature(description: Description, settings: Settings, points: int) -> Fit | None:
    """The exact fit, where it is the quickest and it converges."""
    if description.size > QUICK_TO_INTEGRATE:
        return None
    exact = Settings.of("exact", settings.seed, settings.draws, chains=settings.chains)
    with suppress(InputError):
        fit = sample_description(description, exact, False, points)
        return fit if fit.quadrature and fit.quadrature.converged else None
    return None


def fitted(job: Job, points: int = POINTS) -> Fit:
    """One group's fit. If it is an exact one by choice of this module, it keeps so many evenly spread points."""
    if job.model is not None or job.description is None:
        return sample(job.model, progress=False, **job.settings.options())
    exact = _by_quadrature(job.description, job.settings, points) if job.any_method else None
    return exact or sample_description(job.description, job.settings, False)


def _run(job: Job) -> Done:
    fit = fitted(job, POINTS if job.report else UNSAVED_POINTS)
    fit.source = job.source
    checked = run_checks(fit) if job.report else check_briefly(fit)
    summary = summary_rows(fit, 0.9)
    analysis = analysis_of(fit)
    outcome = posterior_document(checked, summary, in_batch=True) | analysis.batch_keys(fit)
    outcome["method"] = fit.method
    if job.description:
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
    if not job.report:
        return outcome, {}
    from relzoo.reporting.pages import single_page

    return outcome, {"report.html": single_page(checked), "fit.nc": fit.to_bytes()}
