"""The last step in reading a table of rates or demands: what its validated rows add up to."""

import pandas as pd

from relzoo.core.arrays import Columns
from relzoo.core.readback import ReadBack, Reading, count_text
from relzoo.models.counts.covariates import covariates_in
from relzoo.models.counts.families import Family


def summed_by_unit(data: Columns, labels: list[str]) -> dict[str, pd.Series]:
    """One row for each unit, in the order in which they first appear, and a column ``units`` of their names."""
    sums = pd.DataFrame(data, labels).groupby(level=0, sort=False).sum()
    return {name: sums[name] for name in data} | {"units": sums.index.to_series()}


def with_totals(
    family: Family, data: Columns, columns: dict[str, pd.Series], readback: ReadBack, *notes: str
) -> Reading:
    """The reading of these ``columns``, whose read-back has the totals of the validated ``data``."""
    count = int(data[family.count].sum())
    amount = float(data[family.amount].sum())
    rows = units = len(columns[family.count])
    record = f"{count_text(count, family.count_noun)} in {family.amount_text(amount, readback.unit)}"
    if not covariates_in(columns):
        without = (columns[family.count] == 0).sum()
        summary = f"{count_text(rows, 'row' if 'x' in columns else 'unit')}: {record}, {without:,} with none"
    elif "units" in columns:
        units = columns["units"].nunique()
        summary = f"{count_text(rows, 'row')} of {count_text(units, 'unit')}: {record}"
    else:
        summary = f"{count_text(rows, 'row')}: {record}"
    totals = {"units": units, family.count: count, family.amount: amount if family.is_rate else int(amount)}
    return Reading(columns, readback.counted(summary, totals, *notes))
