"""``relzoo trend``."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError

if TYPE_CHECKING:
    from relzoo.cli.request import Request
    from relzoo.risk.trends import TrendAnalysis


def _bayesian(analysis: "TrendAnalysis", request: "Request") -> tuple["TrendAnalysis", dict[Any, Any], dict[str, Any]]:
    """The analysis under the first prior, its fits examined, and any comparison of priors for each window."""
    from relzoo.diagnostics.checks import examine
    from relzoo.diagnostics.prior_comparison import compare_results

    options = request.given | {"seed": request.settings.seed}
    runs = {label: analysis.sample(prior=prior, **options) for label, prior in request.priors.items()}
    first = next(iter(runs.values()))
    comparisons = {
        stem: compare_results({label: run.fits[key] for label, run in runs.items()}, None, analysis.level)
        for key, stem in analysis._stems().items()
        if len(runs) > 1
    }
    return first, {key: examine(fit) for key, fit in first.fits.items()}, comparisons


def _document(analysis: "TrendAnalysis", examined: dict[Any, Any], comparisons: dict[str, Any]) -> dict[str, Any]:
    stems = analysis._stems()
    rows = zip(stems.items(), analysis.p_values.reset_index().to_dict("records"))
    found = {stem: row | {"table": analysis.tables[key].to_dict("records")} for (key, stem), row in rows}
    result: dict[str, Any] = {"level": analysis.level, "analyses": found, "warnings": analysis.warnings}
    if examined:
        from relzoo.cli.fitting import comparison_document
        from relzoo.diagnostics.documents import document

        outlooks = zip(examined.items(), analysis.outlook.to_dict("records"))
        result["fits"] = {
            stems[key]: document(each, each.fit.summary()) | {"outlook": row} for (key, each), row in outlooks
        }
        result["comparison"] = {stem: comparison_document(each) for stem, each in comparisons.items()} or None
    return result


def trend(
    data: o.Data,
    year: Annotated[str | None, o.column("The calendar year.")] = None,
    exposure: Annotated[str | None, o.column("Each year's exposure.")] = None,
    counts: Annotated[
        list[str] | None, o.column("Counts of events. Repeat it; by default every other column of numbers.")
    ] = None,
    index: Annotated[list[str] | None, o.column("A positive index.")] = None,
    window: Annotated[
        list[str] | None, Option(help="Repeat it; by default 10, 20, and all if there are more.", metavar="YEARS|all")
    ] = None,
    level: Annotated[float, Option(help="The level of intervals and bands.")] = 0.9,
    observed_limits: Annotated[
        bool, Option("--observed-limits", help="Put each year's own rate and exact limits in the MLE columns.")
    ] = False,
    bayes: Annotated[bool, Option("--bayes", help="Also fit the Bayesian models.")] = False,
    prior: o.Priors = None,
    method: o.Method = None,
    seed: o.Seed = None,
    draws: o.Draws = None,
    chains: o.Chains = None,
    as_json: o.Json = False,
    out: o.Out = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    ignore: o.Ignore = None,
) -> int:
    """Trends in yearly counts and indices, as in the NRC's precursor programme."""
    import pandas as pd

    from relzoo.cli import output
    from relzoo.cli.request import Request
    from relzoo.cli.source import announce, note
    from relzoo.datasets.files import csv_text
    from relzoo.datasets.roles import Roles
    from relzoo.datasets.trend_table import find_series
    from relzoo.diagnostics.verdicts import input_check, merged
    from relzoo.risk import trends

    request = Request.of(prior, as_json, out, method=method, seed=seed, draws=draws, chains=chains)
    if prior and not bayes:
        raise InputError("--prior applies only with --bayes.")
    if not bayes and set(request.given) - {"seed"}:
        note("Without --bayes nothing is sampled, so --method, --draws and --chains have no effect.")
    roles = Roles.open(data, {"year": year, "exposure": exposure}, ignore, sheet, decimal, encoding)
    counts, index, readback = find_series(roles, counts or [], index or [])
    table = pd.DataFrame({header: roles.table.values(header) for header in roles.taken.values()})
    named: dict[str, Any] = {
        "year": roles.taken["year"],
        "exposure": roles.taken.get("exposure"),
        "counts": counts,
        "index": index,
    }
    analysis = trends.trend(table, **named, windows=window, level=level, observed_limits=observed_limits)
    announce(roles, readback)
    source = roles.source
    for sentence in readback.warnings:
        note(f"Warning: {sentence}")
    output.prepare(out)
    analysis, examined, comparisons = _bayesian(analysis, request) if bayes else (analysis, {}, {})
    for (column, length), fit in analysis.fits.items():
        fit._source = f"{column}, {length} years, of {source}"
    checks, stems = {key: each.checks for key, each in examined.items()}, analysis._stems()
    together = merged({stems[key]: each for key, each in checks.items()})
    outlook = analysis.outlook.assign(verdict=[each.verdict for each in checks.values()]) if bayes else None
    if as_json:
        read = {"input": asdict(readback), "checks": [asdict(input_check(readback))]}
        output.print_json(_document(analysis, examined, comparisons) | read)
    else:
        output.show(analysis.p_values[trends.OVERVIEW], digits=3)
        for sentence in (*analysis.warnings, *(f"{stem}: {each.conclusion}" for stem, each in comparisons.items())):
            output.say(sentence)
        if outlook is not None:
            output.show(outlook, digits=3)
            output.show_verdict(together)
    if out:
        from relzoo.diagnostics.report.trends import trend_page

        files = analysis._files() | {"report.html": trend_page(analysis, checks, source, comparisons, readback)}
        if outlook is not None:
            files |= {"summary.csv": csv_text(outlook)} | {
                f"{stems[key]}.nc": fit._bytes() for key, fit in analysis.fits.items()
            }
        output.write(out, files)
    return (
        3
        if any("fail" in set(each.table["computation"]) for each in comparisons.values())
        else output.exit_status(together)
    )
