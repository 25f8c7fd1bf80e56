"""What is said of a fault tree."""

from typing import Any

import numpy as np
import pandas as pd

from relzoo.core.display import number
from relzoo.core.errors import listing
from relzoo.diagnostics.verdicts import Checks
from relzoo.reporting.analysis import Analysis, Json, analysis_of, stated
from relzoo.reporting.layout import Block, Figure, Section, Table
from relzoo.risk.trees.result import FaultTree

RESULTS = (FaultTree,)
_SHARING = "The events in one row share their draws. Different rows are independent."


def _counted(tree: FaultTree) -> str:
    if (count := tree.cut_set_count) is None:
        return "The tree is too large for its minimal cut sets to be found. The probabilities do not need them."
    return f"There {'is 1 minimal cut set' if count == 1 else f'are {count:,} minimal cut sets'}. The most probable:"


def _cut_sets(tree: FaultTree) -> pd.DataFrame:
    return tree.cut_sets.assign(
        events=[" & ".join(events) or "none: it is certain" for events in tree.cut_sets["events"]]
    )


def _sharing(tree: FaultTree) -> pd.DataFrame:
    return tree.sharing.assign(events=tree.sharing["events"].map(listing))


def _over(tree: FaultTree) -> str:
    return f" within {tree.mission_time:g} hours" if tree.mission_time else ""


def _points(tree: FaultTree) -> pd.DataFrame:
    return tree.importance.xs("point", axis=1, level=1)


class TreeAnalysis(Analysis):
    def title(self, result: FaultTree) -> str:
        return f"Fault tree: {result.top.name}"

    def answer(self, result: FaultTree) -> str:
        row, point = result.summary().iloc[0], number(result.point, 3)
        subject = f"The probability of {result.top.name}{_over(result)}"
        if not len(result.drivers) or not np.ptp(result.draws):
            return f"{subject} is {number(result.point, 6)}. Nothing in it is uncertain."
        return (
            f"{subject} has mean {number(row['mean'], 3)} and median {stated(row)}. At the events' point values it is "
            f"{point}. More data on {result.drivers.index[0]} would narrow it most."
        )

    def classical(self, result: FaultTree) -> Json:
        return {}

    def json_keys(self, result: FaultTree, summary: pd.DataFrame) -> Json:
        measures = {name: result.importance[name].to_dict("index") for name in result.importance.columns.unique(0)}
        return {
            "top": result.top.name,
            "mission_time": result.mission_time,
            "draws": len(result.draws),
            "point": result.point,
            "importance": {
                event: {name: rows[event] for name, rows in measures.items()} for event in result.importance.index
            },
            "cut_sets": {"count": result.cut_set_count, "leading": result.cut_sets.to_dict("records")},
            "drivers": result.drivers.reset_index().to_dict("records"),
            "sharing": result.sharing.reset_index().to_dict("records"),
        }

    def terminal(self, result: FaultTree) -> list[str | pd.DataFrame]:
        drivers = [result.drivers.iloc[:4]] * bool(len(result.drivers))
        return [
            _points(result).iloc[:6],
            _counted(result),
            *[_cut_sets(result).iloc[:5]] * bool(result.cut_set_count),
            *drivers,
            *([_SHARING, _sharing(result)] if result.parts else []),
        ]

    def sections(self, checked: Any) -> list[Section]:
        from relzoo.reporting.fits import checks_table
        from relzoo.risk.trees import plots

        tree = checked.result
        top: list[Block] = [Table(tree.summary()), f"{tree.heading}."]
        if np.ptp(tree.draws):
            top.append(
                Figure(
                    plots.top_event(tree),
                    "A mean far above the point value comes from events that share their uncertainty.",
                    lead=True,
                )
            )
        drawing = Figure(
            plots.upper_levels(tree), "Gates are shaded. Check that the logic is the one that you meant.", lead=True
        )
        worth: list[Block] = []
        if tree.names and tree.point:
            table = tree.importance.iloc[:100].drop(columns="p50", level=1)
            table.columns = [
                name if part == "point" else part + " " * at for at, (name, part) in enumerate(table.columns)
            ]
            worth = [
                Figure(
                    plots.importance(tree),
                    "Left: the share of the risk that needs the event. Right: the factor on the risk if it "
                    "happened. Dots are medians, and the dotted line is the first's.",
                ),
                Table(table.iloc[:, :6], "At the point values, each with its 90% interval.", digits=3),
                Table(table.iloc[:, 6:], "Risk achievement worth and risk reduction worth, likewise.", digits=3),
            ]
        fits = pd.DataFrame(
            [
                {
                    "verdict": part.checks.verdict,
                    "answer": analysis_of(part.result).answer(part.result),
                    "run": part.result.heading,
                }
                for part in checked.parts.values()
            ],
            pd.Index(checked.parts, name="fit"),
        )
        behind = [Table(fits, "A fit that fails its checks fails the tree."), Table(_sharing(tree), _SHARING)]
        caption = "Each one's share of the variance that they cause one at a time. Collect data on the first."
        return [
            Section("The top event", top),
            Section("The tree", [drawing]),
            Section("Importance", worth),
            Section("Cut sets", [_counted(tree), *[Table(_cut_sets(tree), fold=False)] * bool(tree.cut_set_count)]),
            Section(
                "What drives the uncertainty",
                [Table(tree.drivers.iloc[:100], caption, digits=2)] * bool(len(tree.drivers)),
            ),
            Section("The fits", behind if len(fits) else []),
            Section(
                "Checks", [checks_table(Checks(tuple(check for check in checked.checks if "." not in check.name)))]
            ),
        ]


ANALYSES = {FaultTree: TreeAnalysis()}
