"""When each unit of a register was in service."""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.units import HOUR, Unit
from relzoo.datasets import dates
from relzoo.datasets.calendar import INSTALLED, REMOVED, day_numbers, is_dated
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names
from relzoo.models.rates.data import EXPOSURE

_RETIRED = REMOVED | Names("retired decommissioned scrapped withdrawn until")


@dataclass(frozen=True)
class Window:
    """The first and the last day of the record, as numbers of days; infinite if it is not given."""

    since: float = -math.inf
    as_of: float = math.inf

    @property
    def end(self) -> float:
        """The moment at which the record ends. A last day without a time of day is included whole."""
        return self.as_of + 1 if self.as_of.is_integer() else self.as_of

    def record(self) -> dict[str, str]:
        """The days that were given, as the read-back has them."""
        return {name: dates.date_text(day) for name, day in asdict(self).items() if math.isfinite(day)}


def find_service(register: Roles, by_dates: bool = False) -> None:
    """Give the register's dates, or its running hours, their roles. ``by_dates`` says that hours will not do."""
    dated = [c for c in register.unused if is_dated(c) or (_RETIRED.within(c.header) and _is_open(c))]
    for role, named in (("removed", _RETIRED), ("installed", INSTALLED)):
        found = [c for c in dated if named.within(c.header) and c.header not in register.taken.values()]
        if len(found) == 1 and not register.has(role) and not register.stated(role):
            register.take(role, found[0].header)
            register.knows(role, named | Names("of service in"))
    rest = [column for column in dated if column.header not in register.taken.values()]
    missing = [role for role in ("installed", "removed") if not register.has(role) and not register.stated(role)]
    if rest and not register.has("exposure"):
        if len(rest) > len(missing):
            raise InputError(f"Name the register's dates with --installed and --removed. {register.listed}")
        for role, column in zip(missing, rest):
            register.take(role, column.header)
            register.doubts.append(f"{column.header!r} was taken as the date {role}. Confirm it with --{role}.")
    if register.has("exposure") or by_dates:
        return
    hours = register.candidates(EXPOSURE) if not register.stated("exposure") else []
    if hours and register.has("installed"):
        register.stop_for(hours[0], "exposure", "it gives each unit's running time within the record")
    elif hours:
        register.find(EXPOSURE)


def _is_open(column: Profile) -> bool:
    """A column of removals may hold no date at all."""
    return column.empty or column.dates or (not column.numeric and len(column.distinct) <= 2)


def periods(register: Roles, day_first: bool | None) -> pd.DataFrame:
    """Each row's ``first`` and ``last`` day in service. Without a date, the service has no end on that side."""
    table = pd.DataFrame({"first": -np.inf, "last": np.inf}, register.table.text.index)
    if register.has("installed"):
        table["first"] = day_numbers(register, register["installed"], day_first)
        installed = Column.of("installed", register["installed"].cells)
        installed.refuse(table["first"].isna().to_numpy(), "the date is missing.")
    if register.has("removed") and not register["removed"].empty:
        table["last"] = np.nan_to_num(day_numbers(register, register["removed"], day_first), nan=np.inf)
        removed = Column.of("removed", register["removed"].cells)
        removed.refuse((table["last"] < table["first"]).to_numpy(), "{} is before the unit was installed.")
    return table


def overlapping(service: pd.DataFrame, tags: pd.Series) -> pd.Series:
    """Which rows begin before an earlier row of the same tag has ended."""
    in_order = service.sort_values(["first", "last"], kind="stable")
    return service["first"] < in_order["last"].groupby(tags).shift().sort_index()


def spells(register: Roles, service: pd.DataFrame, window: Window, unit: Unit) -> pd.DataFrame:
    """For each row: its ``unit``, its days in service, their ``start`` and ``end`` in the window, and its exposure."""
    tags = Column.of("unit", register["unit"].cells)
    names = register.table.once(("labels", tags.name), lambda: pd.Series(tags.labels(unique=False), tags.series.index))
    table = service.assign(unit=names)
    tags.refuse(
        overlapping(table, table["unit"]).to_numpy(), "{} is in the register twice for the same time. Correct one."
    )
    table["start"] = table["first"].clip(lower=window.since)
    table["end"] = table["last"].clip(upper=window.end).clip(lower=table["start"])
    if register.has("exposure"):
        register.read_unit("exposure")
        return table.assign(exposure=Column.of("exposure", register.values("exposure")["exposure"]).amounts())
    if np.isinf(table["start"]).any():
        raise InputError(
            "A register needs each unit's date of installation, or its running hours. If every unit was in service "
            f"throughout, give the record's first and last day with --since and --as-of. {register.listed}"
        )
    if np.isinf(table["end"]).any():
        raise InputError(
            "Some units are still in service. Give the date up to which the log is complete, with --as-of."
        )
    if unit.dimension != HOUR.dimension:
        raise InputError(f"The exposure is in {unit.plural}, but dates give a time. Name a column with --exposure.")
    if not register.has("installed"):
        register.notes.append("The register has no dates of installation, so each unit is in service from the start.")
    register.unit = unit
    return table.assign(exposure=24 * (table["end"] - table["start"]) * HOUR.size_in(unit))
