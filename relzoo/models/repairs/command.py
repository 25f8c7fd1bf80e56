"""``relzoo repairs``."""

from typing import Annotated, Any

from typer import Option

from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.core.units import amount_in
from relzoo.models.repairs.data import counted_repairs, find_repairs, histories_of
from relzoo.reporting.request import AgeUnit, Command, Data, Forecast, Plan, Request, column


def repairs(
    request: Request,
    data: Data,
    system: Annotated[str | None, column("Each row's system.")] = None,
    time: Annotated[str | None, column("The system's age at the row.")] = None,
    failed: Annotated[str | None, column("1 for a failure; 0 for the row that ends a system's record.")] = None,
    end: Annotated[
        str | None,
        Option(help="How long systems were watched: an age, a column, or last (to the last failure).", metavar="END"),
    ] = None,
    gaps: Annotated[bool, Option("--gaps", help="The times are those between rows, not ages.")] = False,
    differ: Annotated[bool, Option("--systems-differ", help="Give each system a random effect.")] = False,
    age_unit: AgeUnit = None,
    forecast: Forecast = None,
) -> Plan:
    """Systems that are repaired and go on: are they getting worse?"""
    roles = request.open(data, system=system, time=time, failed=failed, by=request.by)
    found = find_repairs(roles, end, gaps)
    unit = Provenance.of(found.input).in_unit(age_unit).unit
    asked = {} if forecast is None else {"forecast": amount_in("--forecast", forecast, unit)}

    def likelihoods(reading: Reading) -> dict[str, Any]:
        model = model_named("power_law_fleet" if differ else "power_law")
        provenance = Provenance.of(reading.input).in_unit(age_unit)
        return {"repairs": model.of(histories_of(reading.columns), provenance, **asked)}

    return Plan(roles, found, counted_repairs, likelihoods)


COMMANDS = (Command(repairs, example="valve_seats --forecast 100 --out valves"),)
