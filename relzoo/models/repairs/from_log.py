"""Histories of repairs, from a log of failures and a register."""

import pandas as pd

from relzoo.datasets import status
from relzoo.datasets.roles import Roles, Source
from relzoo.models.rates.logs.ages import DAY, dated_failures, linked_by_dates
from relzoo.models.rates.logs.joining import Join, Joined
from relzoo.models.rates.logs.tally import Tally


def _histories(tally: Tally) -> pd.DataFrame:
    """In days. Each row of the register is a system, with its failures and a row for the end of its record."""
    spells = tally.spells[tally.spells["exposure"] > 0].drop(columns="by", errors="ignore")
    turn = spells.sort_values("first").groupby("unit").cumcount().reindex(spells.index) + 1
    spells = spells.assign(system=spells["unit"].where(turn == 1, spells["unit"] + " (" + turn.astype(str) + ")"))
    ends = pd.DataFrame({"spell": spells.index, "day": spells["end"].to_numpy(), "failed": status.RIGHT})
    rows = pd.concat([dated_failures(tally).assign(failed=status.FAILED), ends], ignore_index=True)
    rows = rows.sort_values(["spell", "day"], kind="stable").join(spells, on="spell")
    return rows.assign(
        time=rows["day"] - rows["first"], start=rows["start"] - rows["first"], gaps=False, any_order=True
    )


def logged_repairs(log: Roles, register: Source, join: Join) -> Joined:
    """A system's age runs from its installation, and it is watched while it is in service within the record."""
    link = linked_by_dates(log, register, join)
    rows = link.tally.by_group(_histories)
    unit = join.unit or DAY
    rows[["time", "start"]] *= DAY.size_in(unit)
    names = ["system", "time", "failed", "gaps", "any_order", *(["start"] if rows["start"].any() else [])]
    note = f"Every unit of the register counts, with its age in {unit.plural} from its installation."
    return link.reading(rows.filter([*names, "by"]), {name: name for name in names}, note)
