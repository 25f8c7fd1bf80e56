"""``relzoo replace`` and ``relzoo test-plan``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from relzoo.core.errors import InputError
from relzoo.core.files import csv_text
from relzoo.core.registry import analysis_for
from relzoo.models.decisions import planning
from relzoo.reporting import terminal
from relzoo.reporting.request import Argument, Command, FitUnit, Option, Request

if TYPE_CHECKING:
    from relzoo.models.decisions.plans import DemonstrationPlan
    from relzoo.models.decisions.replacement import Replacement


def _number(meaning: str) -> Any:
    return Option(help=meaning, metavar="NUMBER")


def _deliver(result: "Replacement | DemonstrationPlan", request: Request, source: str | None) -> None:
    sentence, table = result.display()
    if request.as_json:
        terminal.print_json(result.record())
    else:
        terminal.show_all([sentence, *([] if table.empty else [table])])
    if request.out:
        report = analysis_for(type(result)).page(result, source)
        terminal.write(request.out, {"report.html": report, "curve.csv": csv_text(result.curve)})


def replace(
    request: Request,
    fit: Annotated[Path, Argument(help="A saved fit of lifetimes.", metavar="FIT.nc")],
    planned_cost: Annotated[float | None, _number("The whole cost of a planned replacement.")] = None,
    failure_cost: Annotated[float | None, _number("The whole cost of a replacement after a failure.")] = None,
    at: Annotated[str | None, Option(help="For a fit with a formula, the conditions.", metavar="'celsius=50'")] = None,
    fit_unit: FitUnit = None,
) -> int:
    """The best age to replace at, or the advice to run to failure."""
    if planned_cost is None or failure_cost is None:
        raise InputError("Give --planned-cost and --failure-cost.")

    from relzoo.inference.fit import checked_fit, in_unit
    from relzoo.inference.saving.loading import load
    from relzoo.models.decisions.replacement import replacement

    loaded = in_unit(checked_fit(load(fit)), fit_unit)
    result = replacement(loaded, planned_cost=planned_cost, failure_cost=failure_cost, at=at)
    _deliver(result, request, loaded.origin or f"as saved in {fit.name}.")
    if not request.as_json and result.checks.concerns:
        terminal.show_verdict(result.checks)
    return terminal.exit_status(result.checks)


def test_plan(
    request: Request,
    reliability: Annotated[float | None, _number("The reliability to demonstrate.")] = None,
    confidence: Annotated[float | None, _number("The confidence to demonstrate it with.")] = None,
    failures: Annotated[int | None, _number("How many the test allows. The default is 0.")] = None,
    mission: Annotated[float | None, _number("The time at which the reliability is required.")] = None,
    shape: Annotated[float | None, _number("A Weibull's known shape. Without it the rate is constant.")] = None,
    test_time: Annotated[float | None, _number("Each unit's time on test.")] = None,
    units: Annotated[int | None, _number("The number of units on test.")] = None,
    true_reliability: Annotated[float | None, _number("Give the probability of passing at this one.")] = None,
    mtbf: Annotated[float | None, _number("The MTBF to demonstrate, in place of a reliability.")] = None,
    prior: Annotated[
        str | None,
        Option(help="Such as 'probability=beta(2, 20)', 'rate=gamma(2, 1400)' or 'posterior(fit.nc)'.", metavar="TEXT"),
    ] = None,
    acceptable: Annotated[float | None, _number("With --prior, a good probability of failure or rate.")] = None,
    rejectable: Annotated[float | None, _number("With --prior, a bad one.")] = None,
    producer_risk: Annotated[
        float | None, _number("The most chance that a failed test was of a good one: 0.05.")
    ] = None,
    consumer_risk: Annotated[
        float | None, _number("The most chance that a passed test was of a bad one: 0.05.")
    ] = None,
) -> int:
    """How many units, or how long, to demonstrate a reliability; or what a test has shown."""
    plan = planning.test_plan(
        reliability,
        confidence,
        failures=failures,
        mission=mission,
        shape=shape,
        test_time=test_time,
        units=units,
        true_reliability=true_reliability,
        mtbf=mtbf,
        prior=f'posterior("{prior}")' if prior and prior.endswith(".nc") else prior,
        acceptable=acceptable,
        rejectable=rejectable,
        producer_risk=producer_risk,
        consumer_risk=consumer_risk,
    )
    _deliver(plan, request, None)
    return 0


_SHARED = ("seed", "draws", "chains", "as_json", "out")
COMMANDS = (
    Command(replace, _SHARED, "fans/fit.nc --planned-cost 1 --failure-cost 10"),
    Command(test_plan, _SHARED, "--reliability 0.9 --confidence 0.95 --failures 2 --true-reliability 0.97"),
)
