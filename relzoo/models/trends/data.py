"""Read a table of yearly counts and indices, accounting for every column."""

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, count_text
from relzoo.datasets.amounts import Sequences, own_amounts, whole_of
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.words import IDENTIFIER, Names
from relzoo.models.rates import EXPOSURE, may_be_population
from relzoo.models.trends.records import calendar_years

YEAR = Role(
    "year",
    Names("year fy cy yr fiscal_year calendar_year"),
    fallback=Names("quarter month jahr année año ano anno год 年度"),
)
INDEX = Role("index", Names("index"), Names("index"))
_POPULATION = Names("quantity qty population fleet_size")


def _yearly(roles: Roles) -> pd.DataFrame:
    """The columns that have a role, with running totals turned into each year's own amount."""
    table = pd.DataFrame({header: roles.table.values(header) for header in roles.taken.values()})
    years = Sequences(table.index, [], [roles["year"]])
    for role in (role for role in roles.taken if role.startswith("counts:")):
        pair = roles.values(role, "exposure")
        # Counts that rise are what a trend is, so only a rise in every year is doubted.
        steadily = pair[role].dtype == float and bool((years.steps(pair[role].to_numpy()) > 0).all())
        for column in own_amounts(roles, pair, years, doubt=steadily and len(table) > 5).values():
            table[column.name] = column
        if whole_of(roles[role]):
            raise InputError(
                f"Column {roles.taken[role]!r} holds shares, not counts. Name it with --index, or ignore it."
            )
    roles.notes[:], roles.doubts[:] = dict.fromkeys(roles.notes), dict.fromkeys(roles.doubts)
    return table


def find_series(
    roles: Roles, counts: list[str], indices: list[str]
) -> tuple[pd.DataFrame, list[str], list[str], ReadBack]:
    """The table, and its columns of counts and of indices.

    They are those named; or without any, the index and every other column of numbers.
    """
    roles.require(YEAR)
    counts, indices = (
        [roles.take(f"{role}:{header}", header) for header in dict.fromkeys(roles.named(role, name) for name in names)]
        for role, names in (("counts", counts), ("index", indices))
    )
    everything = not counts and not indices
    if everything and (index := roles.find(INDEX)):
        indices = [index]
    if counts or (everything and any(column.numeric for column in roles.unused)):
        roles.require(EXPOSURE)
        for column in roles.unused:
            if _POPULATION.within(column.header) and may_be_population(roles, column):
                roles.stop(
                    f"Column {column.header!r} may be the number of units, each exposed for "
                    f"{roles.taken['exposure']!r}. If so, add a column of their product, for --exposure.",
                    {"if the exposure is already that of all the units": {"ignore": column.header}},
                )
    for column in roles.unused if everything else ():
        if column.numeric and not (
            column.serial and (IDENTIFIER.within(column.header) or column.header.startswith("column "))
        ):
            counts.append(roles.take(f"counts:{column.header}", column.header))

    def harmless(column: Profile) -> str | None:
        other = column.numeric and not (roles.has("exposure") and may_be_population(roles, column))
        return "another series" if other and not everything else None

    years = roles["year"].known
    if not years.size:
        periods = calendar_years(Column.of("years", roles["year"].cells))
        years = np.unique(periods // 1)
        roles.notes.append(
            "The rows are parts of years. Changes are per year, and next year's figure is for one such part."
        )
    found = {"years": len(years), "counts": len(counts), "indices": len(indices)}
    summary = (
        f"{count_text(len(years), 'year')}{f', {years.min():.0f} to {years.max():.0f}' if len(years) else ''}: "
        f"{count_text(len(counts), 'column')} of counts and {len(indices)} of indices"
    )
    return _yearly(roles), counts, indices, roles.account(harmless).counted(summary, dict(found))
