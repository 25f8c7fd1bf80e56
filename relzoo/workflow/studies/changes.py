"""What has moved since an earlier run, and how much of the change in risk each part accounts for."""

from collections.abc import Container, Mapping

import numpy as np

from relzoo.core.arrays import Array, Json
from relzoo.core.provenance import digest
from relzoo.risk.trees.result import FaultTree

STATED, LOGIC = "(stated values)", "(the logic, and new events)"
USE = "(the mission time, or which fit each event takes)"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_COURSE_ERROR = 0.1  # the share of a change that may come of taking today's course over time for the earlier one


def _by_name(tree: FaultTree, values: Array) -> dict[str, float]:
    return {variable.name: float(value) for variable, value in zip(tree.events.variables, values)}


def _logic(tree: FaultTree) -> str:
    return digest(*tree.files.values(), *([repr(tree.question.hazard)] if tree.hazard else []))


def kept_for_later(tree: FaultTree) -> Json:
    """What a later run compares with: each event's point value, and its average if the risk is one."""
    kept: Json = {"values": _by_name(tree, tree.events.point), "logic": _logic(tree)}
    if tree.average or tree.hazard:
        values, weights = tree.risk.instants
        kept["average_values"] = _by_name(tree, values @ weights)
    return kept


def _risk(system: Json) -> tuple[float, float]:
    """An earlier run's risk at the point values, and its mean."""
    if average := system.get("average"):
        return average["point"], average["mean"]
    return system["point"], system["parameters"]["top_event"]["mean"]


def _earlier_values(tree: FaultTree, earlier: Json) -> Array:
    """Each event's earlier value, at each time that the risk is taken at.

    Over a mission it is taken to have had today's course, in proportion to its average. Release 0.1.0 kept no
    averages, so there the proportion is that at the end of the mission.
    """
    values, weights = tree.risk.instants
    kept, now = earlier["values"], tree.events.point
    if "average_values" in earlier:
        kept, now = earlier["average_values"], values @ weights
    then = np.array([kept.get(each.name, value) for each, value in zip(tree.events.variables, now)])
    course = np.divide(values, now[:, None], out=np.ones_like(values), where=now[:, None] > 0)
    return np.minimum(then[:, None] * course, 1) if tree.average or tree.hazard else then[:, None]


def _causes(fits: list[str], totals: Mapping[str, str], moved: Container[str]) -> str:
    """Those that moved, among an event's fits and the fits that give their totals."""
    behind = {*fits, *(totals[name] for name in fits if name in totals)}
    if not behind:
        return STATED
    return " and ".join(sorted(name for name in behind if name in moved)) or USE


def _contributions(
    tree: FaultTree, earlier: Json, totals: Mapping[str, str], moved: Container[str]
) -> dict[str, float]:
    """Each event's slope, integrated along the straight line from the old values to the new. The parts add up."""
    events = tree.events
    new, weights = tree.risk.instants
    old = _earlier_values(tree, earlier)
    slopes = sum(
        weight / 2 * tree.top.slopes(old + (new - old) * (1 + node) / 2) for node, weight in zip(_NODES, _WEIGHTS)
    )
    parts = (slopes * (new - old)) @ weights
    before = _risk(earlier)[0]
    rest = float(tree.top.at(old) @ weights) - before
    is_same_system = earlier.get("logic", _logic(tree)) == _logic(tree) and earlier["mission_time"] == tree.mission_time
    if (tree.average or tree.hazard) and is_same_system and abs(rest) < _COURSE_ERROR * np.abs(parts).sum():
        parts, rest = parts + rest * np.abs(parts) / np.abs(parts).sum(), 0.0
    by_evidence = {key: each.label for each in tree.bindings.values() for key in each.evidence}
    found: dict[str, float] = {}
    for variable, part in zip(events.variables, parts.tolist()):
        own = events.at_means.binding_of(variable)
        behind = sorted(by_evidence[key] for key in by_evidence.keys() & events.at_means.keys(variable))
        name = _causes([own.label] if own else behind, totals, moved)
        found[name] = found.get(name, 0.0) + part
    return found | {LOGIC: rest if abs(rest) > 1e-9 * before else 0.0}


def _same(old: Json, new: Json) -> bool:
    return all(old.get(key) == new.get(key) for key in ("evidence", "prior", "data", "verdict"))


def changes(components: Mapping[str, Json], totals: Mapping[str, str], tree: FaultTree | None, earlier: Json) -> Json:
    """Each component that moved, with its medians; and the change in the risk at the point values, by its cause.

    ``totals`` names the component from which another takes its total.
    """
    before = earlier["components"]
    refitted = {
        name
        for name, new in components.items()
        if not _same(old := before.get(name, {}), new) or old.get("p50") != new.get("p50")
    }
    system = earlier.get("system") or {}
    comparable = tree is not None and bool(system) and system["top"] == tree.name
    comparable = comparable and tree is not None and bool(system.get("average")) == bool(tree.average)
    comparable = comparable and tree is not None and bool(system.get("hazard")) == bool(tree.hazard)
    parts = _contributions(tree, system, totals, refitted) if tree is not None and comparable else {}
    moved = {}
    for name in dict.fromkeys([*components, *before, *parts]):
        old, new = before.get(name, {}), components.get(name, {})
        if not _same(old, new) or abs(parts.get(name, 0.0)) > 1e-6 * sum(map(abs, parts.values())) + 1e-300:
            moved[name] = {
                "evidence_before": old.get("evidence"),
                "evidence": new.get("evidence"),
                "median_before": old.get("p50"),
                "median": new.get("p50"),
                "risk_change": parts.get(name, 0.0) if comparable else None,
            }
    found: Json = {"components": dict(sorted(moved.items(), key=lambda each: -abs(each[1]["risk_change"] or 0)))}
    if tree is not None and comparable:
        point, mean = _risk(system)
        found |= {"point_before": point, "point": tree.risk.point, "mean_before": mean, "mean": tree.risk.mean}
        found |= {"mission_time_before": system["mission_time"], "mission_time": tree.mission_time}
    return found
