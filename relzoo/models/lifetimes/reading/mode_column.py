"""What a column of failure modes says about which units failed."""

from relzoo.core.errors import listing
from relzoo.datasets import status as codes
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.status import CENSORING, STATUS
from relzoo.datasets.status_column import FAILED_ROLE, Coding
from relzoo.models.lifetimes.reading.layouts import Series


def mode_is_the_status(roles: Roles, modes: str) -> bool:
    """Whether no other column says which units failed."""
    named = any(
        STATUS.within(c.header) or FAILED_ROLE.names.matches(c.header) or CENSORING.within(c.header)
        for c in roles.unused
        if c.header != modes
    )
    return not (named or roles.has("failed", "censored", "lower", "upper", "removed"))


def mode_coding(roles: Roles, column: Profile) -> Coding:
    """No mode, or a word for survival, is a unit that is still running. A word that may be one stops the reader."""
    survivors = {code: codes.RIGHT for code in sorted(column.codes) if codes.names_no_cause(code)}
    likely, possible = codes.may_be_no_failure(column.codes)
    if likely:
        named = listing(map(repr, sorted(likely)))
        others = {codes.ELSE: codes.FAILED}
        roles.stop(
            f"In column {column.header!r}, {named} may mean that the unit did not fail. Add one of:",
            {
                "if it did not": {
                    "status": codes.written(survivors | dict.fromkeys(sorted(likely), codes.RIGHT) | others)
                },
                "if it is a mode of failure": {"status": codes.written(survivors | others)},
            },
        )
    if possible:
        roles.doubts.append(
            f"In {column.header!r}, {listing(map(repr, sorted(possible)))} was taken as a mode of failure. Confirm it, "
            "or say that it is none, with --status."
        )
    return dict.fromkeys(column.codes, codes.FAILED) | survivors


def doubt_a_closing_mode(roles: Roles, columns: Series) -> None:
    """Warn of a mode whose units all end together after every other, as the survivors of a test do."""
    if "times" not in columns or "failed" not in columns or columns["times"].dtype != float:
        return
    failed = columns["failed"] == codes.FAILED
    last = columns["times"] == columns["times"].max()
    closing = set(columns["mode"][last & failed])
    if (last & failed).sum() > 2 and len(closing) == 1 and not columns["mode"][~last].isin(closing).any():
        roles.doubts.append(
            f"Every unit with the mode {closing.pop()!r} ends at the last time, as the survivors of a test do. "
            "They were taken as failures. Confirm it, or say that they are none, with --status."
        )
