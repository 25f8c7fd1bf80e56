"""From a factory's arguments to a likelihood of counts."""

from typing import cast

from numpy.typing import ArrayLike

from relzoo.core.errors import InputError
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading
from relzoo.datasets.durations import without_durations
from relzoo.datasets.unit_column import unit_labels
from relzoo.datasets.units import named_provenance, running_total_checks
from relzoo.models.counts.families import Family
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.uncertain.alternatives import Given, is_uncertain, sources_of
from relzoo.models.counts.uncertain.likelihood import Uncertain
from relzoo.models.counts.uncertain.reading import MARK, refuse_uncertain, sources_in
from relzoo.spec.options import ModelOptions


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
