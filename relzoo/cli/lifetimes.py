"""``relzoo life``."""

from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError, listing, real_number

if TYPE_CHECKING:
    from relzoo.cli.fitting import Extras
    from relzoo.models.lifetimes import Lifetimes


def _families(names: list[str]) -> dict[str, type["Lifetimes"]]:
    from relzoo import models
    from relzoo.models.lifetimes import Lifetimes
    from relzoo.models.likelihood import Likelihood

    def family(name: str) -> Any:
        return kind if issubclass(kind := Likelihood.named(name), Lifetimes) else None

    factories = [name for name, module in models._EXPORTS.items() if module.startswith("zoo.")]
    for name in names:
        if name not in factories or not family(name):
            raise InputError(f"There is no family {name!r}. Choose from: {listing(n for n in factories if family(n))}.")
    return {name: family(name) for name in names}


def _show_lives(fit: Any) -> None:
    from relzoo.cli import output
    from relzoo.diagnostics.answers import asked_reliability, lives

    if len(asked := asked_reliability(fit)):
        output.show(asked, gap=False)
    output.show(lives(fit), gap=False)


def _times(given: list[str]) -> dict[str, float]:
    """Each time under its own text, which is its key in the JSON."""
    try:
        return {text.strip(): real_number("--reliability-at", float(text), -1e-300) for text in given}
    except ValueError as error:
        raise InputError(f"--reliability-at takes a time of 0 or more, in the table's unit: {error}") from error


def _renewal(times: Any) -> "Extras":
    from relzoo.cli import fitting, output
    from relzoo.diagnostics.verdicts import Check
    from relzoo.inference.renewal import interval_rates, laplace_test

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

    def show(fit: Any) -> None:
        _show_lives(fit)
        output.say(finding)
        output.show(rates)

    def sections() -> tuple[Any, ...]:
        from relzoo.diagnostics.report.layout import Section, Table

        return (
            Section("Trend in the failures", [check.message, Table(rates, "Failure rates, with exact 90% limits.")]),
        )

    return fitting.Extras(
        (check,), {"trend_test": asdict(test) | {"intervals": rates.to_dict("records")}}, show, sections
    )


def life(
    data: o.Data,
    family: Annotated[
        list[str] | None,
        Option(help="Such as weibull (the default), exponential, gamma, lognormal or ieep. Repeat to compare."),
    ] = None,
    time: Annotated[str | None, o.column("The time of failure or suspension.")] = None,
    failed: Annotated[str | None, o.column("Whether the unit failed.")] = None,
    censored: Annotated[str | None, o.column("Whether the unit is still running.")] = None,
    count: Annotated[str | None, o.column("The number of units in the row.")] = None,
    lower: Annotated[str | None, o.column("The last time that the unit was seen working.")] = None,
    upper: Annotated[str | None, o.column("The first time that it was seen failed.")] = None,
    entry: Annotated[str | None, o.column("The age at which observation began.")] = None,
    status: Annotated[
        str | None, Option(help="What each code means: failed, right, left or interval.", metavar="2=failed,1=right")
    ] = None,
    installed: Annotated[str | None, o.column("The date into service.")] = None,
    removed: Annotated[str | None, o.column("The date out of service; empty if still in it.")] = None,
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
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    ignore: o.Ignore = None,
) -> int:
    """Lifetimes, with any mixture of censoring and late entry."""
    from relzoo.cli.request import Grouping, Request
    from relzoo.cli.source import validated
    from relzoo.datasets import records
    from relzoo.datasets.lifetime_table import counted_lifetimes, find_lifetimes
    from relzoo.datasets.roles import Roles
    from relzoo.datasets.service_dates import Calendar

    request = Request.of(prior, as_json, out, method=method, proposal=proposal, seed=seed, draws=draws, chains=chains)
    grouping = Grouping(by, reports, scheduler)
    named = {"time": time, "failed": failed, "censored": censored, "count": count, "lower": lower, "upper": upper}
    named |= {"entry": entry, "installed": installed, "removed": removed, "by": by}
    roles = Roles.open(data, named, ignore, sheet, decimal, encoding)
    found = find_lifetimes(roles, status, Calendar(as_of, age_unit, day_first))
    asked: dict[str, Any] = {"reliability_at": _times(reliability_at)} if reliability_at else {}
    names = [name.lower() for name in family or ["weibull"]]
    if by:
        if trend_test or len(names) > 1:
            raise InputError("--by takes one family, and no --trend-test.")
        from relzoo.cli.batches import run_batch

        return run_batch(
            roles, found, counted_lifetimes, partial(_families(names)[names[0]].of, **asked), request, grouping
        )
    checked = records.lifetimes(**found) if trend_test else {}
    if set(checked) - {"times", "failed"} or not all(checked.get("failed", [])):
        raise InputError("--trend-test needs one exact time between failures a row, with no censoring or counts.")
    reading = validated(roles, found, counted_lifetimes)
    from relzoo.cli import fitting

    extras = _renewal(next(iter(found.columns.values()))) if trend_test else fitting.Extras(show=_show_lives)
    extras = replace(extras, with_maximum=True)
    return fitting.run(
        {name: kind.of(reading, **asked) for name, kind in _families(names).items()}, request, roles.source, extras
    )
