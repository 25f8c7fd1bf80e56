"""The importance of components: of sets of events, of which any one fails the component."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import batched

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.risk.trees.quantity import IMPORTANCE_DRAWS, MAX_WORK, Quantity, WeightedSum
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.system import System, nearest

_COLUMNS = 128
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


def _without(risk: Quantity, values: Array, components: Sequence[list[int]]) -> Iterator[Array]:
    """The risk at each column of the values, if each component in turn could not fail. Several share one pass."""
    for some in batched(components, max(_COLUMNS // values.shape[1], 1)):
        changed = np.repeat(values[:, None], len(some), axis=1)
        for at, own in enumerate(some):
            changed[own, at] = 0.0
        yield from risk.at(changed.reshape(len(values), -1)).reshape(len(some), -1)


def _gain(risk: Quantity, values: Array, contribution: Array, own: list[int]) -> Array:
    """What the risk would gain if a component were found failed, from the part of the risk that needs it."""
    with np.errstate(all="ignore"):
        failed = -np.expm1(np.log1p(-values[own]).sum(axis=0))
        gain = contribution * (1 - failed) / failed
    variables = [risk.events.variables[at] for at in own]
    has_one_value = len({(each.source, each.members) for each in variables}) == len(own)
    return gain if has_one_value else np.full_like(gain, np.nan)


def component_importance(risk: Quantity, components: Mapping[str, list[int]]) -> pd.DataFrame:
    """In order of Fussell-Vesely: each measure at the point values, and for the leading components its percentiles."""
    columns = pd.MultiIndex.from_product([_MEASURES, ["point", "p50", "p05", "p95"]])
    table = pd.DataFrame(np.nan, pd.Index(components, name="component"), columns)
    if not components or not risk.point:
        return table
    values, weights = risk.instants
    top = risk.at(values)
    for (name, own), without in zip(components.items(), _without(risk, values, list(components.values()))):
        contribution = top - without
        gain = _gain(risk, values, contribution, own)
        table.loc[name, ("fussell_vesely", "point")] = contribution @ weights / risk.point
        table.loc[name, ("raw", "point")] = 1 + gain @ weights / risk.point
    table = table.sort_values(("fussell_vesely", "point"), ascending=False, kind="stable")
    if isinstance(risk, WeightedSum):
        return table
    passes = MAX_WORK / 3 / (risk.nodes + len(values))
    draws = risk.events.draws[:, : int(np.clip(passes / len(components), _FEWEST_DRAWS, IMPORTANCE_DRAWS))]
    top = risk.at(draws)
    leading = table.index[: max(int(passes / draws.shape[1]), 1)]
    for name, without in zip(leading, _without(risk, draws, [components[name] for name in leading])):
        contribution = top - without
        gain = _gain(risk, draws, contribution, components[name])
        with np.errstate(all="ignore"):
            for measure, each in zip(_MEASURES, (contribution / top, 1 + gain / top)):
                table.loc[name, (measure, ["p50", "p05", "p95"])] = quantiles(each, probabilities(0.9))
    return table
