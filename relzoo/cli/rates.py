"""``relzoo rate`` and ``relzoo gap-mom``."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError

if TYPE_CHECKING:
    from relzoo.inference.gap.results import GapMom

Events = Annotated[str | None, o.column("The count of events.")]
Exposure = Annotated[str | None, o.column("The time at risk.")]
Unit = Annotated[str | None, o.column("The units' names. Rows with the same name are summed.")]
Population = Annotated[str | None, o.column("The number of units in the row; it multiplies the exposure.")]


def _confirm_unit(stated: str, header: str) -> None:
    """Check the unit, and warn if the column's name gives another."""
    from relzoo.cli.source import note
    from relzoo.datasets.units import hours_in

    hours = hours_in(stated)
    with suppress(InputError):
        if hours_in(header) != hours:
            note(f"Warning: --exposure-unit is {stated!r}, but the column is named {header!r}. Exports depend on it.")


def _show_estimators(fit: Any) -> None:
    from relzoo.cli import output
    from relzoo.risk.estimators import compare_estimators

    print("Beside the classical estimators:")
    output.show(compare_estimators(fit).drop(columns=["sd"]))


def rate(
    data: o.Data,
    events: Events = None,
    exposure: Exposure = None,
    unit: Unit = None,
    population: Population = None,
    exposure_unit: Annotated[str | None, Option(help="Such as year or '1000 h'. Exports need it.")] = None,
    pooled: Annotated[bool, Option("--pooled", help="Fit one common rate.")] = False,
    prior: o.Priors = None,
    method: o.Method = None,
    proposal: o.Proposal = None,
    seed: o.Seed = None,
    draws: o.Draws = None,
    chains: o.Chains = None,
    as_json: o.Json = False,
    out: o.Out = None,
    by: o.By = None,
    reports: o.Reports = False,
    scheduler: o.Scheduler = None,
    format: Annotated[
        str | None, Option(help="With --by, the export's format.", metavar="csv|open-psa|saphire")
    ] = None,
    mission_time: Annotated[float | None, Option(help="With --by, the export's mission time in hours.")] = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    ignore: o.Ignore = None,
) -> int:
    """Failure rates of a fleet, from counts of events and exposures."""
    from relzoo.cli.request import Grouping, Request
    from relzoo.cli.source import validated
    from relzoo.datasets.rate_table import counted_rates, find_rates
    from relzoo.datasets.roles import Roles

    request = Request.of(prior, as_json, out, method=method, proposal=proposal, seed=seed, draws=draws, chains=chains)
    grouping = Grouping(by, reports, scheduler, format, mission_time)
    named = {"events": events, "exposure": exposure, "unit": unit, "population": population, "by": by}
    roles = Roles.open(data, named, ignore, sheet, decimal, encoding)
    found = find_rates(roles, pooled=pooled)
    if exposure_unit is not None:
        _confirm_unit(exposure_unit, roles["exposure"].unit or roles.taken["exposure"])
    elif roles.bundled and roles.bundled.columns.get("exposure") == roles.taken["exposure"]:
        exposure_unit = roles.bundled.unit
    reading = found if by else validated(roles, found, counted_rates)

    from relzoo.models.zoo.gamma_poisson import GammaPoisson
    from relzoo.models.zoo.poisson_rate import PoissonRate

    def likelihood(reading: Any) -> Any:
        return (PoissonRate if pooled else GammaPoisson).of(reading, None, None, exposure_unit)

    if by:
        from relzoo.cli.batches import run_batch

        return run_batch(roles, found, counted_rates, likelihood, request, grouping, exposure_unit)
    from relzoo.cli import fitting

    return fitting.run({"rate": likelihood(reading)}, request, roles.source, fitting.Extras(show=_show_estimators))


def _gap_document(result: "GapMom") -> dict[str, Any]:
    from relzoo.inference.gap.results import as_floats

    return {
        "prior": str(result.prior),
        "exact": as_floats(result.exact),
        "series": result.series and as_floats(result.series),
        "exact_digits": _digits(result),
        "convergence": result.convergence.drop("exact").to_dict("index"),
        "warnings": result.warnings,
    }


def _digits(result: "GapMom") -> dict[str, str]:
    from mpmath import mp

    names = {"+inf": "inf", "nan": "undefined"}
    return {
        name: names.get(text := mp.nstr(value, result.digits, strip_zeros=False), text)
        for name, value in vars(result.exact).items()
    }


def gap_mom(
    data: o.Data,
    events: Events = None,
    exposure: Annotated[str | None, o.column("The time at risk; 1 for every unit if there is no such column.")] = None,
    unit: Unit = None,
    population: Population = None,
    prior: Annotated[
        list[str] | None, Option(help="The default is 'ewing_kunz(1, 7, 2, 3)'. Repeat for a table.")
    ] = None,
    terms: Annotated[int, Option(help="The series' length, m; 0 for none.")] = 100,
    digits: Annotated[int, Option(help="Significant digits.")] = 15,
    seed: Annotated[int | None, Option(help="Accepted as in other commands; nothing here is random.")] = None,
    as_json: o.Json = False,
    out: Annotated[Path | None, Option(help="A folder for report.html and summary.csv.", metavar="DIR")] = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    ignore: o.Ignore = None,
) -> int:
    """Exact moments of the gamma-Poisson model, and Ewing and Kunz's series."""
    import pandas as pd

    from relzoo.cli import output
    from relzoo.cli.request import Request
    from relzoo.cli.source import note, validated
    from relzoo.datasets.files import csv_text
    from relzoo.datasets.rate_table import counted_rates, find_rates
    from relzoo.datasets.roles import Roles
    from relzoo.diagnostics.verdicts import input_check
    from relzoo.inference.gap import results

    request = Request.of(prior, as_json, out, seed=seed)
    named = {"events": events, "exposure": exposure, "unit": unit, "population": population}
    roles = Roles.open(data, named, ignore, sheet, decimal, encoding)
    reading = validated(roles, find_rates(roles, exposed=False), counted_rates)
    found = [
        results.gap_mom(reading["events"], reading["exposure"], prior=each, terms=terms, digits=digits)
        for each in request.priors.values()
    ]
    table = pd.concat(
        [result.convergence for result in found], keys=[str(result.prior) for result in found], names=["prior"]
    )
    warnings = list(dict.fromkeys(warning for result in found for warning in result.warnings))
    warnings += reading.input.warnings
    if as_json:
        documents = dict(zip(request.priors, map(_gap_document, found)))
        several = {"fits": documents, "comparison": {label: each["exact"] for label, each in documents.items()}}
        read = {"input": asdict(reading.input), "checks": [asdict(input_check(reading.input))]}
        output.print_json((several if len(found) > 1 else _gap_document(found[0])) | read)
    else:
        output.show(table, digits=7)
        for result in found:
            print(
                f"Exact, under {result.prior}:",
                *(f"  {name:<11} {text}" for name, text in _digits(result).items()),
                sep="\n",
            )
    for warning in warnings:
        note(f"Warning: {warning}")
    if out:
        from relzoo.diagnostics.report.layout import Section, Table, page, read_blocks

        caption = "The series cut after m terms, with its largest relative error, and the exact values."
        sections = [
            Section("Posterior moments", [Table(table, caption, digits=7)]),
            Section("Data", read_blocks(reading.input)),
        ]
        report = page("Gamma-Poisson moments (GaP-MoM)", roles.source, warnings, None, sections)
        output.write(out, {"report.html": report, "summary.csv": csv_text(table)})
    return 0
