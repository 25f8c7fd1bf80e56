"""The reader of a log and a register, for Python."""

from collections.abc import Sequence

from relzoo.core.readback import Reading
from relzoo.datasets.roles import Roles, Source
from relzoo.datasets.selection import Where
from relzoo.models.rates.data import counted_rates
from relzoo.models.rates.logs.joining import Day, Join, joined_tables


def event_log(
    log: Source,
    register: Source,
    *,
    since: Day = None,
    as_of: Day = None,
    where: Where = None,
    day_first: bool | None = None,
    ignore: str | Sequence[str] = (),
    **columns: str,
) -> Reading:
    """Count each unit's events in a log, and work out its exposure from a register, as ``relzoo rate`` does.

    Parameters
    ----------
    log, register : DataFrame, dict of columns, or path
        A row for each event; and a row for each unit, with its dates or its running hours.
    since, as_of : str or date, optional
        The first and the last day for which the log is complete. Both are included.
    where, day_first, ignore
        As in `lifetimes`. A condition applies to whichever table has its column. Where both do,
        ``log.NAME`` or ``register.NAME`` chooses one.
    **columns
        ``unit``, ``date``, ``events``, ``installed``, ``removed`` and ``exposure``, where they are not found; and
        ``register_unit``, the register's key, where its name is not the log's.

    Returns
    -------
    Reading
        Pass it to a factory of rates in place of the data.

    Examples
    --------
    >>> log = {"tag": ["A"], "date": ["2020-01-05"]}
    >>> register = {"tag": ["A", "B"], "installed": ["2020-01-01", "2020-01-06"]}
    >>> rz.datasets.event_log(log, register, as_of="2020-01-11").input.counts
    {'units': 2, 'events': 1, 'exposure': 408.0}
    """
    if unknown := columns.keys() - {"unit", "register_unit", "date", "events", "installed", "removed", "exposure"}:
        raise TypeError(f"event_log() takes no argument {unknown.pop()!r}")
    opened = Roles.open(log, {role: columns.get(role) for role in ("events", "date")})
    join = Join(columns, since, as_of, day_first, where, [ignore] if isinstance(ignore, str) else ignore)
    found = joined_tables(opened, register, join).reading
    return counted_rates(found.columns, found.input)
