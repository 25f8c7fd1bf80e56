"""A trend analysis in a sentence or two, for the terminal and the report."""

from relzoo.core.errors import listing
from relzoo.models.trends.regressions import SIGNIFICANCE
from relzoo.models.trends.results import TrendAnalysis


def answer(analysis: TrendAnalysis) -> str:
    """Which columns rise and which fall, and over which windows."""
    verdicts, parts = analysis.p_values["verdict"], []
    for verdict in ("rising", "falling", "no estimate"):
        windows: dict[str, list[str]] = {}
        for column, window in verdicts.index[verdicts == verdict]:
            windows.setdefault(column, []).append(window)
        if named := [f"{name} ({', '.join(found)} years)" for name, found in windows.items()]:
            parts.append(f"{verdict.capitalize()}: {listing(named)}.")
    steep = verdicts.index[(verdicts == "no estimate") & (analysis.p_values["p_likelihood_ratio"] < SIGNIFICANCE)]
    if len(steep):
        named = [f"{column} ({window} years)" for column, window in steep]
        parts.append(f"By the likelihood ratio there is a trend all the same in {listing(named)}.")
    return " ".join(
        parts
        if len(steep) or verdicts.isin(["rising", "falling"]).any()
        else ["No analysis shows a significant trend.", *parts]
    )
