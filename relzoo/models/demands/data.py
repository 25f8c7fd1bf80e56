"""Read a table of failures on demand, accounting for every column."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError
from relzoo.core.readback import ReadBack, Reading
from relzoo.datasets import status
from relzoo.datasets.amounts import counts_from_shares, refuse_shares_without_totals, whole_of
from relzoo.datasets.calendar import Calendar, day_comes_first, day_numbers
from relzoo.datasets.columns import Column
from relzoo.datasets.count_column import COUNT
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.selection import Where
from relzoo.datasets.status_column import Coding, decoded, find_coded, worded_coding
from relzoo.datasets.unit_column import find_unit, is_period, unit_amounts, unit_names
from relzoo.datasets.units import unit_in
from relzoo.datasets.words import Names, words
from relzoo.models.counts.covariates import covariates_in, rows_with_covariates
from relzoo.models.counts.families import BINOMIAL
from relzoo.models.counts.reading import summed_by_unit, with_totals
from relzoo.models.counts.uncertain import reading as uncertain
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
    Names(f"{_DEMANDS} n total sample_size"),
    Names(_DEMANDS),
    Names("anforderungen sollicitations demandas"),
    lambda column: column.numeric and not column.identifier,
)
OUTCOME = Role("failures", Names("result outcome status"), Names("result outcome status"), numeric=False)


_WORDS = dict.fromkeys(map(status.code, _SUCCESSES.split()), status.RIGHT) | dict.fromkeys(
    ("fts", "failed to start", "no start", "misfire"), status.FAILED
)
_OUT_OF_SERVICE = Names("outage outages unavailable unavailability downtime down out_of_service oos hours_out")
_MEASURED = Names("duration seconds minutes delay ms")
_MAY_COUNT = Names("n number num count counts qty quantity total size sample runs cycles operations actuations shots")


def _failed_on_demand(roles: Roles, role: str, coding: Coding | None) -> pd.Series:
    """1 where a row that is one demand failed."""
    column, header = roles[role], roles.taken[role]
    if coding is None and not column.numeric and not status.is_switch(column.codes):
        coding = worded_coding(column, _WORDS)
    if coding is None and column.numeric:
        Column.of(role, roles.values(role)[role]).refuse(
            column.numbers > 1,
            "{} needs a number of demands. Name that column (--demands), or say what each code means (--status).",
        )
    if coding is None and OUTCOME.words.within(header) and not roles.stated(role) and status.is_switch(column.codes):
        roles.stop(
            f"Column {header!r} does not say which of its values is a failure. Add one of:",
            {"if 1 or yes is a failure": {"failures": header}, "if it is a success": {"successes": header}},
        )
    states = decoded(roles, role, coding, status.FAILED if role == "failures" else status.RIGHT)
    Column.of(header, column.cells).refuse(
        states.isin([status.LEFT, status.INTERVAL]).to_numpy(), "{} is neither a failure nor a success."
    )
    return states.map({status.FAILED: 1.0, status.RIGHT: 0.0}).rename(header)


def _one_a_row(roles: Roles, coding: Coding | None) -> dict[str, pd.Series]:
    """With no column of demands and only one of outcomes, each row is one demand, or as many as its count."""
    role = "failures" if roles.has("failures") else "successes"
    refuse_shares_without_totals(roles, role, "demands")
    roles.find(COUNT)
    for column in roles.unused if not (roles.stated("demands") or roles.has("count")) else ():
        plain = column.whole and not (column.identifier or is_period(column) or column.condition)
        # A column of 0 and 1 may count failures among many demands, but words cannot.
        if plain and roles[role].numeric and column.known.min() > 0 and not _MEASURED.within(column.header):
            roles.stop_for(column, "demands", "it is the number of demands")
        elif plain and _MAY_COUNT.within(column.header) and not roles.stated("count"):
            roles.stop_for(column, "count", "each row stands for that many demands")
    failures = _failed_on_demand(roles, role, coding)
    if failures.all() and len(failures) > 1 and not roles.stated("demands"):
        roles.stop(
            "Every row is a failure, so this may be a log of failures alone. Add a column of demands, or:",
            {"if each row is one demand, and all failed": {"demands": "none"}},
        )
    if not roles.has("count"):
        roles.notes.append("Each row is one demand.")
        return {"failures": failures, "demands": pd.Series(1.0, failures.index, name="demands")}
    count = roles.values("count")["count"]
    roles.notes.append(f"Each row stands for {count.name} demands with one outcome.")
    return {"failures": failures * Column.of("count", count).counts(), "demands": count}


def _counts(roles: Roles) -> dict[str, pd.Series]:
    """Two or three of the failures, the successes and the demands, as each row's own counts."""
    outcomes = [role for role in ("failures", "successes") if roles.has(role)]
    totals = roles.values("demands")
    shares = [role for role in outcomes if whole_of(roles[role])]
    if shares and not totals:
        refuse_shares_without_totals(roles, shares[0], "demands")
    for role in shares if roles.cumulative is None else ():
        if roles[role].heading.cumulative and not roles["demands"].heading.cumulative:
            raise InputError(
                f"Column {roles.taken[role]!r} is a share so far, but {roles.taken['demands']!r} is no running total. "
                "Add a column of each row's own count."
            )
    columns = {
        role: counts_from_shares(roles, role, totals["demands"]) if role in shares else roles.values(role)[role]
        for role in outcomes
    }
    may_be_shares = not totals and len(roles.table.text) > 2 and not roles.stated(*outcomes)
    if may_be_shares and np.allclose(sum(roles[role].numbers for role in outcomes), 100):
        roles.doubts.append(
            f"{' and '.join(repr(roles.taken[role]) for role in outcomes)} add up to 100 in every row, as "
            "percentages would. They were taken as counts. If they are, confirm it with --failures."
        )
    roles.table.refuse_sum_row([*columns.values(), *totals.values()])
    for column in roles.unused if totals else ():
        if may_be_population(roles, column, "demands") and column.header not in roles.selected:
            roles.stop(
                f"Column {column.header!r} may be the number of units, each with {roles.taken['demands']!r}. "
                "If so, add a column of their product, for --demands.",
                {"if the demands are already those of all the units": {"ignore": column.header}},
            )
    return unit_amounts(roles, columns | totals)


def _over(roles: Roles, day_first: bool | None) -> pd.Series:
    """The values of x. Dates become years, with their fractions."""
    column = roles["over"]
    if not column.dates:
        return roles.values("over")["over"]
    days = day_numbers(roles, column, day_comes_first(roles, [column], Calendar(day_first=day_first)))
    roles.notes.append(f"The dates in {column.header} are taken as years, with their fractions.")
    years = 2000 + (days - datetime.date(2000, 1, 1).toordinal()) / 365.25
    return pd.Series(years, column.cells.index, name=f"year of {column.header}")


def _find_outcomes(roles: Roles, coding: Coding | None) -> None:
    for role in (FAILURES, SUCCESSES, DEMANDS):
        roles.find(role)
    if roles.has("failures", "successes") or roles.find(OUTCOME):
        return
    if coding:
        find_coded(roles, coding, "failures")
    elif len(worded := [column for column in roles.unused if worded_coding(column, _WORDS)]) == 1:
        roles.take("failures", worded[0].header)
    for column in roles.unused if not roles.has("failures") else ():
        if SUCCESSES.words.within(column.header) and whole_of(column):
            roles.stop_for(column, "successes", "it is the share of the demands that succeeded")
    roles.require(FAILURES)


def _stop_at_no_failure(roles: Roles) -> None:
    """ "No failures" may be their number, or the demands that had none."""
    if not roles.has("failures") or roles.stated("failures") or roles.has("successes"):
        return
    column = roles["failures"]
    if words(column.header)[:1] != ("no",):
        return
    are_few = roles.has("demands") and column.numeric and column.known.sum() < roles["demands"].known.sum() / 2
    if not are_few:
        roles.stop(
            f"Column {column.header!r} may count the failures, or the demands with no failure. Add one of:",
            {
                "if it is the number of failures": {"failures": column.header},
                "if it marks the demands with no failure": {"successes": column.header, "failures": "none"},
            },
        )


def _refuse_hours_out_of_service(roles: Roles) -> None:
    """Hours are not independent trials: an outage takes many at once, so the interval would be far too narrow."""
    stated = [roles[role] for role in ("failures", "demands") if roles.has(role)]
    in_time = [column for column in stated if (unit := unit_in(column.header)) and unit.is_time]
    unavailable = [column for column in roles.unused if column.numeric and _OUT_OF_SERVICE.within(column.header)]
    counts_demands = roles.has("demands") or roles.candidates(DEMANDS)
    if len(in_time) == 2 or any(_OUT_OF_SERVICE.within(each.header) for each in in_time):
        unavailable = in_time
    elif counts_demands:
        return
    if unavailable:
        raise InputError(
            f"Column {unavailable[0].header!r} is time out of service, which is not a count of failures on demand. "
            "For an unavailability, give each outage's duration to relzoo outages."
        )


def find_demands(
    roles: Roles,
    *,
    pooled: bool = False,
    codes: str | Mapping[object, str] | None = None,
    day_first: bool | None = None,
    averaging: str | None = None,
    by_row: bool = False,
) -> Reading:
    """Give the columns their roles. ``codes`` says what each code of a column of outcomes means."""
    coding = None if codes is None else status.parse(codes)
    _refuse_hours_out_of_service(roles)
    _find_outcomes(roles, coding)
    _stop_at_no_failure(roles)
    spread = [
        column for column in roles.unused if DEMANDS.names.matches(column.header) and "(" in "".join(column.distinct)
    ]
    if spread and not roles.has("demands") and not roles.stated("demands"):
        roles.take("demands", spread[0].header)
    if uncertain.has_uncertain_cells(roles, "failures", "demands"):
        if coding or roles.has("over", "count", "successes") or day_first is not None or by_row:
            raise InputError("Uncertain evidence takes failures and demands alone, without --over or --formula.")
        return uncertain.find_uncertain(roles, "failures", "demands", averaging)
    uncertain.refuse_idle_options(roles, averaging)
    if not (over := roles.has("over")):
        find_unit(roles)
    elif roles.has("unit"):
        raise InputError("--over fits one curve to all the rows, so it takes no --unit.")
    if day_first is not None and not (over and roles["over"].dates):
        raise InputError("--day-first applies only if --over names a column of dates.")
    outcome = roles["failures" if roles.has("failures") else "successes"]
    if roles.has("demands") and not roles.has("count") and (coding or not (outcome.numeric or outcome.empty)):
        roles.taken["count"] = roles.taken.pop("demands")  # so many demands had the row's outcome
        roles.knows("count", DEMANDS.names | DEMANDS.fallback)
    counted = roles.has("demands") or (roles.has("failures") and roles.has("successes"))
    if counted and (coding or roles.has("count")):
        raise InputError("--status and --count apply where each row has one outcome, and this table counts them.")
    columns = _counts(roles) if counted else _one_a_row(roles, coding)
    if by_row:
        return Reading(columns | rows_with_covariates(roles, pooled), roles.account())
    if over:
        columns["x"] = _over(roles, day_first)
    elif counted:
        columns |= unit_names(roles, next(iter(columns)), list(columns)[-1], pooled=pooled)
    elif roles.has("unit") and not roles["unit"].unique and not pooled:
        columns["units"] = roles["unit"].cells
        roles.doubt_spellings(roles.taken["unit"], roles["unit"].distinct)
        roles.aside |= {column.header: "each unit's rows are summed" for column in roles.unused if is_period(column)}
    else:  # a name that differs in every row is the demand's, not a unit's
        roles.aside |= {roles.taken.pop("unit"): "all are pooled"} if roles.has("unit") else {}
        columns["units"] = pd.Series("all", columns["failures"].index, name="table")
    return Reading(columns, roles.account(lambda column: "names the rows" if pooled and is_period(column) else None))


def counted_demands(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, sum those of each unit, and say what they come to."""
    if uncertain.MARK in columns:
        return uncertain.counted_uncertain(columns, readback, out_of=True)
    failures = columns.get("failures")
    demands = columns.get("demands")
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
    data = BINOMIAL.validated(failures, demands)
    found = {"failures": failures, "demands": demands}
    if covariates_in(columns):
        found = columns | found
    elif "x" in columns:
        Column.of("x", columns["x"]).numbers()
        found["x"] = columns["x"]
    elif "units" in columns:
        found = summed_by_unit(data, Column.of("units", columns["units"]).labels(unique=False))
    return with_totals(BINOMIAL, data, found, readback)


def demands(
    table: Source,
    *,
    failures: str | None = None,
    successes: str | None = None,
    demands: str | None = None,
    unit: str | None = None,
    over: str | None = None,
    pooled: bool = False,
    status: str | Mapping[object, str] | None = None,
    count: str | None = None,
    day_first: bool | None = None,
    weight: str | None = None,
    applicability: str | None = None,
    averaging: str | None = None,
    where: Where = None,
    cumulative: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    **options: str | None,
) -> Reading:
    """Read a table of failures on demand just as ``relzoo demand`` does, accounting for every column.

    Parameters
    ----------
    table : DataFrame, dict of columns, path, or the name of a bundled data set
    failures, successes, demands, unit : str, optional
        The column that has each role, where it is not found rightly. Two of the first three are enough, or one
        where each row is a demand.
    over : str, optional
        The column that `logistic` takes as x.
    pooled : bool
        Whether one common probability is to be fitted.
    status, count : optional
        Where each row has one outcome: what each code means, as in ``"2=failed,1=success"``, and the column that says
        how many demands the row stands for.
    day_first : bool, optional
        For a column of dates in ``over``, whether 04/03/2019 is in March.
    weight, applicability : str, optional
        For uncertain evidence: the column of weights of rows that are rival accounts, or of how far each row applies.
    averaging : {"posterior", "likelihood", "weighted_likelihood"}, optional
        How to treat the weights, as in `relzoo.evidence.weighted`.
    where : str, list or mapping, optional
        Read only the rows with these values, as in ``"site=north"`` or ``{"site": ["north", "south"]}``.
    cumulative : str or list of str, optional
        The columns that hold running totals, or ``"none"``, where the headers do not make it clear.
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
    named |= {"weight": weight, "applicability": applicability}
    roles = Roles.open(table, named | {"count": count}, ignore, **options, where=where, cumulative=cumulative)
    found = find_demands(roles, pooled=pooled, codes=status, day_first=day_first, averaging=averaging)
    return counted_demands(found.columns, found.input)
