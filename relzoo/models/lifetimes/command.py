"""``relzoo life``."""

from dataclasses import asdict, replace
from functools import partial
from typing import Annotated, Any

from typer import Option

from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.readback import Reading
from relzoo.diagnostics.verdicts import Check
from relzoo.models.lifetimes.data import counted_lifetimes, find_lifetimes
from relzoo.models.lifetimes.formula import columns_of, conditions
from relzoo.models.lifetimes.records import checked_lifetimes, covariates_of
from relzoo.models.lifetimes.service_dates import Calendar
from relzoo.reporting.layout import Section, Table
from relzoo.reporting.request import Command, Data, Extras, Forecast, Plan, Request, column
from relzoo.reporting.terminal import note


def _likelihoods(
    reading: Reading, names: list[str], formula: str | None, group: str | None, asked: dict[str, Any]
) -> dict[str, Any]:
    from relzoo.models.lifetimes.analysis import FAMILIES, POPULATIONS
    from relzoo.models.lifetimes.factories import with_covariates
    from relzoo.models.lifetimes.modes import CompetingModes

    known: dict[str, Any] = {family.name: family for family in (*FAMILIES, *POPULATIONS)}
    if unknown := [name for name in names if name not in (*known, "all")]:
        raise InputError(f"There is no family {unknown[0]!r}. Choose from: {listing(known)}, or all.")
    found, reasons = {}, {}
    for name in dict.fromkeys(
        [*(family.name for family in FAMILIES if "all" in names), *(n for n in names if n != "all")]
    ):
        try:
            plain = known[name].of(reading, **asked)
            model = (
                CompetingModes.on(plain, reading["mode"])
                if "mode" in reading.columns
                else with_covariates(plain, covariates_of(reading), formula, group)
            )
            model.default_priors()
            found[name] = model
        except InputError as error:
            if name in names or (not found and name == FAMILIES[0].name):
                raise
            reasons[name] = error
    for name, reason in reasons.items():
        note(f"Left out {name}: {reason}")
    return found


def _times(given: list[str]) -> dict[str, float]:
    """Each time under its own text, which is its key in the JSON."""
    try:
        return {text.strip(): real_number("--reliability-at", float(text), -1e-300) for text in given}
    except ValueError as error:
        raise InputError(
            f"--reliability-at takes times of 0 or more, in the table's unit, not {listing(given)}."
        ) from error


def _renewal(reading: Reading) -> Extras:
    from relzoo.models.lifetimes.renewal import interval_rates, laplace_test

    times = next(iter(reading.columns.values()))
    test, rates = laplace_test(times), interval_rates(times)
    finding = (
        f"Laplace's trend statistic is {test.statistic:.2f} (p = {test.p_value:.2g}); "
        f"in Lewis and Robinson's form, {test.lewis_robinson:.2f} (p = {test.lewis_robinson_p_value:.2g})."
    )
    pace = "faster" if test.statistic > 0 else "slower"
    remedy = f"Failures come ever {pace}, so one lifetime distribution may not describe them."
    if times.is_monotonic_increasing or times.is_monotonic_decreasing:
        remedy = "The times are sorted, which always shows a trend. Give them in the order in which they happened."
    check = Check.judged("trend", finding, remedy, warn=min(test.p_value, test.lewis_robinson_p_value) < 0.05)
    check = replace(check, question="Do the failures come at a steady pace?")
    section = Section("Trend in the failures", [check.message, Table(rates, "Failure rates, with exact 90% limits.")])
    keys = {"trend_test": asdict(test) | {"intervals": rates.to_dict("records")}}
    return Extras((check,), keys, [finding, rates], (section,))


def life(
    request: Request,
    data: Data,
    family: Annotated[
        list[str] | None,
        Option(
            help=(
                "weibull (the default), exponential, gamma, lognormal, log_logistic, normal, weibull_3, ieep, "
                "limited_weibull or weibull_mixture. Repeat it, or give all, to compare."
            ),
            metavar="NAME",
        ),
    ] = None,
    time: Annotated[str | None, column("The time of failure or suspension.")] = None,
    failed: Annotated[str | None, column("Whether the unit failed.")] = None,
    censored: Annotated[str | None, column("Whether the unit is still running.")] = None,
    count: Annotated[str | None, column("The number of units in the row.")] = None,
    lower: Annotated[str | None, column("The last time that the unit was seen working.")] = None,
    upper: Annotated[str | None, column("The first time that it was seen failed.")] = None,
    entry: Annotated[str | None, column("The age at which observation began.")] = None,
    status: Annotated[
        str | None, Option(help="What each code means: failed, right, left or interval.", metavar="2=failed,1=right")
    ] = None,
    installed: Annotated[str | None, column("The date into service.")] = None,
    removed: Annotated[str | None, column("The date out of service; empty if still in it.")] = None,
    as_of: Annotated[str | None, Option(help="The date up to which the records are complete.", metavar="DATE")] = None,
    age_unit: Annotated[str | None, Option(help="For ages from dates; by default day.", metavar="UNIT")] = None,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read a date such as 04/03/2019.")
    ] = None,
    reliability_at: Annotated[
        list[str] | None, Option(help="Give the reliability at this time. Repeat it.", metavar="TIME")
    ] = None,
    formula: Annotated[
        str | None, Option(help="What life depends on: 'arrhenius(celsius) + log(volts) + supplier'.", metavar="TEXT")
    ] = None,
    at: Annotated[
        str | None, Option(help="The conditions of use: 'celsius=50, volts=100, supplier=B'.", metavar="TEXT")
    ] = None,
    group: Annotated[str | None, column("Lots, sites or suppliers, each with a random effect.")] = None,
    mode: Annotated[str | None, column("Each failure's mode, to fit the modes apart.")] = None,
    nevada: Annotated[bool, Option("--nevada", help="Read a warranty table of shipments against returns.")] = False,
    forecast: Forecast = None,
    trend_test: Annotated[
        bool, Option("--trend-test", help="Test times between failures, in order, for a trend.")
    ] = False,
) -> Plan:
    """Lifetimes, with any mixture of censoring and late entry."""
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "lower": lower, "upper": upper}
    roles = request.open(data, **named, entry=entry, installed=installed, removed=removed, by=request.by)
    covariates, calendar = [*columns_of(formula), *filter(None, [group])], Calendar(as_of, age_unit, day_first)
    if (at and not covariates) or (covariates and mode) or (trend_test and (covariates or mode)):
        raise InputError("--at needs --formula or --group. Those two go with neither --mode nor --trend-test.")
    found = find_lifetimes(roles, status, calendar, covariates, mode, nevada=nevada)
    asked: dict[str, Any] = {"reliability_at": _times(reliability_at)} if reliability_at else {}
    asked |= {"at": conditions(at)} if at else {}
    asked |= {} if forecast is None else {"forecast": real_number("--forecast", forecast, 0)}
    names = [name.lower() for name in family or ["weibull"]]
    if request.by and (trend_test or len(names) > 1 or "all" in names):
        raise InputError("--by takes one family, and no --trend-test.")
    checked = checked_lifetimes(**found) if trend_test else {}
    if set(checked) - {"times", "failed"} or not all(checked.get("failed", [])):
        raise InputError("--trend-test needs one exact time between failures a row, with no censoring or counts.")
    plan = Plan(
        roles, found, counted_lifetimes, partial(_likelihoods, names=names, formula=formula, group=group, asked=asked)
    )
    return replace(plan, extras=_renewal) if trend_test else plan


COMMANDS = (Command(life, example="generator_fans --reliability-at 5000 --out fans"),)
