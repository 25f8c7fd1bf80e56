"""Ages of units and of their failures, from a log and a register."""

from dataclasses import replace

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.units import Unit
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles, Source
from relzoo.models.rates.logs.joining import Join, Link, linked, open_register
from relzoo.models.rates.logs.tally import Tally

DAY = Unit.parse("day")


def linked_by_dates(log: Roles, source: Source, join: Join) -> Link:
    """A link in which every unit has a date of installation, and every event a date."""
    register = open_register(source, join)
    link = linked(log, register, replace(join, steady=False, by_dates=True, unit=join.unit or DAY))
    if not (register.has("installed") and log.has("date")):
        raise InputError(
            "Ages need the register's dates of installation (--installed), and the log's dates (--date). "
            f"{register.listed} {log.listed}"
        )
    counts = link.tally.events["events"]
    Column.of("events", counts).refuse((counts > 1).to_numpy(), "{} failures of one unit need a row and a date each.")
    return link


def dated_failures(tally: Tally) -> pd.DataFrame:
    """Each failure's ``spell`` and ``day``, in order. One without a time of day is put at noon, within its spell."""
    events = tally.events[tally.events["events"] > 0]
    spells = tally.spells.loc[events["spell"]].set_axis(events.index)
    days = events["day"] + 0.5 * (events["day"] % 1 == 0)
    return pd.DataFrame({"spell": events["spell"], "day": days.clip(upper=spells["end"])}).sort_values(["spell", "day"])
