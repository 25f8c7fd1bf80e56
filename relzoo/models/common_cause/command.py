"""``relzoo ccf``."""

from functools import cache, partial
from typing import TYPE_CHECKING, Annotated

from relzoo.core.errors import InputError
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.models.common_cause.data import counted_events, find_events
from relzoo.reporting.request import Command, Data, FitUnit, Option, Plan, Request, column

if TYPE_CHECKING:
    from relzoo.models.common_cause.total import Total
    from relzoo.spec.likelihood import Likelihood


def ccf(
    request: Request,
    data: Data,
    failed: Annotated[str | None, column("How many components failed together.")] = None,
    events: Annotated[str | None, column("The number of such events, which may be fractional.")] = None,
    group_size: Annotated[int | None, Option(help="The number of components in the group.", metavar="N")] = None,
    testing: Annotated[str, Option(help="staggered or non-staggered.", metavar="NAME")] = "non-staggered",
    q_total: Annotated[
        str | None, Option(help="One component's total probability: a number, a prior, or FIT.nc[:UNIT].", metavar="Q")
    ] = None,
    hours: Annotated[
        str | None,
        Option(help="The mission, if --q-total is a fit of rates: hours, or such as '3 days'.", metavar="TIME"),
    ] = None,
    fit_unit: FitUnit = None,
) -> Plan:
    """Common-cause failures in a redundant group, from counts of events."""
    roles = request.open(data, failed=failed, events=events, by=request.by)
    if q_total is None and (hours is not None or fit_unit is not None):
        raise InputError("--hours and --fit-unit apply only if --q-total is a saved fit. Leave them out.")

    @cache
    def total() -> "Total | None":
        from relzoo.models.common_cause.total import Total

        return None if q_total is None else Total.of(q_total, hours, fit_unit)

    if request.by:
        total()  # what is wrong with it is no one group's fault

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        return {"ccf": model_named("alpha_factor").of(reading, testing, total())}

    return Plan(roles, find_events(roles), partial(counted_events, group_size=group_size), likelihoods)


COMMANDS = (
    Command(ccf, example="diesel_ccf --prior nrc_generic --testing staggered --q-total 0.0022", method="exact"),
)
