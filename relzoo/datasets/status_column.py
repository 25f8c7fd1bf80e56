"""Find the column that says which units failed, by its name or by its values, and decode it."""

from collections.abc import Mapping
from typing import NoReturn

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError, Options, listing
from relzoo.datasets import status
from relzoo.datasets.profiles import Profile
from relzoo.datasets.roles import Role, Roles
from relzoo.datasets.status import CAUSE, CENSORING, ELSE, FAILED, RIGHT, STATUS
from relzoo.datasets.words import CONDITION, Names

type Coding = Mapping[str, str]

SURVIVORS = Names(
    "censored suspended survived running suspension suspensions survivors withdrawn withdrawals runouts unfailed",
    "still_on_test on_test remaining still_working still_in_service",
    "surviving n_censor censoring_time censor_time suspensionen suspendierungen zensierungen",
    "zensiert überlebt suspendidos censurados censurés suspensões 打ち切り 删失",
)
FAILURES = Names(
    "failed failure failures fail fails n_event ausfallzeiten events deaths fractured cracked killed broken "
    "ausgefallen ausfall ausfälle",
    "défaillance défaillances défaillant pannes falla fallas fallo fallos falha falhas guasti отказ отказы 故障 失效",
)
_NEGATION = Names("not non no never nicht sans sin")
_ABOUT = Names("code id per rate fraction percent probability rank")
_TWO_WAYS = Names("censor censoring cens running operating survival working alive ok pass passed")
_SIDES = Names("side position hand wheel wing location seite")


def _has_codes(column: Profile) -> bool:
    return not column.dates and not (column.numeric and len(column.distinct) > 12)


CENSORED_ROLE = Role(
    "censored",
    Names("censored suspended survived running"),
    Names("censored suspended"),
    Names("zensiert censurado"),
    lambda column: _has_codes(column) and not _NEGATION.within(column.header),
    numeric=False,
)
FAILED_ROLE = Role(
    "failed",
    Names("failed status state failure fail event failures fractured cracked killed broken"),
    Names("failed status"),
    Names("ausgefallen ausfall défaillant fallado"),
    lambda column: _has_codes(column) and not _NEGATION.within(column.header),
    numeric=False,
)


def counts_failures(header: str) -> bool:
    """Whether a header is that of the failures' numbers or times, and not of their codes or costs."""
    return FAILURES.within(header) and not any(names.within(header) for names in (_ABOUT, CAUSE, CONDITION))


def means_censored(header: str) -> bool:
    """Whether a yes in a column of this name means that the unit did not fail."""
    return SURVIVORS.within(header) and not _NEGATION.within(header) and not Names("failed").within(header)


def find_named(roles: Roles) -> None:
    """Find a status by its name, whose meaning turns round in a column named censored."""
    if (named := roles.taken.get("failed")) and means_censored(named) and not roles.has("censored"):
        roles.taken["censored"] = roles.taken.pop("failed")
    if not roles.stated("failed", "censored"):
        roles.find(CENSORED_ROLE)
        roles.find(FAILED_ROLE)


def _coding(column: Profile, yes: str | None) -> dict[str, str] | None:
    """The meaning of every code in a column, if they all have one."""
    codes = column.codes
    found = status.meanings(column.header, column.codes, yes)
    if found.keys() == codes:
        return found
    # A mark beside the survivors, and nothing beside the failures.
    marks = set(found.values()) == {RIGHT} or codes <= {"", "<", ">", "+"}
    if codes - found.keys() == {""} and found and marks and not codes & {"0", "1", "no", "n", "false"}:
        return found | {"": FAILED}
    return None


def _worded(column: Profile) -> dict[str, str] | None:
    """The coding of a column whose values alone show it to be a status."""
    codes, header = column.codes, column.header
    about_status = STATUS.within(header) or CAUSE.within(header) or CENSORING.within(header)
    if column.numeric or column.dates or column.empty or len(codes) > 250:
        return None
    if codes <= {"left", "right", ""} and not CENSORING.within(header):
        return None  # as likely a side of a vehicle
    found = _coding(column, None)
    if found and (about_status or status.is_telling(codes) or len(set(found.values())) > 1):
        letters = all(len(each) < 2 and each not in "+><" for each in codes - {""})
        return None if letters and not about_status and (CONDITION.within(header) or "" in codes) else found
    return status.as_causes(header, codes)


def worded_coding(column: Profile, own: Coding) -> dict[str, str] | None:
    """The meaning of every word in a column of statuses, with a kind's ``own`` words beside the usual ones."""
    if column.numeric or column.dates or column.empty or len(column.codes) > 20:
        return None
    found = status.meanings(column.header, column.codes, None) | {each: own[each] for each in column.codes & own.keys()}
    if found.keys() != column.codes or (len(found) == 1 and not STATUS.within(column.header)):
        return None
    return found if any(len(each) > 1 for each in found) or STATUS.within(column.header) else None


def _is_suspect(column: Profile) -> bool:
    """Whether a column that cannot be decoded is evidence that not every unit failed."""
    codes = column.codes
    header = column.header
    few = len(column.codes) <= 4
    if column.empty:
        return False
    if column.dates:
        return bool(column.missing.any())
    if column.years:
        return False
    if status.is_switch(codes) or (not column.numeric and status.is_telling(codes)):
        return True
    if codes <= {"left", "right", ""}:
        return "right" in codes and not _SIDES.within(header)
    if (CAUSE.within(header) or FAILURES.within(header)) and column.numeric and "0" in codes and len(codes) < 12:
        return bool(len(codes) > 1 and (CAUSE.within(header) or Names("code type").within(header)))
    if CAUSE.within(header) and len(codes) > 1 and (column.missing.any() or "0" in codes):
        return True
    if column.numeric:
        coded = few and bool((np.abs(column.known) <= 3).all()) and not (column.known % 1).any()
        short = len(header) == 1 and header.lower() in "cdes"
        return (CENSORING.within(header) and few) or (coded and (STATUS.within(header) or short or "-1" in codes))
    marked = len(codes) == 2 and "" in codes and len(max(codes)) == 1
    named = STATUS.within(header) and (
        not Names("result outcome condition event").within(header) or bool(status.meanings(header, codes, None))
    )
    return marked or (1 < len(codes) <= 3 and named) or SURVIVORS.within(header)


def _stop(
    roles: Roles, column: Profile, problem: str, yes: str | None, with_codes: bool, option: str = "failed"
) -> NoReturn:
    """Offer each way to read a column as the status, which ``option`` names.

    ``with_codes`` is whether the command has --status.
    """
    header, readings = column.header, dict[str, Options]()
    if status.is_switch(column.codes) and "" not in column.codes and yes is None:
        readings = {"if 1 or yes means failed": {"failed": header}, "if it means running": {"censored": header}}
    elif column.dates:
        readings = {"if an empty date means still in service": {"removed": header}} if with_codes else {}
        if with_codes and not any(other.dates for other in roles.unused if other is not column):
            readings = {"if an empty date means still running": {"failed": header, "status": "blank=right,else=failed"}}
    elif with_codes:
        codings = status.plausible(header, column.codes, yes)
        readings = {case: {option: header, "status": status.written(each)} for case, each in codings.items()}
        if option == "failed" and column.whole and FAILURES.within(header) and not column.missing.any():
            readings["if it counts the failures at each time"] = {"count": header}
    believed = status.speaks_of_survival(column.codes) or (yes and (column.numeric or status.is_telling(column.codes)))
    if header not in roles.options.values() and option == "failed" and not believed:
        readings["if it does not say which failed"] = {"ignore": header}
    shown = listing((repr(cell) if cell else "empty" for cell in column.distinct), 6)
    roles.stop(f"{problem} It holds {shown}.{' Add one of:' if readings else ''}", readings)


def find_coded(roles: Roles, coding: Coding, role: str = "failed") -> None:
    """Find the column to which a stated coding applies."""
    columns = [column for column in roles.unused if _has_codes(column) and not column.empty]
    fitting = [column for column in columns if column.codes <= coding.keys()]
    fitting = [column for column in fitting if len(column.codes) > 1] or fitting
    fitting = fitting or [column for column in columns if column.codes & coding.keys() - {""}]
    fitting = fitting or [column for column in columns if _is_suspect(column)]
    fitting = [column for column in fitting if _is_suspect(column) or _worded(column)] or fitting
    if len(fitting) != 1:
        roles.stop(
            f"Cannot tell which column has the codes of --status. Name it with --{role}. {roles.listed}",
            {f"if it is {column.header!r}": {role: column.header} for column in fitting},
        )
    roles.take(role, fitting[0].header)


def _declared(roles: Roles, column: Profile, yes: str | None) -> dict[str, str]:
    """The coding that the header, the row beneath it or the title spells out for a column's numbers."""
    answers = {"yes": yes, "no": {FAILED: RIGHT, RIGHT: FAILED}.get(yes or "")}
    for text in (column.header, column.unit or "", roles.table.title):
        coding = {each: answers.get(said, said) for each, said in status.declared(text).items()}
        if column.numeric and column.codes <= {each for each, meaning in coding.items() if meaning}:
            return {each: str(meaning) for each, meaning in coding.items()}
    return {}


def decoded(roles: Roles, role: str, stated: Coding | None, yes: str | None, with_codes: bool = True) -> pd.Series:
    """Each row's status, from a role's column. ``yes`` is the meaning of 1 or yes, if the header tells it."""
    column = roles[role]
    if stated:
        coding = {each: stated.get(each) or stated.get(ELSE) for each in map(status.code, column.distinct)}
        known = {each: meaning for each, meaning in coding.items() if meaning}
    else:
        known = _coding(column, yes) or _worded(column) or status.meanings(column.header, column.codes, yes)
        if column.numeric and not column.codes <= {"0", "1", ""}:
            known = {}  # among other numbers, 1 need not mean yes
        if spelt := _declared(roles, column, yes):
            known = stated = spelt
        elif column.numeric and not roles.stated(role) and role == "failed" and _TWO_WAYS.within(column.header):
            _stop(
                roles, column, f"In column {column.header!r}, 1 could mean failed or still running.", None, with_codes
            )
    states = pd.Series(
        column.spread([known.get(status.code(cell), "") for cell in column.distinct]), column.cells.index
    )
    if (unknown := states == "").any():
        odd = unknown & ~column.cells.isin(["0", "1"])
        row = (odd if odd.any() else unknown).idxmax()
        cell = column.cells[row]
        expected = "a status that --status names" if stated else "a status"
        fault = f"{cell!r} is not {expected}." if cell else "the status is empty."
        problem = f"Column {column.header!r}, row {row}: {fault}"
        if stated:
            raise InputError(f"{problem} Add '{status.code(cell) or status.BLANK}=failed' or '=right' to it.")
        if roles.has("by") and unknown.mean() < 0.5 and set(known.values()) <= {FAILED, RIGHT}:
            return states.where(~unknown, column.cells).replace("", None)  # for its own group to refuse
        _stop(roles, column, problem, yes, with_codes, "failed" if role == "censored" else role)
    if stated or not status.is_switch(column.codes) or {"t", "f"} <= column.codes:
        by_meaning = {
            meaning: listing((each or "empty" for each in sorted(column.codes) if known[each] == meaning), 8)
            for meaning in sorted(set(states))
        }
        survived = {"failures": "a success", "successes": "a success"}.get(role, "did not fail")
        words = {
            RIGHT: survived,
            "start": "starts a record",
            status.LEFT: "failed before",
            status.INTERVAL: "failed between",
        }
        said = "; ".join(f"{codes} = {words.get(meaning, meaning)}" for meaning, codes in by_meaning.items())
        roles.notes.append(f"In {column.header}: {said}.")
    guessed = not stated and not CAUSE.within(column.header) and not _coding(column, yes)
    if guessed:
        roles.doubts.append(f"Confirm that in {column.header!r} the codes mean what was assumed, or give --status.")
    return states


def _compare_others(roles: Roles, states: pd.Series) -> None:
    """Set aside what repeats the status, and stop where another column says plainly that it is wrong."""
    for column in roles.unused:
        coding = _worded(column)
        if coding is None:
            worded = status.is_switch(column.codes) or not (column.numeric or column.dates or column.mixed_units)
            if (
                worded
                and len(column.codes) == 2
                and pd.crosstab(column.cells, states).astype(bool).sum().tolist() == [1, 1]
            ):
                roles.aside[column.header] = "repeats the status"
            elif CAUSE.within(column.header) and column.missing.any() and (column.missing == (states == RIGHT)).all():
                roles.aside[column.header] = "every cause counts as a failure"
            continue
        other = column.spread([coding[status.code(cell)] for cell in column.distinct])
        if (other == states).all():
            roles.aside[column.header] = "repeats the status"
        elif not roles.stated("failed", "censored") and (
            column.codes & {"censored", "suspended", "right censored"} or {status.LEFT, status.INTERVAL} & set(other)
        ):
            first = roles.taken.get("failed") or roles.taken["censored"]
            roles.stop(
                f"Columns {first!r} and {column.header!r} give row {states.index[other != states][0]} different "
                "statuses. Correct it, or add one of:",
                {f"if {first!r} is right": {"ignore": column.header}, "if the other is": {"ignore": first}},
            )


def _doubt_unfilled(roles: Roles) -> None:
    """A failure's mode, date or description that is left empty may be all that marks a survivor."""
    for column in roles.unused:
        is_about_failure = FAILURES.within(column.header) or CAUSE.within(column.header)
        if is_about_failure and column.missing.any():
            roles.doubts.append(
                f"Every unit was taken to have failed, though {column.header!r} is empty in {column.missing.sum():,} "
                "of the rows. If those are still running, add a column failed of 1 and 0. If not, set it aside with "
                "--ignore."
            )


def find_states(roles: Roles, stated: Coding | None, *, search: bool, with_codes: bool = True) -> pd.Series | None:
    """Each row's status, as one of `relzoo.datasets.status`'s four words; None if no column gives one.

    Without ``search``, something else has shown which units failed, so only a column that can be decoded is taken.
    """
    for role in ("failed", "censored"):
        roles.knows(role, FAILURES | SURVIVORS)
    find_named(roles)
    by_name = roles.has("failed", "censored")
    if not by_name and not roles.stated("failed", "censored"):
        worded = [column for column in roles.unused if _worded(column)]
        if stated:
            find_coded(roles, stated)
        elif spelt := [column for column in roles.unused if _declared(roles, column, None) and "=" in column.header]:
            roles.take("failed", spelt[0].header)
        elif worded:
            roles.take(
                "failed", max(worded, key=lambda column: (len(column.codes) > 1, STATUS.within(column.header))).header
            )
        for column in roles.unused if search and not (roles.has("failed") and len(roles["failed"].codes) > 1) else ():
            if _is_suspect(column) and not roles.bundled and column.header not in roles.selected:
                problem = (
                    f"Column {column.header!r} may be the failed column, which says which units are still running."
                )
                _stop(roles, column, problem, None, with_codes)
    found = [
        decoded(roles, role, stated, yes if by_name else None, with_codes)
        for role, yes in (("failed", FAILED), ("censored", RIGHT))
        if roles.has(role)
    ]
    if len(found) == 2 and (differ := (found[0] == RIGHT) != (found[1] == RIGHT)).any():
        first, second = roles.taken["failed"], roles.taken["censored"]
        roles.stop(
            f"Column {second!r}, row {differ.idxmax()}: it contradicts {first!r}. Correct one, or add one of:",
            {f"if {first!r} is right": {"ignore": second}, f"if {second!r} is": {"ignore": first}},
        )
    if found:
        _compare_others(roles, found[0])
    elif search and not roles.stated("failed", "censored"):
        _doubt_unfilled(roles)
    return found[0] if found else None
