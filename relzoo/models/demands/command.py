"""``relzoo demand``."""

from typing import Annotated, Any

from typer import Option

from relzoo.core.errors import InputError, real_number
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.models.demands.data import counted_demands, find_demands
from relzoo.models.rates.uncertain.reading import MARK, sources_in
from relzoo.reporting.request import (
    FITTING,
    Applicability,
    Averaging,
    Command,
    Data,
    DayFirst,
    Plan,
    Request,
    Status,
    Weight,
    column,
)


def demand(
    request: Request,
    data: Data,
    failures: Annotated[
        str | None, column("The number of failures; or, with one row a demand, whether it failed.")
    ] = None,
    successes: Annotated[str | None, column("The same for successes.")] = None,
    demands: Annotated[str | None, column("The number of demands.")] = None,
    unit: Annotated[str | None, column("The units' names. Rows with the same name are summed.")] = None,
    status: Status = None,
    count: Annotated[str | None, column("With one outcome a row, how many demands had it.")] = None,
    day_first: DayFirst = None,
    over: Annotated[str | None, column("Fit a logistic curve over this year, temperature or the like.")] = None,
    at: Annotated[list[float] | None, Option(help="With --over, give the probability here. Repeat it.")] = None,
    pooled: Annotated[bool, Option("--pooled", help="Fit one common probability.")] = False,
    weight: Weight = None,
    applicability: Applicability = None,
    averaging: Averaging = None,
) -> Plan:
    """Probabilities of failure on demand, from failures and demands."""
    if (at and not over) or (over and pooled):
        raise InputError("--at applies only with --over, and --pooled only without it.")
    if over and request.format:
        raise InputError("--format does not apply with --over, since a curve has no one probability to export.")
    asked = {"at": [real_number("--at", value) for value in at]} if at else {}
    roles = request.open(
        data,
        failures=failures,
        successes=successes,
        demands=demands,
        unit=unit,
        count=count,
        over=over,
        weight=weight,
        applicability=applicability,
        by=request.by,
    )
    pooled = pooled or request.for_one_unit

    def likelihoods(reading: Reading) -> dict[str, Any]:
        if MARK in reading.columns:
            return {
                "demand": model_named("uncertain_probability").of_sources(sources_in(reading.columns), reading.input)
            }
        name = "logistic" if over else "binomial" if pooled or len(reading["failures"]) == 1 else "beta_binomial"
        return {"demand": model_named(name).of(reading, **asked)}

    return Plan(
        roles,
        find_demands(roles, pooled=pooled, codes=status, day_first=day_first, averaging=averaging),
        counted_demands,
        likelihoods,
        export_obstacle="A curve has no one probability to export." if over else None,
    )


COMMANDS = (Command(demand, (*FITTING, "format"), "launches --out launches"),)
