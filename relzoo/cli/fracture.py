"""``relzoo fragility`` and ``relzoo stress-strength``."""

from typing import Annotated, Any

from typer import Argument, Option

from relzoo.cli import options as o
from relzoo.datasets.errors import InputError, real_number

Load = Annotated[str | None, o.column("The load, not its logarithm.")]
Failed = Annotated[str | None, o.column("Whether the test failed; with trials, how many did.")]
Trials = Annotated[str | None, o.column("The number of tests in the row.")]


def fragility(
    data: o.Data,
    load: Load = None,
    failed: Failed = None,
    censored: Annotated[str | None, o.column("Whether the test was survived; with trials, how many were.")] = None,
    trials: Trials = None,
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
    """The probability of failure under a load, from pass-or-fail tests."""
    from relzoo.cli.request import Grouping, Request
    from relzoo.cli.source import validated
    from relzoo.datasets.fracture_tables import checked_tests, counted_tests, find_tests
    from relzoo.datasets.roles import Roles

    request = Request.of(prior, as_json, out, method=method, proposal=proposal, seed=seed, draws=draws, chains=chains)
    grouping = Grouping(by, reports, scheduler)
    named = {"load": load, "failed": failed, "censored": censored, "trials": trials, "by": by}
    roles = Roles.open(data, named, ignore, sheet, decimal, encoding)
    found = find_tests(roles)
    reading = found if by else validated(roles, found, counted_tests)

    from relzoo.models.zoo.log_probit import LogProbit

    def likelihood(reading: Any) -> LogProbit:
        return LogProbit.of(checked_tests(reading.columns), reading.input)

    if by:
        from relzoo.cli.batches import run_batch

        return run_batch(roles, found, counted_tests, likelihood, request, grouping)
    from relzoo.cli import fitting

    return fitting.run({"fragility": likelihood(reading)}, request, roles.source)


def _split(prior: Any, stress: Any) -> tuple[Any, Any]:
    """The stress's priors and the strength's. ``median`` is the strength's, and a preset may serve both."""
    from relzoo.models.priors import PriorSet

    if not isinstance(prior, PriorSet) or prior._alternatives:
        return prior, prior
    own = {name: value for name, value in prior.items() if name in stress.parameters}
    return own, {name: value for name, value in prior.items() if name not in own}


def _show_methods(result: Any) -> None:
    from relzoo.cli import output
    from relzoo.diagnostics.answers import deterministic_answer

    output.show(result.methods().dropna(axis=1, how="all"), gap=False)
    output.say(deterministic_answer(result))


def stress_strength(
    stresses: Annotated[str, Argument(help="The sample of stresses: a file or a bundled data set.", metavar="STRESS")],
    tests: Annotated[str, Argument(help="The pass-or-fail tests, in the same unit of load.", metavar="TESTS")],
    stress: Annotated[str | None, o.column("The stresses.")] = None,
    count: Annotated[str | None, o.column("The number of stresses in the row.")] = None,
    load: Load = None,
    failed: Failed = None,
    censored: Annotated[str | None, o.column("Whether the test was survived; with trials, how many were.")] = None,
    trials: Trials = None,
    limit: Annotated[float | None, Option(help="The acceptance limit for Wilks' deterministic method.")] = None,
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
    """The probability that a lognormal stress exceeds a log-probit strength."""
    from relzoo.cli.request import Request
    from relzoo.cli.source import announce, validated
    from relzoo.datasets.fracture_tables import checked_tests, counted_tests, find_tests, read_stresses
    from relzoo.datasets.header import normal_name
    from relzoo.datasets.roles import Roles

    request = Request.of(prior, as_json, out, method=method, seed=seed, draws=draws, chains=chains)
    if limit is not None:
        real_number("--limit", limit, 0)
    workbooks = [name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")) for name in (stresses, tests)]
    if sheet and not any(workbooks):
        raise InputError("--sheet applies to workbooks, and neither table is one.")
    roles = {"stress": stress, "count": count}, {"load": load, "failed": failed, "censored": censored, "trials": trials}
    sample, tested = (
        Roles.open(table, named, None, sheet if workbook else None, decimal, encoding)
        for table, named, workbook in zip((stresses, tests), roles, workbooks)
    )
    for name in ignore or []:
        having = [each for each in (sample, tested) if normal_name(name) in map(normal_name, each.table.headers)]
        for each in [each for each in having if each.named("ignore", name) not in each.taken.values()] or [tested]:
            each.ignore([name])
    observed, found = read_stresses(sample), find_tests(tested)
    announce(sample, observed.input)
    outcomes, sources = validated(tested, found, counted_tests), (sample.source, tested.source)

    from relzoo.cli import fitting
    from relzoo.diagnostics.prior_comparison import compare_results
    from relzoo.models.description import Description
    from relzoo.models.zoo.log_probit import LogProbit
    from relzoo.models.zoo.lognormal import LogNormalLifetimes
    from relzoo.risk.interference import stress_strength as combine

    sides = LogNormalLifetimes.of(observed), LogProbit.of(checked_tests(outcomes.columns), outcomes.input)
    priors = {label: _split(each, sides[0]) for label, each in request.priors.items()}
    described = [
        {label: Description.resolve(side, pair[at]) for label, pair in priors.items()} for at, side in enumerate(sides)
    ]
    first, second = (fitting.fit_all(each, request, source) for each, source in zip(described, sources))
    results = {label: combine(first[label], second[label], limit=limit) for label in priors}
    comparison = compare_results(results, None, 0.9) if len(results) > 1 else None
    return fitting.deliver(results, comparison, request, fitting.Extras(show=_show_methods))
