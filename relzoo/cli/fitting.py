"""Fit what a command asked for, print it and write it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from relzoo.cli import output
from relzoo.cli.request import Request
from relzoo.datasets.files import csv_text, legal_names
from relzoo.diagnostics.answers import answer
from relzoo.diagnostics.checks import Examined, ExaminedPair, examine_any
from relzoo.diagnostics.documents import document
from relzoo.diagnostics.model_comparison import ModelComparison, compare_models
from relzoo.diagnostics.prior_comparison import PriorComparison, compare_results
from relzoo.diagnostics.verdicts import Check, merged
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.progress import tracked, waiting
from relzoo.inference.sampling import sample_description
from relzoo.models.description import Description

if TYPE_CHECKING:
    from relzoo.diagnostics.report.layout import Section
    from relzoo.models.likelihood import Likelihood


@dataclass(frozen=True)
class Extras:
    """What a command adds to the usual results."""

    checks: tuple[Check, ...] = ()
    keys: dict[str, Any] = field(default_factory=dict)
    show: Callable[[Any], None] = lambda result: None
    sections: Callable[[], tuple["Section", ...]] = tuple
    with_maximum: bool = False


def fit_all(descriptions: dict[str, Description], request: Request, source: str) -> dict[str, Fit]:
    """Sample each, once it is known that the results can be written."""
    output.prepare(request.out)
    fits = {}
    for label, description in tracked(descriptions.items(), "Fits", len(descriptions)):
        fits[label] = sample_description(description, request.settings, None if len(descriptions) == 1 else False)
        fits[label]._source = source
    return fits


def run(likelihoods: dict[str, "Likelihood"], request: Request, source: str, extras: Extras | None = None) -> int:
    """Fit one model under each prior, or several models under one."""
    if len(likelihoods) > 1:
        prior = request.single_prior("several families")
        fits = fit_all({name: Description.resolve(each, prior) for name, each in likelihoods.items()}, request, source)
        return deliver(fits, compare_models(fits), request, extras)
    (likelihood,) = likelihoods.values()
    fits = fit_all(
        {label: Description.resolve(likelihood, prior) for label, prior in request.priors.items()}, request, source
    )
    return deliver(fits, compare_results(fits, None, 0.9) if len(fits) > 1 else None, request, extras)


def comparison_document(comparison: PriorComparison | ModelComparison) -> dict[str, Any]:
    """A comparison's fields, with its table by label."""
    plain = {name: value for name, value in vars(comparison).items() if isinstance(value, str | bool)}
    return plain | {"table": comparison.table.to_dict("index")}


def deliver(
    results: dict[str, Any],
    comparison: PriorComparison | ModelComparison | None,
    request: Request,
    extras: Extras | None = None,
) -> int:
    """Check the fits or stress-strength results, print them, and write them."""
    extras = extras or Extras()
    examined: dict[str, Examined | ExaminedPair] = {}
    for label, result in results.items():
        with waiting("Checking"):
            found = examine_any(result)
        examined[label] = replace(found, checks=replace(found.checks, checks=(*found.checks, *extras.checks)))
    summaries = {label: result.summary() for label, result in results.items()}
    main = comparison._leading if comparison else next(iter(results))
    checks = merged({label: each.checks for label, each in examined.items()}) if comparison else examined[main].checks
    if request.as_json:
        documents = {label: document(each, summaries[label]) | extras.keys for label, each in examined.items()}
        several = comparison and {
            "fits": documents,
            "comparison": comparison_document(comparison),
            "verdict": checks.verdict,
            "input": documents[main]["input"],
        }
        output.print_json(several or documents[main])
    else:
        if comparison:
            output.say(comparison.conclusion)
            output.show(comparison.table)
        output.say(f"{main}: {answer(results[main])}" if comparison else answer(results[main]))
        shown = summaries[main].copy()
        if extras.with_maximum and (maximum := estimate(results[main]._described, None)).exists:
            shown.insert(3, "max. likelihood", maximum.table["estimate"])
        output.show(shown)
        extras.show(results[main])
        output.say(results[main]._heading)
        output.show_verdict(checks)
    if request.out:
        from relzoo.diagnostics.report.dispatch import comparison_page, single_page

        files: dict[str, str | bytes] = {"fit.nc": results[main]._bytes()}
        if comparison:
            files["report.html"] = comparison_page(comparison, examined, first=extras.sections())
            files["summary.csv"] = csv_text(pd.concat(summaries, names=["fit"]))
            files["comparison.csv"] = csv_text(comparison.table)
            files |= {f"fit_{name}.nc": result._bytes() for name, result in zip(legal_names(results), results.values())}
        else:
            files |= {
                "report.html": single_page(examined[main], first=extras.sections()),
                "summary.csv": csv_text(summaries[main]),
            }
        output.write(request.out, files)
    return output.exit_status(checks)
