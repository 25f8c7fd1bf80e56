"""Recognise one machine's repairs on several rows, which are not the lives of as many new units."""

import numpy as np
import pandas as pd
from scipy import special

from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.units import is_usage_unit
from relzoo.datasets.words import CONDITION, EQUIPMENT, IDENTIFIER, Names

# One physical thing, not a place or a sort of thing that many units share.
_SHARED = Names("plant site station facility component name label code werk")


def _names_machines(column: Profile) -> bool:
    header = column.header
    named = EQUIPMENT.within(header) or (IDENTIFIER.within(header) and not column.numbers_rows)
    return named and not CONDITION.within(header) and not _SHARED.matches(header)


def _looks_repaired(column: Profile, ages: pd.Series, running: pd.Series) -> bool:
    rows = pd.DataFrame({"label": column.cells, "age": ages, "running": running})
    groups = rows.groupby("label", sort=False)
    sizes, last = groups.size(), groups["age"].transform("max")
    if sizes.max() < 2 or (rows["label"] == "").any() or (groups["running"].sum() > 1).any():
        return False
    if (rows["age"] < last)[running].any():
        return False
    ended = bool(groups["running"].any().all())
    steps = groups["age"].diff().dropna()
    steps = -steps if (steps <= 0).all() else steps  # newest first
    rising = bool((steps >= 0).all() and (steps > 0).mean() > 0.5)
    if not _names_machines(column):
        return ended and len(sizes) > 1 and (rising or len(sizes) > 2) and not CONDITION.within(column.header)
    unlikely = special.gammaln(sizes + 1).sum() > np.log(5) and not (
        rows["age"].is_monotonic_increasing or rows["age"].is_monotonic_decreasing
    )
    return (ended and (rising or len(sizes) > 1)) or (rising and (unlikely or (len(sizes) > 1 and running.any())))


def refuse_repairs(roles: Roles, ages: pd.Series, running: pd.Series) -> None:
    """Stop where the rows under each label have rising ages, and at most the last is not a failure."""
    if (
        ages.dtype != float
        or roles.bundled
        or roles.has("entry")
        or (roles.has("count") and roles["count"].known.max() > 1)
    ):
        return
    for column in roles.unused:
        labels = not (column.unique or column.dates or column.remark) and (column.whole or not column.numeric)
        if (
            labels
            and not is_usage_unit(column.distinct[0] * column.constant)
            and _looks_repaired(column, ages, running)
        ):
            roles.stop(
                f"These look like repairs: the same {column.header!r} is on several rows, with rising ages. They are "
                "not the lives of new units, and a lifetime fitted to them would be wrong. Use 'relzoo "
                "repairs'. Or, if "
                "each repair made the machine as good as new, give the times between repairs in place of the ages.",
                {"if every row is a different unit, aged from new": {"ignore": column.header}},
            )
    if roles.has("by") and _names_machines(roles["by"]) and _looks_repaired(roles["by"], ages, running):
        roles.doubts.append(f"Each {roles.taken['by']!r} has rising ages, as repairs would. They were taken as lives.")
