"""Lifetimes, from a log of failures and a register."""

from dataclasses import replace

import pandas as pd

from relzoo.core.readback import TableSettings, count_text
from relzoo.datasets.roles import Roles, Source
from relzoo.models.counts import covariates as counted
from relzoo.models.lifetimes.reading.records import COVARIATE, REMOVED
from relzoo.models.rates.logs.ages import DAY, dated_failures, linked_by_dates
from relzoo.models.rates.logs.joining import Join, Joined
from relzoo.models.rates.logs.tally import Tally


def _lives(tally: Tally, record_ends: float) -> pd.DataFrame:
    """In days. A life begins at installation or at a failure, and ends at a failure or with its spell."""
    spells = tally.spells[tally.spells["exposure"] > 0]
    ends = pd.DataFrame({"spell": spells.index, "day": spells["end"].to_numpy(), "failed": 0.0})
    lives = pd.concat([dated_failures(tally).assign(failed=1.0), ends], ignore_index=True)
    lives = lives.sort_values(["spell", "day"], kind="stable").join(
        spells.drop(columns="by", errors="ignore"), on="spell"
    )
    new = lives["spell"].map(tally.earlier.groupby("spell")["day"].max()).astype(float).fillna(lives["first"])
    begun = lives.groupby("spell")["day"].shift()
    lives["renewed"] = begun.notna() | (new > lives["first"])
    begun = begun.fillna(new)
    lives["times"] = lives["day"] - begun
    lives["entry"] = (lives["start"] - begun).clip(lower=0)
    lives[REMOVED] = (lives["failed"] == 0) & (lives["last"] < record_ends)
    return lives[(lives["failed"] == 1) | (lives["times"] > lives["entry"])]


def logged_lifetimes(log: Roles, register: Source, join: Join) -> Joined:
    """A unit that stays in the register after a failure is taken to start a new life."""
    link = linked_by_dates(log, register, join)
    lives = link.tally.by_group(lambda tally: _lives(tally, link.window.end))
    unit = join.unit or DAY
    lives[["times", "entry"]] *= DAY.size_in(unit)
    if renewed := lives.loc[lives["renewed"], "spell"].nunique():
        log.doubts.append(
            f"{count_text(renewed, 'unit')} stayed in service after a failure, and each was then taken to be as good "
            "as new. If they were repaired and not renewed, use relzoo repairs."
        )
    columns = {name: name for name in ("times", "failed", REMOVED)}
    columns |= {"entry": "entry"} if lives["entry"].any() else {}
    columns |= {COVARIATE + name.removeprefix(counted.COVARIATE): name for name in link.tally.covariates}
    note = f"Every unit of the register counts, with its age in {unit.plural} from its installation."
    if "entry" in columns:
        note += (
            " One that is older than the record enters late, and is taken to have had no failure that the log lacks."
        )
    joined = link.reading(lives.filter([*columns.values(), "by"]), columns, note)
    return replace(joined, reading=replace(joined.reading, settings=TableSettings(names=lives["unit"])))
