"""A system's results as tables and sentences for people."""

import math

import numpy as np
import pandas as pd

from relzoo.core.display import number
from relzoo.core.errors import listing
from relzoo.diagnostics.checks import CheckedResult
from relzoo.risk.trees.cases.case import Case
from relzoo.risk.trees.cut_sets import like_trains as trains_in
from relzoo.risk.trees.result import FaultTree
from relzoo.risk.trees.under_hazard import UnderHazard
from relzoo.risk.trees.values.operations import DEVIATES

SHARING = "The events in one row share their draws. Different rows are independent."
AVERAGED = "The importance, the cut sets and the drivers are of the average over the mission."
BASIC_EVENTS = "Where each value comes from, and the hours for which it is evaluated."
COMPONENTS = "A component is failed by any of its events. Its achievement worth is that of finding it failed."
RANKING = "The last two columns are the probabilities of reaching 1e-6 and 1e-3."
SIL = "The probability that the average lies in each band of IEC 61508, for a function in low demand"


def shown(tree: FaultTree, name: str) -> str:
    """A name, with its label if it has one."""
    label = tree.labels.get(name, name)
    return name if label == name else f"{name} ({label})"


def labelled(tree: FaultTree, table: pd.DataFrame) -> pd.DataFrame:
    """A table by events, with their labels."""
    return table.rename(index=lambda name: shown(tree, name))


def _in_a_line(tree: FaultTree, cut_sets: pd.DataFrame) -> pd.DataFrame:
    lines = (" & ".join(shown(tree, name) for name in names) for names in cut_sets["events"])
    return cut_sets.assign(events=[line or "none: it is certain" for line in lines])


def like_trains(tree: FaultTree) -> list[str]:
    """A note on redundant events that are in no common-cause group, if there are any."""
    if not (alike := trains_in(tree.cut_sets, tree.events, tree.labels)):
        return []
    sets = "; ".join(listing((shown(tree, name) for name in names), 6) for names in alike[:5])
    return [
        f"These events look like redundant trains, and are in no common-cause group: {sets}. If one cause can fail "
        "them together, the risk is too low."
    ]


def case_measure(tree: FaultTree, case: Case) -> str:
    """What a case's figures are."""
    what = f"the probability given {case.happened}" if case.happened else f"the {tree.measure}"
    over = "" if case.stated.duration is None else f" The increase is over {case.stated.duration:,g} hours."
    return f"The base and the changed case are {what}.{over}"


def case_blocks(tree: FaultTree, case: Case, rows: int) -> list[str | pd.DataFrame]:
    """A case's figures, and the first of the sequences and cut sets behind them."""
    blocks: list[str | pd.DataFrame] = [case_measure(tree, case), case.summary()]
    if len(case.sequences):
        blocks.append(case.sequences.iloc[:rows])
    if len(case.cut_sets):
        blocks.append(
            "These cut sets make the most difference. They overlap, and others may fall, so they need not add up to "
            "the increase."
        )
        blocks.append(_in_a_line(tree, case.cut_sets.iloc[:rows]))
    return blocks


def hazard_curves(hazard: UnderHazard) -> pd.DataFrame:
    """The hazard as it was given, with a column for each curve."""
    curve = hazard.loading.curve
    names = [f"curve {at}, weight {weight:.3g}" for at, weight in enumerate(curve.weights, 1)]
    loads = pd.Index([f"{load:g}" for load in curve.loads], name=f"load ({curve.unit})" if curve.unit else "load")
    return pd.DataFrame(np.transpose(curve.frequencies), loads, names if len(names) > 1 else ["frequency"])


def capacity(hazard: UnderHazard) -> str:
    """The system's own fragility, and the loads that matter most."""
    unit = f" {hazard.loading.curve.unit}" if hazard.loading.curve.unit else ""
    half, few = (hazard.load_at(each) for each in (0.5, 0.01))
    loads = [f"{words} {number(load, 3)}{unit}" for words, load in (("1% at", few), ("one half at", half)) if load > 0]
    reaches = f"The system's mean probability of failure reaches {' and '.join(loads)}. " if loads else ""
    by_load = hazard.by_load
    start = by_load["share"].idxmax()
    end = by_load.loc[start, "to"]
    stretch = f"from {start:g} to {end:g}" if end < math.inf else f"above {start:g}"
    return f"{reaches}Loads {stretch}{unit} give {by_load['share'].max():.0%} of the frequency."


def counted(tree: FaultTree) -> str:
    """The sentence that introduces the cut sets, with their number."""
    if (count := tree.cut_set_count) is None:
        return "The minimal cut sets are too many to be counted. The most probable:"
    return f"There {'is 1 minimal cut set' if count == 1 else f'are {count:,} minimal cut sets'}. The most probable:"


def cut_sets(tree: FaultTree) -> pd.DataFrame:
    """The leading cut sets, with each one's events on one line."""
    table = _in_a_line(tree, tree.cut_sets)
    return table.rename(columns={"probability": "a year"}) if tree.is_frequency else table


def sharing(tree: FaultTree) -> pd.DataFrame:
    """The events that share each fit's draws, on one line."""
    return tree.sharing.assign(events=tree.sharing["events"].map(listing))


def sequences(tree: FaultTree) -> tuple[str, pd.DataFrame]:
    """What the columns mean, and the table."""
    table = tree.sequences[["point", "frequency", "mean", "p05", "p50", "p95"]].rename(columns={"point": "probability"})
    if len(table) > 40:
        table = table.sort_values(["frequency", "probability"], ascending=False, kind="stable")
    if tree.hazard:
        return "Each sequence's frequency a year under the hazard.", table.drop(columns="probability")
    if table["frequency"].isna().all():
        words = "Each sequence's probability, given its initiator. For frequencies, give that one with --event."
        return words, table.drop(columns="frequency")
    return "Each sequence's probability given its initiator, and its frequency per year where that is known.", table


def end_states(tree: FaultTree) -> pd.DataFrame:
    """The end states, with each one's sequences on one line."""
    return tree.end_states.assign(sequences=tree.end_states["sequences"].map(listing))


def tested(tree: FaultTree) -> str:
    """The tests of the gates, and what they must be."""
    records = listing(
        f"{name} {failures:,} of {demands:,}" for name, (failures, demands) in tree.question.observed.items()
    )
    return (
        f"These gates failed in tests of their own: {records}. The results include that evidence. Each level's tests "
        "must be separate demands, so that no failure is counted at two levels."
    )


def updated(tree: FaultTree) -> pd.DataFrame:
    """Each gate and component before and after those tests."""
    table = tree.updated.drop(columns="p50", level=1)
    return table.set_axis([f"{figure} {when}" for when, figure in table.columns], axis=1)


def phases(tree: FaultTree) -> str:
    """The probability in each phase."""
    each = listing(f"{name} {number(value, 3)}" for name, value in tree.phases.items())
    return f"The result is the mean over the phases, weighted by their shares of the time: {each}."


def unused(tree: FaultTree) -> list[str]:
    """What the files define in vain, and what was taken as a constant."""
    found = {f"These {sort.replace('_', ' ')} are not used": names for sort, names in tree.system.unused().items()}
    found["These events have the probability 0 or 1, and so were taken as constants, with no importance"] = [
        event.name for event in tree.system.logic.folded
    ]
    return [f"{words} ({len(names):,}): {listing(names, 200)}." for words, names in found.items() if names]


def basic_events(checked: CheckedResult) -> pd.DataFrame:
    """Each event's source, distribution and verdict."""
    tree: FaultTree = checked.result
    valuation, rows = tree.events.at_means, {}
    times, (values, weights) = tree.event_times, tree.risk.instants
    point = values @ weights
    if tree.hazard:  # an event with a fragility has no one probability
        point = np.where(np.ptp(values, axis=1), np.nan, values[:, 0])
    by_evidence = {key: each for each in tree.bindings.values() for key in each.evidence}
    for at, variable in enumerate(tree.events.variables):
        keys = valuation.keys(variable)
        own = valuation.binding_of(variable)
        fits = [own] if own else [by_evidence[key] for key in sorted(by_evidence.keys() & keys)]
        deviates = sorted({tag for key in keys if (tag := getattr(key, "tag", "")) in DEVIATES})
        kinds = [*(f"posterior of {each.fit.model_name}" for each in fits), *deviates]
        if own and not valuation.is_replaced(variable):
            kinds[0] += ", as the rate in the file's expression"
        sources = [f"{each.label}: {each.choice}" if each.choice else each.label for each in fits]
        for value in (each for each in tree.uncertain.values() if each.origin in keys):
            if value is valuation.number_of(variable) or valuation.number_of(variable) is None:
                sources.append(value.origin.label)
                kinds.append(value.words + " per hour" * value.is_rate)
        if tree.tests and at in tree.tests.updated:
            kinds.append("updated by the gates' tests")
        plain = "the files" if valuation.number_of(variable) is None else "stated"
        rows[variable.name] = {
            "source": listing(sources) or plain,
            "distribution": listing(kinds).replace("-deviate", "") or "a fixed number",
            "hours": f"{times[variable.name]:,g}" if variable.name in times else "",
            "point": point[at],
            "verdict": listing(checked.parts[each.label].checks.verdict for each in fits),
        }
    folded = {"source": "the files", "distribution": "a constant", "hours": "", "verdict": ""}
    rows |= {event.name: folded | {"point": float(value)} for event, value in tree.system.logic.folded.items()}
    columns = ["source", "distribution", *(["hours"] if times else []), "point", "verdict"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="event"), columns)
    table = labelled(tree, table)
    return table.rename(columns={"point": "average"}) if tree.average else table
