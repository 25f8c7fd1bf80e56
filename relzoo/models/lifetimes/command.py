"""``relzoo life``."""

from dataclasses import asdict, replace
from typing import Annotated, Any

from typer import Option

from relzoo.core.errors import InputError, listing, real_number
from relzoo.core.readback import Reading
from relzoo.core.registry import offered
from relzoo.diagnostics.verdicts import Check
from relzoo.models.lifetimes.data import counted_lifetimes, find_lifetimes
from relzoo.models.lifetimes.records import checked_lifetimes
from relzoo.models.lifetimes.service_dates import Calendar
from relzoo.reporting.layout import Section, Table
from relzoo.reporting.request import Command, Data, Extras, Plan, Request, column


def _families(names: list[str]) -> dict[str, Any]:
    from relzoo.models.lifetimes.censoring import Lifetimes

    known = {model.name: model for model in offered("MODELS") if issubclass(model, Lifetimes)}
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"There is no family {unknown[0]!r}. Choose from: {listing(known)}.")
    return {name: known[name] for name in names}


def _times(given: list[str]) -> dict[str, float]:
    """Each time under its own text, which is its key in the JSON."""
    try:
        return {text.strip(): real_number("--reliability-at", float(text), -1e-300) for text in given}
    except ValueError as error:
        raise InputError(f"--reliability-at takes a time of 0 or more, in the table's unit: {error}") from error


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
            help="Such as weibull (the default), exponential, gamma, lognormal or ieep. Repeat to compare.",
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
    trend_test: Annotated[
        bool, Option("--trend-test", help="Test times between failures, in order, for a trend.")
    ] = False,
) -> Plan:
    """Lifetimes, with any mixture of censoring and late entry."""
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "lower": lower, "upper": upper}
    roles = request.open(data, **named, entry=entry, installed=installed, removed=removed, by=request.by)
    found = find_lifetimes(roles, status, Calendar(as_of, age_unit, day_first))
    asked: dict[str, Any] = {"reliability_at": _times(reliability_at)} if reliability_at else {}
    names = [name.lower() for name in family or ["weibull"]]
    if request.by and (trend_test or len(names) > 1):
        raise InputError("--by takes one family, and no --trend-test.")
    checked = checked_lifetimes(**found) if trend_test else {}
    if set(checked) - {"times", "failed"} or not all(checked.get("failed", [])):
        raise InputError("--trend-test needs one exact time between failures a row, with no censoring or counts.")
    if request.by:
        _families(names)  # or else each group would refuse a wrong name

    def likelihoods(reading: Reading) -> dict[str, Any]:
        return {name: kind.of(reading, **asked) for name, kind in _families(names).items()}

    plan = Plan(roles, found, counted_lifetimes, likelihoods)
    return replace(plan, extras=_renewal) if trend_test else plan


COMMANDS = (Command(life, example="generator_fans --reliability-at 5000 --out fans"),)
