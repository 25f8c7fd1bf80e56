"""Read a table of repairs, accounting for every column."""

from collections.abc import Mapping, Sequence

import pandas as pd

from relzoo.core import notation
from relzoo.core.readback import ReadBack, Reading, amount_text, count_text
from relzoo.core.units import after
from relzoo.datasets.roles import Role, Roles, Source
from relzoo.datasets.units import AGE_WORDS
from relzoo.datasets.words import EQUIPMENT, Names
from relzoo.models.repairs.records import Histories, histories

_AGES = f"age ages gap gaps tbf {AGE_WORDS}"
_EVENTS = "failed failure event replaced repaired repair status"
_END = Names("end ends stop censoring observed_to final current")
TIME = Role("time", Names(_AGES), Names(_AGES), fits=lambda column: not column.dates and not _END.within(column.header))
FAILED = Role("failed", Names(_EVENTS), Names(_EVENTS), fits=lambda column: len(column.distinct) <= 4, numeric=False)
SYSTEM = Role(
    "system", Names("system"), EQUIPMENT, fits=lambda column: column.whole or not column.numeric, numeric=False
)
_START = Names("start begin entry entered")
_COUNT = Names("count quantity qty n number events failures repairs")


def find_repairs(roles: Roles, end: str | float | None, gaps: bool) -> Reading:
    """Give the columns their roles. ``end`` is an age, a column or "last"."""
    age = notation.parse(end, ".") if isinstance(end, str) else end
    if isinstance(end, str) and age is None and end != "last":
        roles.take("end", roles.named("end", end))
    roles.find(FAILED)
    roles.find(SYSTEM)
    roles.require(TIME, by_values=True)
    for column in roles.unused:
        if column.numeric and _END.within(column.header) and end is None:
            roles.stop_for(column, "end", "it is the age up to which each system was watched")
        if column.numeric and (
            (_START.within(column.header) and column.known.any())
            or (_COUNT.matches(column.header) and not column.serial and (column.known != 1).any())
        ):
            roles.stop(
                f"Column {column.header!r} may give a late start or several events in a row. Each system must be "
                "watched from new, with a row for each event.",
                {"if it has no bearing": {"ignore": column.header}},
            )
        if not roles.has("failed") and not roles.stated("failed") and column.codes == {"0", "1"}:
            roles.stop_for(column, "failed", "1 is a failure and 0 ends a record")
        if (
            not roles.has("system")
            and not roles.stated("system")
            and not (column.numeric or column.unique or column.constant or column.remark or column.dates)
        ):
            roles.stop_for(column, "system", "it names each system")
    if not gaps and Names("gap gaps tbf between interarrival").within(roles.taken["time"]) and not roles.stated("time"):
        roles.stop(
            f"Column {roles.taken['time']!r} is named for times between failures. Add one of:",
            {"if it is that": {"gaps": True}, "if it holds ages": {"time": roles.taken["time"]}},
        )
    roles.refuse_mixed_units("times")
    roles.read_unit("time", "end")
    columns = roles.values("time", "failed", "system", "end")
    constants = {"gaps": gaps} | ({} if end is None or "end" in columns else {"end": end if age is None else age})
    return Reading(
        columns | {name: pd.Series(value, columns["time"].index, name=name) for name, value in constants.items()},
        roles.account(),
    )


def histories_of(columns: Mapping[str, pd.Series]) -> Histories:
    """Validate a reading's rows."""
    end = columns.get("end")
    stated = "last" if end is not None and (end.astype(str) == "last").all() else end
    return histories(columns["time"], columns.get("failed"), columns.get("system"), stated, bool(columns["gaps"].any()))


def counted_repairs(columns: dict[str, pd.Series], readback: ReadBack) -> Reading:
    """Validate the rows, and say what they come to."""
    found = histories_of(columns)
    counts = {"systems": len(found.names), "failures": len(found.ages), "exposure": float(found.ends.sum())}
    ends = " to ".join(map(amount_text, dict.fromkeys([found.ends.min(), found.ends.max()])))
    summary = (
        f"{count_text(counts['systems'], 'system')}: {count_text(counts['failures'], 'failure')}, "
        f"{len(found.names) - len(set(found.system)):,} with none, watched to age {ends}{after(readback.unit)}"
    )
    return Reading(columns, readback.counted(summary, counts))


def repairs(
    table: Source,
    *,
    time: str | None = None,
    failed: str | None = None,
    system: str | None = None,
    end: str | float | None = None,
    gaps: bool = False,
    ignore: str | Sequence[str] | None = None,
    **options: str | None,
) -> Reading:
    """Read histories of repairs just as ``relzoo repairs`` does, accounting for every column.

    Parameters
    ----------
    table : DataFrame, path, or the name of a bundled data set
    time, failed, system : str, optional
        The column that has each role, where it is not found rightly.
    end, gaps
        As in `relzoo.models.power_law`; ``end`` may name a column.
    ignore : str or list, optional
        Columns that have no bearing on the answer.
    **options
        ``sheet``, ``decimal`` and ``encoding``, as in `read`.

    Returns
    -------
    Reading
        Pass it to `relzoo.models.power_law` in place of the data.

    Examples
    --------
    >>> rz.datasets.repairs("valve_seats").input.counts["failures"]
    48
    """
    found = find_repairs(
        Roles.open(table, {"time": time, "failed": failed, "system": system}, ignore, **options), end, gaps
    )
    return counted_repairs(found.columns, found.input)
