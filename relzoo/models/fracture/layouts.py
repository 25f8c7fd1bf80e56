"""Two layouts of fragility tests whose rows are not what they seem: damage states, and stepped loads."""

import re

import pandas as pd

from relzoo.core.errors import InputError, listing
from relzoo.datasets.roles import Roles

MAX_SHOWN = 60


def _stem(header: str) -> str:
    return re.sub(r"\d+", "", header).strip().lower()


def with_worse_states(roles: Roles, columns: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """If the failures are one of several counts that add up to the trials, a failure is that state or a worse one."""
    if not {"failed", "trials"} <= columns.keys() or "censored" in columns or not roles["failed"].numeric:
        return columns
    chosen, table = roles.taken["failed"], roles.table
    others = {roles.taken[role] for role in roles.taken if role != "failed"}
    counts = [header for header, each in table.profiles.items() if header not in others and each.numeric and each.whole]
    for states in ([header for header in counts if _stem(header) == _stem(chosen)], counts):
        if len(states) < 3 or chosen not in states:
            continue
        each = pd.DataFrame({header: pd.to_numeric(table.values(header), errors="coerce") for header in states})
        if not each.sum(axis=1).eq(pd.to_numeric(columns["trials"], errors="coerce")).all():
            continue
        mean_loads = each.mul(pd.to_numeric(columns["load"], errors="coerce"), axis=0).sum() / each.sum()
        states = states[::-1] if mean_loads.iloc[0] > mean_loads.iloc[-1] else states
        worse = states[states.index(chosen) :]
        roles.aside |= {header: "as a damage state" for header in states if header != chosen}
        roles.notes.append(f"The damage states add up to the trials, so a failure is any of {listing(worse)}.")
        return columns | {"failed": each[worse].sum(axis=1).rename(chosen)}
    return columns


def refuse_stepped_loads(roles: Roles, columns: dict[str, pd.Series]) -> None:
    """Stop if specimens were each taken through several loads, and so stay failed once they have failed."""
    if "trials" in columns or "failed" not in columns:
        return
    tests = pd.DataFrame({role: pd.to_numeric(columns[role], errors="coerce") for role in ("load", "failed")})
    if not tests["failed"].isin([0, 1]).all():
        return
    for header in (each for each in roles.table.profiles if each not in roles.taken.values()):
        specimens = tests.groupby(roles.table.profiles[header].cells, sort=False)
        if not 3 <= specimens.ngroups <= len(tests) / 3 or any(own["load"].duplicated().any() for _, own in specimens):
            continue
        bounds = [
            (own["load"][own["failed"] == 0].max(), own["load"][own["failed"] == 1].min()) for _, own in specimens
        ]
        if any(lower > upper for lower, upper in bounds) or not tests["failed"].any():
            continue
        rows = " ".join(
            f"{0 if pd.isna(lower) else lower:g},{upper:g}".removesuffix("nan") for lower, upper in bounds[:MAX_SHOWN]
        )
        if len(bounds) > MAX_SHOWN:
            rows += " ..."
        raise InputError(
            f"Each of the {specimens.ngroups:,} values of {header!r} was taken through several loads, and none "
            f"survives a load above one at which it failed. These are {specimens.ngroups:,} capacities, and not "
            f"{len(tests):,} independent tests. Give each one's highest load survived and lowest load failed, as the "
            "columns lower and upper, to 'relzoo life --family lognormal'. "
            f"The rows are: {rows}. If each row is a separate specimen after all, "
            "take that column out of the table."
        )
