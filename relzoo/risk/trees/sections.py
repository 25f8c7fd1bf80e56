"""The report on a system."""

import hashlib

import numpy as np
import pandas as pd

from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.identity import current_versions
from relzoo.reporting.analysis import analysis_of
from relzoo.reporting.fits import checks_table
from relzoo.reporting.layout import Block, Figure, Section, Table, facts
from relzoo.risk.trees import drawings, plots, tables
from relzoo.risk.trees.cases.stated import ONLY_CASE
from relzoo.risk.trees.result import FaultTree

_DETAILED = 10  # cases


def result_blocks(tree: FaultTree) -> list[Block]:
    """The top's distribution, and any average, sequences and end states."""
    blocks: list[Block] = [Table(tree.display()[1].rename(index={tree.headline: tree.name})), f"{tree.heading}."]
    if tree.average:
        caption = "Each test brings the unavailability down. The dashed line is its average."
        blocks += [
            tables.AVERAGED,
            Figure(plots.sawtooth(tree), caption, lead=True),
            facts(tree.average.sil, "band", "probability", f"{tables.SIL}."),
        ]
    if np.ptp(tree.risk.draws):
        caption = "A mean far above the point value comes from events that share their uncertainty."
        blocks.append(Figure(plots.top_event(tree), caption, lead=True))
    if tree.hazard:
        caption = "Left: the system's probability of failure at each load. Right: where its frequency comes from."
        blocks.insert(0, Figure(plots.system_fragility(tree), caption, lead=True))
        blocks.append(
            Table(tree.hazard.by_load, "The share of the mean frequency from each stretch of loads.", digits=3)
        )
        blocks.append(Table(tables.hazard_curves(tree.hazard), "The hazard: how often a year each load is exceeded."))
    if len(tree.initiators) > 1:
        caption = "Each initiator's frequency a year of the top, and its share at the point values."
        blocks.append(Table(tables.labelled(tree, tree.initiators), caption, digits=3))
    if tree.tests:
        blocks += [tables.tested(tree), Table(tables.updated(tree), digits=3)]
    if tree.phases:
        blocks.append(tables.phases(tree))
    if len(tree.end_states):
        blocks.append(Table(tables.end_states(tree), "Each end state is the sum of its sequences."))
    if len(tree.sequences):
        words, table = tables.sequences(tree)
        blocks.append(Table(table, words))
    return blocks


def case_blocks(tree: FaultTree) -> list[Block]:
    """The cases in order, and for each the sequences and cut sets that make its difference."""
    blocks: list[Block] = []
    if tree.cases.keys() - {ONLY_CASE}:
        blocks.append(Table(tree.ranking, tables.RANKING, digits=3, fold=False))
    if any(each.measure for each in tree.cases.values()):
        caption = "Dots are medians, and bars 90% intervals. The lines are the thresholds of a precursor."
        blocks.append(Figure(plots.cases(tree), caption, lead=ONLY_CASE in tree.cases))
    for name in tree.ranking.index[:_DETAILED]:
        case = tree.cases[name]
        blocks.append(case.answer if name == ONLY_CASE else f"{name}. {case.answer}")
        blocks += [
            each if isinstance(each, str) else Table(each, digits=3) for each in tables.case_blocks(tree, case, 8)
        ]
    return blocks


def logic_blocks(tree: FaultTree) -> list[Block]:
    """Drawings of the logic, and what plays no part in it."""
    if tree.system.gate:
        figures = [Figure(drawings.gates(tree.model, tree.system.gate), drawings.GATE_KEY, lead=True)]
    else:
        every = (each.initiator for each in tree.system.sequences)
        initiators = list(dict.fromkeys([*tree.initiators.index, *every]))[:10]
        figures = [Figure(drawings.event_tree(tree, name), drawings.PATH_KEY, lead=True) for name in initiators]
    return [*figures, *tables.unused(tree)]


def _with_intervals(tree: FaultTree, measures: pd.DataFrame) -> pd.DataFrame:
    table = tables.labelled(tree, measures.iloc[:100].drop(columns="p50", level=1))
    table.columns = [name if part == "point" else part + " " * at for at, (name, part) in enumerate(table.columns)]
    return table


def importance_blocks(tree: FaultTree) -> list[Block]:
    """The measures of the leading events."""
    if not (tree.names and tree.risk.point):
        return []
    table = _with_intervals(tree, tree.importance)
    components = [Table(_with_intervals(tree, tree.components), tables.COMPONENTS, digits=3)]
    caption = (
        "Left: the share of the risk that needs the event. Right: the factor on the risk if it happened. Dots are "
        "medians, and the dotted line is the first's."
    )
    return [
        Figure(plots.importance(tree), caption),
        Table(table.iloc[:, :6], "At the point values, each with its 90% interval.", digits=3),
        Table(table.iloc[:, 6:], "Risk achievement worth and risk reduction worth, likewise.", digits=3),
        *(components if len(tree.components) else []),
    ]


def cut_set_blocks(tree: FaultTree) -> list[Block]:
    """The leading cut sets."""
    leading = [Table(tables.cut_sets(tree), fold=False)] if len(tree.cut_sets) else []
    return [tables.counted(tree), *leading, *tables.like_trains(tree)]


def driver_blocks(tree: FaultTree) -> list[Block]:
    """Where more data would help most."""
    caption = "Each one's share of the variance that they cause one at a time. Collect data on the first."
    return [Table(tables.labelled(tree, tree.drivers.iloc[:100]), caption, digits=2)] if len(tree.drivers) else []


def own_checks(checked: CheckedResult) -> Table:
    """The table of the system's checks, without those of its fits."""
    return checks_table(Checks(tuple(checked.result.own_checks())))


def _fits(checked: CheckedResult) -> list[Block]:
    rows = [
        {
            "verdict": part.checks.verdict,
            "answer": analysis_of(part.result).answer(part.result),
            "run": part.result.heading,
        }
        for part in checked.parts.values()
    ]
    table = pd.DataFrame(rows, pd.Index(checked.parts, name="fit"))
    captions = {"A fit that fails its checks fails the tree.": table, tables.SHARING: tables.sharing(checked.result)}
    return [Table(each, caption) for caption, each in captions.items() if len(each)]


def _record(tree: FaultTree) -> Table:
    run = {"top": tree.name, "draws": str(len(tree.draws)), "seed": str(tree.seed)}
    run |= {"mission time": f"{tree.mission_time:g} hours"} if tree.mission_time else {}
    run |= {f"{name} SHA-256": hashlib.sha256(content).hexdigest() for name, content in tree.files.items()}
    run |= {f"{label} identity": fit.identity for label, fit in tree.parts.items()}
    return facts(
        run | {"versions": ", ".join(f"{name} {each}" for name, each in current_versions().items())}, "setting"
    )


def tree_sections(checked: CheckedResult) -> list[Section]:
    """Everything below the answer and the verdict."""
    tree = checked.result
    return [
        Section("The case" if len(tree.cases) == 1 else "The cases", case_blocks(tree)),
        Section("The top event", result_blocks(tree)),
        Section("The tree", logic_blocks(tree)),
        Section("Importance", importance_blocks(tree)),
        Section("Cut sets", cut_set_blocks(tree)),
        Section("What drives the uncertainty", driver_blocks(tree)),
        Section("The basic events", [Table(tables.basic_events(checked), tables.BASIC_EVENTS, digits=3)]),
        Section("The fits", _fits(checked)),
        Section("Checks", [own_checks(checked)]),
        Section("Repeating the run", [_record(tree)]),
    ]
