"""Fit what a command asked for, print it and write it."""

from collections.abc import Mapping, Sequence

import pandas as pd

from relzoo.core.files import csv_text, legal_names, prepare
from relzoo.core.progress import tracked, waiting
from relzoo.diagnostics.about_priors import prior_blocks
from relzoo.diagnostics.checks import run_checks
from relzoo.diagnostics.model_comparison import ModelComparison, compare_models
from relzoo.diagnostics.prior_comparison import PriorComparison, compare_results
from relzoo.diagnostics.verdicts import merged
from relzoo.inference.fit import Fit
from relzoo.inference.forecast import asked_forecast, forecast_sentence
from relzoo.inference.mle import estimate
from relzoo.inference.result import Result
from relzoo.inference.sampling import sample_spec
from relzoo.inference.summary import with_units
from relzoo.reporting import terminal
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.documents import comparison_document, document, summary_file
from relzoo.reporting.request import Extras, Request
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import ModelSpec

type Comparison = PriorComparison | ModelComparison


def file_names(labels: Sequence[str]) -> list[str]:
    """The files that `deliver` writes for results with these labels."""
    of_several = ["comparison.csv", *(f"fit_{name}.nc" for name in legal_names(labels))]
    return ["fit.nc", "report.html", "summary.csv", *(of_several if len(labels) > 1 else [])]


def fit_all(specs: dict[str, ModelSpec], request: Request, source: str) -> dict[str, Fit]:
    """Sample each, once it is known that the results can be written."""
    prepare(request.out, file_names(list(specs)))
    fits = {}
    for label, spec in tracked(specs.items(), "Fits", len(specs)):
        fits[label] = sample_spec(spec, request.settings, None if len(specs) == 1 else False)
        fits[label].source = source
    return fits


def run(likelihoods: dict[str, Likelihood], request: Request, source: str, extras: Extras) -> int:
    """Fit each model under each prior. Several models are ranked by their predictions."""
    for likelihood in likelihoods.values():
        likelihood.provenance = likelihood.provenance.checked(*extras.checks)
    several = len(likelihoods) > 1, len(request.priors) > 1
    specs = {
        " under ".join(label for label, needed in zip((name, text), several) if needed): ModelSpec.resolve(each, prior)
        for name, each in likelihoods.items()
        for text, prior in request.priors.items()
    }
    fits = fit_all(specs, request, source)
    comparison: Comparison | None
    if several[0]:
        comparison = compare_models(fits)
    elif several[1]:
        comparison = compare_results(fits, None, 0.9)
    else:
        comparison = None
    return deliver(fits, comparison, request, extras)


def _print(result: Result, summary: pd.DataFrame, label: str, extras: Extras) -> None:
    analysis = analysis_of(result)
    shown = analysis.first_table(with_units(summary, result) if isinstance(result, Fit) else summary).copy()
    terminal.say(f"{label}{analysis.answer(result)}")
    if analysis.maximum_in_terminal and isinstance(result, Fit) and (maximum := estimate(result, None)).exists:
        shown.insert(3, "max. likelihood", maximum.table["estimate"])
    shown, sentences = terminal.extremes(shown, result.zoo_spec.reported if isinstance(result, Fit) else ())
    terminal.show(shown, limit=40)
    of_prior = prior_blocks(result) if isinstance(result, Fit) else []
    coming: list[str | pd.DataFrame] = (
        [] if (table := asked_forecast(result)) is None else [forecast_sentence(table), table]
    )
    terminal.show_all([*sentences, *of_prior, *analysis.terminal(result), *coming, *extras.terminal, result.heading])


def deliver(results: Mapping[str, Result], comparison: Comparison | None, request: Request, extras: Extras) -> int:
    """Check the results, print them, and write them."""
    checked = {}
    for label, result in results.items():
        with waiting("Checking"):
            checked[label] = run_checks(result)
    summaries = {label: result.summary() for label, result in results.items()}
    main = comparison.leading if comparison else next(iter(results))
    checks = merged({label: each.checks for label, each in checked.items()}) if comparison else checked[main].checks
    if request.as_json:
        documents = {label: document(each, summaries[label]) | extras.keys for label, each in checked.items()}
        shared = {"verdict": checks.verdict, "input": documents[main]["input"]}
        several = comparison and {"fits": documents, "comparison": comparison_document(comparison)} | shared
        terminal.print_json(several or documents[main])
    else:
        terminal.show_all([comparison.conclusion, comparison.table] if comparison else [])
        _print(results[main], summaries[main], f"{main}: " if comparison else "", extras)
        terminal.show_verdict(checks)
    if request.out:
        from relzoo.reporting.pages import comparison_page, single_page

        files: dict[str, str | bytes] = {"fit.nc": results[main].to_bytes()}
        if comparison:
            files["report.html"] = comparison_page(comparison, checked, first=extras.sections)
            tables = {label: summary_file(summary, results[label]) for label, summary in summaries.items()}
            files["summary.csv"] = csv_text(pd.concat(tables, names=["fit"]))
            files["comparison.csv"] = csv_text(comparison.table)
            files |= {f"fit_{name}.nc": each.to_bytes() for name, each in zip(legal_names(results), results.values())}
        else:
            files["report.html"] = single_page(checked[main], first=extras.sections)
            files["summary.csv"] = csv_text(summary_file(summaries[main], results[main]))
        terminal.write(request.out, files)
    return terminal.exit_status(checks)
