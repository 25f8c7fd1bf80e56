"""``relzoo demand``."""

from typing import TYPE_CHECKING, Annotated

from relzoo.core.errors import InputError, real_number
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.models.counts.covariates import take_covariates
from relzoo.models.counts.uncertain.reading import MARK, sources_in
from relzoo.models.demands.data import counted_demands, find_demands
from relzoo.models.demands.from_log import logged_demands
from relzoo.models.rates.logs.joining import Join
from relzoo.models.rates.logs.options import open_log, refuse_with_a_register, refuse_without_a_register
from relzoo.reporting.request import (
    FITTING,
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
    Status,
    Weight,
    column,
)
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood


def _number(text: str) -> float:
    try:
        return real_number("--at", float(text))
    except ValueError as error:
        raise InputError(f"With --over, --at takes a finite number, not {text!r}.") from error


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
    formula: Formula = None,
    at: Annotated[
        list[str] | None,
        Option(help="With --over, a value; repeat it. With --formula, conditions such as 'age=8'.", metavar="WHERE"),
    ] = None,
    pooled: Annotated[bool, Option("--pooled", help="Fit one common probability.")] = False,
    weight: Weight = None,
    applicability: Applicability = None,
    averaging: Averaging = None,
    register: Register = None,
    test_interval: Annotated[
        str | None, Option(help="With a register that has no demands, the time between tests.", metavar="TIME")
    ] = None,
    since: Since = None,
    as_of: AsOf = None,
    date: LogDate = None,
    installed: Installed = None,
    removed: Removed = None,
    register_unit: RegisterUnit = None,
) -> Plan:
    """Probabilities of failure on demand, from failures and demands."""
    if (at and not (over or formula)) or (over and (pooled or formula)):
        raise InputError("--at applies only with --over or --formula, and --over takes neither --pooled nor --formula.")
    if (over or formula) and request.format:
        raise InputError("--format does not apply with --over or --formula, which have no one probability to export.")
    asked = Query(at_values=[_number(value) for value in at] if at and over else ())
    pooled = pooled or request.for_one_unit
    of_tables = {"successes": successes, "count": count, "over": over, "weight": weight, "applicability": applicability}
    of_register = {"register_unit": register_unit, "installed": installed, "removed": removed}
    if register is None:
        refuse_without_a_register(test_interval=test_interval, since=since, as_of=as_of, date=date, **of_register)
        roles = request.open(data, failures=failures, demands=demands, unit=unit, **of_tables, by=request.by)
        formula = formula and take_covariates(roles, formula)
        found = find_demands(
            roles, pooled=pooled, codes=status, day_first=day_first, averaging=averaging, by_row=bool(formula)
        )
    else:
        refuse_with_a_register(**of_tables, status=status, averaging=averaging, cumulative=request.cumulative)
        named = of_register | {"unit": unit, "by": request.by}
        join = Join(named, since, as_of, day_first, request.where, request.ignore or (), None, formula, pooled)
        log = open_log(request, data, events=failures, date=date)
        joined = logged_demands(log, register, join, demands, test_interval)
        roles, found, formula = joined.roles, joined.reading, joined.formula

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        from relzoo.models.counts.arguments import regression_of_reading, unit_counts

        if formula:
            kind = model_named("demand_regression" if pooled else "demand_regression_fleet")
            return {"demand": regression_of_reading(kind, reading, formula, ", ".join(at or ()) or None)}
        if MARK in reading.columns:
            kind = model_named("uncertain_probability")
            return {"demand": kind.of_sources(sources_in(reading.columns), reading.input)}
        if over:
            return {"demand": model_named("logistic").of(reading).changed(query=asked)}
        name = "binomial" if pooled or len(reading["failures"]) == 1 else "beta_binomial"
        return {"demand": unit_counts(model_named(name), reading)}

    return Plan(
        roles,
        found,
        counted_demands,
        likelihoods,
        export_obstacle="A curve has no one probability to export." if over else None,
    )


COMMANDS = (Command(demand, (*FITTING, "format"), "launches --out launches"),)
