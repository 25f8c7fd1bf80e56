"""Validate histories of repairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column
from relzoo.datasets.words import lookalikes

type End = float | str | ArrayLike | None


@dataclass(frozen=True)
class Histories:
    """Each system's name and end of observation, and each event's system and age, in order.

    With ``at_failure``, each system was watched just until its last event.
    """

    names: list[str]
    ends: Array
    system: Array
    ages: Array
    at_failure: bool = False


def _ends(end: End, column: Column, position: Array, failed: Array, ages: Array, size: int) -> Array:
    """Each system's one end; NaN where nothing gives it."""
    ends = np.full(size, np.nan)
    closing = np.flatnonzero(~failed)
    column.refuse(
        ~failed & pd.Series(np.where(failed, -1, position)).duplicated().to_numpy(),
        "the system's record ends a second time. Only its last row may be no failure.",
    )
    ends[position[closing]] = ages[closing]
    if isinstance(end, str):
        if end != "last" or closing.size:
            raise InputError("The end is an age, a column, or 'last' for records that all stop at a failure.")
        np.fmax.at(ends, position, ages)
    elif end is not None:
        given = Column.of("end", end, column)
        stated, first = given.amounts(), np.unique(position, return_index=True)[1]
        ends = np.where(np.isnan(ends), stated[first], ends)
        given.refuse(
            stated != ends[position], "{} is not the end that another of the system's rows gives. Correct one."
        )
    return ends


def histories(
    ages: ArrayLike,
    failed: ArrayLike | None = None,
    system: ArrayLike | None = None,
    end: End = None,
    gaps: bool = False,
) -> Histories:
    """From rows that are each a failure, or the end of a system's record."""
    column = Column.of("ages", ages)
    times = column.amounts()
    is_failure = np.ones(len(times), bool) if failed is None else Column.of("failed", failed, column).failures() == 1
    labels = ["1"] * len(times) if system is None else Column.of("system", system, column).labels(unique=False)
    position, names = pd.factorize(np.array(labels))
    if gaps:
        times = pd.Series(times).groupby(position).cumsum().to_numpy()
    steps = pd.Series(times[is_failure]).groupby(position[is_failure]).diff()
    if (steps > 0).any():
        falls = np.zeros(len(times), bool)
        falls[is_failure] = steps < 0
        column.refuse(
            falls,
            "{} is below the system's age at its failure before. If these are times between failures, give "
            "--gaps (gaps=True). If they are ages, sort them.",
        )
    column.refuse(is_failure & (times == 0), "a failure at age 0 has no likelihood. Correct it, or leave it out.")
    ends = _ends(end, column, position, is_failure, times, len(names))
    if np.isnan(ends).any() and (alike := lookalikes(names.tolist())):
        raise InputError(
            f"A system's record has no end, and these look like one name: {listing(map(repr, alike), 6)}. "
            "Spell each system in one way."
        )
    column.refuse(
        np.isnan(ends)[position],
        "nothing says how long this system was watched. Add a last row that is no failure; or give --end (end=) with "
        "an age, a column, or last if watching stopped at the last failure.",
    )
    column.refuse(times > ends[position], "the event comes after its system's end. Correct one of them.")
    if not ends.any():
        raise InputError("No system was watched for any time.")
    order = np.lexsort((times[is_failure], position[is_failure]))
    return Histories(names.tolist(), ends, position[is_failure][order], times[is_failure][order], isinstance(end, str))
