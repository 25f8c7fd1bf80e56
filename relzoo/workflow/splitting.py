"""Split a command's table into the groups of its column ``by``."""

from collections.abc import Iterable, Iterator

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.readback import Reading
from relzoo.datasets.columns import Column
from relzoo.reporting.request import Plan

MAX_GROUPS = 100_000


def refuse_too_many(by: str, labels: Iterable[str]) -> None:
    """Stop at more groups than the limit."""
    if len(set(labels)) > MAX_GROUPS:
        raise InputError(f"Column {by!r} has more than the limit of {MAX_GROUPS:,} groups.")


def groups_column(plan: Plan) -> pd.Series:
    """The group of each row that was read."""
    index = next(iter(plan.found.columns.values())).index
    return plan.roles.table.text[plan.roles.taken["by"]].loc[index]


def reading_of(plan: Plan, positions: pd.Series) -> Reading:
    """The reading of some rows, not yet validated. ``positions`` has their places, by their rows in the file."""
    columns = {role: column.iloc[positions] for role, column in plan.found.columns.items()}
    return Reading(columns, plan.roles.of_rows(plan.found.input, positions.index.unique()), plan.found.settings)


def group_readings(plan: Plan) -> Iterator[tuple[str, Reading]]:
    """Each group's name and rows."""
    groups = groups_column(plan)
    labels = pd.Series(Column.of("by", groups).labels(unique=False)).to_numpy()
    refuse_too_many(plan.roles.taken["by"], labels)
    for name, positions in pd.Series(range(len(groups)), groups.index).groupby(labels, sort=False):
        yield name, reading_of(plan, positions)
