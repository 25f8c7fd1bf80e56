"""``relzoo rate`` and ``relzoo gap-mom``."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError

if TYPE_CHECKING:
    from relzoo.datasets.roles import Roles
    from relzoo.inference.gap.results import GapMom

Events = Annotated[str | None, o.column("The count of events.")]
Exposure = Annotated[str | None, o.column("The time at risk.")]


def _unit_column(roles: "Roles") -> str | None:
    """By name, or else the only column of text."""
    text = [header for header in roles.unused if not roles.table.holds_numbers(header)]
    only = len(text) == 1 and roles.options["unit"] is None and roles.table.text[text[0]].is_unique
    return roles.find("unit") or (roles.take("unit", text[0]) if only and roles.table.text[text[0]].all() else None)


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
    unit: Annotated[str | None, o.column("The units' names.")] = None,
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
) -> int:
    """Failure rates of a fleet, from counts of events and exposures."""
    from relzoo.cli.request import Grouping, Request
    from relzoo.cli.source import announce, open_data
    from relzoo.datasets import records

    request = Request.of(prior, as_json, out, method=method, proposal=proposal, seed=seed, draws=draws, chains=chains)
    grouping = Grouping(by, reports, scheduler, format, mission_time)
    roles = open_data(data, sheet, decimal, events=events, exposure=exposure, unit=unit, by=by)
    roles.table.refuse_sum_row([roles.require("events"), roles.require("exposure")])
    columns = roles.values("events", "exposure")
    if labels := _unit_column(roles):
        if pooled and not roles.table.text[labels].is_unique:  # one plant's years, say
            del roles.taken["unit"]
        else:
            columns["units"] = roles.table.text[labels]
    if exposure_unit is not None:
        _confirm_unit(exposure_unit, roles.taken["exposure"])
    elif roles.bundled and roles.bundled.columns.get("exposure") == roles.taken["exposure"]:
        exposure_unit = roles.bundled.unit
    if not by:
        records.event_counts(columns["events"], columns["exposure"])
        records.unit_labels(columns.get("units"), columns["events"])
    source = announce(roles)

    from relzoo.models.zoo.gamma_poisson import GammaPoisson
    from relzoo.models.zoo.poisson_rate import PoissonRate

    def likelihood(columns: dict[str, Any]) -> Any:
        kind = PoissonRate if pooled else GammaPoisson
        return kind.of(columns["events"], columns["exposure"], columns.get("units"), exposure_unit)

    if by:
        from relzoo.cli.batches import run_batch

        return run_batch(roles, columns, likelihood, request, grouping, source, exposure_unit)
    from relzoo.cli import fitting

    return fitting.run({"rate": likelihood(columns)}, request, source, fitting.Extras(show=_show_estimators))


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
) -> int:
    """Exact moments of the gamma-Poisson model, and Ewing and Kunz's series."""
    import pandas as pd

    from relzoo.cli import output
    from relzoo.cli.request import Request
    from relzoo.cli.source import announce, note, open_data
    from relzoo.datasets.files import csv_text
    from relzoo.inference.gap import results

    request = Request.of(prior, as_json, out, seed=seed)
    roles = open_data(data, sheet, decimal, events=events, exposure=exposure)
    if roles.find("exposure"):
        roles.table.refuse_sum_row([roles.require("events"), roles.taken["exposure"]])
    else:
        roles.require("events", or_only=True)
        roles.find("unit")
        roles.refuse_doubtful("exposure")
    columns, source = roles.values("events", "exposure"), announce(roles)
    found = [results.gap_mom(**columns, prior=each, terms=terms, digits=digits) for each in request.priors.values()]
    table = pd.concat(
        [result.convergence for result in found], keys=[str(result.prior) for result in found], names=["prior"]
    )
    warnings = list(dict.fromkeys(warning for result in found for warning in result.warnings))
    if as_json:
        documents = dict(zip(request.priors, map(_gap_document, found)))
        several = {"fits": documents, "comparison": {label: each["exact"] for label, each in documents.items()}}
        output.print_json(several if len(found) > 1 else _gap_document(found[0]))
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
        from relzoo.diagnostics.report.layout import Section, Table, page

        caption = "The series cut after m terms, with its largest relative error, and the exact values."
        sections = [Section("Posterior moments", [Table(table, caption, digits=7)])]
        report = page("Gamma-Poisson moments (GaP-MoM)", source, warnings, None, sections)
        output.write(out, {"report.html": report, "summary.csv": csv_text(table)})
    return 0
