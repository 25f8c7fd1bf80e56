"""``relzoo fragility`` and ``relzoo stress-strength``."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from relzoo.cli import options as o
from relzoo.cli.lifetimes import find_status
from relzoo.datasets.errors import InputError, real_number

if TYPE_CHECKING:
    from relzoo.datasets.roles import Roles

Load = Annotated[str | None, o.column("The load, not its logarithm.")]
Failed = Annotated[str | None, o.column("Whether the test failed; with trials, how many did.")]
Trials = Annotated[str | None, o.column("The number of tests in the row.")]


def _columns(roles: "Roles") -> dict[str, Any]:
    from relzoo.cli.source import note

    find_status(roles)
    if "censored" not in roles.taken:
        roles.require("failed")
    if roles.find("trials"):
        roles.table.refuse_sum_row([roles.taken[role] for role in ("failed", "trials") if role in roles.taken])
    roles.refuse_doubtful("trials")
    roles.require("load", or_only=True)
    if roles.is_logarithm("load"):
        note(f"Warning: {roles.taken['load']!r} is named as a logarithm, and the model takes the logarithm again.")
    return roles.values("load", "failed", "censored", "trials")


def _tests(columns: dict[str, Any]) -> Any:
    """Validate the tests. A column of survivors gives the failures where there is no other."""
    from relzoo.datasets import records
    from relzoo.datasets.columns import Column

    failed: Any = columns.get("failed")
    trials: Any = columns.get("trials")
    if "censored" in columns:
        survived = Column.of("survived", columns["censored"])
        if failed is not None and trials is None:
            trials = Column.of("failed", failed).counts() + survived.counts()
        elif failed is None and trials is None:
            failed = survived.failures(opposite=True)
        elif failed is None:
            failed = Column.of("trials", trials).counts() - survived.counts()
            survived.refuse(failed < 0, "{} survivors are more than the trials. Correct one of them.")
    return records.load_tests(columns["load"], failed, trials)


def fragility(
    data: o.Data,
    load: Load = None,
    failed: Failed = None,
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
) -> int:
    """The probability of failure under a load, from pass-or-fail tests."""
    from relzoo.cli.request import Grouping, Request
    from relzoo.cli.source import announce, open_data

    request = Request.of(prior, as_json, out, method=method, proposal=proposal, seed=seed, draws=draws, chains=chains)
    grouping = Grouping(by, reports, scheduler)
    roles = open_data(data, sheet, decimal, load=load, failed=failed, trials=trials, by=by)
    columns = _columns(roles)
    checked, source = {} if by else _tests(columns), announce(roles)

    from relzoo.models.zoo.log_probit import LogProbit

    if by:
        from relzoo.cli.batches import run_batch

        return run_batch(roles, columns, lambda rows: LogProbit.of(_tests(rows)), request, grouping, source)
    from relzoo.cli import fitting

    return fitting.run({"fragility": LogProbit.of(checked)}, request, source)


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
    load: Load = None,
    failed: Failed = None,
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
) -> int:
    """The probability that a lognormal stress exceeds a log-probit strength."""
    from relzoo.cli.request import Request
    from relzoo.cli.source import announce, open_data
    from relzoo.datasets import records
    from relzoo.datasets.columns import Column

    request = Request.of(prior, as_json, out, method=method, seed=seed, draws=draws, chains=chains)
    if limit is not None:
        real_number("--limit", limit, 0)
    workbooks = [name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")) for name in (stresses, tests)]
    if sheet and not any(workbooks):
        raise InputError("--sheet applies to workbooks, and neither table is one.")
    sample = open_data(stresses, sheet if workbooks[0] else None, decimal, stress=stress)
    tested = open_data(tests, sheet if workbooks[1] else None, decimal, load=load, failed=failed, trials=trials)
    sample.table.refuse_sum_row([sample.require("stress", or_only=True)], least=7)
    column = Column.of("stress", sample.values("stress")["stress"])
    column.refuse(column.amounts() == 0, "a stress of 0 has no logarithm. Correct it, or delete the row.")
    sample.find("count")
    observed = records.lifetimes(column.series, count=sample.values("count").get("count"))
    checked = _tests(_columns(tested))
    sources = announce(sample), announce(tested)

    from relzoo.cli import fitting
    from relzoo.diagnostics.prior_comparison import compare_results
    from relzoo.models.description import Description
    from relzoo.models.zoo.log_probit import LogProbit
    from relzoo.models.zoo.lognormal import LogNormalLifetimes
    from relzoo.risk.interference import stress_strength as combine

    sides = LogNormalLifetimes(observed, {}), LogProbit.of(checked)
    priors = {label: _split(each, sides[0]) for label, each in request.priors.items()}
    described = [
        {label: Description.resolve(side, pair[at]) for label, pair in priors.items()} for at, side in enumerate(sides)
    ]
    first, second = (fitting.fit_all(each, request, source) for each, source in zip(described, sources))
    results = {label: combine(first[label], second[label], limit=limit) for label in priors}
    comparison = compare_results(results, None, 0.9) if len(results) > 1 else None
    return fitting.deliver(results, comparison, request, fitting.Extras(show=_show_methods))
