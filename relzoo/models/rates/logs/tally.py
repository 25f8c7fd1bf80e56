"""Each unit's events and exposure, as a table that can be fitted whole or by groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.provenance import digest
from relzoo.core.readback import ReadBack
from relzoo.datasets.files.limits import MAX_ROWS
from relzoo.datasets.roles import Roles
from relzoo.models.rates.logs.doubts import doubts_of_a_trend


@dataclass(frozen=True)
class Tally:
    """The events that count, and the spells of service in which they fall.

    Either may have a column ``by``. ``sorts`` are the groups if they are sorts of event, each of which has every spell.
    ``conditions`` chose so many ``rows`` of the log. ``is_dated`` says whether the exposure is known day by day.
    ``earlier`` are the events that would count if they were not before the window.
    """

    events: pd.DataFrame
    spells: pd.DataFrame
    covariates: Sequence[str]
    conditions: Mapping[str, Sequence[str]]
    is_dated: bool
    rows: int
    sorted_by: str | None = None
    sorts: Sequence[str] = ()
    earlier: pd.DataFrame = field(default_factory=pd.DataFrame)

    def table(self) -> pd.DataFrame:
        """One row for each unit, and for each group and set of covariates that it has had."""
        spells, keys = self.spells.reset_index(names="spell"), ["spell"]
        if self.sorted_by:
            if len(self.sorts) * len(spells) > MAX_ROWS:
                raise InputError(
                    f"{len(self.sorts):,} groups of {self.sorted_by!r}, each with {len(spells):,} units, pass the "
                    f"limit of {MAX_ROWS:,} rows. If that column describes the units, add it to the register."
                )
            spells, keys = pd.DataFrame({"by": self.sorts}).merge(spells, how="cross"), ["by", "spell"]
        counts = self.events.groupby(keys)["events"].sum()
        spells = spells.join(counts, on=keys).fillna({"events": 0.0})
        if self.covariates:
            spells = spells[spells["exposure"] > 0]
        labels = [name for name in ("by", "unit", *self.covariates) if name in spells]
        table = spells.groupby(labels, sort=False, as_index=False, dropna=False)[["events", "exposure"]].sum()
        return table.set_axis(pd.RangeIndex(1, len(table) + 1))

    @cached_property
    def _groups(self) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
        spells = {} if self.sorted_by else dict(iter(self.spells.groupby("by")))
        return dict(iter(self.events.groupby("by"))), spells

    def of_group(self, group: str) -> "Tally":
        """As if that group had been chosen by a condition."""
        events, spells = self._groups
        own = replace(self, events=events.get(group, self.events.iloc[:0]), sorted_by=None)
        if self.sorted_by:
            earlier = self.earlier[self.earlier["by"] == group]
            return replace(own, conditions={**self.conditions, self.sorted_by: [group]}, earlier=earlier)
        return replace(own, spells=spells[group])

    def by_group(self, rows_of: Callable[["Tally"], pd.DataFrame]) -> pd.DataFrame:
        """One table of each group's rows, with the column ``by`` if there are groups."""
        if "by" not in self.events:
            table = rows_of(self)
        else:
            groups = self.sorts or self.spells["by"].unique()
            table = pd.concat([rows_of(self.of_group(group)).assign(by=group) for group in groups])
        return table.set_axis(pd.RangeIndex(1, len(table) + 1))

    def doubts(self) -> list[str]:
        """Those about the dates of the events."""
        return doubts_of_a_trend(self.events, self.spells) if self.is_dated else []

    def identity(self) -> str:
        """The same for the same events and service, however they were chosen. No event at all is told by its sort."""
        contents = (np.sort(rows["content"].to_numpy()).tobytes() for rows in (self.events, self.spells))
        sort = sorted((header, sorted(values)) for header, values in self.conditions.items())
        return digest(*contents, "" if len(self.events) else repr(sort))


@dataclass(kw_only=True)
class TalliedRoles(Roles):
    """The roles of a tally's table. Its evidence is the log's rows, and each group has its own doubts."""

    tally: Tally

    def evidence(self, rows: pd.Index | None = None) -> str:
        return digest(self.table.identity, self._of(rows).identity())

    def of_rows(self, whole: ReadBack, rows: pd.Index) -> ReadBack:
        return replace(super().of_rows(whole, rows), doubts=[*whole.doubts, *self._of(rows).doubts()])

    def _of(self, rows: pd.Index | None) -> Tally:
        return self.tally if rows is None else self.tally.of_group(self.table.text.loc[rows[0], "by"])
