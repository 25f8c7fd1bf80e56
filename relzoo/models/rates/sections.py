"""The parts of a report on rates."""

import numpy as np

from relzoo.core.units import per
from relzoo.inference.fit import Fit
from relzoo.models.rates import plots
from relzoo.models.rates.classical import gamma_table, kass_steffey, poolability
from relzoo.models.rates.counts import Rates
from relzoo.models.rates.estimators import compare_estimators
from relzoo.models.rates.results import unit_rates
from relzoo.reporting.analysis import Findings
from relzoo.reporting.layout import Block, Figure, Section, Table, facts

MAX_UNITS = 100


def rate_findings(likelihood: Rates, fit: Fit) -> Findings:
    """The data, each unit's rate, and the classical estimators."""
    events, exposure = likelihood.data["events"], likelihood.data["exposure"]
    described = {
        "units": len(events),
        "units without events": int((events == 0).sum()),
        "events": int(events.sum()),
        "total exposure": exposure.sum(),
        "unit of exposure": likelihood.unit.text if likelihood.unit else "not stated",
        "pooled rate": events.sum() / exposure.sum(),
    }
    table = unit_rates(fit)
    test = poolability(events, exposure, seed=fit.seed)
    units: list[Block] = []
    if len(events) > 1:
        caption = (
            "Each unit's rate. One with little exposure is drawn towards the fleet; look for any that stands apart."
        )
        units.append(
            Figure(
                plots.rate_forest(fit, table),
                caption if likelihood.latent else "The raw rates should scatter evenly about the common rate.",
            )
        )
    if likelihood.latent:
        _, shape, rate = kass_steffey(events, exposure)
        shown = np.arange(len(table))
        if len(table) > MAX_UNITS:
            shown = np.argsort(-table["p50"].to_numpy(), kind="stable")[:30]
        adjusted = gamma_table(shape[shown], rate[shown], 0.9)[["p05", "mean", "p95"]].dropna(axis=1).add_prefix("KS ")
        caption = f"Posterior rates {per(likelihood.unit)}" + (
            ", and empirical Bayes with the Kass-Steffey adjustment (KS)." if adjusted.size else "."
        )
        if len(table) > MAX_UNITS:
            caption += f" These are the 30 highest of {len(table):,}; the summary file has all."
        table = table.iloc[shown].join(adjusted.set_axis(table.index[shown]))
        units.append(Table(table[[*table.columns.drop("note"), "note"]], caption))
    methods = compare_estimators(fit).rename(index=lambda name: name.replace("_", " "))
    estimators: list[Block] = [
        test.sentence("rate"),
        Table(
            methods,
            f"Rates are {per(likelihood.unit)}, and alpha and beta are a gamma's shape and rate. Only rows that "
            "describe the same thing can be compared.",
        ),
        Figure(
            plots.estimators(fit),
            "The posterior of the rate. The classical estimates, solid lines, should be near it.",
            lead=True,
        ),
    ]
    return Findings(
        [facts(described, "data")], [Section("Unit rates", units), Section("Classical estimators", estimators)]
    )
