"""``relzoo trend``."""

from typing import TYPE_CHECKING, Annotated, Any

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.files import csv_text, prepare
from relzoo.diagnostics.verdicts import input_check, merged
from relzoo.models.trends import results
from relzoo.models.trends.answer import answer
from relzoo.models.trends.data import find_series
from relzoo.models.trends.results import TrendAnalysis
from relzoo.reporting import terminal
from relzoo.reporting.request import READING, SAMPLING, Command, Data, Option, Request, column

if TYPE_CHECKING:
    from relzoo.diagnostics.checks import CheckedResult
    from relzoo.diagnostics.prior_comparison import PriorComparison


def _bayesian(
    analysis: TrendAnalysis, request: Request
) -> tuple[TrendAnalysis, dict[tuple[str, str], "CheckedResult"], dict[str, "PriorComparison"]]:
    """The analysis under the first prior, its fits checked, and any comparison of priors for each window."""
    from relzoo.diagnostics.checks import run_checks
    from relzoo.diagnostics.prior_comparison import compare_results

    options = request.given | {"seed": request.settings.seed}
    runs = {label: analysis.sample(prior=prior, **options) for label, prior in request.priors.items()}
    first = next(iter(runs.values()))
    comparisons = {
        stem: compare_results({label: run.fits[key] for label, run in runs.items()}, None, analysis.level)
        for key, stem in analysis.stems().items()
        if len(runs) > 1
    }
    return first, {key: run_checks(fit) for key, fit in first.fits.items()}, comparisons


def _document(
    analysis: TrendAnalysis, checked: dict[tuple[str, str], "CheckedResult"], comparisons: dict[str, "PriorComparison"]
) -> Json:
    stems = analysis.stems()
    rows = zip(stems.items(), analysis.p_values.reset_index().to_dict("records"))
    found = {stem: row | {"table": analysis.tables[key].to_dict("records")} for (key, stem), row in rows}
    result: Json = {"level": analysis.level, "analyses": found, "warnings": analysis.warnings}
    if checked:
        from relzoo.reporting.documents import comparison_document, document

        outlooks = zip(checked.items(), analysis.outlook.to_dict("records"))
        result["fits"] = {
            stems[key]: document(each, each.result.summary()) | {"outlook": row} for (key, each), row in outlooks
        }
        result["comparison"] = {stem: comparison_document(each) for stem, each in comparisons.items()} or None
    return result


def trend(
    request: Request,
    data: Data,
    year: Annotated[str | None, column("The calendar year.")] = None,
    exposure: Annotated[str | None, column("Each year's exposure.")] = None,
    counts: Annotated[
        list[str] | None, column("Counts of events. Repeat it; by default every other column of numbers.")
    ] = None,
    index: Annotated[list[str] | None, column("A positive index.")] = None,
    window: Annotated[
        list[str] | None, Option(help="Repeat it; by default 10, 20, and all if there are more.", metavar="YEARS|all")
    ] = None,
    level: Annotated[float, Option(help="The level of intervals and bands.")] = 0.9,
    observed_limits: Annotated[
        bool, Option("--observed-limits", help="Put each year's own rate and exact limits in the MLE columns.")
    ] = False,
    bayes: Annotated[bool, Option("--bayes", help="Also fit the Bayesian models.")] = False,
) -> int:
    """Trends in yearly counts and indices, as in the NRC's precursor programme."""
    if request.prior and not bayes:
        raise InputError("--prior applies only with --bayes.")
    if request.method and not bayes:
        raise InputError("--method applies only with --bayes. Without it, nothing is sampled.")
    roles = request.open(data, year=year, exposure=exposure)
    table, counts, index, readback = find_series(roles, counts or [], index or [])
    named: dict[str, Any] = {
        "year": roles.taken["year"],
        "exposure": roles.taken.get("exposure"),
        "counts": counts,
        "index": index,
    }
    analysis = results.trend(table, **named, windows=window, level=level, observed_limits=observed_limits)
    terminal.announce(roles, readback)
    source = roles.source
    for sentence in readback.warnings:
        terminal.note(f"Warning: {sentence}")
    if request.out and bayes:
        prepare(request.out, [*analysis.files(), "report.html", "summary.csv"])
    analysis, checked, comparisons = _bayesian(analysis, request) if bayes else (analysis, {}, {})
    for (name, length), fit in analysis.fits.items():
        fit.source = f"{name}, {length} years, of {source}"
    checks = {key: each.checks for key, each in checked.items()}
    stems = analysis.stems()
    together = merged({stems[key]: each for key, each in checks.items()})
    outlook = analysis.outlook.assign(verdict=[each.verdict for each in checks.values()]) if bayes else None
    if request.as_json:
        read = {"input": readback.record(), "checks": [input_check(readback).record()]}
        terminal.print_json(_document(analysis, checked, comparisons) | read)
    else:
        terminal.say(answer(analysis))
        terminal.show(analysis.p_values[results.OVERVIEW], digits=3)
        for sentence in (*analysis.warnings, *(f"{stem}: {each.conclusion}" for stem, each in comparisons.items())):
            terminal.say(sentence)
        if outlook is not None:
            terminal.show(outlook, digits=3)
            terminal.show_verdict(together)
    if request.out:
        from relzoo.models.trends.sections import trend_page

        files = analysis.files() | {"report.html": trend_page(analysis, checks, source, comparisons, readback)}
        if outlook is not None:
            files |= {"summary.csv": csv_text(outlook)} | {
                f"{stems[key]}.nc": fit.to_bytes() for key, fit in analysis.fits.items()
            }
        terminal.write(request.out, files)
    return (
        3
        if any("fail" in set(each.table["computation"]) for each in comparisons.values())
        else terminal.exit_status(together)
    )


COMMANDS = (Command(trend, (*SAMPLING, *READING), "airline_accidents --window all --out trends"),)
