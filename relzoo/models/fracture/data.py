"""Read pass-or-fail tests under load, and samples of stresses, accounting for every column."""

import pandas as pd

from relzoo.core.arrays import Columns
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.datasets.amounts import Sequences, counts_from_shares, own_amounts, whole_of
from relzoo.datasets.columns import Column
from relzoo.datasets.count_column import COUNT
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.status import speaks_of_survival
from relzoo.datasets.status_column import CENSORED_ROLE, FAILED_ROLE, SURVIVORS, find_named, find_states
from relzoo.datasets.words import LOGARITHM, Names
from relzoo.models.fracture.layouts import refuse_stepped_loads, with_worse_states
from relzoo.models.fracture.records import load_tests
from relzoo.models.lifetimes import refuse_uncounted

_LOADS = Names("load stress ecr dose pga pressure force")
LOAD, STRESS = (Role(name, _LOADS, _LOADS) for name in ("load", "stress"))
TRIALS = Role(
    "trials",
    Names("trials n tests tested inspected exposed specimens total sample_size"),
    Names("trials tested inspected"),
)
# With trials, these columns hold counts, and so any number of different values.
_FAILED, _SURVIVED = (
    Role(role.name, role.names, role.words, role.fallback, numeric=False) for role in (FAILED_ROLE, CENSORED_ROLE)
)
_TRIALS_LIKE = Names("count number units num qty quantity size anzahl samples shots replicates")


def _counts(roles: Roles) -> dict[str, pd.Series]:
    """The numbers that failed, survived and were tested. That failures rise with the load raises no doubt."""
    columns = roles.values("trials")
    for role in (role for role in ("failed", "censored") if roles.has(role)):
        shares = whole_of(roles[role]) and "trials" in columns
        columns[role] = counts_from_shares(roles, role, columns["trials"]) if shares else roles.values(role)[role]
    rows = Sequences(roles.table.text.index, [roles["by"].cells] if roles.has("by") else [])
    return own_amounts(roles, columns, rows, doubt=False)


def _may_count_tests(roles: Roles, column: Profile) -> bool:
    """Whatever its name: each load has one row, and this count is never less than that row's failures."""
    loads = [roles["load"]] if roles.has("load") else roles.candidates(LOAD)
    if len(loads) != 1 or column is loads[0] or not loads[0].unique or not roles["failed"].numeric:
        return False
    return (
        bool((column.numbers >= roles["failed"].numbers).all())
        and (column.constant or roles["failed"].known.max() > 1)
        and column.known.max() > 1
    )


def find_tests(roles: Roles) -> Reading:
    """Give the columns their roles."""
    if not roles.stated("failed", "censored"):
        roles.find(_SURVIVED)
        roles.find(_FAILED)
    find_named(roles)
    counted = any(roles[role].numeric for role in ("failed", "censored") if roles.has(role))
    states = None if counted else find_states(roles, None, search=True, with_codes=False)
    trials = roles.find(TRIALS)
    if not roles.has("censored"):
        roles.require(_FAILED)
    if trials:
        roles.table.refuse_sum_row(list(roles.values("failed", "trials").values()))
    for column in roles.unused if not roles.has("trials") and not roles.stated("trials") and not roles.bundled else ():
        if column.whole and not column.identifier and not roles.has("censored"):
            if _TRIALS_LIKE.within(column.header) or _may_count_tests(roles, column):
                roles.stop_for(column, "trials", "each row stands for that many tests")
            if SURVIVORS.within(column.header) or Names("passed passes ok").within(column.header):
                roles.take("censored", column.header)
    if LOGARITHM.within(load := roles.require(LOAD, by_values=True)):
        roles.doubts.append(
            f"{load!r} is named as a logarithm, and the model takes the logarithm again. Give the loads themselves."
        )
    if states is None:
        columns = with_worse_states(roles, roles.values("load") | _counts(roles))
    else:
        name = roles.taken.get("failed") or roles.taken["censored"]
        columns = roles.values("load", "trials") | {"failed": states.rename(f"status in {name}")}
    refuse_stepped_loads(roles, columns)
    return Reading(columns, roles.account())


def checked_tests(columns: dict[str, pd.Series]) -> Columns:
    """Validate the tests. A column of survivors gives the failures where there is no other."""
    failed, trials = columns.get("failed"), columns.get("trials")
    if "censored" not in columns:
        return load_tests(columns["load"], columns["failed"], trials)
    survived = Column.of("survived", columns["censored"])
    if failed is not None:
        both = Column.of("failed", failed).counts() + survived.counts()
        if trials is not None:
            survived.refuse(
                both > Column.of("trials", trials).counts(), "{} and the failures are more than the trials."
            )
        return load_tests(columns["load"], failed, both if trials is None else trials)
    if trials is None:
        return load_tests(columns["load"], survived.failures(opposite=True))
    failures = Column.of("trials", trials).counts() - survived.counts()
    survived.refuse(failures < 0, "{} survivors are more than the trials. Correct one of them.")
    return load_tests(columns["load"], failures, trials)


def counted_tests(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, and say what they come to."""
    data = checked_tests(columns)
    count = data.get("count", 1 + 0 * data["load"])
    counts = {"tests": int(count.sum()), "failed": int(count @ data["failed"])}
    low = float(data["load"].min())
    high = float(data["load"].max())
    summary = (
        f"{count_text(counts['tests'], 'test')}: {counts['failed']:,} failed, "
        f"loads {amount_text(low)} to {amount_text(high)}"
    )
    return Reading(columns, readback.counted(summary, {**counts, "lowest_load": low, "highest_load": high}))


def read_stresses(roles: Roles) -> Reading:
    """A complete sample of stresses, under the keywords of a lifetime family's factory."""
    roles.find(COUNT)
    roles.require(STRESS, by_values=True)
    columns = {"times": roles.values("stress")["stress"]} | roles.values("count")
    roles.table.refuse_sum_row([columns["times"]], least=7)
    for column in roles.unused:
        if (not column.numeric and speaks_of_survival(column.codes)) or Names("censored cens").within(column.header):
            roles.stop(
                f"Column {column.header!r} may mark censored stresses, which this command does not take. In Python, "
                "fit them with rz.datasets.lifetimes and pass the fit to rz.risk.stress_strength.",
                {"if every stress is an exact value": {"ignore": column.header}},
            )
    refuse_uncounted(roles, columns)
    stresses = Column.of("stress", columns["times"])
    stresses.refuse((values := stresses.amounts()) == 0, "a stress of 0 has no logarithm. Correct it from the records.")
    size = int(Column.of("count", columns["count"]).counts().sum()) if "count" in columns else len(values)
    summary = f"{count_text(size, 'value')} of stress, {amount_text(values.min())} to {amount_text(values.max())}"
    return Reading(columns, roles.account().counted(summary, {"values": size}))
