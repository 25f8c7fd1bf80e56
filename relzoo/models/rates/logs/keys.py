"""Find the key: the column of each table that says which unit a row is of."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.datasets.files.header import normal_name
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import EQUIPMENT, Names, words
from relzoo.models.rates.logs.service import overlapping

_OF_A_ROW = Names("id no nr number index idx row record key ref")


@dataclass(frozen=True)
class Key:
    """A column of the log, and the column of the register that its values are looked up in."""

    log: Profile
    register: Profile

    @property
    def same_header(self) -> bool:
        """Whether the two columns have one name."""
        return normal_name(self.log.header) == normal_name(self.register.header)

    @property
    def matched(self) -> float:
        """The share of the log's rows that name a unit of the register."""
        return float(self.log.among(set(self.register.distinct) - {""}).mean())

    @property
    def is_plain(self) -> bool:
        """Small numbers are found in many columns by chance. Names are not."""
        return self.same_header or not self.log.plain_numbers

    @property
    def rows(self) -> tuple[int, ...]:
        """For each row of the log, the first row of the register that it is joined to; -1 if there is none."""
        firsts = self.register.cells.drop_duplicates()
        return tuple(self.log.cells.map(pd.Series(firsts.index, firsts)).fillna(-1))


def header_in(roles: Roles, name: str) -> str | None:
    """The table's own spelling of a header, if it has that column."""
    return next((header for header in roles.table.headers if normal_name(header) == normal_name(name)), None)


def _names_a_unit(column: Profile) -> bool:
    """As "asset id" does, and "id" or "order id" does not."""
    return any(EQUIPMENT.within(word) and not _OF_A_ROW.matches(word) for word in words(column.header))


def _may_name_units(key: Key) -> bool:
    """Whole numbers in a log may be those of its own rows or work orders, unless the header says otherwise."""
    if not key.log.plain_numbers:
        return True
    if _names_a_unit(key.log):
        return key.same_header or key.register.identifier or _names_a_unit(key.register)
    consecutive = key.log.unique and np.ptp(key.log.known) == len(key.log.cells) - 1
    has_no_name = _OF_A_ROW.matches(key.log.header) or not any(map(str.isalpha, key.log.header))
    return key.same_header and not consecutive and not (has_no_name and key.log.unique)


def _choices(roles: Roles) -> list[Profile]:
    if roles.has("unit"):
        return [roles["unit"]]
    return [column for column in roles.unused if not column.dates and not column.empty]


def _likely_keys(log: Roles, register: Roles, service: pd.DataFrame) -> list[Key]:
    keys = [Key(own, other) for other in _choices(register) for own in _choices(log)]
    keys = [key for key in keys if log.has("unit") or _may_name_units(key)]
    identifying = {column for column in _choices(register) if not overlapping(service, column.cells).any()}
    found = [key for key in keys if key.register in identifying and key.matched > 0.5]
    if not found:  # the register may hold only some of the log's units, or one of them twice
        named = [key for key in keys if key.same_header and (key.matched or _names_a_unit(key.log))]
        most = max((len(key.register.distinct) for key in named), default=0)
        return [key for key in named if len(key.register.distinct) == most]
    found = [key for key in found if key.is_plain] or found
    if len({key.rows for key in found}) > 1:
        return found
    return [max(found, key=lambda key: (key.same_header, _names_a_unit(key.register)))]


def _take_stated(log: Roles, register: Roles, unit: str | None, register_unit: str | None) -> None:
    if register_unit is not None:
        register.take("unit", register.named("register-unit", register_unit))
    if unit is None:
        return
    holders = [roles for roles in (log, register) if header_in(roles, unit) and not roles.has("unit")]
    if not holders:
        raise InputError(f"--unit names {unit!r}, but there is no such column. {log.listed} {register.listed}")
    for roles in holders:
        roles.take("unit", roles.named("unit", unit))


def take_key(log: Roles, register: Roles, service: pd.DataFrame, unit: str | None, register_unit: str | None) -> None:
    """Give both tables the role ``unit``. ``service`` has the days in service of each row of the register."""
    _take_stated(log, register, unit, register_unit)
    if log.has("unit") and register.has("unit"):
        return
    known = ("keys", log.has("unit"), *_choices(log), *_choices(register), service.to_numpy().tobytes())
    keys = log.table.once(known, lambda: _likely_keys(log, register, service))
    if not keys:
        raise InputError(
            "No column of the log plainly names the register's units. Name it with --unit, and the register's with "
            f"--register-unit. {log.listed} {register.listed}"
        )
    if len(keys) > 1:
        readings = {
            f"if the log's {key.log.header!r} is the register's {key.register.header!r}": {
                "unit": key.log.header,
                "register_unit": key.register.header,
            }
            for key in keys[:6]
        }
        log.stop("The tables can be joined in several ways. Add one of:", readings)
    (key,) = keys
    if not key.is_plain and unit is None and register_unit is None:
        log.doubts.append(
            f"The numbers in the log's {key.log.header!r} were looked up in the register's {key.register.header!r}. "
            "Confirm that with --unit and --register-unit."
        )
    log.take("unit", key.log.header)
    register.take("unit", key.register.header)
