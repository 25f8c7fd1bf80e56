"""What a pandas user has in place of plain columns of numbers: Timedeltas, and dicts of columns."""

import datetime
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError
from relzoo.core.units import HOUR, Unit
from relzoo.datasets.units import unit_in


def as_frame(table: pd.DataFrame | Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A DataFrame, or a dict of columns as one."""
    if isinstance(table, pd.DataFrame):
        return table
    if not isinstance(table, Mapping):
        raise InputError(f"Give a DataFrame or a dict of columns, not a {type(table).__name__}.")
    try:
        return pd.DataFrame(dict(table))
    except ValueError as error:
        raise InputError(f"These columns do not make a table: {error}.") from error


def holds_durations(values: object) -> bool:
    """Whether the values are Timedeltas, of pandas, NumPy or Python."""
    if isinstance(values, datetime.timedelta | np.timedelta64):
        return True
    if isinstance(values, list | tuple | np.ndarray | pd.Series | pd.Index) and np.ndim(values[:1]) == 1:
        return pd.api.types.infer_dtype(values, skipna=True) in ("timedelta", "timedelta64")
    return False


def duration_unit(header: object, stated: str | None) -> Unit:
    """The unit in which Timedeltas are counted: as stated, as their header says, or hours."""
    if stated is not None:
        return Unit.parse(stated)
    named = unit_in(header) if isinstance(header, str) else None
    return named if named and named.is_time else HOUR


def in_time_unit(values: ArrayLike, unit: Unit) -> pd.Series:
    """Timedeltas as numbers."""
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    hours = pd.to_timedelta(series).dt.total_seconds() / 3600
    return hours * HOUR.size_in(unit)


def without_durations[T](columns: Mapping[str, T], stated: str | None) -> tuple[dict[str, T | pd.Series], str | None]:
    """Columns of time as numbers in one unit, and that unit's text. Plain numbers are left as they are."""
    given = {role: values for role, values in columns.items() if values is not None and not isinstance(values, str)}
    durations = [role for role, values in given.items() if holds_durations(values)]
    if not durations:
        return dict(columns), stated
    if plain := [role for role in given if role not in durations]:
        raise InputError(f"{durations[0]} holds Timedeltas, and {plain[0]} plain numbers. Give them in one form.")
    unit = duration_unit(getattr(given[durations[0]], "name", None), stated)
    found: dict[str, T | pd.Series] = dict(columns)
    for role in durations:
        numbers = in_time_unit(given[role], unit).rename(role)  # type: ignore[arg-type]
        found[role] = numbers.item() if np.ndim(np.asarray(given[role], object)) == 0 else numbers
    return found, unit.text
