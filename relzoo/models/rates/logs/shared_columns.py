"""Which of the two tables an option speaks of, when both have a column of that name."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from relzoo.core.errors import InputError
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import folded
from relzoo.models.rates.logs.keys import header_in


@dataclass(frozen=True)
class Tables:
    """A log and its register."""

    log: Roles
    register: Roles

    def holding(self, option: str, name: str) -> list[tuple[Roles, str]]:
        """Each table that has a column, with its header there. ``log.NAME`` and ``register.NAME`` choose a table."""
        tables = {"register": self.register, "log": self.log}
        found = [(roles, header) for roles in tables.values() if (header := header_in(roles, name))]
        table, _, rest = name.partition(".")
        if not found and table in tables and (header := header_in(tables[table], rest)):
            found = [(tables[table], header)]
        if not found:
            listed = f"{self.log.listed} {self.register.listed}"
            raise InputError(f"--{option} names {name!r}, which neither table has. {listed}")
        return found

    def is_copied(self, name: str) -> bool:
        """Whether the log's column says, of every event, only what the register's says of that unit."""
        in_log, in_register = (
            pd.MultiIndex.from_arrays([roles["unit"].cells, roles.table.text[header_in(roles, name)].map(folded)])
            for roles in (self.log, self.register)
        )
        known = self.log["unit"].among(set(self.register["unit"].distinct))
        filled = in_log.get_level_values(1) != ""
        return bool(in_log[known & filled].isin(in_register).all())

    def meant(self, option: str, name: str, values: Sequence[str] = ()) -> tuple[Roles, str]:
        """The one table that an option speaks of. A condition speaks of the only one that holds its values."""
        found = self.holding(option, name)
        if len(found) == 1 or self.is_copied(name):
            return found[0]
        with_values = [(roles, header) for roles, header in found if roles.table.text[header].isin(values).any()]
        if len(with_values) == 1:
            return with_values[0]
        advice = f"Write register.{name} to choose units, or log.{name} to choose events."
        raise InputError(f"--{option} names {name!r}, which both tables have, with different values. {advice}")

    def set_copies_aside(self) -> None:
        """Set aside each column of the log that repeats the register's."""
        for column in self.log.unused:
            if header_in(self.register, column.header) and self.is_copied(column.header):
                self.log.aside[column.header] = "as in the register"
