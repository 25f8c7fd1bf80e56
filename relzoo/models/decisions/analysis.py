"""The reports on decisions."""

from relzoo.models.decisions.plans import DemonstrationPlan
from relzoo.models.decisions.replacement import Replacement
from relzoo.reporting.analysis import Analysis
from relzoo.reporting.layout import Block, Figure, Section, Table, page

_RULE = (
    "The advice is to replace only if that is expected to save at least 5%, and is cheaper with a probability of at "
    "least 0.9. A cost rate is the mean cost of a cycle over its mean length, averaged over the posterior."
)


class DecisionAnalysis(Analysis[Replacement | DemonstrationPlan]):
    def page(self, result: Replacement | DemonstrationPlan, source: str | None) -> str:
        from relzoo.models.decisions.plots import decision

        if isinstance(result, Replacement):
            figure = Figure(decision(result), "Replacing pays where the curve lies below the dashed line.", lead=True)
            sections = [
                Section("Costs", [figure, Table(result.display()[1]), _RULE, Table(result.curve, "The curve.")])
            ]
            return page(
                "When to replace",
                source,
                [result.sentence, *([f"This is {result.subject}."] if result.subject else [])],
                result.checks,
                sections,
            )
        blocks: list[Block] = []
        if not result.curve.empty:
            caption = "A good product should be likely to pass. If it is not, allow more failures."
            blocks = [Figure(decision(result), caption, lead=True), Table(result.curve.iloc[::4])]
        return page(
            "A demonstration test", source, [result.display()[0]], None, [Section("The chance of passing", blocks)]
        )


ANALYSES = dict.fromkeys((Replacement, DemonstrationPlan), DecisionAnalysis())
