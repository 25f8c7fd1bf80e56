"""What the factories of rates and of demands do when they are given a formula."""

from relzoo.core.errors import InputError
from relzoo.core.readback import Reading
from relzoo.datasets.durations import without_durations
from relzoo.datasets.units import named_provenance
from relzoo.models.count_regression.data import Table, from_table
from relzoo.models.count_regression.demands import DemandRegression, FleetDemandRegression
from relzoo.models.count_regression.rates import FleetRateRegression, RateRegression
from relzoo.models.counts.families import BINOMIAL, POISSON
from relzoo.models.counts.uncertain.alternatives import is_uncertain


def _refuse_the_rest(counts: object, amounts: object, applicability: object) -> None:
    if isinstance(counts, Reading) or amounts is None or applicability is not None or is_uncertain(counts, amounts):
        raise InputError("With a formula, give plain counts and amounts, or the names of their columns in data=.")


def rate_regression(
    given: tuple[object, object, object],
    data: Table | None,
    formula: str | None,
    unit: str | None,
    *,
    differ: bool,
    applicability: object = None,
) -> RateRegression:
    """From the events, the exposure and the units."""
    _refuse_the_rest(*given[:2], applicability)
    table, formula, (events, exposure, units) = from_table(data, formula, *given)
    times, unit = without_durations({"exposure": exposure}, unit)
    origin = named_provenance(times["exposure"]).in_unit(unit)
    kind = FleetRateRegression if differ else RateRegression
    return kind.of(POISSON.validated(events, times["exposure"]), table, formula, units, origin)


def demand_regression(
    given: tuple[object, object, object],
    data: Table | None,
    formula: str | None,
    *,
    differ: bool,
    applicability: object = None,
) -> DemandRegression:
    """From the failures, the demands and the units."""
    _refuse_the_rest(*given[:2], applicability)
    table, formula, (failures, demands, units) = from_table(data, formula, *given)
    return (FleetDemandRegression if differ else DemandRegression).of(
        BINOMIAL.validated(failures, demands), table, formula, units
    )
