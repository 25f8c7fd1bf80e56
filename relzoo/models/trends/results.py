"""The NRC's precursor trend analysis: every category and window of one table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, listing, tail_probabilities
from relzoo.core.files import csv_text, legal_names, write_files
from relzoo.models.trends import series
from relzoo.models.trends.regressions import SIGNIFICANCE, Row, count_trend, index_trend

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit
    from relzoo.priors.text import PriorLike

type Key = tuple[str, str]

_RESULTS = (
    "first_year last_year years events reference_year intercept slope slope_se change_per_year change_low change_high "
    "p_wald p_likelihood_ratio pearson_chi_square p_goodness_of_fit r_squared verdict note"
)
OVERVIEW = [
    "first_year",
    "events",
    "change_per_year",
    "p_wald",
    "p_likelihood_ratio",
    "p_goodness_of_fit",
    "verdict",
    "note",
]


@dataclass(frozen=True, repr=False)
class TrendAnalysis(Displayable):
    """The results of `trend`. Analyses are keyed by column and window, as in ``("disasters", "20")``.

    ``p_values`` has one row an analysis. ``tables`` have the guidance's columns. ``pointwise`` has the t intervals
    of each usable index analysis, for which the guidance's table has no columns.
    """

    p_values: pd.DataFrame
    tables: dict[Key, pd.DataFrame]
    pointwise: dict[Key, pd.DataFrame]
    level: float
    windows: dict[Key, series.Window]
    fits: "dict[Key, Fit]" = field(default_factory=dict)

    def sample(self, *, prior: "PriorLike" = None, **options: Any) -> "TrendAnalysis":
        """The same analysis with a Bayesian fit of each window in ``fits``. Options are those of `relzoo.sample`.

        A prior on ``sigma`` applies to the indices alone.
        """
        from relzoo.models.trends.window_fits import sample_windows

        return replace(self, fits=sample_windows(self.windows, prior, options))

    @property
    def outlook(self) -> pd.DataFrame:
        """`trend_outlook` for each of the ``fits``."""
        from relzoo.models.trends.predictions import trend_outlook

        if not self.fits:
            raise InputError("This analysis has no Bayesian fits. Call its sample method first.")
        rows = [trend_outlook(fit, level=self.level) for fit in self.fits.values()]
        return pd.DataFrame(rows).set_axis(self.p_values.index).astype({"next_year": int})

    @property
    def warnings(self) -> list[str]:
        """Sentences on overdispersion, and on how many tests would be significant by chance."""
        results = self.p_values
        # Two windows that hold the same years of a column are one test.
        distinct = results.reset_index().drop_duplicates(["column", "first_year"])["p_wald"]
        tests = int(distinct.count())
        significant = int((distinct < SIGNIFICANCE).sum())
        found = [
            f"Distinct tests significant at {SIGNIFICANCE}: {significant} of {tests}. With no "
            f"trend anywhere, {tests * SIGNIFICANCE:.2g} would be by chance, on average. Overlapping windows and "
            "categories are not independent, so chance results come in clusters."
        ]
        if len(spread := results.index[results["p_goodness_of_fit"] < SIGNIFICANCE]):
            found.append(
                f"Overdispersion in {listing(f'{column} ({window})' for column, window in spread)}: "
                "the counts scatter more "
                "than a Poisson model allows, so those p-values are too small and those bands too narrow."
            )
        return found

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write ``COLUMN_WINDOW.csv`` for each analysis, ``p_values.csv`` and ``validation.xlsx``."""
        return write_files(folder, self.files())

    def stems(self) -> dict[Key, str]:
        """Each analysis's file name, without its suffix."""
        columns = list(dict.fromkeys(column for column, _ in self.tables))
        safe = dict(zip(columns, legal_names(columns)))
        return {(column, window): f"{safe[column]}_{window}" for column, window in self.tables}

    def files(self) -> dict[str, str | bytes]:
        """What `save` writes, by file name."""
        from relzoo.models.trends.workbook import validation_workbook

        stems = self.stems()
        files = {f"{stems[key]}.csv": csv_text(table, index=False) for key, table in self.tables.items()}
        results = self.p_values.assign(file=list(files))
        return {**files, "p_values.csv": csv_text(results), "validation.xlsx": validation_workbook(self)}

    def display(self) -> tuple[str, pd.DataFrame]:
        return " ".join(self.warnings), self.p_values[OVERVIEW]


def _names(given: str | Sequence[str] | None) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str):
        return [given]
    return list(given)


def _result_row(window: series.Window, row: Row) -> Row:
    """A regression's results, with its window's years and the notes on it."""
    notes = [window.note, f"no usable estimate: {window.degeneracy}" if window.degeneracy else ""]
    if row.get("p_goodness_of_fit", 1) < SIGNIFICANCE:
        notes.append("overdispersed")
    if not window.degeneracy and row.get("events", 10) < 10:
        notes.append("few events, so the p-values are rough")
    span = {"first_year": int(window.years[0]), "last_year": int(window.years[-1]), "years": len(window.years)}
    return {
        "verdict": "no estimate",
        **span,
        "reference_year": window.reference_year,
        **row,
        "note": "; ".join(filter(None, notes)),
    }


def trend(
    table: pd.DataFrame,
    *,
    year: str = "year",
    exposure: str | None = None,
    counts: str | Sequence[str] | None = None,
    index: str | Sequence[str] | None = None,
    windows: Sequence[int | str] | None = None,
    level: float = 0.9,
    observed_limits: bool = False,
) -> TrendAnalysis:
    """Test yearly counts and indices for trends, as the NRC's accident sequence precursor programme does.

    Parameters
    ----------
    table : DataFrame
        One row a calendar year, in any order. A column may be empty in its early years.
    year, exposure, counts, index : str
        Names of its columns. ``counts`` and ``index`` may be lists.
    windows : list of int or "all", optional
        Lengths in calendar years, ending at the table's last. By default 10, 20, and all where there are more.
    level : float
        The confidence level of intervals and bands.
    observed_limits : bool
        Fill ``MLELow``, ``MLE`` and ``MLEHigh`` with each year's own rate and its exact limits, in place of the
        fitted rate and its pointwise interval.

    Returns
    -------
    TrendAnalysis

    Examples
    --------
    >>> analysis = rz.risk.trend(rz.datasets.load("airline_accidents"), index="death_rate", windows="all")
    >>> analysis.p_values["verdict"].item()
    'no significant trend'
    """
    tail_probabilities(level)
    if missing := [name for name in (year, *_names(exposure), *_names(counts), *_names(index)) if name not in table]:
        raise InputError(
            f"The table has no column {listing(map(repr, missing))}. Its columns: {listing(table.columns)}."
        )
    counted, indices = ({name: table[name] for name in _names(names)} for names in (counts, index))
    lengths = [windows] if isinstance(windows, int | str) else windows
    cut = series.windows(table[year], None if exposure is None else table[exposure], counted, indices, lengths)
    keyed = {(window.column, window.name): window for window in cut}
    tables = {}
    pointwise = {}
    rows = []
    for key, window in keyed.items():
        if window.exposure is None:
            tables[key], row, limits = index_trend(window, level)
            if limits is not None:
                pointwise[key] = tables[key].assign(Lower=limits[:, 0], Upper=limits[:, 2])
        else:
            tables[key], row = count_trend(window, level, observed_limits)
        rows.append(_result_row(window, row))
    results = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keyed, names=["column", "window"]), _RESULTS.split())
    return TrendAnalysis(results.astype({"events": "Int64"}), tables, pointwise, level, keyed)
