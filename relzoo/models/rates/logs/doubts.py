"""Signs that a log's events and a register's exposure are not of the same units or the same time."""

import math

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.units import HOUR, Unit
from relzoo.datasets import dates
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.unit_column import is_period
from relzoo.datasets.words import Names
from relzoo.models.rates.logs.service import Window

BY_CHANCE = 0.001
TREND_BY_CHANCE = 0.01
_LEAST_GAP = 0.1  # of the exposure
_OF_UNITS = Names("class type maker manufacturer model make site plant station system location train size vendor")
_OF_EVENTS = Names("failure fault event mode cause work order")


def _describes_units(log: Roles, column: Profile) -> bool:
    """Whether each tag keeps to one value, and either the header or many repeats say that this is no chance."""
    values = column.cells.groupby(log["unit"].cells).agg(["nunique", "size"])
    if column.constant or (values["nunique"] > 1).any():
        return False
    named = _OF_UNITS.within(column.header) and not _OF_EVENTS.within(column.header)
    shares = column.cells.value_counts(normalize=True).to_numpy()
    chance = np.prod((shares[:, None] ** values["size"].to_numpy()).sum(axis=0))
    return named or bool(chance < BY_CHANCE)


def doubt_sorting_by(log: Roles, column: Profile) -> None:
    """Warn if a column that only the log has would need to choose the exposure as well as the events."""
    if is_period(column):
        remedy = "To fit a period, give --since and --as-of instead."
    elif log.table.once(("describes units", log.taken["unit"], column.header), lambda: _describes_units(log, column)):
        remedy = "It seems to describe the units, so add it to the register."
    else:
        return
    log.doubts.append(
        f"{column.header!r} chooses the events, but all of every unit's exposure is counted, so the rate may be far "
        f"too low. {remedy}"
    )


def _share_before(days: Array, spells: pd.DataFrame) -> Array:
    """The share of all the service within the window that lies before each day."""
    edges = np.concatenate([spells["start"], spells["end"]])
    order = np.argsort(edges, kind="stable")
    in_service = np.cumsum(np.repeat([1, -1], len(spells))[order])
    service = np.concatenate([[0], np.cumsum(in_service[:-1] * np.diff(edges[order]))])
    return np.interp(days, edges[order], service / service[-1])


def _moments(rows: pd.DataFrame) -> Array:
    """An event that has no time of day is put at noon."""
    days = rows["day"][rows["events"] > 0].dropna().to_numpy()
    return np.where(days % 1 == 0, days + 0.5, days)


def doubts_of_the_ends(rows: pd.DataFrame, spells: pd.DataFrame) -> list[str]:
    """Warn if a log's first event comes later, or its last one earlier, than a steady rate would explain."""
    days = _moments(rows)
    if not len(days) or not spells["exposure"].any():
        return []
    before, until = _share_before(np.array([days.min(), days.max()]), spells)
    doubts = []
    if before > _LEAST_GAP and (1 - before) ** len(days) < BY_CHANCE:
        doubts.append(
            f"The log's first event is on {dates.date_text(days.min())}, and {before:.0%} of the exposure lies before "
            "it. If the log began later than that exposure, the rate is too low. Give its first day with --since."
        )
    if 1 - until > _LEAST_GAP and until ** len(days) < BY_CHANCE:
        doubts.append(
            f"The log's last event is on {dates.date_text(days.max())}, and {1 - until:.0%} of the exposure lies after "
            "it. If the log ended earlier than that exposure, the rate is too low. Give its last day with --as-of."
        )
    return doubts


def doubts_of_a_trend(rows: pd.DataFrame, spells: pd.DataFrame) -> list[str]:
    """Laplace's test: at a steady rate, the events lie evenly over the exposure."""
    days = _moments(rows)
    if len(days) < 3:
        return []
    score = (_share_before(days, spells).mean() - 0.5) * math.sqrt(12 * len(days))
    if (chance := math.erfc(abs(score) / math.sqrt(2))) >= TREND_BY_CHANCE:
        return []
    return [
        f"The events grow {'more' if score > 0 else 'less'} frequent over the record (Laplace's test of trend, "
        f"p = {chance:.1g}), so one rate may not hold for all of it. Check that the log is complete, or fit a shorter "
        "window with --since and --as-of."
    ]


def doubts_of_running_hours(rows: pd.DataFrame, spells: pd.DataFrame, window: Window, unit: Unit | None) -> list[str]:
    """Warn if a unit ran for longer than the record lasted, as a meter does that counts from new."""
    days = _moments(rows)
    length = window.end - window.since
    if unit and unit.is_time:
        longest = spells["exposure"].max() * unit.size_in(HOUR) / 24
        is_short = longest > 1.001 * length
        if math.isinf(length) and len(days) > 1 and np.ptp(days) < longest:
            length = np.ptp(days) + 1
            share, count = min(length / longest, 1), len(days)
            is_short = count * share ** (count - 1) - (count - 1) * share**count < BY_CHANCE  # of so small a range
        if is_short:
            return [
                f"A unit has run for {24 * longest:,.0f} hours, but the record spans only {24 * length:,.0f}. If these "
                "are meters that count from new, the rate is too low. Give each unit's running time within the record, "
                "or use the dates instead, with --exposure none, --since and --as-of."
            ]
    if window == Window():
        return []
    return [
        "The events were kept to the dates that were given, but the exposure was taken as it stands. It must be each "
        "unit's running time between those dates alone."
    ]
