"""From a factory's arguments to a likelihood of counts."""

from typing import cast

import pandas as pd
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, listing
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.datasets.durations import as_frame, without_durations
from relzoo.datasets.formula import checked_formula
from relzoo.datasets.unit_column import unit_labels
from relzoo.datasets.units import named_provenance, running_total_checks
from relzoo.models.counts.covariates import Table, covariates_in
from relzoo.models.counts.families import Family
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.regression.likelihood import CountRegression
from relzoo.models.counts.uncertain.alternatives import Given, is_uncertain, sources_of
from relzoo.models.counts.uncertain.likelihood import Uncertain
from relzoo.models.counts.uncertain.reading import MARK, refuse_uncertain, sources_in
from relzoo.spec.options import At, ModelOptions


def _with_unit(family: Family, amounts: ArrayLike, unit: str | None) -> tuple[ArrayLike, Provenance]:
    """The amounts as plain numbers, and the unit of an exposure: that stated, that of its Timedeltas, or its name's."""
    if not family.is_rate:
        return amounts, Provenance()
    columns, unit = without_durations({family.amount: amounts}, unit)
    return columns[family.amount], named_provenance(columns[family.amount]).in_unit(unit)


def unit_counts[C: Counts](
    kind: type[C],
    counts: ArrayLike | Reading,
    amounts: ArrayLike | None = None,
    units: ArrayLike | None = None,
    exposure_unit: str | None = None,
) -> C:
    """A likelihood with a row for each unit, from its columns or from a table that was read."""
    family = kind.family
    refuse_uncertain(family.pooled_factory, counts, amounts)
    if isinstance(counts, Reading):
        counts.require(family.reader, {family.amount}, amounts, units)
        if "x" in counts.columns:
            raise InputError("A table that was read with over= is for the model logistic.")
        found = unit_counts(kind, counts[family.count], counts[family.amount], counts.columns.get("units"))
        return found.changed(origin=Provenance.of(counts.input).in_unit(exposure_unit))
    if amounts is None:
        raise InputError(f"Give each unit's {family.amount}.")
    amounts, provenance = _with_unit(family, amounts, exposure_unit)
    data = family.validated(counts, amounts)
    provenance = provenance.checked(*running_total_checks(counts, amounts))
    return kind(data, ModelOptions(labels=unit_labels(units, counts)), provenance)


def pooled_counts(
    plain: type[Counts],
    uncertain: type[Uncertain],
    counts: Given | Reading,
    amounts: Given,
    units: ArrayLike | None,
    applicability: Given,
    exposure_unit: str | None = None,
) -> Counts:
    """The likelihood of one common rate or probability: ``plain``, unless some of the evidence is uncertain."""
    if isinstance(counts, Reading) and MARK in counts.columns:
        counts.require(plain.family.reader, {"count"}, amounts, units, applicability)
        return uncertain.of_sources(sources_in(counts.columns), Provenance.of(counts.input).in_unit(exposure_unit))
    if applicability is None and not is_uncertain(counts, amounts):
        return unit_counts(plain, cast(ArrayLike, counts), cast(ArrayLike, amounts), units, exposure_unit)
    if isinstance(counts, Reading) or units is not None:
        raise InputError("Uncertain evidence takes no units=. With a table, give applicability= to its reader.")
    provenance = named_provenance(amounts).in_unit(exposure_unit) if plain.family.is_rate else None
    return uncertain.of_sources(sources_of(counts, amounts, applicability), provenance)


def _column(table: pd.DataFrame, given: object) -> ArrayLike:
    """An argument that may name one of the table's columns."""
    if not isinstance(given, str):
        return cast(ArrayLike, given)
    if given not in table:
        raise InputError(f"The table has no column {given!r}. Its columns: {listing(table.columns)}.")
    return table[given]


def regression_counts(
    kind: type[CountRegression],
    counts: Given | Reading,
    amounts: Given,
    units: ArrayLike | None,
    data: Table | None,
    formula: str | None,
    applicability: Given = None,
    exposure_unit: str | None = None,
) -> CountRegression:
    """A likelihood with a formula. The counts, the amounts and the units may each name a column of ``data``."""
    if isinstance(counts, Reading) or amounts is None or applicability is not None or is_uncertain(counts, amounts):
        raise InputError("With a formula, give plain counts and amounts, or the names of their columns in data=.")
    if data is None or formula is None:
        raise InputError("Give data= and formula= together.")
    table = as_frame(data)
    count_column, amount_column, unit_column = (_column(table, each) for each in (counts, amounts, units))
    formula = checked_formula(formula, table.columns)
    amount_column, provenance = _with_unit(kind.family, amount_column, exposure_unit)
    return kind.of(kind.family.validated(count_column, amount_column), table, formula, unit_column, provenance)


def regression_of_reading(
    kind: type[CountRegression], reading: Reading, formula: str, at: At, exposure_unit: str | None = None
) -> CountRegression:
    """The same from a table that a command read, with the conditions that it was asked about."""
    counts = kind.family.validated(reading[kind.family.count], reading[kind.family.amount])
    provenance = Provenance.of(reading.input).in_unit(exposure_unit)
    return kind.of(counts, covariates_in(reading.columns), formula, reading.columns.get("units"), provenance, at)
