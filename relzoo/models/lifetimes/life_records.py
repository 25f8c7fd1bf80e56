"""The options of a lifetime model, which are saved with its data."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from relzoo.core.arrays import Columns
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.spec.options import ModelOptions

MAX_NAMED = 100_000


@dataclass(frozen=True, kw_only=True)
class LifeOptions(ModelOptions):
    """``reference_time`` is the age at which the default prior is stated; 0 leaves it to the data.

    ``chart_ends`` is the age at which the older cohorts of a warranty chart stop. ``unit_names`` has a name for each
    row that has not failed.
    """

    reference_time: float = 0.0
    time_name: str = "time"
    warranty: float | None = None
    chart_ends: float | None = None
    unit_names: list[str] | None = None

    def for_other_rows(self, labels: list[str] | None) -> Self:
        return replace(self, labels=labels, unit_names=None)

    def as_a[S: LifeOptions](self, kind: type[S]) -> S:
        """These settings in a record of another class, whose further fields keep their defaults."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(LifeOptions)})


def names_of_survivors(data: Columns, names: pd.Series) -> list[str] | None:
    """The names of the rows that have not failed, unless they are too many to be kept with a fit."""
    own = names[np.isinf(bounds(data)[1])]
    if not 0 < len(own) <= MAX_NAMED or own.isna().any():
        return None
    return [f"row {each}" if names.name == "row" else str(each) for each in own]
