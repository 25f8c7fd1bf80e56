"""The answer, JSON and terminal tables of a fault tree or event tree."""

import numpy as np
import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.display import chance, number
from relzoo.core.errors import listing
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.diagnostics.checks import CheckedResult
from relzoo.reporting.analysis import Analysis, stated
from relzoo.reporting.layout import Section
from relzoo.risk.trees import tables
from relzoo.risk.trees.average import BELOW_THE_BANDS, Average
from relzoo.risk.trees.cases.stated import ONLY_CASE
from relzoo.risk.trees.result import FaultTree

RESULTS = (FaultTree,)


def _subject(tree: FaultTree) -> str:
    if tree.is_frequency:
        return f"The yearly frequency of {tree.name}"
    if tree.system.summed:
        return f"Given {tree.system.summed[0].initiator}, the probability of {tree.name}"
    return f"The probability of {tree.name}" + (f" within {tree.mission_time:,g} hours" if tree.mission_time else "")


def _of_average(tree: FaultTree, average: Average) -> str:
    subject = f"Averaged over {tree.mission_time:,g} hours, the unavailability of {tree.name} (PFDavg)"
    band, share = max(average.sil.items(), key=lambda each: each[1])
    places = {"none": "in no SIL band", BELOW_THE_BANDS: "below the band of SIL 4, which starts at 1e-5"}
    place = places.get(band, f"in the band of {band}")
    if not np.ptp(average.draws):
        return f"{subject} is {number(average.point, 6)}, which lies {place}."
    spread = stated(quantiles(average.draws, probabilities(0.9)).tolist())
    if band == BELOW_THE_BANDS:
        place += ","
    return (
        f"{subject} has mean {number(average.mean, 2)} and median {spread}. "
        f"It lies {place} with probability {chance(share)}. "
        f"At the events' point values it is {number(average.point, 2)}. "
        f"More data on {tables.shown(tree, tree.drivers.index[0])} would narrow it most."
    )


def _of_top(tree: FaultTree) -> str:
    if not len(tree.drivers) or not np.ptp(tree.draws):
        return f"{_subject(tree)} is {number(tree.point, 6)}. Nothing in it is uncertain."
    row = tree.summary().iloc[0]
    return (
        f"{_subject(tree)} has mean {number(row['mean'], 2)} and median {stated(row)}. At the events' point values it "
        f"is {number(tree.point, 2)}. More data on {tables.shown(tree, tree.drivers.index[0])} would narrow it most."
    )


def _of_times(tree: FaultTree) -> list[str]:
    """Say which events are not evaluated for the mission time."""
    own: dict[str, None] = {}
    by_phase: dict[str, None] = {}
    for variable, hours in tree.events.hours.items():
        if variable.setting.time_share < 1 and tree.events.timings.of[variable].hours is None:
            by_phase[f"{hours:,g}"] = None
        elif hours != tree.mission_time and not tree.average:
            own[f"{variable.source.name} ({hours:,g} hours)"] = None
    sentences = [f"These events have a time of their own: {listing(own, 4)}."] if own else []
    if by_phase or any(variable.setting.time_share < 1 for variable in tree.events.variables):
        times = f" ({listing(by_phase, 4)} hours)" if by_phase else ""
        sentences.append(f"As in SCRAM, the files' expressions take only their phase's share of the mission{times}.")
    return sentences


def _by_measure(table: pd.DataFrame) -> Json:
    measures = {name: table[name].to_dict("index") for name in table.columns.unique(0)}
    return {event: {name: rows[event] for name, rows in measures.items()} for event in table.index}


def _leading(tree: FaultTree, table: pd.DataFrame) -> pd.DataFrame:
    return tables.labelled(tree, table.xs("point", axis=1, level=1).iloc[:6])


class TreeAnalysis(Analysis[FaultTree]):
    def title(self, result: FaultTree) -> str:
        return f"{'Fault tree' if result.system.gate else 'Event tree'}: {result.name}"

    def answer(self, result: FaultTree) -> str:
        sentences = [_of_average(result, result.average) if result.average else _of_top(result), *_of_times(result)]
        if len(result.system.summed) > 1 and result.name not in result.system.end_states:
            sentences.append(
                "That sum includes any sequences that end safely. Choose those that do not with --end-state."
            )
        if result.hazard:
            sentences.append(tables.capacity(result.hazard))
        if ONLY_CASE in result.cases:
            sentences[0] = f"{result.cases[ONLY_CASE].answer} The base case is as follows. {sentences[0]}"
        return " ".join(sentences)

    def classical(self, result: FaultTree) -> Json:
        return {}

    def filed(self, result: FaultTree, summary: pd.DataFrame) -> pd.DataFrame:
        if not result.cases:
            return summary
        rows = [summary.assign(note=["; ".join(filter(None, ["the base case", note])) for note in summary["note"]])]
        for name, case in result.cases.items():
            figures = case.summary().drop(columns="point").add_prefix(f"{name}: ", axis=0)
            rows.append(figures.assign(note=f"With {case.words}. {tables.case_measure(result, case)}"))
        return pd.concat(rows).rename_axis(summary.index.name)

    def json_keys(self, result: FaultTree, summary: pd.DataFrame) -> Json:
        cases = {name: each.record() for name, each in result.cases.items()}
        optional = {
            "case": cases.get(ONLY_CASE),
            "cases": cases if cases.keys() - {ONLY_CASE} else None,
            "components": _by_measure(result.components),
            "initiators": result.initiators.to_dict("index"),
            "labels": result.labels,
            "hazard": result.hazard and result.hazard.record(),
            "notes": tables.like_trains(result),
            "average": result.average and result.average.record(),
            "sequences": result.sequences.to_dict("index"),
            "end_states": result.end_states.to_dict("index"),
            "phases": result.phases,
            "observed": {
                name: {"failures": failures, "demands": demands}
                for name, (failures, demands) in result.question.observed.items()
            },
            "updated": {name: row.unstack().to_dict("index") for name, row in result.updated.iterrows()},
        }
        return {
            "top": result.name,
            "top_is_frequency": result.is_frequency,
            "mission_time": result.mission_time,
            "event_times": result.event_times,
            "draws": len(result.draws),
            "point": result.point,
            "importance": _by_measure(result.importance),
            "cut_sets": {"count": result.cut_set_count, "leading": result.cut_sets.to_dict("records")},
            "drivers": result.drivers.reset_index().to_dict("records"),
            "sharing": result.sharing.reset_index().to_dict("records"),
            "unused": result.system.unused(),
        } | {name: value for name, value in optional.items() if value}

    def terminal(self, result: FaultTree) -> list[str | pd.DataFrame]:
        blocks: list[str | pd.DataFrame] = [tables.phases(result)] if result.phases else []
        if ONLY_CASE in result.cases:
            blocks += tables.case_blocks(result, result.cases[ONLY_CASE], 5)
            blocks.append("The tables from here on are of the base case.")
        if len(result.initiators) > 1:
            blocks.append(tables.labelled(result, result.initiators.iloc[:10]))
        if result.average:
            blocks += [tables.AVERAGED, result.display()[1].iloc[:1].drop(columns=["ess", "r_hat"])]
        if result.average and np.ptp(result.average.draws):
            blocks += [f"{tables.SIL}:", pd.DataFrame({"probability": result.average.sil}).rename_axis("band")]
        if result.tests:
            blocks += [tables.tested(result), tables.updated(result)]
        if len(result.sequences):
            blocks += tables.sequences(result)
        if len(result.end_states):
            blocks.append(tables.end_states(result))
        if result.names:
            blocks.append(_leading(result, result.importance))
        if len(result.components):
            blocks.append(_leading(result, result.components))
        if result.names:
            blocks.append(tables.counted(result))
        if result.names and len(result.cut_sets):
            blocks += [tables.cut_sets(result).iloc[:5], *tables.like_trains(result)]
        if len(result.drivers):
            blocks.append(tables.labelled(result, result.drivers.iloc[:4]))
        if len(result.sharing):
            blocks += [tables.SHARING, tables.sharing(result)]
        if gates := result.system.unused()["gates"]:
            blocks.append(f"Gates that are not used: {len(gates):,}. --json and --out name them.")
        return blocks

    def sections(self, checked: CheckedResult) -> list[Section]:
        from relzoo.risk.trees.sections import tree_sections

        return tree_sections(checked)


ANALYSES = {FaultTree: TreeAnalysis()}
