"""``relzoo life``."""

from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import Unit, amount_in
from relzoo.datasets.calendar import Calendar
from relzoo.datasets.formula import conditions
from relzoo.datasets.roles import Roles
from relzoo.models.lifetimes.field.renewal import interval_rates, laplace_test
from relzoo.models.lifetimes.field.warranty import checked_warranty
from relzoo.models.lifetimes.reading.data import find_lifetimes, formula_columns
from relzoo.models.lifetimes.reading.from_log import logged_lifetimes
from relzoo.models.lifetimes.reading.records import checked_lifetimes, covariates_of, times_of
from relzoo.models.lifetimes.reading.tally import counted_lifetimes
from relzoo.models.rates.logs.joining import Join
from relzoo.models.rates.logs.options import open_log, refuse_with_a_register, refuse_without_a_register
from relzoo.reporting.layout import Section, Table
from relzoo.reporting.request import (
    AgeUnit,
    AsOf,
    Command,
    Data,
    DayFirst,
    Extras,
    Forecast,
    LogDate,
    Option,
    Plan,
    Register,
    RegisterUnit,
    Request,
    Since,
    Status,
    column,
)
from relzoo.reporting.terminal import note
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood


def _likelihoods(
    reading: Reading, names: list[str], formula: str | None, group: str | None, query: Query
) -> dict[str, "Likelihood"]:
    from relzoo.models.lifetimes.analysis import FAMILIES, POPULATIONS
    from relzoo.models.lifetimes.factories import with_covariates
    from relzoo.models.lifetimes.field.modes import CompetingModes

    known = {family.name: family for family in (*FAMILIES, *POPULATIONS)}
    if unknown := [name for name in names if name not in (*known, "all")]:
        raise InputError(f"There is no family {unknown[0]!r}. Choose from: {listing(known)}, or all.")
    found: dict[str, Likelihood] = {}
    reasons = {}
    for name in dict.fromkeys(
        [*(family.name for family in FAMILIES if "all" in names), *(n for n in names if n != "all")]
    ):
        try:
            plain = known[name].of(reading, query=query)
            model = (
                CompetingModes.on(plain, reading["mode"])
                if "mode" in reading.columns
                else with_covariates(plain, covariates_of(reading), formula, group)
            )
            model.default_priors()
            if query.forecast is not None or query.remaining_life:
                model.units_in_service(None)  # a forecast that cannot be made is refused before the fit
            found[name] = model
        except InputError as error:
            if name in names or (not found and name == FAMILIES[0].name):
                raise
            reasons[name] = error
    for name, reason in reasons.items():
        note(f"Left out {name}: {reason}")
    return found


def _times(given: list[str], unit: Unit | None) -> dict[str, float]:
    """Each time under its own text, which is its key in the JSON."""
    return {text.strip(): amount_in("--reliability-at", text, unit, lowest=-1e-300) for text in given}


def _renewal(reading: Reading) -> Extras:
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
    warn = min(test.p_value, test.lewis_robinson_p_value) < 0.05
    check = Check.judged("trend", finding, remedy, warn, "Do the failures come at a steady pace?")
    said = f"{finding} {remedy}" if warn else finding
    section = Section("Trend in the failures", [said, Table(rates, "Failure rates, with exact 90% limits.")])
    keys = {"trend_test": asdict(test) | {"intervals": rates.to_dict("records")}}
    return Extras((check,), keys, [finding, rates], (section,))


def life(
    request: Request,
    data: Data,
    family: Annotated[
        list[str] | None,
        Option(
            help=(
                "weibull (the default), exponential, gamma, lognormal, log_logistic, gompertz, normal, weibull_3, "
                "ieep, limited_weibull or weibull_mixture. Repeat it, or give all, to compare."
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
    status: Status = None,
    installed: Annotated[str | None, column("The date into service.")] = None,
    removed: Annotated[str | None, column("The date out of service; empty if still in it.")] = None,
    as_of: AsOf = None,
    age_unit: AgeUnit = None,
    day_first: DayFirst = None,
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
    warranty: Annotated[
        str | None, Option(help="The age beyond which a forecast counts no failures.", metavar="AGE")
    ] = None,
    trend_test: Annotated[
        bool, Option("--trend-test", help="Test times between failures, in order, for a trend.")
    ] = False,
    remaining_life: Annotated[
        bool, Option("--remaining-life", help="List the units in service, with their further lives.")
    ] = False,
    register: Register = None,
    since: Since = None,
    date: LogDate = None,
    unit: Annotated[str | None, column("In a log, the units' names.")] = None,
    register_unit: RegisterUnit = None,
) -> Plan:
    """Lifetimes, with any mixture of censoring and late entry."""
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "lower": lower, "upper": upper}
    if (at and not (formula or group)) or ((formula or group) and mode) or (trend_test and (formula or group or mode)):
        raise InputError("--at needs --formula or --group. Those two go with neither --mode nor --trend-test.")
    if register is None:
        refuse_without_a_register(since=since, date=date, unit=unit, register_unit=register_unit)
        roles = request.open(data, **named, entry=entry, installed=installed, removed=removed, by=request.by)
        formula, covariates = formula_columns(roles, formula, group)
        calendar = Calendar(as_of, age_unit, day_first)
        found = find_lifetimes(roles, status, calendar, covariates, mode, nevada=nevada, warranty=warranty)
    else:
        refuse_with_a_register(**named, entry=entry, status=status, mode=mode, nevada=nevada, trend_test=trend_test)
        refuse_with_a_register(warranty=warranty, cumulative=request.cumulative)
        formula, covariates = formula_columns(Roles.open(register, {}), formula, group)
        keys = {"unit": unit, "register_unit": register_unit, "installed": installed, "removed": removed}
        join = Join(
            keys | {"by": request.by},
            since,
            as_of,
            day_first,
            request.where,
            request.ignore or (),
            Unit.parse(age_unit) if age_unit else None,
            covariates=covariates,
        )
        joined = logged_lifetimes(open_log(request, data, date=date), register, join)
        roles, found = joined.roles, joined.reading
    time_unit = Provenance.of(found.input).in_unit(age_unit).unit
    query = Query(
        at=conditions(at) if at else None,
        forecast=None if forecast is None else amount_in("--forecast", forecast, time_unit),
        reliability_at=_times(reliability_at or [], time_unit),
        remaining_life=remaining_life,
    )
    if forecast is not None:
        checked_warranty(found.settings.warranty, found.settings.chart_ends)
    names = [name.lower() for name in family or ["weibull"]]
    if request.by and (trend_test or len(names) > 1 or "all" in names):
        raise InputError("--by takes one family, and no --trend-test.")
    checked = checked_lifetimes(**times_of(found.columns)) if trend_test else {}
    if set(checked) - {"times", "failed", "removed"} or not all(checked.get("failed", [])):
        raise InputError("--trend-test needs one exact time between failures a row, with no censoring or counts.")
    likelihoods = partial(_likelihoods, names=names, formula=formula, group=group, query=query)
    plan = Plan(roles, found, partial(counted_lifetimes, settings=found.settings), likelihoods)
    return replace(plan, extras=_renewal) if trend_test else plan


COMMANDS = (Command(life, example="generator_fans --reliability-at 5000 --out fans"),)
