"""Refusals and warnings where a table's columns may not mean what they were taken to mean."""

import re

from relzoo.datasets import status as codes
from relzoo.datasets.roles import Roles
from relzoo.datasets.status_column import SURVIVORS, counts_failures
from relzoo.datasets.words import CONDITION, RUNNING_TOTAL, Names
from relzoo.models.lifetimes.reading.layouts import TIME, Series

_ENTRY_LIKE = Names("start begin truncated truncation trunc tl")


def refuse_late_entry(roles: Roles) -> None:
    """Stop at an unused column that may be the age at entry, since left truncation changes the answer."""
    if not roles.has("entry") and not roles.stated("entry"):
        displaced = roles.candidates(TIME, loosely=False) if roles.has("lower") else []
        for column in roles.unused:
            named = _ENTRY_LIKE.within(column.header) and not CONDITION.within(column.header) and not column.years
            earlier = column in displaced and not (column.numbers > roles["upper"].numbers).any()
            if column.numeric and not column.numbers_rows and (named or earlier):
                roles.stop_for(column, "entry", "observation began at that age")


def doubt_the_time(roles: Roles, columns: Series) -> None:
    """Warn where the time's own name or values say that it is not an age at failure."""
    header = roles.taken.get("time", "")
    if (
        not {"failed", "upper"} & columns.keys()
        and not roles.stated("failed")
        and (SURVIVORS.within(header) or Names("without_failure no_failure").within(header))
    ):
        roles.stop(
            f"Column {header!r} is named for survivors, and nothing says which units failed. If none did, add a "
            "column named failed, with 0 in every row.",
            {"if they are all failures": {"failed": "none"}},
        )
    for column in roles.unused if "count" not in columns and "failed" not in columns else ():
        if column.heading.cumulative and column.whole and not column.numbers_rows and counts_failures(column.header):
            roles.stop_for(column, "count", "it counts the failures so far")
    if Names("inspection inspected").within(header) and "upper" not in columns:
        roles.doubts.append(
            f"If the failures were only found at {header!r}, they came before it: give --status with left for them."
        )
    if RUNNING_TOTAL.within(header) and "times" in columns and columns["times"].is_monotonic_increasing:
        roles.doubts.append(f"{header!r} only rises. If it is one machine's age at each repair, these are not lives.")
    if roles.has("upper") and any(re.fullmatch(r"9{4,}", cell) for cell in roles["upper"].distinct):
        roles.doubts.append(
            f"A bound of all nines in {roles.taken['upper']!r} was taken as a time, not as an open end."
        )


def doubt_the_selection(roles: Roles) -> None:
    """Warn where rows were chosen by their outcome."""
    for header in roles.selected:
        if header in (roles.taken.get("failed"), roles.taken.get("censored")) or codes.CAUSE.within(header):
            roles.doubts.append(
                f"Rows were chosen by {header!r}, which says how each unit ended. Leaving out the units that outlived "
                "that end makes life look shorter. Keep them, and use --mode or --status."
            )
