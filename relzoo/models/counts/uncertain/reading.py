"""Uncertain evidence in a table: ranges and distributions in its cells, and columns of weights or applicabilities."""

import re

import pandas as pd

from relzoo import evidence
from relzoo.core import notation
from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading, count_text
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names
from relzoo.models.counts.uncertain.alternatives import Source, gathered, is_uncertain, sources_of
from relzoo.priors.text import checked_weights

MARK = "averaging"  # the column that only a reading of uncertain evidence has
_RANGE = re.compile(r"(\d+)\s*(?:-|–|to|\.\.)\s*(\d+)")
_DISTRIBUTION = re.compile(r"[a-z_]+\(.*\)", re.I)
_ROLES = {
    "weight": (Names("weight weights"), "the rows are rival accounts of one record, with these weights"),
    "applicability": (Names("applicability relevance"), "it says how far each row applies, from 0 to 1"),
}


def has_uncertain_cells(roles: Roles, count: str, amount: str) -> bool:
    """Whether the table gives uncertain evidence. A column that may do so must be named or ignored."""
    for role, (names, meaning) in _ROLES.items():
        for column in roles.unused:
            shares = column.numeric and column.known.size and 0 <= column.known.min() <= column.known.max() <= 1
            if shares and names.matches(column.header) and role in roles.options and not roles.stated(role):
                roles.stop_for(column, role, meaning)
    if not (roles.has(count) and roles.has(amount)):
        return False
    ranges = not roles[count].numeric and any(map(_RANGE.fullmatch, roles[count].distinct))
    spread = not roles[amount].numeric and any(map(_DISTRIBUTION.fullmatch, roles[amount].distinct))
    return ranges or spread or roles.has(*_ROLES)


def find_uncertain(roles: Roles, count: str, amount: str, averaging: str | None) -> Reading:
    """The reading of such a table. All its rows are evidence on one common value."""
    if roles.has("weight") and roles.has("applicability"):
        raise InputError("Give --weight or --applicability, not both.")
    if roles.has("unit") and not roles.has("weight"):
        roles.aside[roles.taken.pop("unit")] = "all are pooled"
    columns = roles.values(count, amount, "weight", "applicability", "unit")
    if averaging and roles[amount].numeric and not roles.has(*_ROLES):
        raise InputError("--averaging does not apply to a count in a range.")
    method = pd.Series(evidence.checked_method(averaging) if averaging else "", columns[count].index)
    readback = roles.account(lambda column: "names the rows" if not column.numeric else None)
    return Reading({"count": columns.pop(count), "amount": columns.pop(amount), MARK: method} | columns, readback)


def refuse_idle_options(roles: Roles, averaging: str | None) -> None:
    """For a table whose evidence is certain."""
    if averaging or roles.has(*_ROLES):
        raise InputError("--weight, --applicability and --averaging need counts of uncertain evidence. Leave them out.")


def _cells(column: pd.Series, method: str) -> list[object]:
    found: list[object] = []
    for row, cell in column.items():
        try:
            if not isinstance(cell, str):
                found.append(cell)
            elif match := _RANGE.fullmatch(cell):
                found.append(evidence.between(int(match[1]), int(match[2])))
            elif _DISTRIBUTION.fullmatch(cell):
                found.append(evidence.uncertain(cell, method or "joint"))
            elif re.fullmatch(r"\d{1,3}[.,]\d{3}", cell) or (number := notation.parse(cell, ".")) is None:
                raise InputError(f"{cell!r} is not a plain number, a range such as 2 to 7, or a distribution.")
            else:
                found.append(number)
        except InputError as error:
            raise InputError(f"Column {column.name!r}, row {row}: {error}") from error
    return found


def _rival_accounts(rows: pd.DataFrame, method: str) -> list[Source]:
    counts = Column.of("count", rows["count"]).counts()
    amounts = Column.of("amount", rows["amount"]).amounts()
    weights = pd.Series(checked_weights(Column.of("weight", rows["weight"]).amounts().tolist(), len(rows))).to_numpy()
    if method != "weighted_likelihood":
        return [Source(counts, amounts, weights, (method,))]
    return [
        Source(counts[[at]], amounts[[at]], weights[[at]] * 0 + 1, (method,), weights[at]) for at in range(len(rows))
    ]


def sources_in(columns: dict[str, pd.Series]) -> list[Source]:
    """The sources of a reading. With weights, each unit's rows are one source; without units, all the rows are."""
    method = str(columns[MARK].iloc[0])
    if "weight" in columns:
        table = pd.DataFrame(columns)
        groups = [rows for _, rows in table.groupby("unit", sort=False, dropna=False)] if "unit" in table else [table]
        return [source for rows in groups for source in _rival_accounts(rows, method or "posterior")]
    shares = Column.of("applicability", columns["applicability"]).amounts() if "applicability" in columns else None
    if shares is not None and method not in ("", "posterior"):
        raise InputError("With --applicability, the only choice for --averaging is posterior.")
    applicability = evidence.applies(shares.tolist()) if shares is not None and method else shares
    return sources_of(_cells(columns["count"], method), _cells(columns["amount"], method), applicability)


def counted_uncertain(columns: dict[str, pd.Series], readback: ReadBack, out_of: bool) -> Reading:
    """Validate the rows, and say what they come to."""
    gathered(sources_in(columns), out_of)
    rows = len(columns["count"])
    return Reading(columns, readback.counted(f"{count_text(rows, 'row')} of uncertain evidence", {"units": 1}))


def refuse_uncertain(factory: str, *given: object) -> None:
    """For a model that takes only what was plainly observed."""
    if is_uncertain(*given) or any(isinstance(each, Reading) and MARK in each.columns for each in given):
        raise InputError(f"Uncertain evidence is for one value that is common to all the rows. Use {factory}.")
