"""Columns that may say how many units a row of lifetimes stands for."""

import numpy as np
import pandas as pd

from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.status_column import counts_failures
from relzoo.datasets.words import CONDITION, Names
from relzoo.models.lifetimes.reading.layouts import Series

_COUNT_LIKE = Names(
    "n number units num weight weights count qty quantity nb freq wt at_risk n_risk tested inspected sample_size"
)


def _may_count(column: Profile, columns: Series) -> bool:
    """Whether a column may count units: by its name, or as the rows are otherwise distinct and most count one."""
    if column.whole and column.header.strip(".").lower() in ("no", "#"):
        return bool(
            (column.known.min() < 10 and not column.unique)
            or (1 < np.ptp(column.known) / len(column.known) < 99 and (np.diff(column.known) < 0).any())
        )
    counts_itself = Names("n units").matches(column.header) and len(column.known) < 5  # 1, 2, 3 may be chance
    names_a_part = Names("serial part id").within(column.header) and not column.amount
    if not column.numeric or (column.serial and not counts_itself) or names_a_part:
        return False
    if _COUNT_LIKE.within(column.header):
        return column.whole or Names("weights").matches(column.header)
    if not column.whole or column.missing.any() or column.known.max() < 2 or CONDITION.within(column.header):
        return False
    if counts_failures(column.header) and "failed" not in columns:
        return True
    rows = pd.DataFrame({key: each.to_numpy() for key, each in columns.items()})
    grouped = len(rows) > 3 and not rows.duplicated().any() and not column.identifier
    inspected = "upper" in rows and rows["upper"].dropna().isin(rows["lower"]).mean() > 0.7
    return grouped and (inspected or ((column.known == 1).mean() >= 0.5 and column.known.max() > len(column.distinct)))


def refuse_uncounted(roles: Roles, columns: Series) -> None:
    """Stop at a column that may say how many units each row stands for."""
    if "count" not in columns and not roles.stated("count") and not roles.bundled:
        for column in (column for column in roles.unused if _may_count(column, columns)):
            if Names("at_risk n_risk").within(column.header):
                roles.stop(
                    f"Column {column.header!r} is a life table's number at risk. Add a column of how many left "
                    "unfailed at each time, the last included, and name it with --censored.",
                    {"if every unit has a row of its own": {"ignore": column.header}},
                )
            roles.stop_for(column, "count", "each row stands for that many units")


def take_n(roles: Roles) -> None:
    """Beside a status, a column of whole numbers named n is the count, unless it falls as a number at risk does."""
    for column in roles.unused if not roles.has("count") and not roles.stated("count") else ():
        falling = len(column.known) > 2 and (np.diff(column.known) < 0).all()
        if column.header == "n" and column.whole and not column.serial and not falling:
            roles.take("count", column.header)
