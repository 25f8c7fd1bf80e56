"""What has moved since an earlier run, and how much of the change in risk each part accounts for."""

from collections.abc import Container, Mapping

import numpy as np

from relzoo.core.arrays import Json
from relzoo.risk.trees.result import FaultTree

STATED, LOGIC = "(stated values)", "(the logic, and new events)"
USE = "(the mission time, or which fit each event takes)"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def values_of(tree: FaultTree) -> dict[str, float]:
    """Each event's point value, for a later run to compare with."""
    return {variable.name: float(value) for variable, value in zip(tree.events.variables, tree.events.point)}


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
    new = events.point
    old = np.array([earlier["values"].get(each.name, value) for each, value in zip(events.variables, new)])
    slopes = tree.top.slopes(old[:, None] + (new - old)[:, None] * (1 + _NODES) / 2)
    by_evidence = {key: each.label for each in tree.bindings.values() for key in each.evidence}
    found: dict[str, float] = {}
    for variable, part in zip(events.variables, (slopes @ _WEIGHTS / 2 * (new - old)).tolist()):
        own = events.at_means.binding_of(variable)
        behind = sorted(by_evidence[key] for key in by_evidence.keys() & events.at_means.keys(variable))
        name = _causes([own.label] if own else behind, totals, moved)
        found[name] = found.get(name, 0.0) + part
    rest = float(tree.top.at(old[:, None])[0]) - earlier["point"]
    return found | {LOGIC: rest if abs(rest) > 1e-9 * abs(earlier["point"]) else 0.0}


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
        means = {"mean_before": system["parameters"]["top_event"]["mean"], "mean": tree.top.mean[0]}
        found |= {"point_before": system["point"], "point": tree.point, **means}
        found |= {"mission_time_before": system["mission_time"], "mission_time": tree.mission_time}
    return found
