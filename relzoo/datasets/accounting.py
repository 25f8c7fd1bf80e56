"""Judge a table's columns once the roles are assigned: may an unused one be ignored, and is a used one understood?"""

from typing import TYPE_CHECKING

import numpy as np

from relzoo.core.errors import InputError, listing
from relzoo.datasets.clocks import is_clock
from relzoo.datasets.headings import COUNTED
from relzoo.datasets.profiles import Profile
from relzoo.datasets.status import is_switch
from relzoo.datasets.units import unit_in
from relzoo.datasets.words import Names

if TYPE_CHECKING:
    from relzoo.datasets.roles import Roles

_FEW_ROWS = 6  # in which amounts may be 1, 2, 3 and so on by chance


def reason_to_ignore(roles: "Roles", column: Profile) -> str | None:
    """Why a column plainly cannot change the answer, if it cannot."""
    if column.empty:
        return "empty"
    if column.header in roles.selected:
        return "chooses the rows"
    if is_clock(column.cells):
        return None
    if column.remark:
        return "free text"
    tally = column.whole and not column.numbers_rows and column.header.strip(".").lower() in ("no", "#")
    if column.amount and column.serial and len(column.cells) <= _FEW_ROWS:
        return None
    if (column.serial or (column.identifier and column.unique)) and not tally:
        return "names the rows"
    # The same number in every row may be how many units each stands for.
    if len(column.distinct) == 1 and (not column.whole or column.known[0] <= 1 or column.condition):
        return "the same in every row"
    if column.amount and not unit_in(column.header):
        return None  # a count that rises in step with another column is still a count
    for header in roles.taken.values() if column.numeric and len(np.unique(column.known)) > 2 else ():
        other = roles.table.profiles[header].numbers
        both = (other > 0) & np.isfinite(other)
        ratios = column.numbers[both] / other[both]
        if both.sum() > 2 and np.allclose(ratios, ratios[0], rtol=2e-3) and np.ptp(other[both]) > other[both].min():
            return f"{header} in another unit"
    return None


def check_header(roles: "Roles", role: str) -> None:
    """Stop at a running total or a share that nothing has dealt with, and doubt a word that is not understood."""
    column, name = roles[role], role.split(":")[0]
    header, said = column.header, column.heading
    counts = name in COUNTED and column.numeric and header not in roles.as_shares
    if (
        counts
        and (column.in_percent or column.shown_as_percent or said.whole)
        and not (roles.stated(name) and column.whole and not column.in_percent)
    ):
        raise InputError(f"Column {header!r} holds shares, and counts are needed here. Add a column of the counts.")
    if counts and said.cumulative and header not in roles.settled and roles.cumulative != []:
        roles.stop(
            f"Column {header!r} is named as a running total. Add a column of each row's own number, or add:",
            {"if each row holds its own number": {"cumulative": "none"}},
        )
    if counts and said.whole:
        roles.doubts.append(f"{header!r} is named as a share, but its numbers were taken as counts.")
    if header in roles.options.values() or roles.stated(name) or roles.bundled:
        return
    unknown = said.unknown_words(name, roles.vocabulary.get(name, Names()))
    if not unknown or any(repr(header) in doubt for doubt in roles.doubts):
        return
    if column.numeric or column.dates or is_switch(column.codes):
        roles.doubts.append(
            f"{header!r} was taken as the {name} column, though {listing(map(repr, unknown))} in its header is not "
            f"understood. If that does not change its meaning, confirm it with --{name.replace('_', '-')}."
        )
