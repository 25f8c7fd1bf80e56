"""Report sections for fits of rates or demands with a row for each unit."""

from collections.abc import Callable, Sequence

import pandas as pd

from relzoo.core.units import per
from relzoo.inference.fit import Fit
from relzoo.models.counts.likelihood import Counts
from relzoo.models.counts.plots import unit_forest
from relzoo.models.counts.results import counts_of, poolability_of, unit_results
from relzoo.reporting.analysis import Findings
from relzoo.reporting.layout import Block, Figure, Section, Table, facts

type KassSteffey = Callable[[Fit, pd.Index], pd.DataFrame]  # the empirical Bayes estimates of the units so named

MAX_UNITS = 400
_HIGHEST = 30


def data_facts(model: Counts) -> Block:
    """What the rows add up to."""
    family = model.family
    count, amount = model.totals
    described: dict[str, object] = {
        f"{model.dimension}s": len(model.amounts),
        f"{model.dimension}s without {family.count}": int((model.data[family.count] == 0).sum()),
        family.count: int(count),
        f"total {family.amount}": amount if family.is_rate else int(amount),
    }
    if family.is_rate:
        described["unit of exposure"] = model.unit.text if model.unit else "not stated"
    return facts(described | {f"pooled {family.quantity}": count / amount}, "data")


def _unit_table(fit: Fit, kass_steffey: KassSteffey) -> Table:
    model = counts_of(fit)
    units = unit_results(fit)
    shown = units.nlargest(_HIGHEST, "p50") if len(units) > MAX_UNITS else units
    adjusted = kass_steffey(fit, shown.index)[["p05", "mean", "p95"]].dropna(axis=1, how="all").add_prefix("KS ")
    caption = f"Posterior rates {per(model.unit)}" if model.family.is_rate else "Posterior probabilities"
    caption += ", and empirical Bayes with the Kass-Steffey adjustment (KS)." if adjusted.size else "."
    if len(shown) < len(units):
        caption += f" These are the {_HIGHEST} highest of {len(units):,}; the summary file has all."
    return Table(shown.drop(columns="note").join(adjusted).assign(note=shown["note"]), caption)


def unit_findings(fit: Fit, kass_steffey: KassSteffey, estimators: Sequence[Block]) -> Findings:
    """The data, each unit's posterior, and the classical ``estimators``."""
    model = counts_of(fit)
    quantity = model.family.quantity
    units: list[Block] = []
    if len(model.amounts) > 1:
        if model.latent:
            caption = (
                f"Each unit's {quantity}. One with a short record is drawn towards the fleet; look for any that "
                "stands apart."
            )
        else:
            caption = f"The raw estimates should scatter evenly about the common {quantity}."
        units.append(Figure(unit_forest(fit), caption))
    if model.latent:
        units.append(_unit_table(fit, kass_steffey))
    title = "Unit rates" if model.family.is_rate else "Units"
    classical = Section("Classical estimators", [poolability_of(fit).sentence(quantity), *estimators])
    return Findings([data_facts(model)], [Section(title, units), classical])
