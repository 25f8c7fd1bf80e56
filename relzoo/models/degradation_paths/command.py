"""``relzoo degradation``."""

from typing import TYPE_CHECKING, Annotated

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.registry import model_named
from relzoo.core.units import amount_in
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.units import AGE_WORDS
from relzoo.datasets.words import EQUIPMENT, Names
from relzoo.models.count_regression.data import COVARIATE, covariates_in, take_covariates
from relzoo.models.degradation_paths.records import ESTIMATE, Readings, readings
from relzoo.reporting.request import AgeUnit, Command, Data, Forecast, Formula, Option, Plan, Request, column
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood

_UNIT = Role(
    "unit", Names("unit specimen sample id serial"), EQUIPMENT, fits=lambda c: c.whole or not c.numeric, numeric=False
)
_TIME = Role("time", Names(f"age {AGE_WORDS}"), Names(f"age {AGE_WORDS}"))
_MEASURE = Role("measure", Names("measure measurement reading value degradation wear"), Names())


_DESTRUCTIVE = "Each row is taken as a specimen of its own, as in a destructive test."


def _has_batches(times: pd.Series) -> bool:
    """Whether equal ages stand together, as a destructive test's do. Unnamed paths would start again and again."""
    return bool(times.duplicated().any() and (times != times.shift()).sum() == times.nunique())


def _find(roles: Roles) -> Reading:
    if not roles.find(_UNIT) and not roles.stated("unit"):
        repeating = [
            column for column in roles.unused if not column.unique and (column.identifier or not column.numeric)
        ]
        if len(repeating) == 1:
            roles.take("unit", repeating[0].header)
    roles.require(_TIME)
    numbers = [column for column in roles.unused if column.numeric and not column.identifier]
    if len(numbers) == 1 and not roles.stated("measure"):
        roles.take("measure", numbers[0].header)
    roles.require(_MEASURE)
    roles.refuse_mixed_units("times")
    roles.read_unit("time")
    columns = roles.values("time", "measure", *(role for role in roles.taken if role.startswith(COVARIATE)))
    if roles.has("unit"):
        columns["unit"] = roles["unit"].cells
        roles.doubt_spellings(roles.taken["unit"], roles["unit"].distinct)
    return Reading(columns, roles.account())


def degradation(
    request: Request,
    data: Data,
    threshold: Annotated[float | None, Option(help="The value at which a unit has failed.", metavar="VALUE")] = None,
    unit: Annotated[str | None, column("Each reading's unit.")] = None,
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
    formula: Formula = None,
    at: Annotated[str | None, Option(help="With --formula, the conditions of use.", metavar="'grams=50'")] = None,
    age_unit: AgeUnit = None,
    forecast: Forecast = None,
) -> Plan:
    """Readings that drift to a threshold: life, and each unit's remaining life."""
    if threshold is None:
        raise InputError("Give --threshold, the value of the measure at which a unit has failed.")
    roles = request.open(data, unit=unit, time=time, measure=measure, by=request.by)
    formula = formula and take_covariates(roles, formula)
    found = _find(roles)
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
        left_out = len(columns["time"]) - len(own.rows)
        notes = [f"The {left_out:,} readings at time 0 are all the same, and are taken as the known start."]
        notes = [_DESTRUCTIVE] if own.destructive else notes if left_out else []
        return Reading(columns, readback.counted(summary, counts, *notes))

    def likelihoods(reading: Reading) -> dict[str, "Likelihood"]:
        origin = Provenance.of(reading.input).in_unit(age_unit)
        table = covariates_in(reading.columns)
        form = {"independent": independent, "drifts": drifts or "normal", "estimate_power": power == ESTIMATE}
        likelihood = model_named("degradation").of(validated(reading.columns), table, formula, origin, asked, **form)
        return {"degradation": likelihood}

    return Plan(roles, found, counted, likelihoods)


COMMANDS = (Command(degradation, example="gaas_lasers --threshold 10 --out lasers"),)
