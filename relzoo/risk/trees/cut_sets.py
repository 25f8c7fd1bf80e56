"""The cut sets of a system's risk."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from relzoo.risk.trees.logic.cut_sets import count_minimal
from relzoo.risk.trees.logic.leading_sets import CutSet, leading_sets
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.system import System
from relzoo.risk.trees.values.events import Events

LEADING = 20
MAX_STEPS = 4_000_000  # in the count of the cut sets
_TRAIN_MARK = re.compile(r"\d+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])")  # a number, or a letter that stands alone


def counted(system: System) -> int | None:
    """The number of minimal cut sets, over any sequences and phases; None if they are too many to be counted."""
    diagrams, counts = system.diagrams, {}
    roots = {term.root for term in system.terms}
    for root in roots:
        if (own := count_minimal(diagrams.flats[root], diagrams.order, MAX_STEPS // len(roots))) is None:
            return None
        counts[root] = own
    return sum(counts[term.root] for term in system.terms)


def names_of(events: Events, factors: Sequence[int], found: CutSet) -> list[str]:
    """Any initiator's and other factors, and then those of the events."""
    return [events.variables[at].name for at in (*factors, *sorted(found.events))]


def leading(system: System, risk: Quantity) -> pd.DataFrame:
    """The most probable minimal cut sets, at the point values."""
    values, weights = risk.instants
    count = LEADING if len(risk.rankings) == 1 else 10 * LEADING
    searches = (islice(leading_sets(system.diagrams.flats, system.terms, each), count) for each in risk.rankings)
    rows = []
    for found in dict.fromkeys(found for search in searches for found in search):
        factors = system.terms[found.term].factors
        probability = float(np.prod(values[[*factors, *found.events]], axis=0) @ weights)
        rows.append((probability, names_of(risk.events, factors, found)))
    rows = sorted(rows, key=lambda each: -each[0])[:LEADING]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="rank"), ["probability", "events"])


def like_trains(cut_sets: pd.DataFrame, events: Events, labels: dict[str, str]) -> list[list[str]]:
    """Sets of events that look like redundant copies of one component, and are in no common-cause group.

    They stand together in a leading cut set and have one value. They also share their uncertainty, or have names
    that differ only in numbers and single letters.
    """
    positions = {variable.name: at for at, variable in enumerate(events.variables)}
    found: dict[Hashable, set[str]] = defaultdict(set)
    for names in cut_sets["events"]:
        alike: dict[tuple[float, Hashable], list[str]] = defaultdict(list)
        for name in names:
            variable, value = events.variables[positions[name]], events.point[positions[name]]
            if variable.role == "event" and not variable.members and 0 < value < 1:
                alike[value, _TRAIN_MARK.sub("", labels.get(name, name))].append(name)
                if shared := frozenset(events.at_means.keys(variable)):
                    alike[value, shared].append(name)
        for (value, _), own in alike.items():
            if len(own) > 1:
                found[value].update(own)
    return [sorted(names) for names in found.values()]
