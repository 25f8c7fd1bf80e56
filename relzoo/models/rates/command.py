"""``relzoo rate`` and ``relzoo gap-mom``."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.files import csv_text, prepare
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.core.units import Unit
from relzoo.diagnostics.verdicts import input_check
from relzoo.models.counts.covariates import take_covariates
from relzoo.models.counts.uncertain.reading import MARK, sources_in
from relzoo.models.rates.data import counted_rates, find_rates
from relzoo.models.rates.logs.joining import Join, joined_tables
from relzoo.models.rates.logs.options import open_log
from relzoo.priors import Prior, PriorSet
from relzoo.reporting import terminal
from relzoo.reporting.layout import Section, Table, page, read_blocks
from relzoo.reporting.request import (
    FITTING,
    READING,
    Applicability,
    AsOf,
    Averaging,
    Command,
    Data,
    DayFirst,
    Formula,
    Installed,
    LogDate,
    Option,
    Plan,
    Register,
    RegisterUnit,
    Removed,
    Request,
    Since,
    Weight,
    column,
)
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.models.rates.gap.results import GapMom
    from relzoo.spec.likelihood import Likelihood

Events = Annotated[str | None, column("The count of events.")]
Exposure = Annotated[str | None, column("The time at risk.")]
Names = Annotated[str | None, column("The units' names. Rows with the same name are summed.")]
Population = Annotated[str | None, column("The number of units in the row; it multiplies the exposure.")]


def _is_for_a_fleet(prior: Prior | PriorSet) -> bool:
    """Whether a prior names a parameter of the hierarchy."""
    return isinstance(prior, PriorSet) and bool(prior.keys() & {"alpha", "beta", "mean"})


def rate(
    request: Request,
    data: Data,
    events: Events = None,
    exposure: Exposure = None,
    unit: Names = None,
    population: Population = None,
    exposure_unit: Annotated[
        str | None, Option(help="Such as year or '1000 h', if the header does not say.", metavar="UNIT")
    ] = None,
    pooled: Annotated[bool, Option("--pooled", help="Fit one common rate.")] = False,
    formula: Formula = None,
    at: Annotated[
        str | None, Option(help="With --formula, the conditions to predict at.", metavar="'age=8, maker=B'")
    ] = None,
    weight: Weight = None,
    applicability: Applicability = None,
    averaging: Averaging = None,
    register: Register = None,
    since: Since = None,
    as_of: AsOf = None,
    day_first: DayFirst = None,
    date: LogDate = None,
    installed: Installed = None,
    removed: Removed = None,
    register_unit: RegisterUnit = None,
) -> Plan:
    """Failure rates of a fleet, from counts of events and exposures."""
    pooled = pooled or request.for_one_unit
    if at and not formula:
        raise InputError("--at applies only with --formula.")
    if register is not None:
        if any((population, weight, applicability, averaging, request.cumulative)):
            raise InputError("A log with a register takes no --population, --cumulative or uncertain evidence.")
        named = {"unit": unit, "register_unit": register_unit, "by": request.by}
        named |= {"exposure": exposure, "installed": installed, "removed": removed}
        log = open_log(request, data, events=events, date=date)
        stated_unit = None if exposure_unit is None else Unit.parse(exposure_unit)
        join = Join(named, since, as_of, day_first, request.where, request.ignore or (), stated_unit, formula, pooled)
        joined = joined_tables(log, register, join)
        roles, found, formula = joined.roles, joined.reading, joined.formula
    elif any(option is not None for option in (since, as_of, day_first, date, installed, removed, register_unit)):
        raise InputError("--register-unit and the options for dates apply only to a log, with --register.")
    else:
        named = {"unit": unit, "population": population, "weight": weight, "applicability": applicability}
        roles = request.open(data, events=events, exposure=exposure, **named, by=request.by)
        formula = formula and take_covariates(roles, formula)
        found = find_rates(roles, pooled=pooled, averaging=averaging, by_row=bool(formula))
    known_unit = found.input.unit if exposure_unit is None else Unit.parse(exposure_unit)
    needs_a_fleet = any(map(_is_for_a_fleet, request.priors.values()))

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        from relzoo.models.counts.arguments import regression_of_reading, unit_counts

        if formula:
            kind = model_named("rate_regression" if pooled else "rate_regression_fleet")
            return {"rate": regression_of_reading(kind, reading, formula, at, exposure_unit)}
        if MARK in reading.columns:
            origin = Provenance.of(reading.input).in_unit(exposure_unit)
            return {"rate": model_named("uncertain_rate").of_sources(sources_in(reading.columns), origin)}
        alone = len(reading["events"]) == 1 and not (pooled or needs_a_fleet)
        name = "poisson_rate" if pooled or alone else "gamma_poisson"
        likelihood = unit_counts(model_named(name), reading, exposure_unit=exposure_unit)
        return {"rate": likelihood.changed(query=Query(stands_for_fleet=alone))}

    obstacle = None if known_unit and known_unit.is_time else "It needs --exposure-unit, with a unit of time."
    obstacle = "A fit with a formula has no one rate to export." if formula else obstacle
    return Plan(roles, found, counted_rates, likelihoods, export_obstacle=obstacle)


def _gap_document(result: "GapMom") -> Json:
    from relzoo.models.rates.gap.results import as_floats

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
    request: Request,
    data: Data,
    events: Events = None,
    exposure: Annotated[str | None, column("The time at risk; 1 for every unit if there is no such column.")] = None,
    unit: Names = None,
    population: Population = None,
    prior: Annotated[
        list[str] | None, Option(help="The default is 'ewing_kunz(1, 7, 2, 3)'. Repeat for a table.", metavar="TEXT")
    ] = None,
    terms: Annotated[int, Option(help="The series' length, m; 0 for none.")] = 100,
    digits: Annotated[int, Option(help="Significant digits.")] = 15,
    seed: Annotated[int | None, Option(help="Accepted as in other commands; nothing here is random.")] = None,
) -> int:
    """Exact moments of the gamma-Poisson model, and Ewing and Kunz's series."""
    request = replace(request, prior=prior, seed=seed)
    roles = request.open(data, events=events, exposure=exposure, unit=unit, population=population)
    unchecked = find_rates(roles, exposed=False)
    reading = counted_rates(unchecked.columns, unchecked.input)
    terminal.announce(roles, reading.input)
    prepare(request.out, ["report.html", "summary.csv"])

    from relzoo.models.rates.gap import results

    found = [
        results.gap_mom(reading["events"], reading["exposure"], prior=each, terms=terms, digits=digits)
        for each in request.priors.values()
    ]
    table = pd.concat(
        [result.convergence for result in found], keys=[str(result.prior) for result in found], names=["prior"]
    )
    warnings = list(dict.fromkeys(warning for result in found for warning in result.warnings))
    warnings += reading.input.warnings
    if request.as_json:
        documents = dict(zip(request.priors, map(_gap_document, found)))
        several = {"fits": documents, "comparison": {label: each["exact"] for label, each in documents.items()}}
        read = {"input": reading.input.record(), "checks": [input_check(reading.input).record()]}
        terminal.print_json((several if len(found) > 1 else _gap_document(found[0])) | read)
    else:
        terminal.show(table, digits=7)
        for result in found:
            print(
                f"Exact, under {result.prior}:",
                *(f"  {name:<11} {text}" for name, text in _digits(result).items()),
                sep="\n",
            )
    for warning in warnings:
        terminal.note(f"Warning: {warning}")
    if request.out:
        caption = "The series cut after m terms, with its largest relative error, and the exact values."
        sections = [
            Section("Posterior moments", [Table(table, caption, digits=7)]),
            Section("Data", read_blocks(reading.input)),
        ]
        report = page("Gamma-Poisson moments (GaP-MoM)", roles.source, warnings, None, sections)
        terminal.write(request.out, {"report.html": report, "summary.csv": csv_text(table)})
    return 0


COMMANDS = (
    Command(rate, (*FITTING, "format", "mission_time"), "scrams --out scrams"),
    Command(gap_mom, ("as_json", "out", *READING), "pumps --digits 8"),
)
