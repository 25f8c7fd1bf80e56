"""The parts of a report on failures on demand."""

from relzoo.inference.fit import Fit
from relzoo.models.demands import plots, results
from relzoo.models.demands.beta_binomial import BetaBinomial
from relzoo.models.demands.classical import estimates_of, pooling_test
from relzoo.models.demands.logistic import Logistic
from relzoo.models.demands.trials import Trials
from relzoo.reporting.analysis import Findings, maximum_section
from relzoo.reporting.layout import Block, Figure, Section, Table, facts

MAX_UNITS = 400


def demand_findings(likelihood: Trials, fit: Fit) -> Findings:
    """The data, each unit's probability or the curve, and the classical estimates."""
    x, n = likelihood.data["failures"], likelihood.data["demands"]
    described = {
        "rows": len(x),
        "failures": int(x.sum()),
        "demands": int(n.sum()),
        "share that failed": x.sum() / n.sum(),
    }
    table = results.demand_probability(fit)
    data = [facts(described, "data")]
    if isinstance(likelihood, Logistic):
        curve: list[Block] = [
            Figure(plots.demand_probability(fit), "The points should scatter evenly about the curve.", lead=True)
        ]
        curve += (
            [Table(results.curve_at(fit, at), "At the values asked for.")] if (at := likelihood.asked.at_values) else []
        )
        curve.append(Table(table, "The probability of failure. The mean is the predictive probability."))
        return Findings([*data], [Section("Probability of failure", curve), maximum_section(fit)])
    units: list[Block] = []
    if len(x) > 1:
        caption = "Each unit's probability beside the share that failed. Look for any that stands apart."
        units.append(Figure(plots.demand_probability(fit), caption))
    if isinstance(likelihood, BetaBinomial):
        adjusted = (
            estimates_of(likelihood).kass_steffey[["p05", "mean", "p95"]].dropna(axis=1, how="all").add_prefix("KS ")
        )
        caption = "Posterior probabilities" + (
            ", and empirical Bayes with the Kass-Steffey adjustment (KS)" if adjusted.size else ""
        )
        table = table.drop(columns="note").join(adjusted)
        if len(table) > MAX_UNITS:
            table, caption = table.nlargest(30, "p50"), f"{caption}: the 30 highest of {len(table):,}"
        units.append(Table(table, f"{caption}."))
    methods = results.classical_table(fit)
    classical: list[Block] = [
        pooling_test(likelihood).sentence("probability"),
        Table(methods, "Only rows that describe the same thing can be compared."),
        Figure(
            plots.intervals(methods),
            "Estimates of the same thing should agree, unless the prior is informative.",
            lead=True,
        ),
    ]
    return Findings([*data], [Section("Units", units), Section("Classical estimators", classical)])
