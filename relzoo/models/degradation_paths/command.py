"""``relzoo degradation``."""

from typing import TYPE_CHECKING, Annotated

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.registry import model_named
from relzoo.core.units import amount_in
from relzoo.datasets.calendar import Calendar
from relzoo.models.counts.covariates import covariates_in, take_covariates
from relzoo.models.degradation_paths.data import find_readings, joins_columns
from relzoo.models.degradation_paths.records import ESTIMATE, Readings, readings
from relzoo.reporting.request import AgeUnit, Command, Data, DayFirst, Forecast, Formula, Option, Plan, Request, column
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood

_DESTRUCTIVE = "Each row is taken as a specimen of its own, as in a destructive test."


def _has_batches(times: pd.Series) -> bool:
    """Whether equal ages stand together, as a destructive test's do. Unnamed paths would start again and again."""
    return bool(times.duplicated().any() and (times != times.shift()).sum() == times.nunique())


def degradation(
    request: Request,
    data: Data,
    threshold: Annotated[float | None, Option(help="The value at which a unit has failed.", metavar="VALUE")] = None,
    unit: Annotated[str | None, column("Each reading's unit. Join several columns with +.")] = None,
    time: Annotated[str | None, column("The unit's age at the reading.")] = None,
    measure: Annotated[str | None, column("The value that was read.")] = None,
    log_measure: Annotated[bool, Option("--log-measure", help="The paths are straight in the measure's log.")] = False,
    log_time: Annotated[bool, Option("--log-time", help="They are straight in the log of time.")] = False,
    start: Annotated[
        float | None, Option(help="The value at which every unit starts, if known.", metavar="VALUE")
    ] = None,
    power: Annotated[
        str | None, Option(help="They are straight in this power of time.", metavar="NUMBER|estimate")
    ] = None,
    drifts: Annotated[str | None, Option(help="How the units' drifts differ.", metavar="normal|lognormal")] = None,
    independent: Annotated[
        bool, Option("--independent", help="Start and drift are independent, and conditions act on the drift alone.")
    ] = False,
    destructive: Annotated[bool, Option("--destructive", help="Each row is a specimen of its own.")] = False,
    wide: Annotated[bool, Option("--wide", help="Each column of numbers, but the ages, is a unit.")] = False,
    day_first: DayFirst = None,
    formula: Formula = None,
    at: Annotated[str | None, Option(help="With --formula, the conditions of use.", metavar="'grams=50'")] = None,
    age_unit: AgeUnit = None,
    forecast: Forecast = None,
) -> Plan:
    """Readings that drift to a threshold: life, and each unit's remaining life."""
    if threshold is None:
        raise InputError("Give --threshold, the value of the measure at which a unit has failed.")
    joined = unit if joins_columns(unit) else None
    roles = request.open(data, unit=None if joined else unit, time=time, measure=measure, by=request.by)
    formula = formula and take_covariates(roles, formula)
    found = find_readings(roles, Calendar(None, age_unit, day_first), joined=joined, is_wide=wide)
    is_bare = not roles.has("unit") and not roles.unused and start is None
    destructive = destructive or (is_bare and _has_batches(found.columns["time"]) and not request.by)
    known_unit = Provenance.of(found.input).in_unit(age_unit).unit
    asked = Query(at=at, forecast=None if forecast is None else amount_in("--forecast", forecast, known_unit))

    def validated(columns: dict[str, pd.Series]) -> Readings:
        given = columns.get("unit"), columns["time"], columns["measure"], threshold
        return readings(
            *given, log_measure=log_measure, log_time=log_time, start=start, power=power, destructive=destructive
        )

    def counted(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
        own = validated(columns)
        counts: dict[str, float] = {"units": len(own.names), "readings": len(own.rows)}
        summary = (
            f"{count_text(len(own.rows), 'reading')} of {count_text(len(own.names), 'unit')}, which fail when they"
        )
        summary += f" {'rise' if own.scales.sign > 0 else 'fall'} to {amount_text(threshold)}"
        empty = int(columns["measure"].isna().sum())
        left_out = len(columns["time"]) - len(own.rows) - empty
        notes = []
        if own.destructive:
            notes.append(_DESTRUCTIVE)
        elif left_out:
            notes.append(f"The {left_out:,} readings at time 0 are all the same, and are taken as the known start.")
        if empty:
            notes.append(f"Empty readings after a unit had failed: {empty:,}.")
        return Reading(columns, readback.counted(summary, counts, *notes))

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        origin = Provenance.of(reading.input).in_unit(age_unit)
        table = covariates_in(reading.columns)
        form = {"independent": independent, "drifts": drifts or "normal", "estimate_power": power == ESTIMATE}
        likelihood = model_named("degradation").of(validated(reading.columns), table, formula, origin, asked, **form)
        return {"degradation": likelihood}

    return Plan(roles, found, counted, likelihoods)


COMMANDS = (Command(degradation, example="gaas_lasers --threshold 10 --out lasers"),)
