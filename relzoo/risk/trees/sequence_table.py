"""The table of an event tree's sequences."""

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from relzoo.risk.trees.logic.terms import EventSequence, Term
from relzoo.risk.trees.quantity import MAX_WORK, Quantity

SPREAD = ["mean", "p05", "p50", "p95"]
_UNKNOWN = dict.fromkeys(SPREAD, math.nan)
_ALWAYS = 20  # sequences that get their uncertainty, whatever it costs
_OVERHEAD = 3e6  # of one sequence, in nodes times draws

type Quantifier = Callable[[Sequence[Term]], Quantity]


def _row(sequence: EventSequence, quantity: Quantifier, *, under_hazard: bool, drawn: bool) -> dict[str, float | str]:
    given = quantity(sequence.probability)
    often = quantity(sequence.frequency) if sequence.frequency else None
    own = (often or given).row() if drawn else _UNKNOWN
    conditional: Mapping[str, float | str] = _UNKNOWN
    if under_hazard:
        often, point = given, math.nan
    elif often and sequence.condition and drawn:
        point, conditional = often.share_of(quantity(sequence.condition))
    elif often and sequence.condition:
        point = often.point / (quantity(sequence.condition).point or math.nan)
    else:
        point, conditional = given.point, given.row() if drawn else _UNKNOWN
    return {
        "initiator": sequence.initiator,
        "point": point,
        "frequency": often.point if often else math.nan,
        **{name: own[name] for name in SPREAD},
        **{f"probability_{name}": conditional[name] for name in SPREAD},
    }


def sequence_table(
    sequences: Sequence[EventSequence], summed: Sequence[EventSequence], quantity: Quantifier, *, under_hazard: bool
) -> pd.DataFrame:
    """The uncertainty is found for as many as the work allows: first those that are ``summed``, the largest first."""
    rows = {each.name: _row(each, quantity, under_hazard=under_hazard, drawn=under_hazard) for each in sequences}
    in_the_top = {each.name for each in summed}

    def rank(sequence: EventSequence) -> tuple[bool, float]:
        return sequence.name in in_the_top, float(rows[sequence.name]["frequency" if sequence.frequency else "point"])

    spent = 0.0
    for at, sequence in enumerate([] if under_hazard else sorted(sequences, key=rank, reverse=True)):
        given = quantity(sequence.probability)
        spent += _OVERHEAD + 2 * (given.cost + 2 * given.nodes * given.events.size)
        if spent > MAX_WORK and at >= _ALWAYS:
            break
        rows[sequence.name] = _row(sequence, quantity, under_hazard=False, drawn=True)
    return pd.DataFrame(rows.values(), pd.Index(rows, name="sequence"))
