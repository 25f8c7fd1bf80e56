"""Write the report that suits a result."""

import os
from pathlib import Path

from relzoo.core.files import write_file
from relzoo.diagnostics.checks import CheckedResult, run_checks
from relzoo.diagnostics.model_comparison import ModelComparison
from relzoo.diagnostics.prior_comparison import PriorComparison
from relzoo.diagnostics.verdicts import merged
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.comparisons import comparison_section
from relzoo.reporting.fits import fit_sections, what_was_read
from relzoo.reporting.layout import Section, page


def _body(checked: CheckedResult) -> tuple[str, list[Section]]:
    analysis = analysis_of(checked.result)
    sections = fit_sections(checked) if isinstance(checked.result, Fit) else analysis.sections(checked)
    return analysis.title(checked.result), sections


def _read(result: Result) -> list[str]:
    fits = [result] if isinstance(result, Fit) else list(result.parts.values())
    return [sentence for fit in fits[:3] for sentence in what_was_read(fit)]


def single_page(checked: CheckedResult, source: str | None = None, first: tuple[Section, ...] = ()) -> str:
    """The report on one result, with any further sections first."""
    title, sections = _body(checked)
    return page(
        title,
        source or checked.result.origin,
        [analysis_of(checked.result).answer(checked.result)],
        checked.checks,
        [*first, *sections],
        _read(checked.result),
    )


def comparison_page(
    comparison: PriorComparison | ModelComparison,
    checked: dict[str, CheckedResult],
    source: str | None = None,
    first: tuple[Section, ...] = (),
) -> str:
    """The comparison, every fit's concerns, and the leading fit in full."""
    label = comparison.leading
    result = checked[label].result
    title, sections = _body(checked[label])
    sentences = [
        comparison.conclusion,
        f"The sections below the comparison are for {label}. {analysis_of(result).answer(result)}",
    ]
    checks = merged({name: each.checks for name, each in checked.items()})
    return page(
        title,
        source or result.origin,
        sentences,
        checks,
        [comparison_section(comparison), *first, *sections],
        _read(result),
    )


def report(result: object, path: str | os.PathLike[str], *, source: str | None = None) -> Path:
    """Write one self-contained HTML file for a reviewer: the answer and the verdict, then the evidence.

    Parameters
    ----------
    result
        A fit, a comparison of priors or models, a stress-strength result or a trend analysis. A model is first
        sampled with the default options.
    path : path
        The file, which is written whole or not at all.
    source : str, optional
        Where the data come from, to be stated under the title.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> rz.report(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1), "report.html").name
    'report.html'
    """
    if isinstance(result, PriorComparison | ModelComparison):
        text = comparison_page(result, {label: run_checks(fit) for label, fit in result.fits.items()}, source)
    else:
        text = analysis_of(result).page(result, source) or single_page(run_checks(result), source)
    return write_file(path, text)
