"""The importance of components: of sets of events, of which any one fails the component."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.risk.trees.quantity import IMPORTANCE_DRAWS, MAX_WORK, Quantity, WeightedSum
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.system import System, nearest

_FEWEST_DRAWS = 200
_MEASURES = ("fussell_vesely", "raw")


def _events_of(system: System) -> dict[Definition, list[int]]:
    """The variables of each basic event. Those of a group's member are all the events of the group that fail it."""
    found: dict[Definition, list[int]] = {}
    for at, variable in enumerate(system.logic.variables):
        if variable.role == "event" and not variable.members:
            found.setdefault(variable.source, []).append(at)
        for name in variable.members:
            member = system.model.find("event", name, variable.source.scope)
            if member in system.logic.used:
                found.setdefault(member, []).append(at)
    return found


def components_in(system: System, stated: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """The variables of each member of a group, and of each set of events that the user named."""
    events = _events_of(system)
    found = {event.name: own for event, own in events.items() if event.group}
    for name, patterns in stated.items():
        if name in found:
            raise InputError(f"The component {name!r} has the name of a group's member. Give it another.")
        chosen: set[int] = set()
        for pattern in patterns:
            matches = [each for each in events if each.name == pattern or fnmatchcase(each.name, pattern)]
            matches = matches or [each for each in events if each.label and fnmatchcase(each.label, pattern)]
            if not matches:
                hint = nearest(pattern, [each.name for each in events])
                raise InputError(f"For {name!r}, no basic event under {system.name!r} is named {pattern!r}.{hint}")
            chosen.update(at for each in matches for at in events[each])
        found[name] = sorted(chosen)
    return found


def _needing(risk: Quantity, values: Array, top: Array, own: list[int]) -> tuple[Array, Array]:
    """The part of the risk that needs a component, and what the risk would gain if the component were found failed."""
    without = values.copy()
    without[own] = 0.0
    needing = top - risk.at(without)
    with np.errstate(all="ignore"):
        failed = -np.expm1(np.log1p(-values[own]).sum(axis=0))
        gain = needing * (1 - failed) / failed
    variables = [risk.events.variables[at] for at in own]
    has_one_value = len({(each.source, each.members) for each in variables}) == len(own)
    return needing, gain if has_one_value else np.full_like(gain, np.nan)


def component_importance(risk: Quantity, components: Mapping[str, list[int]]) -> pd.DataFrame:
    """In order of Fussell-Vesely: each measure at the point values, and for the leading components its percentiles."""
    columns = pd.MultiIndex.from_product([_MEASURES, ["point", "p50", "p05", "p95"]])
    table = pd.DataFrame(np.nan, pd.Index(components, name="component"), columns)
    if not components or not risk.point:
        return table
    values, weights = risk.instants
    top = risk.at(values)
    for name, own in components.items():
        needing, gain = _needing(risk, values, top, own)
        table.loc[name, ("fussell_vesely", "point")] = needing @ weights / risk.point
        table.loc[name, ("raw", "point")] = 1 + gain @ weights / risk.point
    table = table.sort_values(("fussell_vesely", "point"), ascending=False, kind="stable")
    if isinstance(risk, WeightedSum):
        return table
    passes = MAX_WORK / 3 / (risk.nodes + len(values))
    draws = risk.events.draws[:, : int(np.clip(passes / len(components), _FEWEST_DRAWS, IMPORTANCE_DRAWS))]
    top = risk.at(draws)
    for name in table.index[: max(int(passes / draws.shape[1]), 1)]:
        needing, gain = _needing(risk, draws, top, components[name])
        with np.errstate(all="ignore"):
            for measure, each in zip(_MEASURES, (needing / top, 1 + gain / top)):
                table.loc[name, (measure, ["p50", "p05", "p95"])] = quantiles(each, probabilities(0.9))
    return table
