"""Signs that a log's events and a register's exposure are not of the same units or the same time."""

import numpy as np
import pandas as pd

from relzoo.datasets import dates
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.unit_column import is_period
from relzoo.datasets.words import Names
from relzoo.models.rates.logs.service import Window

BY_CHANCE = 0.001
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
    elif _describes_units(log, column):
        remedy = "It seems to describe the units, so add it to the register."
    else:
        return
    log.doubts.append(
        f"{column.header!r} chooses the events, but all of every unit's exposure is counted, so the rate may be far "
        f"too low. {remedy}"
    )


def doubt_a_late_start(log: Roles, spells: pd.DataFrame, window: Window, day_first: bool | None) -> None:
    """Warn if the log's first event comes after more of the service than a steady rate would explain."""
    days = np.array([dates.day_number(cell, day_first) or np.nan for cell in log["date"].distinct])
    days = days[days <= window.as_of]
    service = (spells["last"].clip(upper=window.as_of) - spells["first"]).clip(lower=0)
    if not len(days) or not service.any():
        return
    before = (days.min() - spells["first"]).clip(lower=0, upper=service).sum() / service.sum()
    if before > 0.1 and (1 - before) ** len(days) < BY_CHANCE:
        log.doubts.append(
            f"The log's first event is on {dates.date_text(days.min())}, and {before:.0%} of the exposure lies before "
            "it. If the log began later than the units did, the rate is too low. Give its first day with --since."
        )
