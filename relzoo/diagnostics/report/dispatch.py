"""Write the report that suits a result."""

import os
from pathlib import Path
from typing import Any

from relzoo.datasets.files import write_file
from relzoo.diagnostics.answers import answer
from relzoo.diagnostics.checks import Examined, ExaminedPair, check, examine_any
from relzoo.diagnostics.model_comparison import ModelComparison
from relzoo.diagnostics.prior_comparison import PriorComparison
from relzoo.diagnostics.report import fits, pairs
from relzoo.diagnostics.report.comparisons import comparison_section
from relzoo.diagnostics.report.layout import Section, page
from relzoo.diagnostics.report.trends import trend_page
from relzoo.diagnostics.verdicts import merged
from relzoo.risk.trends import TrendAnalysis


def _body(examined: Examined | ExaminedPair) -> tuple[str, list[Section]]:
    if isinstance(examined, ExaminedPair):
        return pairs.TITLE, pairs.pair_sections(examined.fit, examined.sides, examined.checks)
    return fits.fit_title(examined.fit), fits.fit_sections(examined)


def single_page(examined: Examined | ExaminedPair, source: str | None = None, first: tuple[Section, ...] = ()) -> str:
    """The report on a fit or a stress-strength result, with any further sections first."""
    title, sections = _body(examined)
    return page(title, source or examined.fit._source, [answer(examined.fit)], examined.checks, [*first, *sections])


def comparison_page(
    comparison: PriorComparison | ModelComparison,
    examined: dict[str, Examined | ExaminedPair],
    source: str | None = None,
    first: tuple[Section, ...] = (),
) -> str:
    """The comparison, every fit's concerns, and the leading fit in full."""
    label = comparison._leading
    title, sections = _body(examined[label])
    sentences = [
        comparison.conclusion,
        f"The sections below the comparison are for {label}. {answer(examined[label].fit)}",
    ]
    checks = merged({name: each.checks for name, each in examined.items()})
    return page(
        title,
        source or examined[label].fit._source,
        sentences,
        checks,
        [comparison_section(comparison), *first, *sections],
    )


def report(result: Any, path: str | os.PathLike[str], *, source: str | None = None) -> Path:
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
    """
    if isinstance(result, TrendAnalysis):
        text = trend_page(result, {key: check(fit) for key, fit in result.fits.items()}, source)
    elif isinstance(result, PriorComparison | ModelComparison):
        text = comparison_page(result, {label: examine_any(fit) for label, fit in result.fits.items()}, source)
    else:
        text = single_page(examine_any(result), source)
    return write_file(path, text)
