"""``relzoo outages``."""

from typing import TYPE_CHECKING, Annotated

import pandas as pd

from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.units import Unit, amount_in
from relzoo.models.outages.data import read_outages
from relzoo.models.outages.records import counted_outages
from relzoo.models.rates.logs.joining import Join
from relzoo.models.rates.logs.options import open_log, refuse_without_a_register
from relzoo.reporting import request as shared
from relzoo.reporting.request import Command, Option, Plan, Request, column
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood


def outages(
    request: Request,
    data: shared.Data,
    required: Annotated[
        str | None, Option(help="The time that each train was required, or its column.", metavar="TIME")
    ] = None,
    family: Annotated[
        str, Option(help="Of the durations: exponential, lognormal, weibull, gamma or another.", metavar="NAME")
    ] = "exponential",
    duration: Annotated[str | None, column("How long the outage lasted.")] = None,
    start: Annotated[str | None, column("When it began.")] = None,
    end: Annotated[str | None, column("When it ended; empty if it has not.")] = None,
    ended: Annotated[str | None, column("Whether it has ended.")] = None,
    train: Annotated[str | None, column("The train that was out.")] = None,
    group: Annotated[str | None, column("Plants or trains, each with its own rate and durations.")] = None,
    within: Annotated[
        list[str] | None, Option(help="Give the chance of not being restored by then. Repeat it.", metavar="TIME")
    ] = None,
    time_unit: Annotated[
        str | None, Option(help="That of the durations, if no header gives it.", metavar="UNIT")
    ] = None,
    register: shared.Register = None,
    since: shared.Since = None,
    as_of: shared.AsOf = None,
    day_first: shared.DayFirst = None,
    installed: shared.Installed = None,
    removed: shared.Removed = None,
    register_unit: shared.RegisterUnit = None,
) -> Plan:
    """Unavailability for test and maintenance, and the time to recover."""
    of_the_register = {"installed": installed, "removed": removed, "register_unit": register_unit}
    if register is None:
        refuse_without_a_register(**of_the_register)
    log = open_log(request, data, duration=duration, date=start, end=end, ended=ended)
    join = Join(
        of_the_register | {"unit": train, "by": request.by},
        since,
        as_of,
        day_first,
        request.where,
        request.ignore or (),
        Unit.parse(time_unit) if time_unit else None,
        covariates=[group] if group else [],
    )
    joined = read_outages(log, register, join, required)
    times = {text: amount_in("--within", text, joined.reading.input.unit) for text in within or []}

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        from relzoo.models.outages.factory import likelihood_of

        found = likelihood_of(pd.DataFrame(reading.columns), family.lower(), Provenance.of(reading.input))
        return {"outages": found.changed(query=Query(reliability_at=times))}

    return Plan(joined.roles, joined.reading, counted_outages, likelihoods, export_obstacle=None)


COMMANDS = (Command(outages, example="simulated_outages --since 2022-01-01 --as-of 2024-12-31 --within 24"),)
