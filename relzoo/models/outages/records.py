"""The table of outages: a row for each one, and rows without a duration for the time that was required."""

import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.units import after


def with_required(outages: pd.DataFrame, trains: pd.DataFrame) -> pd.DataFrame:
    """Outages have ``durations`` and ``ended``, and trains ``required``. Both may have ``group`` and ``by``."""
    rows = pd.concat([outages.assign(required=0.0), trains.assign(ended=0.0)], ignore_index=True)
    return rows.filter(["durations", "ended", "required", "group", "by"]).set_axis(pd.RangeIndex(1, len(rows) + 1))


def by_group(table: pd.DataFrame) -> pd.DataFrame:
    """The number of ``outages`` and the time ``in_service``: in one row, or in one for each group."""
    groups = table.assign(group=table.get("group", "the train")).groupby("group")
    in_service = groups["required"].sum() - groups["durations"].sum()
    if len(short := in_service.index[in_service <= 0]):
        raise InputError(
            f"The outages of {listing(short)} take up all the time that was required, or no such time was given. "
            "Check the units, and give the whole time, in service and out of it."
        )
    return pd.DataFrame({"outages": groups["durations"].count(), "in_service": in_service})


def merged(outages: pd.DataFrame) -> pd.DataFrame:
    """Outages of one ``spell`` of service that overlap become one. Each keeps the ``rows`` that it was made of."""
    rows = outages.rename_axis("row").reset_index().sort_values(["spell", "start"], kind="stable")
    reached = rows.groupby("spell")["end"].cummax().groupby(rows["spell"]).shift()
    is_new = ~(rows["start"] < reached)
    joined = rows.groupby(is_new.cumsum()).agg(
        spell=("spell", "first"), start=("start", "min"), end=("end", "max"), ended=("ended", "min"), rows=("row", list)
    )
    return joined.reset_index(drop=True)


def counted_outages(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate some rows, and say what they came to."""
    table = pd.DataFrame(columns)
    outages = int(by_group(table)["outages"].sum())
    out, required = float(table["durations"].sum()), float(table["required"].sum())
    open_ended = outages - int(table["ended"].sum())
    summary = (
        f"{count_text(outages, 'outage')} took {amount_text(out)} of {amount_text(required)}{after(readback.unit)}"
    )
    summary += f"; {open_ended:,} had not ended" if open_ended else ""
    notes = []
    if zeros := int(((table["durations"] == 0) & (table["ended"] == 1)).sum()):
        notes.append(
            f"Durations of 0, in {count_text(zeros, 'row')}, are taken as shorter than the shortest other one."
        )
    counts = {"outages": outages, "not_ended": open_ended, "time_out": out, "required": required}
    return Reading(columns, readback.counted(summary, counts, *notes))
