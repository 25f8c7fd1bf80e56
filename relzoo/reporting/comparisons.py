"""The sections that compare priors or models."""

from relzoo.diagnostics.model_comparison import ModelComparison
from relzoo.diagnostics.plots import comparisons as plots
from relzoo.diagnostics.prior_comparison import PriorComparison
from relzoo.reporting.layout import Figure, Section, Table


def comparison_section(comparison: PriorComparison | ModelComparison) -> Section:
    """One table and one figure."""
    if isinstance(comparison, ModelComparison):
        caption = "A higher elpd and a lower AIC or BIC are better."
        figure = Figure(
            plots.comparison(comparison),
            "A model whose bar reaches the dashed line predicts as well as the best.",
            lead=True,
        )
        return Section("Comparison of models", [Table(comparison.table, caption), figure])
    caption = (
        f"The parameters' medians, then the percentiles of {comparison.quantity}. The shift of its median is in "
        "posterior standard deviations, and it and the Bayes factor are against the first prior."
    )
    figure = Figure(
        plots.comparison(comparison),
        "Medians and intervals under each prior. If they agree, the data decide.",
        lead=True,
    )
    several = [Table(comparison.quantities, "Each quantity under each prior.")] if len(comparison.quantities) else []
    return Section("Comparison of priors", [Table(comparison.table, caption, digits=3), figure, *several])
