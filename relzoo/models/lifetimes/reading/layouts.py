"""The layouts in which lifetimes are kept. Each gives columns under the keywords of a lifetime family's factory."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.errors import InputError, Options
from relzoo.datasets import status
from relzoo.datasets.columns import Column
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.status import FAILED, INTERVAL, LEFT, RIGHT
from relzoo.datasets.status_column import Coding
from relzoo.datasets.units import AGE_WORDS, is_unit
from relzoo.datasets.words import CONDITION, Names, words

type Series = dict[str, pd.Series]

_OTHER_AGES = (
    "minutes min mins seconds secs weeks mileage odometer runtime uptime lifespan ttf tbf duration starts landings",
    "kilocycles megacycles strength zeit stunden betriebsstunden laufzeit lebensdauer standzeit laufleistung tage",
    "zyklen temps heures durée jours tiempo horas duración días ciclos tempo ore durata tijd uren время часы",
    "наработка 時間 寿命 时间 小时 시간",
)
AGE = Names("age life lifetime", AGE_WORDS, *_OTHER_AGES)
TIME = Role(
    "time",
    Names(f"t age life lifetime ttf tbf duration {AGE_WORDS}"),
    Names(f"age life lifetime {AGE_WORDS}"),
    Names(*_OTHER_AGES),
    lambda column: not column.dates and not (column.years and words(column.header) == ("years",)),
)
_LAST_SEEN = Names("last_inspected last_inspection last_seen last_ok last_checked previous_inspection last_good")
LOWER = Role("lower", Names("lower left from last_good"), Names("lower"), Names("von desde untere untergrenze 下限"))
UPPER = Role(
    "upper", Names("upper right to first_bad found_failed"), Names("upper"), Names("bis hasta obere obergrenze 上限")
)
_FIRST = Names("start begin l lo low min left 1 time1 t1")
_SECOND = Names("end stop u r hi high max right 2 time2 t2")
_MARKS = {"": FAILED, "f": FAILED, "c": RIGHT, "s": RIGHT} | dict.fromkeys(("+", ">", ">=", "≥"), RIGHT)
_MARKS |= dict.fromkeys(("<", "<=", "≤"), LEFT)


def marked_times(roles: Roles, stated: Coding | None) -> tuple[pd.Series, pd.Series | None]:
    """The times, and the states that marks beside them give, as in ``520+``."""
    column = roles["time"]
    parts = [notation.split_mark(cell) for cell in column.distinct]
    marks = {mark for number, mark in parts if number}
    if marks <= {""} or marks == {"+x"}:
        return roles.table.values(column.header), None
    bare = pd.Series(column.spread([number for number, _ in parts]), column.cells.index, object, column.header)
    times = roles.table.values(column.header, bare)
    if len(marks) == 1 and is_unit(unit := next(iter(marks))) and unit not in ("S", "F", "C", "f", "c"):
        roles.notes.append(f"Each time is followed by its unit, {unit!r}.")
        roles.table.profiles[column.header] = replace(column, unit=unit)
        return times, None
    codes = ["+" if mark == "+x" and stated else status.code(mark) for _, mark in parts]
    known = _MARKS | dict(stated or {})
    if unknown := [(cell, code) for cell, code in zip(column.distinct, codes) if code not in known]:
        cell, code = unknown[0]
        row = column.cells.index[column.cells == cell][0]
        code = code.replace("+x", "+")
        problem = "is negative" if code == "-" else "is not a number, and its mark has no fixed meaning"
        if any(map(str.isalpha, code)):
            raise InputError(
                f"Column {column.header!r}, row {row}: {cell!r} is not a number. Give every time in one unit, "
                "with + after it if the unit was still running."
            )
        roles.stop(
            f"Column {column.header!r}, row {row}: {cell} {problem}. If it is a slip, correct it. Otherwise add:",
            {f"if {code!r} marks a unit still running": {"status": f"{status.BLANK}={FAILED},{code}={RIGHT}"}},
        )
    said = {RIGHT: "still running", LEFT: "failed before then", FAILED: "a failure", INTERVAL: "not usable"}
    roles.notes += [f"A time marked {code} is {said[known[code]]}." for code in sorted(set(codes) - {""})]
    return times, pd.Series(column.spread([known[code] for code in codes]), column.cells.index)


def with_states(times: pd.Series, states: pd.Series | None, name: str) -> Series:
    """One time a row. ``name`` is that of the column that the states come from."""
    if states is None:
        return {"times": times}
    Column.of(name, states.rename(name)).refuse(
        (states == INTERVAL).to_numpy(), "an interval needs two bounds. Name them with --lower and --upper."
    )
    if not (left := states == LEFT).any():
        return {"times": times, "failed": states.rename(f"status in {name}")}
    Column.of("times", times).amounts()
    return {"lower": times.where(~left, 0.0), "upper": times.where(states != RIGHT)}


# Bounds


def _ordered(first: Profile, second: Profile) -> bool:
    both = np.isfinite(first.numbers) & np.isfinite(second.numbers)
    empty = first.missing & second.missing
    return bool(both.any() and (first.numbers <= second.numbers)[both].all() and not empty.any())


def _open_ended(first: Profile, second: Profile) -> bool:
    return bool((second.missing & (second.cells != "")).any() or (first.missing.any() and second.missing.any()))


def _inspections(first: Profile, second: Profile) -> bool:
    """Whether most intervals end where another begins, or at once."""
    return bool(np.isin(second.known, first.known).mean() > 0.5)


def find_bounds(roles: Roles, states: pd.Series | None) -> None:
    """Find the bounds on the failure times: by their names, or as a pair of columns that can be nothing else."""
    roles.knows("lower", _LAST_SEEN | _FIRST | AGE)
    roles.knows("upper", _SECOND | AGE)
    timed = roles.has("time") and not roles.has("lower", "upper")
    seen = [column for column in roles.unused if column.numeric and _LAST_SEEN.within(column.header)]
    if len(seen) == 1 and not roles.stated("lower"):
        roles.take("lower", seen[0].header)
    if roles.has("lower") and _LAST_SEEN.within(roles.taken["lower"]) and not roles.find(UPPER):
        roles.require(TIME)
        roles.taken["upper"] = roles.taken.pop("time")
    if timed:
        return
    roles.find(LOWER)
    roles.find(UPPER)
    if roles.has("lower", "upper"):
        roles.require(LOWER)
        roles.require(UPPER)
        return
    _refuse_readings(roles)
    kinds = states is not None and states.isin([INTERVAL]).any()
    columns = [c for c in roles.unused if c.numeric and not c.years and not CONDITION.within(c.header)][:12]
    pairs = [pair for pair in permutations(columns, 2) if _ordered(*pair)]
    named = [(a, b) for a, b in pairs if _FIRST.within(a.header) and _SECOND.within(b.header)]
    named = named or [(a, b) for a, b in pairs if kinds and (_inspections(a, b) or len(columns) == 2)]
    if len(named) == 1 and not roles.stated("lower", "upper"):
        first, second = named[0]
        others = [column for column in roles.candidates(TIME) if column not in named[0]]
        running = states is None or bool((second.missing | (first.numbers == second.numbers))[states == RIGHT].all())
        counted = roles.has("count") or second.missing.any()
        if kinds or (running and not others and counted and _inspections(first, second)):
            roles.take("lower", first.header)
            roles.take("upper", second.header)
            return
    _refuse_pairs(roles, pairs, named)


def _refuse_readings(roles: Roles) -> None:
    """Stop at a meter's or a calendar's readings in and out of service, of which neither is an age."""
    numeric = [column for column in roles.unused if column.numeric]
    first = [column for column in numeric if Names("install installed installation fitted").within(column.header)]
    last = [column for column in numeric if Names("removal removed failed failure").within(column.header)]
    ages = [column for column in roles.candidates(TIME) if column not in (*first, *last)]
    if len(first) == 1 and last and not ages and _ordered(first[0], last[0]) and first[0].known.any():
        roles.stop(
            f"Columns {first[0].header!r} and {last[0].header!r} look like readings in and out of service. Add a "
            "column with their difference, up to the latest reading for a survivor, and name it with --time.",
            {"if they are the unit's own ages": {"entry": first[0].header, "time": last[0].header}},
        )


def _refuse_pairs(roles: Roles, pairs: list[tuple[Profile, Profile]], named: list[tuple[Profile, Profile]]) -> None:
    """Stop where two columns look like bounds, and no well-named time makes that unlikely."""
    times = roles.candidates(TIME)
    for first, second in sorted(pairs, key=lambda pair: (pair not in named, not _open_ended(*pair))):
        rest = [column for column in times if column not in (first, second)]
        weak = all(len(column.header) == 1 for column in rest)
        alike = first.known.max() >= second.known.min() and not (first.identifier or second.identifier)
        if not (alike and (_open_ended(first, second) or (weak and (first, second) in named))):
            continue
        bounds = {"lower": first.header, "upper": second.header}
        readings: dict[str, Options] = {
            f"if they are, and {column.header!r} is the age at entry": bounds | {"entry": column.header}
            for column in roles.unused
            if column not in (first, second) and column.numeric and _ordered(column, second) and len(column.header) < 3
        }
        readings["if they are"] = bounds | ({"ignore": [column.header for column in rest]} if rest else {})
        if not second.missing.any():
            readings["if they are the ages at entry and exit"] = {"entry": first.header, "time": second.header}
        for column in rest:
            readings[f"if {column.header!r} is the time"] = {"time": column.header, "ignore": list(bounds.values())}
        roles.stop(
            f"Columns {first.header!r} and {second.header!r} may be the bounds on each failure time. Add one of:",
            readings,
        )


def bound_column(roles: Roles, role: str) -> pd.Series:
    column = roles[role]
    wrong_way = column.cells.str.lower().isin(["-inf"] if role == "upper" else ["inf", "+inf", "infinity", "∞"])
    return roles.table.values(column.header, column.cells.where(~column.missing | wrong_way, ""))


def with_bounds(roles: Roles, states: pd.Series | None) -> Series:
    """Bounds, which a status may complete: a survivor's upper bound and a left-censored unit's lower are dropped."""
    lower, upper = bound_column(roles, "lower"), bound_column(roles, "upper")
    if not roles.has("time") and not roles.stated("time"):
        rest = roles.candidates(TIME, loosely=False)
        if len(rest) == 1 and (rest[0].missing | (lower.isna() & upper.isna())).all():
            roles.take("time", rest[0].header)
    if roles.has("time"):
        failed = {} if states is None else {"failed": states.rename("status")}
        return {"times": bound_column(roles, "time"), "lower": lower, "upper": upper} | failed
    if states is None or not states.isin([FAILED, RIGHT, LEFT, INTERVAL]).all():
        return {"lower": lower, "upper": upper} | ({} if states is None else {"failed": states.rename("status")})
    below = Column.of("lower", lower)
    above = Column.of("upper", upper)
    low = below.amounts(blank=np.nan)
    high = above.amounts(blank=np.nan)
    right, left, between = ((states == state).to_numpy() for state in (RIGHT, LEFT, INTERVAL))
    if sheet := _LAST_SEEN.within(roles.taken["lower"]):
        below.refuse(np.isnan(low) & (states == FAILED).to_numpy(), "the cell is empty. Write 0 if there was none.")
    below.refuse(low > high, f"{{}} is above the bound in {above.name!r}. Correct or swap them.")
    contradiction = right & (high > low) & (low > 0) & (not sheet)
    contradiction |= (left & (low > 0) & (low < high)) | (between & ~(high > np.nan_to_num(low)))
    contradiction |= (states == FAILED).to_numpy() & np.isnan(high)
    above.refuse(contradiction, "the bounds contradict the row's status. Correct one of them.")
    last = np.fmax(low, high)
    return {
        "lower": pd.Series(np.where(right, last, np.where(left, 0, low)), lower.index, name=lower.name),
        "upper": pd.Series(np.where(right, np.nan, np.where(left, last, high)), lower.index, name=upper.name),
    }
