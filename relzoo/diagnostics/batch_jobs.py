"""One group's work in a batch."""

import threading
from dataclasses import asdict, dataclass
from typing import Any

import pymc as pm

from relzoo.datasets.errors import InputError
from relzoo.diagnostics.checks import examine
from relzoo.diagnostics.documents import lifetime_keys, posterior_document
from relzoo.inference.sampling import sample, sample_description
from relzoo.inference.settings import Settings
from relzoo.inference.summary import summarise
from relzoo.models.counts import Rates
from relzoo.models.description import Description
from relzoo.models.numerics.summaries import percentile_name, probabilities
from relzoo.risk.matching import match

type Outcome = dict[str, Any]
type Done = tuple[Outcome, dict[str, str | bytes]]

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have threads, which PyTensor and matplotlib are not for


@dataclass(frozen=True)
class Job:
    """An unaltered zoo model travels as its description alone."""

    description: Description | None
    model: pm.Model | None
    settings: Settings
    report: bool
    source: str | None


def unusable(error: BaseException) -> Outcome:
    """The outcome of a group that could not be fitted."""
    return {
        "verdict": "error",
        "error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}",
    }


def run(job: Job) -> Done:
    """Fit and check one group. Returns its outcome, and any files to write."""
    try:
        with _ONE_AT_A_TIME:
            return _run(job)
    except Exception as error:  # whatever goes wrong in one group, the others go on
        return unusable(error), {}


def _run(job: Job) -> Done:
    if job.model is None and job.description:
        fit = sample_description(job.description, job.settings, False)
    else:
        fit = sample(job.model, progress=False, **asdict(job.settings))
    fit._source = job.source
    examined, summary = examine(fit), summarise(fit, 0.9, by_row=False)
    outcome = posterior_document(fit._name, summary.loc[summary.index.isin(list(fit._chains()))], examined.checks)
    outcome["seed"] = fit.seed
    if job.description:
        likelihood, levels = job.description.likelihood, probabilities(0.9)
        names = [percentile_name(level) for level in levels]
        known = likelihood.headline in summary.index
        values = (
            summary.loc[likelihood.headline, names] if known else likelihood.headline_quantiles(fit._points(), levels)
        )
        outcome["input"] = likelihood.readback and asdict(likelihood.readback)
        outcome["headline"] = {f"{likelihood.headline}_{name}": float(value) for name, value in zip(names, values)}
        outcome |= lifetime_keys(fit)
        outcome["headline"] |= {
            f"reliability_{time}_{name}": row[name]
            for time, row in outcome.get("reliability", {}).items()
            for name in names
        }
        if isinstance(likelihood, Rates):
            outcome |= {
                "matched": match(
                    summarise(fit, 0.9, by_row=False, steady=True).loc[likelihood.headline],
                    "gamma",
                    likelihood.jeffreys_mean,
                ),
                "exposure_unit": likelihood.info["exposure_unit"],
            }
    if not job.report:
        return outcome, {}
    from relzoo.diagnostics.report.dispatch import single_page

    return outcome, {"report.html": single_page(examined), "fit.nc": fit._bytes()}
