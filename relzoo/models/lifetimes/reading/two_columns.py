"""Tables with the failures and the survivors in columns of their own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from relzoo.core.errors import Options
from relzoo.datasets import status
from relzoo.datasets.amounts import Sequences, own_amounts
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Roles
from relzoo.datasets.status import FAILED, RIGHT
from relzoo.datasets.status_column import FAILURES, SURVIVORS, counts_failures, means_censored
from relzoo.datasets.words import Names, words
from relzoo.models.lifetimes.reading.layouts import (
    AGE,
    LOWER,
    TIME,
    UPPER,
    Series,
    bound_column,
)

_STILL = Names("still remaining on_test")


_REMAINING = _STILL | Names("survived survivors surviving running")


def _pair(roles: Roles) -> tuple[Profile, Profile] | None:
    """Two columns of numbers that are named for the failures and for the survivors."""
    numeric = [column for column in roles.unused if column.numeric or column.empty]
    survivors = [column for column in numeric if means_censored(column.header) or words(column.header) == ("s",)]
    survivors += [c for c in numeric if c not in survivors and words(c.header)[:2] == ("not", "failed")]
    failures = [c for c in numeric if (counts_failures(c.header) or words(c.header) == ("f",)) and c not in survivors]
    if roles.has("time") and FAILURES.within(roles.taken["time"]) and not failures and not roles.has("failed"):
        failures = [roles["time"]] if any(not status.is_switch(c.codes) and c.known.size for c in survivors) else []
    if roles.has("failed"):
        failures = [roles["failed"]]
    elif roles.stated("failed"):
        failures = []
    if roles.has("censored"):
        survivors = [roles["censored"]]
    elif roles.stated("censored"):
        survivors = []
    if len(failures) == 1 and not survivors and not roles.stated("censored") and failures[0].known.max(initial=0) > 1:
        survivors = [column for column in numeric if Names("removed removals").matches(column.header) and column.whole]
    if len(failures) != 1 or len(survivors) != 1 or not all(c.numeric or c.empty for c in (*failures, *survivors)):
        return None
    first, second = failures[0], survivors[0]
    flags = all(column.codes <= {"0", "1", ""} for column in (first, second))
    plural = all(
        words(column.header)[-1:] > () and len(column.header) > 1 and column.header[-1] in "sS"
        for column in (first, second)
    )
    if flags and ((first.numbers + second.numbers == 1).all() or not plural):
        return None
    if FAILURES.within(first.header) and AGE.within(first.header) and status.is_switch(second.codes):
        return None
    return first, second


def _stacked(first: Mapping[str, pd.Series], second: Mapping[str, pd.Series]) -> Series:
    """The failures' rows and the survivors', in the order of the file."""
    states = [
        pd.Series(state, part["times"].index, name="status") for part, state in ((first, FAILED), (second, RIGHT))
    ]
    joined = {key: pd.concat([first[key], second[key]]).rename(first[key].name) for key in first}
    return {key: column.sort_index(kind="stable") for key, column in (joined | {"failed": pd.concat(states)}).items()}


def by_age(roles: Roles, ages: Profile) -> Sequences:
    """The rows in order of age, within each group and each set of conditions."""
    keys = [roles[role].cells for role in roles.taken if role == "by" or role.startswith("covariate:")]
    return Sequences(ages.cells.index, keys, [ages])


def _leaving(roles: Roles, rows: Sequences, failed: pd.Series, survived: pd.Series) -> pd.Series:
    """How many left unfailed at each time. A column may instead give the number that remain after it."""
    header = str(survived.name)
    if not _REMAINING.within(header) or roles.stated("censored") or not rows.several or not failed.any():
        return survived
    remaining = survived.to_numpy()
    unaccounted = -rows.steps(remaining) - failed.to_numpy()  # those that left unfailed since the row before
    later = ~rows.first
    if (unaccounted[later] < 0).any() or (
        later.sum() < 2 and (unaccounted[later] != 0).any() and not _STILL.within(header)
    ):
        return survived
    if (unaccounted[later] != 0).any() and not _STILL.within(header):
        roles.stop(
            f"Column {header!r} falls by at least each row's failures, so it may be the number that remain. "
            "If so, rename it 'remaining'. Otherwise add:",
            {"if it is how many left unfailed": {"failed": str(failed.name), "censored": header}},
        )
    roles.notes.append(
        f"{header} is the number that remain after each time. Any further fall is of units that left then."
    )
    return pd.Series(np.where(later, unaccounted, 0) + np.where(rows.last, remaining, 0), survived.index, name=header)


def two_columns(roles: Roles) -> Series | None:
    """Numbers failed and suspended at each time, or a list of failure times beside one of suspension times."""
    if (pair := _pair(roles)) is None:
        return None
    if roles.taken.get("time") == pair[0].header:
        del roles.taken["time"]
    for role in ("failed", "censored"):
        roles.knows(role, FAILURES | SURVIVORS | AGE)
    headers = [roles.take(role, column.header) for role, column in zip(("failed", "censored"), pair)]
    listed = any(AGE.within(header) for header in headers) and not roles.has("time")
    if not listed and all(column.whole or column.empty for column in pair):
        if roles.find(LOWER) and roles.find(UPPER):
            return _counted_intervals(roles)
        blank = any(column.missing.any() for column in pair)
        if roles.find(TIME) or (not blank and any(column.measurement for column in roles.unused)):
            times = roles.table.values(roles.require(TIME, by_values=True))
            rows = by_age(roles, roles["time"])
            failed, survived = _counts(roles, rows)
            survived = _leaving(roles, rows, failed, survived)
            roles.notes.append(f"{headers[0]} and {headers[1]} count the units at each time.")
            return _stacked(*({"times": times[each > 0], "count": each[each > 0]} for each in (failed, survived)))
    lists = [roles.table.values(c.header, c.cells.where(~c.missing, "")).dropna() for c in pair]
    for values in lists:
        if len(values):
            Column.of("times", values).amounts()
    roles.notes.append(f"{headers[0]} lists the failures' times, and {headers[1]} the survivors'.")
    both = lists[0].index.intersection(lists[1].index)
    planned = Names("censoring censor").within(headers[1]) and len(both) and (lists[0][both] <= lists[1][both]).all()
    if (planned or len(both) == len(roles.table.text)) and not roles.stated("censored"):
        roles.doubts.append("A row with both times was taken as two units. Confirm it with --failed and --censored.")
    return _stacked(*({"times": values} for values in lists))


def _counts(roles: Roles, rows: Sequences) -> list[pd.Series]:
    columns = [
        roles.table.values(roles.taken[role], roles[role].cells.replace("-", "")) for role in ("failed", "censored")
    ]
    counts = [pd.Series(Column.of("count", each).counts(blank=0), each.index, name=each.name) for each in columns]
    roles.table.refuse_sum_row(counts)
    # Failures rise with age wherever units wear out, so only a rise at every time is doubted.
    steadily = len(counts[0]) > 5 and bool((rows.steps(counts[0].to_numpy()) > 0).all())
    return list(own_amounts(roles, dict(zip(("failed", "censored"), counts)), rows, doubt=steadily).values())


def _counted_intervals(roles: Roles) -> Series:
    lower = bound_column(roles, "lower")
    upper = bound_column(roles, "upper")
    (failed, survived) = _counts(roles, by_age(roles, roles["lower"]))
    roles.doubts.append(f"The units in {survived.name!r} were taken to have survived to the end of their interval.")
    parts = (
        {"times": lower, "upper": upper, "count": failed},
        {"times": upper.fillna(lower), "upper": upper * np.nan, "count": survived},
    )
    found = _stacked(*({key: column[part["count"] > 0] for key, column in part.items()} for part in parts))
    return {"lower": found["times"], "upper": found["upper"], "count": found["count"]}


def refuse_second_list(roles: Roles) -> None:
    """Stop at a column that may list or count survivors, where no column has said which units failed."""
    numeric = [column for column in roles.unused if column.numeric and not status.is_switch(column.codes)]
    if len(ages := roles.candidates(TIME)) == 2 and (ages[0].missing != ages[1].missing).all():
        roles.stop(
            f"Each row has a time in {ages[0].header!r} or in {ages[1].header!r}. Add one of:",
            {
                f"if {a.header!r} is for failures and {b.header!r} for survivors": {
                    "failed": a.header,
                    "censored": b.header,
                }
                for a, b in (ages, ages[::-1])
            },
        )
    ragged = [column for column in numeric if column.missing.any() and column.measurement]
    for second in [column for column in numeric if SURVIVORS.within(column.header)] or ragged:
        for first in (column for column in numeric if column is not second and column.measurement):
            if SURVIVORS.within(second.header) or (len(numeric) == 2 and not roles.candidates(TIME)):
                orders = [(first, second), *([] if SURVIVORS.within(second.header) else [(second, first)])]
                readings: dict[str, Options] = {
                    f"if {a.header!r} lists failures and {b.header!r} survivors": {
                        "failed": a.header,
                        "censored": b.header,
                    }
                    for a, b in orders
                }
                readings[f"if {first.header!r} alone matters"] = {"time": first.header, "ignore": second.header}
                roles.stop(f"Columns {first.header!r} and {second.header!r} may be two lists of times.", readings)
