"""``relzoo repairs``."""

from typing import TYPE_CHECKING, Annotated

from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import Unit, amount_in
from relzoo.datasets.calendar import Calendar
from relzoo.models.rates.logs.joining import Join
from relzoo.models.rates.logs.options import open_log, refuse_with_a_register, refuse_without_a_register
from relzoo.models.repairs.data import Layout, counted_repairs, find_repairs
from relzoo.models.repairs.from_log import logged_repairs
from relzoo.models.repairs.records import records_of
from relzoo.reporting.request import (
    AgeUnit,
    AsOf,
    Command,
    Data,
    DayFirst,
    Forecast,
    LogDate,
    Option,
    Plan,
    Register,
    RegisterUnit,
    Removed,
    Request,
    Since,
    Status,
    column,
)
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood


def repairs(
    request: Request,
    data: Data,
    system: Annotated[str | None, column("Each row's system.")] = None,
    time: Annotated[str | None, column("The system's age at the row, or the date.")] = None,
    failed: Annotated[str | None, column("1 for a failure; 0 for the row that ends a system's record.")] = None,
    end: Annotated[
        str | None,
        Option(help="How long systems were watched: an age, a date, a column, or last (failure).", metavar="END"),
    ] = None,
    gaps: Annotated[bool, Option("--gaps", help="The times are those between rows, not ages.")] = False,
    any_order: Annotated[bool, Option("--any-order", help="The times are ages, though they are not in order.")] = False,
    start: Annotated[
        str | None, column("The age from which the system was watched, or at which the row starts.")
    ] = None,
    count: Annotated[str | None, column("The failures in the interval that ends at the row's age.")] = None,
    status: Status = None,
    installed: Annotated[
        str | None, Option(help="With dates, when the systems were new: a date or a column.", metavar="DATE")
    ] = None,
    as_of: AsOf = None,
    day_first: DayFirst = None,
    differ: Annotated[bool, Option("--systems-differ", help="Give each system a random effect.")] = False,
    age_unit: AgeUnit = None,
    forecast: Forecast = None,
    register: Register = None,
    since: Since = None,
    date: LogDate = None,
    removed: Removed = None,
    register_unit: RegisterUnit = None,
) -> Plan:
    """Systems that are repaired and go on: are they getting worse?"""
    if register is None:
        refuse_without_a_register(since=since, date=date, removed=removed, register_unit=register_unit)
        roles = request.open(data, system=system, time=time, failed=failed, start=start, count=count, by=request.by)
        calendar = Calendar(as_of, age_unit, day_first)
        found = find_repairs(roles, Layout(end, gaps, any_order, status, installed, calendar))
    else:
        refuse_with_a_register(time=time, failed=failed, end=end, gaps=gaps, any_order=any_order, start=start)
        refuse_with_a_register(count=count, status=status, cumulative=request.cumulative)
        keys = {"unit": system, "register_unit": register_unit, "installed": installed, "removed": removed}
        stated = Unit.parse(age_unit) if age_unit else None
        join = Join(keys | {"by": request.by}, since, as_of, day_first, request.where, request.ignore or (), stated)
        joined = logged_repairs(open_log(request, data, date=date), register, join)
        roles, found = joined.roles, joined.reading
    unit = Provenance.of(found.input).in_unit(age_unit).unit
    asked = Query(forecast=None if forecast is None else amount_in("--forecast", forecast, unit))

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        from relzoo.models.repairs.factory import likelihood_of

        provenance = Provenance.of(reading.input).in_unit(age_unit)
        return {"repairs": likelihood_of(records_of(reading.columns), provenance, differ).changed(query=asked)}

    return Plan(roles, found, counted_repairs, likelihoods)


COMMANDS = (Command(repairs, example="valve_seats --forecast 100 --out valves"),)
