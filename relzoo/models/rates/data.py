"""Read a table of events and exposures, accounting for every column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.selection import Where
from relzoo.datasets.status_column import FAILED_ROLE
from relzoo.datasets.unit_column import find_unit, is_period, unit_amounts, unit_names
from relzoo.datasets.units import AGE_WORDS
from relzoo.datasets.words import Names, words
from relzoo.models.counts.covariates import covariates_in, rows_with_covariates
from relzoo.models.counts.families import POISSON
from relzoo.models.counts.reading import summed_by_unit, with_totals
from relzoo.models.counts.uncertain import reading as uncertain

_EVENTS = "events failures scrams trips accidents incidents"
EVENTS = Role(
    "events",
    Names(f"{_EVENTS} event failure count counts x"),
    Names(_EVENTS),
    Names("faults breakdowns outages ausfälle störungen pannes défaillances fallas fallos falhas guasti отказы 故障"),
)
EXPOSURE = Role(
    "exposure",
    Names(f"exposure t demands {AGE_WORDS}"),
    Names(f"exposure demands {AGE_WORDS}"),
    Names("stunden betriebsstunden betriebszeit jahre heures années horas años anos ore часы наработка 時間 时间 小时"),
    lambda column: not column.dates and not (column.years and words(column.header) == ("years",)),
)
_POPULATION = Names(
    "quantity qty population pop fleet_size installed in_service count n number num units components items devices",
    "pumps valves machines vehicles motors engines anzahl menge stück bestand cantidad quantité nombre quantidade",
    "sample_size stückzahl aantal количество 台数 数量 個数",
)
# An exposure with one of these in its name is already that of all the units together.
_TOTAL = Names(
    "total cumulative aggregate combined fleet population unit component item device pump valve machine vehicle",
    "motor engine reactor plant gesamt",
)
_EACH = Names("per avg average mean each engine")
_ANY_COUNT = Names("count counts x")


def _prefer_failures(roles: Roles) -> None:
    """A header that could count anything yields to a column of counts that speaks of failure."""
    if roles.stated("events") or not all(_ANY_COUNT.matches(each.header) for each in roles.candidates(EVENTS)):
        return
    counts = [each for each in roles.unused if each.whole and each.known.max() > 1 and not each.dates]
    if len(failed := [each for each in counts if FAILED_ROLE.names.matches(each.header)]) == 1 and not roles.bundled:
        roles.take("events", failed[0].header)
        roles.knows("events", FAILED_ROLE.names)


def may_be_population(roles: Roles, column: Profile, amount: str = "exposure") -> bool:
    """Whether a column may say how many units share each row, whose exposure is then that of one."""
    if not column.numeric or not column.known.size or (column.serial and not _POPULATION.matches(column.header)):
        return False
    if not _POPULATION.within(column.header) or column.numbers_rows or (column.known == 1).all():
        return False
    is_a_label = Names("serial part id code").within(column.header) or words(column.header)[1:] == ("number",)
    if (is_a_label and not column.amount) or Names("failed failures demands").within(column.header):
        return False
    exposure = roles[amount]
    with np.errstate(all="ignore"):
        each = exposure.numbers / column.numbers
    is_each = _EACH.within(exposure.header)
    shared = not is_each and len(np.unique(column.known)) > 2 and np.allclose(each, each[0], rtol=1e-3)
    factored = any(np.allclose(other.numbers, each, rtol=1e-3) for other in roles.unused if other.numeric)
    total = _TOTAL.within(exposure.header) and not is_each
    of_one_thing = set(words(column.header)[:-1]) & set(words(exposure.header)[:-1])  # as drive_count and drive_days
    is_product = bool(of_one_thing) and bool((exposure.numbers >= column.numbers).all()) and not is_each
    return not (total or shared or factored or is_product)


def find_rates(
    roles: Roles, *, pooled: bool = False, exposed: bool = True, averaging: str | None = None, by_row: bool = False
) -> Reading:
    """Give the columns their roles. Without ``exposed``, the table need have no exposure.

    With ``by_row`` the table has covariates, and its rows are not summed.
    """
    _prefer_failures(roles)
    if exposed:
        roles.require(EVENTS)
        roles.require(EXPOSURE)
    elif roles.find(EXPOSURE):
        roles.require(EVENTS)
    elif not roles.find(EVENTS):
        counts = [column for column in roles.unused if column.whole and not column.identifier and not column.years]
        roles.take("events", counts[0].header) if len(counts) == 1 else roles.require(EVENTS, by_values=True)
    if exposed and uncertain.has_uncertain_cells(roles, "events", "exposure"):
        if roles.has("population") or by_row:
            raise InputError("Uncertain evidence takes neither --population nor --formula.")
        roles.read_unit("exposure")
        return uncertain.find_uncertain(roles, "events", "exposure", averaging)
    uncertain.refuse_idle_options(roles, averaging)
    find_unit(roles)
    for column in roles.unused if not roles.bundled else ():
        if not roles.has("exposure"):
            if column.numeric and not column.identifier and not roles.stated("exposure"):
                roles.stop_for(column, "exposure", "it is the time at risk")
        elif not roles.has("population") and not roles.stated("population") and may_be_population(roles, column):
            roles.stop_for(
                column, "population", f"each row has that many units, each exposed for {roles.taken['exposure']!r}"
            )
    roles.refuse_mixed_units("exposures")
    roles.read_unit("exposure")
    if (
        roles.has("exposure")
        and Names("downtime down repair outage").within(roles.taken["exposure"])
        and not roles.stated("exposure")
    ):
        roles.doubts.append(f"{roles.taken['exposure']!r} was taken as the time at risk. Confirm it with --exposure.")
    columns = roles.values("events", "exposure", "population")
    if roles.has("exposure"):
        roles.table.refuse_sum_row([columns["events"], columns["exposure"]])
    columns |= unit_amounts(roles, {role: columns[role] for role in ("events", "exposure") if role in columns})
    columns |= rows_with_covariates(roles, pooled) if by_row else unit_names(roles, "events", "exposure", pooled=pooled)

    def harmless(column: Profile) -> str | None:
        if pooled and is_period(column) and column.unique:
            return "names the rows"
        if not (column.numeric and roles.has("exposure")):
            return None
        with np.errstate(all="ignore"):
            raw = roles["events"].numbers / roles["exposure"].numbers
            scale = np.nanmedian(np.where(raw > 0, column.numbers / raw, np.nan)) if (raw > 0).sum() > 2 else np.nan
        return (
            "the raw rate"
            if np.allclose(column.numbers, scale * raw, rtol=0.02, equal_nan=True) and scale > 0
            else None
        )

    return Reading(columns, roles.account(harmless))


def counted_rates(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, multiply by any population, sum the rows of each unit, and say what they come to."""
    if uncertain.MARK in columns:
        return uncertain.counted_uncertain(columns, readback, out_of=False)
    events, notes = columns["events"], []
    exposure = columns.get("exposure", pd.Series(1.0, events.index, name="exposure"))
    if "population" in columns:
        factors = Column.of("exposure", exposure).amounts() * Column.of("population", columns["population"]).amounts()
        notes.append(f"Each row's exposure is {exposure.name} times {columns['population'].name}.")
        exposure = pd.Series(factors, exposure.index, name=f"{exposure.name} × {columns['population'].name}")
    data = POISSON.validated(events, exposure)
    found = {"events": events, "exposure": exposure}
    if covariates_in(columns):
        found = columns | found
    elif "units" in columns:
        labels = Column.of("units", columns["units"]).labels(unique=False)
        found["units"] = columns["units"]
        if (distinct := len(set(labels))) < len(labels):
            found = summed_by_unit(data, labels)
            notes.append(
                f"The {len(labels):,} rows were summed into {distinct:,}, one for each {columns['units'].name}."
            )
    return with_totals(POISSON, data, found, readback, *notes)


def rates(
    table: Source,
    *,
    events: str | None = None,
    exposure: str | None = None,
    unit: str | None = None,
    population: str | None = None,
    pooled: bool = False,
    weight: str | None = None,
    applicability: str | None = None,
    averaging: str | None = None,
    where: Where = None,
    cumulative: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Reading:
    """Read a table of events and exposures just as ``relzoo rate`` does, accounting for every column.

    Several rows of one unit are summed into that unit.

    Parameters
    ----------
    table : DataFrame, dict of columns, path, or the name of a bundled data set
    events, exposure, unit : str, optional
        The column that has each role, where it is not found rightly; ``"none"`` if there is none.
    population : str, optional
        The column with the number of units in each row. It multiplies the exposure.
    pooled : bool
        Whether one common rate is to be fitted, so that the rows of one unit need not be summed.
    weight, applicability : str, optional
        For uncertain evidence: the column of weights of rows that are rival accounts, or of how far each row applies.
    averaging : {"posterior", "likelihood", "weighted_likelihood"}, optional
        How to treat the weights, as in `relzoo.evidence.weighted`.
    where : str, list or mapping, optional
        Read only the rows with these values, as in ``"site=north"`` or ``{"site": ["north", "south"]}``.
    cumulative : str or list of str, optional
        The columns that hold running totals, or ``"none"``, where the headers do not make it clear.
    ignore : str or list of str, optional
        Columns that have no bearing on the answer.
    sheet, decimal, encoding : str, optional
        As in `relzoo.datasets.read`.

    Returns
    -------
    Reading
        It shows what was understood, and goes into `gamma_poisson` or `poisson_rate` in place of the data.

    Raises
    ------
    InputError
        If the table can be read in several ways. The message gives the keywords for each.

    Examples
    --------
    >>> import relzoo as rz
    >>> pumps = rz.datasets.rates("pumps")
    >>> pumps.input.counts["events"]
    75
    >>> model = rz.models.gamma_poisson(pumps)
    """
    named = {"events": events, "exposure": exposure, "unit": unit, "population": population}
    named |= {"weight": weight, "applicability": applicability}
    roles = Roles.open(table, named, ignore, sheet, decimal, encoding, where=where, cumulative=cumulative)
    found = find_rates(roles, pooled=pooled, averaging=averaging)
    return counted_rates(found.columns, found.input)
