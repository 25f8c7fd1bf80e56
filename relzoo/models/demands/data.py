"""Read a table of failures on demand, accounting for every column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading, count_text
from relzoo.datasets import status
from relzoo.datasets.columns import Column
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.unit_column import find_unit, is_period, unit_names
from relzoo.datasets.words import CONDITION, Names
from relzoo.models.demands.records import demand_counts
from relzoo.models.rates import may_be_population

_FAILURES = "failures failure failed fails fts defects defective misfires"
_SUCCESSES = "successes success successful succeeded passed passes started ok"
_DEMANDS = "demands demand trials tests attempts starts launches challenges tested inspected"
FAILURES = Role(
    "failures",
    Names(f"{_FAILURES} events x"),
    Names(_FAILURES),
    Names("ausfälle versager pannes fallos fallas отказы 故障"),
    numeric=False,
)
SUCCESSES = Role("successes", Names(_SUCCESSES), Names(_SUCCESSES), numeric=False)
DEMANDS = Role(
    "demands",
    Names(f"{_DEMANDS} n total"),
    Names(_DEMANDS),
    Names("anforderungen sollicitations demandas"),
    lambda column: column.numeric and not column.identifier,
)
OUTCOME = Role("failures", Names("result outcome status"), Names("result outcome status"), numeric=False)


def _outcomes(column: pd.Series, *, of_success: bool) -> pd.Series:
    """1 where a row that is one demand failed."""
    cells = column.map(lambda cell: "survived" if str(cell).strip().lower() in _SUCCESSES.split() else cell)
    return pd.Series(Column.of("failures", cells).failures(opposite=of_success), column.index, name=column.name)


def _one_a_row(roles: Roles) -> dict[str, pd.Series]:
    """With no column of demands and only one of outcomes, each row is one demand."""
    role = "failures" if roles.has("failures") else "successes"
    for column in roles.unused if not roles.stated("demands") else ():
        if column.whole and not (
            column.identifier or column.serial or is_period(column) or CONDITION.within(column.header)
        ):
            roles.stop_for(column, "demands", "it is the number of demands")
    values = roles.values(role)[role]
    if roles[role].numeric:
        Column.of(role, values).refuse(
            roles[role].numbers > 1, "{} needs a number of demands. Name that column (--demands)."
        )
    if (
        OUTCOME.words.within(header := roles.taken[role])
        and not roles.stated(role)
        and status.is_switch(roles[role].codes)
    ):
        roles.stop(
            f"Column {header!r} does not say which of its values is a failure. Add one of:",
            {"if 1 or yes is a failure": {"failures": header}, "if it is a success": {"successes": header}},
        )
    failures = _outcomes(values, of_success=role == "successes")
    if failures.all() and len(failures) > 1 and not roles.stated("demands"):
        roles.stop(
            "Every row is a failure, so this may be a log of failures alone. Add a column of demands, or:",
            {"if each row is one demand, and all failed": {"demands": "none"}},
        )
    roles.notes.append("Each row is one demand.")
    return {"failures": failures, "demands": pd.Series(1.0, values.index, name="demands")}


def find_demands(roles: Roles, *, pooled: bool = False) -> Reading:
    """Give the columns their roles."""
    for role in (FAILURES, SUCCESSES, DEMANDS):
        roles.find(role)
    if not roles.has("failures", "successes") and not roles.find(OUTCOME):
        roles.require(FAILURES)
    if not (over := roles.has("over")):
        find_unit(roles)
    elif roles.has("unit"):
        raise InputError("--over fits one curve to all the rows, so it takes no --unit.")
    if roles.has("demands") or (roles.has("failures") and roles.has("successes")):
        columns = roles.values("failures", "successes", "demands")
        roles.table.refuse_sum_row(list(columns.values()))
        for column in roles.unused if roles.has("demands") else ():
            if may_be_population(roles, column, "demands"):
                roles.stop(
                    f"Column {column.header!r} may be the number of units, each with {roles.taken['demands']!r}. "
                    "If so, add a column of their product, for --demands.",
                    {"if the demands are already those of all the units": {"ignore": column.header}},
                )
    else:
        columns = _one_a_row(roles)
    if over:
        columns["x"] = roles.values("over")["over"]
    elif roles.has("demands", "successes") and len(roles.values("failures", "successes", "demands")) > 1:
        columns |= unit_names(roles, next(iter(columns)), list(columns)[-1], pooled=pooled)
    elif roles.has("unit") and not roles["unit"].unique and not pooled:
        columns["units"] = roles["unit"].cells
        roles.aside |= {column.header: "each unit's rows are summed" for column in roles.unused if is_period(column)}
    else:  # a name that differs in every row is the demand's, not a unit's
        roles.aside |= {roles.taken.pop("unit"): "all are pooled"} if roles.has("unit") else {}
        columns["units"] = pd.Series("all", columns["failures"].index, name="table")
    return Reading(columns, roles.account(lambda column: "names the rows" if pooled and is_period(column) else None))


def counted_demands(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, sum those of each unit, and say what they come to."""
    failures, demands = columns.get("failures"), columns.get("demands")
    if "successes" in columns:
        successes = Column.of("successes", columns["successes"])
        if demands is None:
            demands = (
                columns["successes"] * 0 + successes.counts() + Column.of("failures", columns["failures"]).counts()
            ).rename("demands")
        rest = Column.of("demands", demands).counts() - successes.counts()
        successes.refuse(rest < 0, f"{{}} successes are more than the {demands.name}. Correct one of them.")
        if failures is None:
            failures = pd.Series(rest, demands.index, name="failures")
        successes.refuse(
            Column.of("failures", failures).counts() != rest, "{} and the failures do not add up to the demands."
        )
    assert failures is not None
    assert demands is not None
    data, found = demand_counts(failures, demands), {"failures": failures, "demands": demands}
    if "x" in columns:
        Column.of("x", columns["x"]).numbers()
        found["x"] = columns["x"]
    elif "units" in columns:
        labels = np.array(Column.of("units", columns["units"]).labels(unique=False))
        sums = pd.DataFrame(data).groupby(labels, sort=False).sum()
        found = {"failures": sums["failures"], "demands": sums["demands"], "units": sums.index.to_series()}
    counts = {"units": len(found["failures"]), **{name: int(values.sum()) for name, values in data.items()}}
    summary = (
        f"{count_text(counts['units'], 'row' if 'x' in found else 'unit')}: "
        f"{count_text(counts['failures'], 'failure')} "
        f"in {count_text(counts['demands'], 'demand')}, {(found['failures'] == 0).sum():,} with none"
    )
    return Reading(found, readback.counted(summary, dict(counts)))


def demands(
    table: Source,
    *,
    failures: str | None = None,
    successes: str | None = None,
    demands: str | None = None,
    unit: str | None = None,
    over: str | None = None,
    pooled: bool = False,
    ignore: str | Sequence[str] | None = None,
    **options: str | None,
) -> Reading:
    """Read a table of failures on demand just as ``relzoo demand`` does, accounting for every column.

    Parameters
    ----------
    table : DataFrame, path, or the name of a bundled data set
    failures, successes, demands, unit : str, optional
        The column that has each role, where it is not found rightly. Two of the first three are enough, or one
        where each row is a demand.
    over : str, optional
        The column that `logistic` takes as x.
    pooled : bool
        Whether one common probability is to be fitted.
    ignore : str or list, optional
        Columns that have no bearing on the answer.
    **options
        ``sheet``, ``decimal`` and ``encoding``, as in `read`.

    Returns
    -------
    Reading
        Pass it to a factory in place of the data.

    Examples
    --------
    >>> rz.datasets.demands("rats").input.summary
    '71 units: 267 failures in 1,739 demands, 14 with none'
    """
    named = {"failures": failures, "successes": successes, "demands": demands, "unit": unit, "over": over}
    found = find_demands(Roles.open(table, named, ignore, **options), pooled=pooled)
    return counted_demands(found.columns, found.input)
